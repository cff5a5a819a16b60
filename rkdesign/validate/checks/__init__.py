"""The checks of the acceptance gate."""
