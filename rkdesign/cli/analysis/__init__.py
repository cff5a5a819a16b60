"""The commands that analyse one scheme."""
