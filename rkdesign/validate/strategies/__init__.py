"""Hypothesis strategies with exact entries. `rkdesign.strategies` is their public face."""
