"""Moving a point onto a set of equations, which may be dependent or more numerous than the unknowns."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

SOLVED = 1e-11
"""Norm of the scaled residual at which a point counts as on the set."""

DEPENDENT = 1e-7
"""A unit row within this distance of the span of others is dependent on them."""

ITERATIONS = 150


@np.errstate(all="ignore")
def project(
    linearise: Callable[[Array], tuple[Array, Array]], x: Array, balanced: bool = True, iterations: int = ITERATIONS
) -> tuple[Array, bool]:
    """Levenberg-Marquardt from x, and whether it arrived. `linearise` gives the residual and its Jacobian.

    `balanced` scales the Jacobian's rows to one length, which helps some systems and hinders others. Each step is
    corrected once for the curvature that it met, as these equations have long, bent valleys.
    """
    damping = 1.0
    residual, jacobian = linearise(x)
    for _ in range(iterations):
        lengths = np.linalg.norm(jacobian, axis=1)
        if np.linalg.norm(residual / np.maximum(lengths, 1e-2)) < SOLVED:
            return x, True
        scale = 1 / np.maximum(lengths, 1e-2) if balanced else np.ones(len(residual))
        size = np.linalg.norm(scale * residual)
        if not np.isfinite(size + lengths.sum()) or damping > 1e9:
            break
        U, sigma, Vt = np.linalg.svd(scale[:, None] * jacobian, full_matrices=False)
        inverse = Vt.T * (sigma / (sigma**2 + damping * size**2 + 1e-20)) @ (U.T * scale)
        step = -inverse @ residual
        trial = x + step - inverse @ (linearise(x + step)[0] - residual - jacobian @ step)
        linearised = linearise(trial)
        if np.linalg.norm(scale * linearised[0]) < size:
            x, (residual, jacobian), damping = trial, linearised, max(damping / 3, 1e-6)
        else:
            damping *= 4
    return x, False


def independent_rows(matrix: Array) -> list[int]:
    """A well-conditioned largest set of independent rows, by QR with pivoting."""
    from scipy.linalg import qr

    if not matrix.size:
        return []
    unit = np.nan_to_num(matrix / np.maximum(np.linalg.norm(matrix, axis=1, keepdims=True), 1e-4))
    triangle, pivots = qr(unit.T, mode="r", pivoting=True, check_finite=False)
    return sorted(pivots[: np.count_nonzero(np.abs(triangle.diagonal()) >= DEPENDENT)].tolist())
