"""Tent-pitched DG in one dimension: the mesh of tents, and the matrices of each."""
