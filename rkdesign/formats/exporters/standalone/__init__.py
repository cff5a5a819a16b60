"""Steppers that need no library: Python, C and Fortran. All three offer the same steps."""
