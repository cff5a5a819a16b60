"""Decisions in exact arithmetic on the doubles that a user gave, which are integers times a power of two."""

from typing import Any

import numpy as np
from flint import fmpz_mat
from scipy import sparse

from rkdesign.analysis.operator.verified.rounding import Matrix, row_counts

EXACT_SIZE = 100
"""Up to this size an exact characteristic polynomial takes a fraction of a second."""
EXACT_BITS = 40_000
"""Nor is one computed if its coefficients would be longer than this, as with entries from 1 down to 1e-300."""
EXACT_PRODUCTS = 2e6
"""The most products of two entries that are formed as Python integers."""


def integer_matrix(matrix: Matrix) -> Any | None:
    """A positive multiple of a sparse `matrix`, as a `flint.fmpz_mat`. None if it is too large to compute with."""
    size, entries = matrix.shape[0], sparse.coo_array(matrix)
    if size > EXACT_SIZE:
        return None
    values = _integers(entries.data)
    if size * max((value.bit_length() for value in values), default=0) > EXACT_BITS:
        return None
    exact = fmpz_mat(size, size)
    for row, column, value in zip(*entries.coords, values, strict=True):
        exact[int(row), int(column)] = value
    return exact


def is_semi_negative(matrix: Matrix, weights: Matrix) -> bool | None:
    """Whether HL + LᵀH ⪯ 0 exactly, or None if the pair is too large.

    A symmetric matrix has no positive eigenvalue just when its characteristic polynomial has no negative coefficient.

    >>> identity = sparse.eye_array(2, format="csr")
    >>> is_semi_negative(sparse.csr_array([[-1.0, 2.0], [0.0, -1.0]]), identity)
    True
    >>> is_semi_negative(sparse.csr_array([[-1.0, 2.0], [1e-30, -1.0]]), identity)
    False
    """
    exact, exact_weights = integer_matrix(matrix), integer_matrix(weights)
    if exact is None or exact_weights is None:
        return None
    product = exact_weights * exact
    return all(coefficient >= 0 for coefficient in (product + product.transpose()).charpoly().coeffs())


def is_dominant(matrix: Matrix, weights: Matrix) -> bool:
    """Whether −(HL + LᵀH) is shown to be exactly diagonally dominant, and so positive semidefinite."""
    if row_counts(weights) @ row_counts(matrix) > EXACT_PRODUCTS:
        return False
    size, left = matrix.shape[0], sparse.coo_array(weights)
    counts = np.diff(matrix.indptr)[left.col]
    from_left = np.repeat(np.arange(left.nnz), counts)
    from_right = np.arange(counts.sum()) + np.repeat(matrix.indptr[left.col] - (np.cumsum(counts) - counts), counts)
    products = _integers(left.data)[from_left] * _integers(matrix.data)[from_right]
    rows, columns = left.row[from_left].astype(np.int64), matrix.indices[from_right].astype(np.int64)
    places, entries = _sums(np.concatenate([rows * size + columns, columns * size + rows]), np.tile(products, 2))
    rows, columns = np.divmod(places, size)
    return bool((_sums(rows, np.where(rows == columns, entries, abs(entries)))[1] <= 0).all())


def _sums(keys: Any, values: Any) -> tuple[Any, Any]:
    """The distinct keys, and the sum of the values of each."""
    order = np.argsort(keys, kind="stable")
    distinct, starts = np.unique(keys[order], return_index=True)
    return distinct, np.add.reduceat(values[order], starts)


def _integers(values: Any) -> Any:
    """Doubles as an array of Python integers, all multiplied by one power of two."""
    distinct, inverse = np.unique(values, return_inverse=True)
    ratios = [value.as_integer_ratio() for value in distinct.tolist()]
    common = max((denominator for _, denominator in ratios), default=1)
    return np.array([numerator * (common // denominator) for numerator, denominator in ratios], dtype=object)[inverse]
