"""A search that starts from a given scheme, and may make none of its main figures worse."""
