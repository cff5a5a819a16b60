"""Designing schemes with a nonlinear radius: the groups of twins, the best tableau on them, and the barriers."""
