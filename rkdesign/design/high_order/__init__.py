"""Searches at high order and from a given scheme, where the order conditions are many and dependent."""
