"""Readers of schemes. Each finds named fields in its kind of text, and `fields` makes a tableau of them."""
