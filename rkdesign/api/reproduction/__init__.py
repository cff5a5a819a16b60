"""The papers' figures and tables, recomputed. Each paper's module defines `reproduce(directory, progress)`."""
