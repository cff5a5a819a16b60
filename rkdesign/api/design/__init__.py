"""The public functions that design schemes and polynomials."""
