"""Moving a point onto a set of equations, which may be dependent or more numerous than the unknowns."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

SOLVED = 1e-11
"""Norm of the scaled residual at which a point counts as on the set."""

DEPENDENT = 1e-7
"""A unit row within this distance of the span of others is dependent on them."""

_ITERATIONS = 150


def project(linearise: Callable[[Array], tuple[Array, Array]], x: Array) -> tuple[Array, bool]:
    """Levenberg-Marquardt from x, and whether it arrived. `linearise` gives the residual and its Jacobian."""
    damping = 1.0
    residual, jacobian = linearise(x)
    for _ in range(_ITERATIONS):
        scale = 1 / np.maximum(np.linalg.norm(jacobian, axis=1), 1e-2)
        size = np.linalg.norm(scale * residual)
        if size < SOLVED or not np.isfinite(size) or damping > 1e9:
            break
        U, sigma, Vt = np.linalg.svd(scale[:, None] * jacobian, full_matrices=False)
        trial = x - Vt.T @ (sigma / (sigma**2 + damping * size**2 + 1e-20) * (U.T @ (scale * residual)))
        linearised = linearise(trial)
        if np.linalg.norm(scale * linearised[0]) < size:
            x, (residual, jacobian), damping = trial, linearised, max(damping / 3, 1e-3)
        else:
            damping *= 8
    return x, bool(size < SOLVED)


def independent_rows(matrix: Array) -> list[int]:
    """A well-conditioned largest set of independent rows, by Gram-Schmidt with pivoting."""
    rest = matrix / np.maximum(np.linalg.norm(matrix, axis=1, keepdims=True), 1e-4)
    chosen = []
    for _ in range(min(matrix.shape)):
        lengths = np.linalg.norm(rest, axis=1)
        row = int(np.argmax(lengths))
        if lengths[row] < DEPENDENT:
            break
        chosen.append(row)
        rest = rest - np.outer(rest @ rest[row], rest[row]) / lengths[row] ** 2
    return sorted(chosen)
