"""The catalog: one JSON file to a scheme. Reading it imports no numerical library."""
