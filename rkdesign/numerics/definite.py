"""Whether a symmetric rational matrix is positive semidefinite, in integer and rational arithmetic alone."""

from collections.abc import Sequence
from math import isqrt
from operator import mul
from typing import Any

from flint import fmpq, fmpq_mat

from rkdesign.numerics.rationals import to_flint

Rows = Sequence[Sequence[Any]]
"""A matrix whose entries are integers, Fractions or FLINT's rationals."""

_SHORTCUT_BITS = tuple(4**k for k in range(3, 12))
"""Precisions of the shortcut, up to about that of the entries. They decide when the answer comes, not what it is."""


def is_positive_semidefinite(matrix: Rows) -> bool:
    """Whether vᵀMv ≥ 0 for every v. M must be symmetric.

    >>> is_positive_semidefinite([[1, 2], [2, 4]]), is_positive_semidefinite([[0, 1], [1, 9]])
    (True, False)
    """
    return negative_direction(matrix) is None


def negative_direction(matrix: Rows) -> list[Any] | None:
    """A vector v of `flint.fmpq` with vᵀMv < 0, or None if the symmetric M is positive semidefinite."""
    used = [i for i, row in enumerate(matrix) if any(row)]
    M = [[to_flint(matrix[i][j]) for j in used] for i in used]
    height = max((x.height_bits() for row in M for x in row), default=0)
    for bits in (bits for bits in _SHORTCUT_BITS if bits <= 8 * height + 256 and len(M) > 3):
        settled, direction = _by_rounded_cholesky(M, bits)
        if settled:
            break
    else:
        direction = _by_elimination(M)
    if direction is None:
        return None
    entries = dict(zip(used, direction, strict=False))
    return [entries.get(i, fmpq(0)) for i in range(len(matrix))]


def _by_elimination(M: list[list[Any]]) -> list[Any] | None:
    """LDLᵀ. The identity is carried along on the right, and so holds the vector that belongs to each pivot."""
    n = len(M)
    rows = [row + [fmpq(int(i == j)) for j in range(n)] for i, row in enumerate(M)]
    for k, row in enumerate(rows):
        if row[k] < 0:
            return row[n:]
        for i in range(k + 1, n):
            if row[i] and not row[k]:
                weight = (rows[i][i] + 1) / (2 * row[i])
                return [x - weight * y for x, y in zip(rows[i][n:], row[n:], strict=True)]
            if row[i]:
                factor = row[i] / row[k]
                rows[i] = [x - factor * y for x, y in zip(rows[i], row, strict=True)]
    return None


def _by_rounded_cholesky(M: list[list[Any]], bits: int) -> tuple[bool, list[Any] | None]:
    """A shortcut past the long numbers of elimination: whether it settles the question, and the direction if any.

    A is M, scaled on both sides and rounded down to integers. If A − LLᵀ is diagonally dominant with room for that
    rounding, M is definite, whatever the integer matrix L. Where L breaks down, it suggests a direction to try.
    """
    n = len(M)
    scales = [fmpq(2) ** (bits - (M[i][i].p.bit_length() - M[i][i].q.bit_length()) // 2) for i in range(n)]
    A = [[int((M[i][j] * scales[i] * scales[j]).floor()) for j in range(n)] for i in range(n)]
    L: list[list[int]] = []
    for i in range(n):
        row: list[int] = []
        for j in range(i):
            row.append((A[i][j] - sum(map(mul, row, L[j]))) // L[j][j])
        pivot = A[i][i] - sum(map(mul, row, row)) - (8 * n << bits)
        if pivot <= 0:
            v = [0] * i + [1 << bits] + [0] * (n - i - 1)
            for j in reversed(range(i)):
                v[j] = -((row[j] << bits) + sum(L[k][j] * v[k] for k in range(j + 1, i))) // L[j][j]
            direction = fmpq_mat(n, 1, list(map(mul, v, scales)))
            return (direction.transpose() * fmpq_mat(M) * direction)[0, 0] < 0, direction.entries()
        L.append([*row, isqrt(pivot)])
    rest = [[A[i][j] - sum(map(mul, L[i], L[j])) for j in range(n)] for i in range(n)]
    return all(2 * rest[i][i] >= sum(map(abs, rest[i])) + n for i in range(n)), None
