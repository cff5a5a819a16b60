"""Limits on input. Each is well above real use; past it, input is refused before any long computation."""

MAX_STAGES = 256
MAX_DIGITS = 2000
MAX_EXPONENT = 1000
