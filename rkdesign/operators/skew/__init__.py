"""Ranocha and Ketcheson's two energy-conserving problems, stepped with 32 digits."""
