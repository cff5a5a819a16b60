"""The parts of `design.strong_radius`: the exact obstructions, and the programme over free coefficients."""
