"""From a solver's floats to exact coefficients."""
