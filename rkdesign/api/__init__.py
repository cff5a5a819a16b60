"""The public functions. Each resolves names and files, then calls the layers below."""
