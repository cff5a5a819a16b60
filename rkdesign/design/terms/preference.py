"""What decides among equal optima: a small error norm, small coefficients, and nodes in [0, 1]."""

from math import factorial

import casadi

from rkdesign.design.model import Expression, Model
from rkdesign.design.terms.order import squared_error
from rkdesign.design.terms.ssp import monotonicity_terms


def merit(model: Model) -> Expression:
    """Smaller is better. Halving the error norm is worth as much as one coefficient of size 2.6."""
    negligible = 0.01 / factorial(model.order + 1)
    entries = [*(x for row in (*model.A, model.b) for x in row), *(model.b_hat or ())]
    outside = sum(casadi.fmin(node - 0.01, 0) ** 2 + casadi.fmax(node - 0.99, 0) ** 2 for node in model.c[1:])
    registers = [] if model.low_storage is None else [x for row in vars(model.low_storage).values() for x in row]
    size = 0.1 * sum(x**2 for x in entries) + 0.02 * sum(x**2 for x in registers)
    return casadi.log(squared_error(model) + negligible**2) / 2 + size + 100 * outside


def oscillation(model: Model) -> Expression:
    """How far the scheme is from SSP, at a radius and with a weight that each start draws.

    Tableaux that share a polynomial differ across shocks, and nearly SSP ones do best. Drawing gives the finalists
    variety; a measurement then picks among them.
    """
    most = model.stages - model.order + 1
    weight, radius = model.choose(2, lambda rng: [10 ** rng.uniform(0, 3.5), rng.uniform(0.1, 1) * most])
    return weight * sum(casadi.fmin(value, 0) ** 2 for value in monotonicity_terms(model, radius))
