"""Linear algebra on FLINT's rational matrices: kernels, and short solutions of underdetermined systems."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from flint import fmpq, fmpq_mat

from rkdesign.numerics.arrays import Array


def float_matrix(matrix: Any) -> Array:
    """A matrix of FLINT's rationals or balls, in doubles."""
    return np.fromiter(map(float, matrix.entries()), float).reshape(matrix.nrows(), matrix.ncols())


def pivot_rows(matrix: Any) -> dict[int, list[Any]]:
    """The rows of the reduced echelon form that are not zero, by the column of their leading 1."""
    reduced, rank = matrix.rref()
    return {next(j for j, x in enumerate(row) if x): row for row in reduced.tolist()[:rank]}


def basic_solution(system: Any) -> dict[int, Any] | None:
    """The pivots' values in the solution of [A | b] whose other unknowns are 0. None if there is no solution.

    >>> basic_solution(fmpq_mat([[2, 4, 1]])), basic_solution(fmpq_mat([[0, 0, 1]]))
    ({0: 1/2}, None)
    """
    leading = pivot_rows(system)
    return None if system.ncols() - 1 in leading else {column: row[-1] for column, row in leading.items()}


def kernel_basis(matrix: Any) -> dict[int, list[Any]]:
    """A basis of the kernel, by free column. Each vector is 1 in its own free column, and 0 in the others.

    >>> kernel_basis(fmpq_mat([[1, 2], [2, 4]]))
    {1: [-2, 1]}
    """
    leading, columns = pivot_rows(matrix), range(matrix.ncols())
    return {
        free: [-leading[j][free] if j in leading else fmpq(int(j == free)) for j in columns]
        for free in columns
        if free not in leading
    }


def strongest_first(matrix: Any, weights: Any = 1) -> list[int]:
    """The columns in the order of a pivoted QR factorisation. Elimination in this order is well conditioned."""
    from scipy.linalg import qr

    return list(qr(float_matrix(matrix) * weights, mode="r", pivoting=True)[1].tolist())


def nearby_solution(
    rows: Sequence[Sequence[Any]], right: Sequence[Any], guess: Sequence[Any], weights: Any = 1
) -> list[Any] | None:
    """An exact solution of `rows`·x = `right` that keeps as many entries of `guess` as it can. None if there is none.

    An entry with a small one of the `weights` is changed only as a last resort.

    >>> nearby_solution([[1, 3]], [1], [fmpq(1, 2), fmpq(1, 5)])
    [1/2, 1/6]
    """
    order, x = strongest_first(fmpq_mat(rows), weights), list(guess)
    missing = [value - sum(a * y for a, y in zip(row, x, strict=True)) for row, value in zip(rows, right, strict=True)]
    system = fmpq_mat([[*(row[j] for j in order), value] for row, value in zip(rows, missing, strict=True)])
    if (changes := basic_solution(system)) is None:
        return None
    for column, change in changes.items():
        x[order[column]] += change
    return x
