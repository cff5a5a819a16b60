"""Runs of the tent-pitched DG solver."""
