"""Nonlinear finite-difference WENO5 with Lax-Friedrichs splitting, and the problems that it solves."""
