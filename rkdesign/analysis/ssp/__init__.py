"""Strong stability preservation."""
