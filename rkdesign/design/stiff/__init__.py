"""Searches for implicit schemes and additive pairs."""
