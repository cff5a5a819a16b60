"""Jacobians by differences, and the linear systems of Newton's method on a block of Runge-Kutta stages."""

import warnings
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import LinearOperator, gmres, splu

from rkdesign.numerics.arrays import Array

Solver = Callable[[Array], Array]

FORMED_UNKNOWNS = 600
"""Up to this size a Jacobian by differences is formed and factorised. Beyond it, GMRES needs only its action."""

DIFFERENCE = float(np.sqrt(np.finfo(float).eps))
"""The relative increment that balances the truncation error of a one-sided difference with its round-off."""

KRYLOV_TOLERANCE, KRYLOV_VECTORS, KRYLOV_RESTARTS = 1e-4, 60, 10
"""Newton's method corrects what GMRES leaves, so four digits at a time are enough."""


def difference_jacobian(f: Callable[[Array], Array], u: Array) -> Any:
    """∂f/∂u at the real vector u: a dense matrix if it is small, and else a `LinearOperator`.

    >>> difference_jacobian(lambda u: u * u, np.array([1.0, 3.0])).round(5).tolist()
    [[2.0, 0.0], [0.0, 6.0]]
    """
    slope, size = f(u), float(np.abs(u).max()) or 1.0

    def along(direction: Array, scale: float = size) -> Array:
        increment = DIFFERENCE * scale / (float(np.abs(direction).max()) or 1.0)
        return np.asarray((f(u + increment * direction) - slope) / increment)

    if u.size > FORMED_UNKNOWNS:
        return LinearOperator((u.size, u.size), along, dtype=float)
    scales = np.maximum(np.abs(u), size / 1000).tolist()
    return np.column_stack([along(unit, scale) for unit, scale in zip(np.eye(u.size), scales, strict=True)])


def stage_solver(hA: Array, jacobians: Sequence[Any], dtype: Any) -> Solver | None:
    """Solves with the matrix of blocks δᵢⱼI − (hA)ᵢⱼJⱼ, on vectors of `dtype`. None if it is singular or not finite."""
    stages, size = len(hA), len(hA) * jacobians[0].shape[0]
    if isinstance(jacobians[0], LinearOperator):

        def product(vector: Array) -> Array:
            images = [J @ part for J, part in zip(jacobians, vector.reshape(stages, -1), strict=True)]
            return np.ravel(vector.reshape(stages, -1) - hA @ np.array(images))

        system = LinearOperator((size, size), product, dtype=dtype)
        return lambda r: gmres(system, r, rtol=KRYLOV_TOLERANCE, restart=KRYLOV_VECTORS, maxiter=KRYLOV_RESTARTS)[0]
    blocks = [[a * J for a, J in zip(row, jacobians, strict=True)] for row in hA.tolist()]
    if sparse.issparse(jacobians[0]):
        matrix = sparse.csc_array(sparse.eye_array(size) - sparse.block_array(blocks), dtype=dtype)
        try:
            return splu(matrix).solve if np.isfinite(matrix.data).all() else None
        except RuntimeError:
            return None
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", linalg.LinAlgWarning)
        factors = linalg.lu_factor(np.eye(size, dtype=dtype) - np.block(blocks), check_finite=False)
    regular = np.isfinite(factors[0]).all() and factors[0].diagonal().all()
    return partial(linalg.lu_solve, factors, check_finite=False) if regular else None
