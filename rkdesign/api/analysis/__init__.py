"""The public functions that analyse one scheme."""
