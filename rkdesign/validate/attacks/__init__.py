"""Attacks: Hypothesis searches for a counterexample to one property, and exact arithmetic confirms it."""
