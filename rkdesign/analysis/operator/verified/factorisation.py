"""Proofs that a symmetric matrix is positive semidefinite up to a known slack, from one floating-point factorisation.

Elimination without pivoting that ends with positive pivots gives A + E = PQᵀ, where |E| ≤ γ|P||Q|ᵀ (Higham,
theorems 9.3 and 10.3) and P ≈ Q. With G = (P + Q)/2 and Δ = (P − Q)/2, the symmetric part of PQᵀ is GGᵀ − ΔΔᵀ.
So A ⪰ −(‖E‖ + ‖Δ‖²)I, whatever the condition of A.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee
from scipy.sparse.linalg import splu

from rkdesign.analysis.operator.verified.rounding import (
    EPSILON,
    Action,
    Matrix,
    Vector,
    magnitude,
    perron_bound,
    row_counts,
)

CHEAP_WORK = 2e9
"""A factorisation with less `work` takes a fraction of a second, and may be repeated to tighten a bound."""
MOST_WORK = 1e11
"""A factorisation with more `work` would take minutes and gigabytes, and is not tried."""
NARROW_FRONT = 64
"""Up to this mean width, a band ordering is as good as minimum degree and its cost is known beforehand."""
DENSE_SPEED = 30
"""About how much faster LAPACK eliminates than a sparse code does."""


@dataclass(frozen=True)
class Factorisation:
    """`solve` applies A⁻¹, and `slack()` is a proved ε with A ⪰ −εI."""

    solve: Action
    slack: Callable[[], float]


def work(matrix: Matrix) -> float:
    """An estimate from above of the cost of `factorise`, in sparse floating-point operations."""
    return _band_ordering(matrix)[1] if sparse.issparse(matrix) else len(matrix) ** 3 / (3 * DENSE_SPEED)


def factorise(matrix: Matrix) -> Factorisation | None:
    """The factorisation of a symmetric matrix, or None if a pivot is not positive.

    >>> factorise(np.array([[2.0, 1.0], [1.0, 2.0]])).slack() < 1e-14
    True
    >>> factorise(sparse.csr_array([[1.0, 2.0], [2.0, 1.0]])) is None
    True
    """
    return _eliminate(sparse.csr_array(matrix)) if sparse.issparse(matrix) else _cholesky(matrix)


def _cholesky(matrix: Matrix) -> Factorisation | None:
    try:
        factor = linalg.cholesky(matrix, lower=True)
    except (linalg.LinAlgError, ValueError):  # ValueError: an entry has overflowed
        return None
    solve = partial(linalg.cho_solve, (factor, True), check_finite=False)
    return Factorisation(solve, lambda: _elimination_error(abs(factor), abs(factor), row_counts(factor)))


def _eliminate(matrix: Matrix) -> Factorisation | None:
    if not (matrix.diagonal() > 0).all() or not np.isfinite(matrix.data).all():
        return None
    order, cost = _band_ordering(matrix)
    ordering = "NATURAL" if cost <= len(order) * NARROW_FRONT**2 else "MMD_AT_PLUS_A"
    try:
        factors = splu(
            matrix[order][:, order].tocsc(), permc_spec=ordering, diag_pivot_thresh=0, options={"SymmetricMode": True}
        )
    except RuntimeError:  # a pivot is exactly zero
        return None
    pivots = factors.U.diagonal()
    if not np.array_equal(factors.perm_r, factors.perm_c) or not (pivots > 0).all():
        return None

    def solve(right: Vector) -> Vector:
        solution = np.empty_like(right)
        solution[order] = factors.solve(right[order])
        return solution

    def slack() -> float:
        roots, left, right = np.sqrt(pivots), factors.L.copy(), factors.U.T.tocsc()
        left.data *= np.repeat(roots, np.diff(left.indptr))
        right.data /= np.repeat(roots, np.diff(right.indptr))
        asymmetry = magnitude(left - right) ** 2
        counts = np.maximum(*(np.bincount(factor.indices) for factor in (left, right)))
        for factor in (left, right):  # in place, as the factors may take most of the memory
            np.abs(factor.data, out=factor.data)
        return _elimination_error(left, right, counts) + asymmetry

    return Factorisation(solve, slack)


def _elimination_error(left: Matrix, right: Matrix, counts: Vector) -> float:
    """A bound on the norm of E's symmetric part, from |P|, |Q| and the numbers kᵢ of entries in their rows.

    Entry (i, j) of PQᵀ sums min(kᵢ, kⱼ) ≤ √(kᵢkⱼ) products.
    """
    weights = np.sqrt(counts + 6)  # 6: the division by the pivot, and the scaling by its root

    def action(vector: Vector) -> Vector:
        scaled = weights * vector
        return np.asarray(weights * (left @ (right.T @ scaled) + right @ (left.T @ scaled)) / 2)

    return EPSILON * perron_bound(action, len(weights))


def _band_ordering(matrix: Matrix) -> tuple[NDArray[np.int32], float]:
    """Reverse Cuthill-McKee's order, and the cost of elimination within its envelope."""
    size = matrix.shape[0]
    pattern = sparse.csr_array(abs(matrix) + sparse.eye_array(size))
    order = reverse_cuthill_mckee(pattern, symmetric_mode=True)
    position = np.empty(size, dtype=np.int64)
    position[order] = np.arange(size)
    first = np.minimum.reduceat(position[pattern.indices], pattern.indptr[:-1])
    fronts = np.cumsum(np.bincount(first, minlength=size)) - np.arange(size)
    return order, float(np.square(fronts, dtype=float).sum())
