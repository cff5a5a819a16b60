"""Stability for every step size: A-, L- and algebraic stability, and the joint region of an additive pair."""
