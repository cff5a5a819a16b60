"""Limits on input. Each is well above real use; past it, input is refused before any long computation."""

MAX_STAGES = 256
MAX_DIGITS = 2000
MAX_EXPONENT = 1000
MAX_FILE_BYTES = 128 * 2**20
MAX_SCHEME_BYTES = 16 * 2**20
MAX_SPEC_BYTES = 2**20
MAX_NESTING = 64
MAX_OPERATIONS = 500
MAX_NAME_BYTES = 120
MAX_ENTRY_BYTES = 100_000_000
