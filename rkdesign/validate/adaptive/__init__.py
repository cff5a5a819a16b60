"""Adaptive runs of embedded pairs on standard problems: error against evaluations."""
