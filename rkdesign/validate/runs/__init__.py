"""Time stepping, and runs of a scheme on a problem."""
