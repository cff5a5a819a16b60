"""The Jacobian of a user's f at one state, reduced to a small Hessenberg matrix by difference quotients."""

import numpy as np
from scipy import sparse

from rkdesign.numerics.arnoldi import hessenberg
from rkdesign.numerics.arrays import Array
from rkdesign.operators.user.probes import POWER_STEPS, Product, difference_quotient, power_radius
from rkdesign.operators.user.problem import UserProblem

KRYLOV_STEPS = 100
"""Enough for the outer eigenvalues to settle to about 1%."""

LINEAR_STARTS = 3
ROW_PROBES, BALANCINGS = 8, 3

MOST_PRODUCTS = 1 + 3 * (KRYLOV_STEPS + POWER_STEPS + ROW_PROBES * BALANCINGS)
"""A bound on the evaluations of f for one matrix. A probe that fails takes three."""

UNBALANCED = 4.0
"""No row of a normal matrix is longer than its spectral radius. One this many times longer is a matter of units."""


def reduced_jacobian(problem: UserProblem, time: float, u: Array, start: Array) -> Array:
    """The Hessenberg matrix of ∂f/∂u at u, from the vector `start`. If there is a non-stiff part, it is that one's.

    Real and imaginary parts count as separate unknowns, since f need not be holomorphic. If f raises or is not finite
    on both sides of u, the process ends there, with fewer columns or none. Without an inner product, the
    unknowns are taken in balanced units.
    """
    function = problem.nonstiff or problem.f
    product = difference_quotient(function, time, u, function.round_off)
    start, weight = np.ascontiguousarray(start, dtype=u.dtype).view(float), problem.inner_product
    with np.errstate(all="ignore"):
        if weight is None:
            units = _balanced_units(product, len(start))
            return hessenberg(lambda v: product(units * v) / units, start, KRYLOV_STEPS)
        if np.iscomplexobj(u):
            turn = [[0, -1.0], [1.0, 0]]
            weight = sparse.kron(weight.real, np.eye(2), "csr") + sparse.kron(weight.imag, turn, "csr")
        return hessenberg(product, start, KRYLOV_STEPS, weight.real)


def reduced_from_noise(problem: UserProblem, time: float, u: Array, seed: int, index: int) -> Array:
    """The `reduced_jacobian` from a random vector, which has every mode. Each `index` has its own."""
    noise = np.random.default_rng([seed, index]).standard_normal(u.view(float).shape)
    return reduced_jacobian(problem, float(time), u, noise.view(u.dtype))


def reduced_matrices(problem: UserProblem, seed: int) -> list[Array]:
    """Hessenberg matrices of a linear problem from several random vectors, whose Ritz values fill each other's gaps."""
    return [reduced_from_noise(problem, 0.0, np.zeros_like(problem.initial), seed, k) for k in range(LINEAR_STARTS)]


def _balanced_units(product: Product, size: int) -> Array:
    """A unit for each unknown, so that no row of the operator is far longer than its spectral radius.

    In the Euclidean norm, a density beside an energy in joules, or u beside ∂u/∂t, makes an operator look far less
    normal than it is. The radius is estimated by the power method, and the rows' lengths by random vectors.
    """
    rng, units = np.random.default_rng(0), np.ones(size)
    if not (radius := power_radius(product, size)):
        return units
    for _ in range(BALANCINGS):
        squares = sum((product(units * rng.choice([-1.0, 1.0], size)) / units) ** 2 for _ in range(ROW_PROBES))
        lengths = np.sqrt(squares / ROW_PROBES) / radius
        if not np.isfinite(lengths).all() or lengths.max() < UNBALANCED:
            break
        units = units * _by_group(np.where(lengths > UNBALANCED / 2, 2 * lengths, 1.0))
    return units


def _by_group(factors: Array) -> Array:
    """Factors of about one size become their median. Their noise would itself make the operator less normal."""
    logs = np.log2(factors)
    counts, edges = np.histogram(logs, np.arange(0, logs.max() + 1.5, 0.5))
    sparse_bins = edges[:-1][counts <= len(logs) // 1000]
    groups = np.searchsorted(sparse_bins, logs, side="right")
    for group in np.unique(groups):
        factors[groups == group] = np.median(factors[groups == group])
    return factors
