"""The unknowns and the equations of a scheme with given groups of twins, with their derivatives.

A and b are multiplied by the number of stages, which makes their entries about 1. Each group has one node c, and at
order 4 one value d of Ac. Up to order 4 the order conditions follow from MV = 0 and those of the quadrature.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from rkdesign.numerics.arrays import Array

Monomial = tuple[float, tuple[int, ...]]
"""A coefficient, and the indices of the unknowns that it multiplies."""

_DEGREE = 4
_OTHERS = [[k for k in range(_DEGREE) if k != i] for i in range(_DEGREE)]
_PAIRS = np.array(list(combinations(range(_DEGREE), 2)))


def twin_pairs_of(groups: Sequence[int]) -> list[tuple[int, int]]:
    """The pairs of stages that share a group."""
    return [(i, j) for i, j in combinations(range(len(groups)), 2) if groups[i] == groups[j]]


def off_kernel(stages: int, order: int) -> range:
    """Stages whose unit vectors span a complement of V. V holds 1 from order 2, and c from order 4."""
    first = 1 if order >= 4 else 0
    last = stages - 2 if order >= 2 else stages - 1
    return range(first, last + 1)


class Unknowns:
    """Where each unknown stands in one vector. Those that enter Q come first, and `positive` ones are bounded by 0."""

    def __init__(self, groups: Sequence[int], order: int) -> None:
        self.groups, self.order, self.stages = np.array(groups), order, len(groups)
        self.rows, self.columns = np.tril_indices(self.stages, -1)
        self.pairs = twin_pairs_of(groups)
        count = max(groups) + 1
        ends = np.cumsum(
            [0, len(self.rows), self.stages, len(self.pairs), 1, 1, count, count if order >= 4 else 0]
        ).tolist()
        self.A, self.b, self.multipliers, _, _, self.c, self.d = map(slice, ends, ends[1:])
        self.square, self.shift, self.size = ends[3], ends[4], ends[-1]
        self.positive = slice(self.b.start, self.shift)

    def matrix(self, x: Array) -> Array:
        """A, square."""
        A = np.zeros((self.stages, self.stages))
        A[self.rows, self.columns] = x[self.A]
        return A


class Equations:
    """Polynomials in the unknowns, as one table of monomials."""

    def __init__(self, unknowns: Unknowns) -> None:
        polynomials, self.size = list(_polynomials(unknowns)), unknowns.size
        self.count = len(polynomials)
        terms = [(row, *monomial) for row, polynomial in enumerate(polynomials) for monomial in polynomial]
        self._rows = np.array([row for row, _, _ in terms])
        self._coefficients = np.array([coefficient for _, coefficient, _ in terms])
        self._factors = np.array([(*factors, *[self.size] * (_DEGREE - len(factors))) for *_, factors in terms]).T
        self._in_jacobian = (self._rows * (self.size + 1) + self._factors).ravel()
        self._in_hessian = (self._factors[_PAIRS[:, 0]] * (self.size + 1) + self._factors[_PAIRS[:, 1]]).ravel()

    def residual(self, x: Array) -> Array:
        return np.bincount(self._rows, self._coefficients * self._values(x).prod(axis=0))

    def jacobian(self, x: Array) -> Array:
        terms = self._coefficients * self._values(x)[_OTHERS].prod(axis=1)
        sums = np.bincount(self._in_jacobian, terms.ravel(), self.count * (self.size + 1))
        return sums.reshape(self.count, -1)[:, :-1]

    def half_hessian(self, x: Array, weights: Array) -> Array:
        terms = weights[self._rows] * self._coefficients * self._values(x)[_PAIRS[::-1]].prod(axis=1)
        sums = np.bincount(self._in_hessian, terms.ravel(), (self.size + 1) ** 2)
        return sums.reshape(self.size + 1, -1)[:-1, :-1]

    def _values(self, x: Array) -> Array:
        return np.asarray(np.append(x, 1.0)[self._factors])


def _polynomials(unknowns: Unknowns) -> Iterator[list[Monomial]]:
    s, order, stages = unknowns.stages, unknowns.order, range(unknowns.stages)
    a = [[i * (i - 1) // 2 + j for j in range(i)] for i in stages]
    b = range(unknowns.b.start, unknowns.b.stop)
    c, d = ((part.start + unknowns.groups).tolist() for part in (unknowns.c, unknowns.d))
    yield [(1, (unknowns.shift,))]
    for k in range(order):
        if k != 1:  # M·1 = 0 implies bᵀc = 1/2
            yield [(-s / (k + 1), ()), *((1, (b[i], *[c[i]] * k)) for i in stages)]
    for i in stages:
        yield [(-s, (c[i],)), *((1, (entry,)) for entry in a[i])]
        if order >= 4:
            yield [(-s, (d[i],)), *((1, (a[i][j], c[j])) for j in range(i))]
    for j in stages:
        weight = (b[j],) if j < s - 1 else ()  # a last stage without weight would be idle
        if order >= 2:
            yield [(s, weight), (-s, (*weight, c[j])), *((-1, (b[i], a[i][j])) for i in range(j + 1, s))]
        if order >= 4:
            yield [(s / 2, weight), (-s, (*weight, d[j])), *((-1, (b[i], c[i], a[i][j])) for i in range(j + 1, s))]
