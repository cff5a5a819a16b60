"""Polynomial spectral methods for inflow at x = 1 on (−1, 1). `cells` is the degree N, and the number of unknowns."""

import numpy as np
from scipy.special import roots_jacobi

from rkdesign.core.errors import InputError, check_range
from rkdesign.core.limits import MAX_SPECTRAL_POINTS
from rkdesign.numerics.arrays import Array
from rkdesign.operators.linear.discretisation import Discretisation, from_matrix, pulse, spectrum_of
from rkdesign.operators.linear.nodal import differentiation_matrix, interpolation_matrix

LEAST_ALPHA = 1e-12
"""A smaller exponent counts as 0, its limit: α − 1 would round to −1."""
MOST_ALPHA = 10
"""A larger exponent makes the weight near x = −1 so small that the norm no longer sees the solution there."""


def chebyshev_collocation(name: str, *, cells: int, variation: float) -> Discretisation:
    """u_t = a(x) u_x with a = 1/(1 + `variation`·x), collocated at cos(jπ/(N + 1)): Tadmor's (53).

    The norm has the weights (1 + x_j) ω_j / a(x_j), with the Chebyshev-Lobatto weights ω_j = π/(N + 1).
    """
    check_range("cells", cells, 2, MAX_SPECTRAL_POINTS)
    check_range("variation", variation, 0, 0.9)
    nodes = np.cos(np.pi * np.arange(cells, -1, -1) / (cells + 1))
    x = nodes[:-1]
    speed = 1 / (1 + variation * x)
    matrix = speed[:, None] * differentiation_matrix(nodes)[:-1, :-1]
    weights = (1 + x) * np.pi / (cells + 1) / speed
    return _inflow(name, matrix, weights, x, x + variation * x**2 / 2, 1 / (speed.max() * cells**2))


def jacobi_galerkin(name: str, *, cells: int, alpha: float = 0.0, beta: float = 0.0) -> Discretisation:
    """u_t = u_x, projected with the weight (1 + x)^α (1 − x)^β: Sun and Shu's (21). α = β = 0 is Legendre's method.

    With u = (1 − x)p, Gauss-Jacobi nodes make the mass matrix diagonal. Of (uₓ, v) = ((1 − x)p′ − p, v), only the
    first term has a skew part. The symmetric part, −(∫w′uv + wuv at −1)/2, is assembled as a sum of squares, so that
    round-off in the quadrature cannot spoil its sign.
    """
    check_range("cells", cells, 2, MAX_SPECTRAL_POINTS)
    check_range("alpha", alpha, 0, MOST_ALPHA)
    if not -1 < beta <= 0:
        raise InputError(f"beta is {beta}: give a value above −1 and at most 0")
    x, mass = roots_jacobi(cells, beta + 2, alpha)

    def squares(points: Array, weights: Array) -> Array:
        values = np.sqrt(weights)[:, None] * interpolation_matrix(x, points)
        return np.asarray(values.T @ values)

    dissipation = -beta * squares(*roots_jacobi(cells, beta + 1, alpha))
    if alpha > LEAST_ALPHA:
        dissipation += alpha * squares(*roots_jacobi(cells, beta + 2, alpha - 1))
    else:
        dissipation += squares(np.array([-1.0]), np.array([2 ** (beta + 2)]))
    transport = mass[:, None] * differentiation_matrix(x)
    matrix = ((1 - x) / mass)[:, None] * (transport - transport.T - dissipation) / (2 * (1 - x))
    return _inflow(name, matrix, mass / (1 - x) ** 2, x, x, 1 / cells**2)


def _inflow(name: str, matrix: Array, weights: Array, x: Array, travel: Array, unit_step: float) -> Discretisation:
    """`travel` is the coordinate in which the speed is 1."""
    return from_matrix(
        matrix,
        weights,
        name=name,
        initial=pulse(travel),
        until=0.5,
        unit_step=unit_step,
        points=(x,),
        exact=lambda time: pulse(travel + time),
        spectrum=lambda: spectrum_of(unit_step * np.linalg.eigvals(matrix), name),
    )
