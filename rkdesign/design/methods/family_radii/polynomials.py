"""Sums of products of matrices whose entries are unknowns, with their first and second derivatives.

CasADi would expand such products entry by entry. Here each derivative is a few outer products, which the benchmark
`derivatives` races against it.
"""

from dataclasses import dataclass
from functools import reduce
from itertools import combinations

import numpy as np

from rkdesign.numerics.arrays import Array

ZERO = -1
"""In place of an unknown's index: this entry is zero."""


@dataclass(frozen=True)
class _Unknown:
    """A matrix that holds the unknown `index[i, j]` in each entry."""

    index: Array

    @property
    def T(self) -> "_Unknown":
        return _Unknown(self.index.T)

    def entries(self) -> tuple[Array, Array, Array]:
        rows, columns = np.nonzero(self.index != ZERO)
        return rows, columns, self.index[rows, columns]


_Factors = tuple[_Unknown | Array, ...]


@dataclass(frozen=True)
class MatrixPolynomial:
    """Σ coefficient·F₁F₂⋯, where each factor is a constant matrix or a matrix of unknowns.

    >>> X = MatrixPolynomial.unknown(np.array([[0, 1]]))
    >>> (X @ X.T).value(np.array([3.0, 4.0])), (X @ X.T).jacobian(np.array([3.0, 4.0])).ravel()
    (array([[25.]]), array([6., 8.]))
    """

    terms: tuple[tuple[float, _Factors], ...]

    @classmethod
    def unknown(cls, index: Array) -> "MatrixPolynomial":
        """The matrix with x[index[i, j]] in each entry, or 0 where the index is `ZERO`."""
        return cls(((1.0, (_Unknown(index),)),))

    @classmethod
    def constant(cls, matrix: Array | float) -> "MatrixPolynomial":
        """A matrix that is known. A number stands for a matrix of one entry."""
        return cls(((1.0, (np.atleast_2d(matrix),)),))

    @property
    def T(self) -> "MatrixPolynomial":
        """The transpose."""
        return MatrixPolynomial(tuple((k, tuple(f.T for f in reversed(factors))) for k, factors in self.terms))

    def __add__(self, other: "MatrixPolynomial") -> "MatrixPolynomial":
        return MatrixPolynomial(self.terms + other.terms)

    def __sub__(self, other: "MatrixPolynomial") -> "MatrixPolynomial":
        return self + -1.0 * other

    def __rmul__(self, number: float) -> "MatrixPolynomial":
        return MatrixPolynomial(tuple((number * k, factors) for k, factors in self.terms))

    def __matmul__(self, other: "MatrixPolynomial") -> "MatrixPolynomial":
        return MatrixPolynomial(tuple((k * m, f + g) for k, f in self.terms for m, g in other.terms))

    def value(self, x: Array) -> Array:
        """The matrix at x."""
        return np.asarray(sum(k * reduce(np.matmul, _values(factors, x)) for k, factors in self.terms))

    def jacobian(self, x: Array) -> Array:
        """The derivative by each unknown, along the first axis."""
        height, width = self.value(x).shape
        total = np.zeros((len(x), height, width))
        for k, factors in self.terms:
            values = _values(factors, x)
            for place, rows, columns, unknowns in _unknown_factors(factors):
                left = reduce(np.matmul, values[:place], k * np.eye(height))
                right = reduce(np.matmul, values[place + 1 :], np.eye(values[place].shape[1]))
                _add_rows(total, unknowns, left.T[rows, :, None] * right[columns, None, :])
        return total

    def add_half_hessian(self, H: Array, x: Array, weights: Array) -> None:
        """Add to H a matrix whose sum with its transpose is the Hessian of Σ weights[i, j]·entry[i, j]."""
        for k, factors in self.terms:
            values = _values(factors, x)
            for (p, i, j, first), (q, m, n, second) in combinations(_unknown_factors(factors), 2):
                between = reduce(np.matmul, values[p + 1 : q], k * np.eye(values[p].shape[1]))
                around = reduce(np.matmul, [*values[q + 1 :], weights.T, *values[:p]])
                block = between[j][:, m] * around.T[i][:, n]
                np.add.at(H.reshape(-1), (first[:, None] * len(x) + second).ravel(), block.ravel())


def _values(factors: _Factors, x: Array) -> list[Array]:
    padded = np.append(x, 0.0)
    return [padded[f.index] if isinstance(f, _Unknown) else f for f in factors]


def _unknown_factors(factors: _Factors) -> list[tuple[int, Array, Array, Array]]:
    return [(place, *f.entries()) for place, f in enumerate(factors) if isinstance(f, _Unknown)]


def _add_rows(total: Array, places: Array, rows: Array) -> None:
    """total[places] += rows, where a place may come more than once. Flat indices are NumPy's fast path."""
    size = total[0].size
    np.add.at(total.reshape(-1), (places[:, None] * size + np.arange(size)).ravel(), rows.ravel())
