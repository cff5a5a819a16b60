"""Exports that describe a scheme and do not run it."""
