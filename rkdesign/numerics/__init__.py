"""Numerical and exact building blocks that know nothing of Runge-Kutta schemes."""
