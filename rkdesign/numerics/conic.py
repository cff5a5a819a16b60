"""Clarabel, called directly: maximise a linear function, subject to affine expressions that lie in cones."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import clarabel
import numpy as np
from numpy.typing import NDArray
from scipy import sparse

Array = NDArray[Any]

_ACCURACY = 1e-10
"""Asked of the solver. It often stops short, and its answer is only a proposal anyway."""

_MOST_ITERATIONS = 60


class Constraint(NamedTuple):
    """`constant + linear @ x` lies in the product of `cones`."""

    constant: Array
    linear: Array
    cones: list[Any]


def semidefinite(constant: Array, linear: Array) -> Constraint:
    """`constant + Σ xₖ linear[k]` is positive semidefinite."""
    return Constraint(packed(constant), packed(linear).T, [clarabel.PSDTriangleConeT(len(constant))])


def second_order(constant: Array, linear: Array) -> Constraint:
    """In each row of `constant + Σ xₖ linear[k]`, the first entry is at least the norm of the others."""
    count, length = constant.shape
    return Constraint(constant.ravel(), linear.reshape(len(linear), -1).T, [clarabel.SecondOrderConeT(length)] * count)


def vanishing(constant: Array, linear: Array) -> Constraint:
    """`constant + Σ xₖ linear[k]` is the zero vector."""
    return Constraint(constant, linear.T, [clarabel.ZeroConeT(len(constant))])


def maximize(objective: Array, constraints: Sequence[Constraint]) -> tuple[Array, list[Array]] | None:
    """The variables and each constraint's multiplier, or None if the solver failed, which proves nothing."""
    constant = np.concatenate([constraint.constant for constraint in constraints])
    linear = np.vstack([constraint.linear for constraint in constraints])
    if not (np.isfinite(constant).all() and np.isfinite(linear).all()):
        return None
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.max_threads = 1
    settings.max_iter = _MOST_ITERATIONS
    settings.chordal_decomposition_enable = False
    settings.tol_feas = settings.tol_gap_abs = settings.tol_gap_rel = _ACCURACY
    cones = [cone for constraint in constraints for cone in constraint.cones]
    quadratic = sparse.csc_matrix((len(objective), len(objective)))
    solution = clarabel.DefaultSolver(
        quadratic, -objective, sparse.csc_matrix(-linear), constant, cones, settings
    ).solve()
    x, z = np.array(solution.x), np.array(solution.z)
    if "Infeasible" in str(solution.status) or not (np.isfinite(x).all() and np.isfinite(z).all()):
        return None
    return x, np.split(z, np.cumsum([len(constraint.constant) for constraint in constraints])[:-1])


def packed(matrices: Array) -> Array:
    """Symmetric matrices, in the last two axes, as vectors with the same inner products."""
    rows, columns = np.tril_indices(matrices.shape[-1])
    return np.asarray(matrices[..., rows, columns] * np.where(rows == columns, 1, np.sqrt(2)))


def unpacked(vectors: Array) -> Array:
    """The inverse of `packed`."""
    size = int(np.sqrt(2 * vectors.shape[-1]))
    rows, columns = np.tril_indices(size)
    matrices = np.zeros((*vectors.shape[:-1], size, size))
    matrices[..., rows, columns] = matrices[..., columns, rows] = vectors / np.where(rows == columns, 1, np.sqrt(2))
    return matrices


def symmetric_basis(size: int) -> Array:
    """An orthonormal basis of the symmetric matrices, in the order of `packed`."""
    return unpacked(np.eye(size * (size + 1) // 2))
