"""Clarabel, called directly: maximise a linear function, subject to affine expressions that lie in cones.

The programmes of the strong radius take milliseconds, which is about what cvxpy needs to assemble them.
`solve_model` is for those that are written in cvxpy.
"""

import io
import os
import sys
import tempfile
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import IO, Any, NamedTuple, TypeVar

import clarabel
import numpy as np

from rkdesign.core.errors import InputWarning
from rkdesign.numerics.arrays import Array

T = TypeVar("T")

PANIC_MESSAGE = "the solver Clarabel broke down on a programme: what is reported still holds, but may not be the best"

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


def maximize(objective: Array, constraints: Sequence[ConeConstraint]) -> tuple[Array, list[Array]] | None:
    """The variables and each constraint's multiplier, or None if the solver failed, which proves nothing.

    The solver goes as far as it can, and its last point is the answer.
    """
    from scipy.sparse import csc_matrix  # its import takes ten times as long as a polynomial, which does not need it

    constant = np.concatenate([constraint.constant for constraint in constraints])
    linear = np.vstack([constraint.linear for constraint in constraints])
    if not (np.isfinite(constant).all() and np.isfinite(linear).all()):
        return None
    cones, size = [cone for constraint in constraints for cone in constraint.cones], len(objective)
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads, settings.chordal_decomposition_enable = False, 1, False
    settings.max_iter = _MOST_ITERATIONS
    settings.tol_feas = settings.tol_gap_abs = settings.tol_gap_rel = _ACCURACY
    data = csc_matrix((size, size)), -objective, csc_matrix(-linear), constant, cones, settings
    if (solution := without_panic(lambda: clarabel.DefaultSolver(*data).solve())) is None:
        return None
    x, z = np.array(solution.x), np.array(solution.z)
    if "Infeasible" in str(solution.status) or not (np.isfinite(x).all() and np.isfinite(z).all()):
        return None
    return x, np.split(z, np.cumsum([len(constraint.constant) for constraint in constraints])[:-1])


def solve_model(problem: Any, tolerance: float = 1e-8) -> bool:
    """Solve a cvxpy problem with Clarabel, and say whether its variables now have values. A failure proves nothing."""
    import cvxpy as cp

    def solve() -> bool:
        with warnings.catch_warnings(), suppress(cp.SolverError):
            warnings.filterwarnings("ignore", "Solution may be inaccurate")  # it is only a proposal
            problem.solve(solver=cp.CLARABEL, tol_feas=tolerance, tol_gap_abs=tolerance, max_threads=1)
        return problem.status in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE)

    return bool(without_panic(solve))


def without_panic(solve: Callable[[], T]) -> T | None:
    """What a call of Clarabel returns, or None, with one warning, if Clarabel panics.

    A panic of Rust is a `BaseException` of a class that cannot be imported, and writes a report to standard error.
    """
    with _held_stderr() as report:
        try:
            return solve()
        except BaseException as error:
            if type(error).__name__ != "PanicException":
                raise
            report.truncate(0)
    warnings.warn(PANIC_MESSAGE, InputWarning, stacklevel=1)
    return None


@contextmanager
def _held_stderr() -> Iterator[IO[bytes]]:
    """A file that takes what is written to standard error, and passes on afterwards what is still in it.

    The descriptor belongs to the whole process, so only the main thread moves it.
    """
    if threading.current_thread() is not threading.main_thread() or sys.__stderr__ is None:
        yield io.BytesIO()
        return
    with tempfile.TemporaryFile(buffering=0) as held, os.fdopen(os.dup(2), "wb") as usual:
        os.dup2(held.fileno(), 2)
        try:
            yield held
        finally:
            os.dup2(usual.fileno(), 2)
            held.seek(0)
            usual.write(held.read())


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
