"""Clarabel, called directly: maximise a linear function, subject to affine expressions that lie in cones."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import clarabel
import numpy as np

from rkdesign.numerics.arrays import Array

_ACCURACY = 1e-10
"""Asked of the solver. It often stops short, and its answer is only a proposal anyway."""

_MOST_ITERATIONS = 60


class ConeConstraint(NamedTuple):
    """`constant + linear @ x` lies in the product of `cones`."""

    constant: Array
    linear: Array
    cones: list[Any]


def semidefinite(constant: Array, linear: Array) -> ConeConstraint:
    """`constant + Σ xₖ linear[k]` is positive semidefinite."""
    return ConeConstraint(packed(constant), packed(linear).T, [clarabel.PSDTriangleConeT(len(constant))])


def second_order(constant: Array, linear: Array) -> ConeConstraint:
    """In each row of `constant + Σ xₖ linear[k]`, the first entry is at least the norm of the others."""
    count, length = constant.shape
    return ConeConstraint(
        constant.ravel(), linear.reshape(len(linear), -1).T, [clarabel.SecondOrderConeT(length)] * count
    )


def vanishing(constant: Array, linear: Array) -> ConeConstraint:
    """`constant + Σ xₖ linear[k]` is the zero vector."""
    return ConeConstraint(constant, linear.T, [clarabel.ZeroConeT(len(constant))])


def nonnegative(constant: Array, linear: Array) -> ConeConstraint:
    """No entry of `constant + Σ xₖ linear[k]` is negative."""
    return ConeConstraint(constant, linear.T, [clarabel.NonnegativeConeT(len(constant))])


def maximize(
    objective: Array, constraints: Sequence[ConeConstraint], tolerance: float | None = None
) -> tuple[Array, list[Array]] | None:
    """The variables and each constraint's multiplier, or None if the solver failed, which proves nothing.

    Without a `tolerance` the solver goes as far as it can, and its last point is the answer. With one, the programme
    must be well scaled, and is solved quickly or not at all.
    """
    constant = np.concatenate([constraint.constant for constraint in constraints])
    linear = np.vstack([constraint.linear for constraint in constraints])
    if not (np.isfinite(constant).all() and np.isfinite(linear).all()):
        return None
    cones, size = [cone for constraint in constraints for cone in constraint.cones], len(objective)
    data = _Columns((size, size), [], [], [0] * (size + 1)), (-objective).tolist(), _Columns.of(-linear)
    solution = clarabel.DefaultSolver(*data, constant.tolist(), cones, _settings(tolerance)).solve()
    x, z, status = np.array(solution.x), np.array(solution.z), str(solution.status)
    failed = "Infeasible" in status if tolerance is None else status not in ("Solved", "AlmostSolved")
    if failed or not (np.isfinite(x).all() and np.isfinite(z).all()):
        return None
    return x, np.split(z, np.cumsum([len(constraint.constant) for constraint in constraints])[:-1])


def _settings(tolerance: float | None) -> Any:
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads, settings.chordal_decomposition_enable = False, 1, False
    if tolerance is None:
        settings.max_iter = _MOST_ITERATIONS
        settings.tol_feas = settings.tol_gap_abs = settings.tol_gap_rel = _ACCURACY
    else:
        settings.direct_solve_method = "qdldl"
        settings.iterative_refinement_enable = False  # good scaling makes it needless, and it doubles the time
        settings.tol_feas = settings.tol_gap_abs = tolerance
    return settings


@dataclass(frozen=True)
class _Columns:
    """What the solver reads of a `scipy.sparse.csc_matrix`. It reads lists much more quickly than arrays."""

    shape: tuple[int, ...]
    data: list[float]
    indices: list[int]
    indptr: list[int]
    has_canonical_format: bool = True

    @classmethod
    def of(cls, matrix: Array) -> "_Columns":
        kept = matrix.T != 0
        ends = kept.sum(axis=1).cumsum().tolist()
        return cls(matrix.shape, matrix.T[kept].tolist(), kept.nonzero()[1].tolist(), [0, *ends])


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
