"""Dense or sparse real matrices, and bounds on what rounding does to products of them.

The bounds are those of Higham, Accuracy and Stability of Numerical Algorithms (2002), chapter 3. They hold for
sums taken in any order, so it does not matter how the library orders them.
"""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

Matrix: TypeAlias = Any
"""A real `numpy.ndarray` or a `scipy.sparse.csr_array`."""
Vector: TypeAlias = NDArray[np.float64]
Action: TypeAlias = Callable[[Vector], Vector]

EPSILON: float = 2.0**-52
"""Twice the unit round-off. The factor two covers γ_k ≤ 2ku and the rounding in evaluating an error bound."""
UNDERFLOW = 1e-280
"""Added to each error bound: more than all underflows together can lose, in matrices scaled to entries near 1."""
POWER_STEPS = 20
"""Power iterations before the Collatz-Wielandt bound is read off. Any number gives a valid bound."""


def dense(matrix: Matrix) -> Matrix:
    """`matrix` as an ndarray."""
    return matrix.toarray() if sparse.issparse(matrix) else matrix


def identity_like(matrix: Matrix) -> Matrix:
    """The identity, of the size and the kind of `matrix`."""
    return sparse.eye_array(matrix.shape[0], format="csr") if sparse.issparse(matrix) else np.eye(len(matrix))


def row_counts(matrix: Matrix) -> Vector:
    """The number of non-zero entries in each row."""
    return np.asarray((matrix != 0).sum(axis=1), dtype=float)


def terms(matrix: Matrix) -> float:
    """The most terms in an entry of `matrix` times anything."""
    return float(row_counts(matrix).max())


def magnitude(matrix: Matrix) -> float:
    """√(‖M‖₁‖M‖∞), which bounds the 2-norm of every matrix with these absolute values."""
    absolute = abs(matrix)
    product = absolute.sum(axis=0).max() * absolute.sum(axis=1).max()
    return float(np.sqrt(product) * (1 + (matrix.shape[0] + 2) * EPSILON))


def perron_bound(action: Action, size: int) -> float:
    """An upper bound on the spectral radius of a non-negative matrix, a product of at most five, from its action.

    Collatz and Wielandt: the radius is at most max (Mx)ᵢ/xᵢ for every positive x.
    """
    vector, best = np.ones(size), np.inf
    for _ in range(POWER_STEPS):
        image = action(vector)
        best = min(best, float((image / vector).max()))
        if not image.any():
            break
        vector = image / image.max() + 0.1 * vector + 1e-8  # kept positive, and from cycling
    return best * (1 + 5 * (size + 2) * EPSILON) + UNDERFLOW


def upward(value: float) -> float:
    """A float above the true value of the few operations that gave `value`."""
    return value + 4 * EPSILON * abs(value)
