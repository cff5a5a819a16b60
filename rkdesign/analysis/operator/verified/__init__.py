"""Proofs about matrices of doubles, in which every rounding error is bounded."""
