"""The commands that design schemes and polynomials."""
