"""The residuals bᵀΦ(t) − 1/γ(t) of the order conditions, one order at a time."""

import math
from functools import cache, cached_property, partial
from typing import Any

import numpy as np
from flint import arb_mat, fmpq, fmpq_mat

from rkdesign.analysis.accuracy.stages import Floats, coefficient_rows
from rkdesign.core.decimals import to_float
from rkdesign.numerics.arrays import Array
from rkdesign.numerics.precision import working_bits
from rkdesign.numerics.rationals import flint_rows, short_integer_rows
from rkdesign.scheme.tableau import Scheme
from rkdesign.scheme.trees import tree_table
from rkdesign.scheme.weights import StageWeights, blocks

GUARD_BITS = 160
"""Precision beyond that of the longest decimal, so that our own round-off never shows beside the tableau's."""

FEW_TREES_ORDER = 6
"""Up to this order there are so few trees that a small scheme's time would go in converting to and from FLINT."""


class Residuals:
    """The residuals of one scheme, indexed as in `order_condition_text`. Each order is computed on demand."""

    def __init__(self, scheme: Scheme) -> None:
        self._scheme = scheme
        short = short_integer_rows(coefficient_rows(scheme))
        self._in_integers = short and _InIntegers(*short)
        self._floats: dict[int, Floats] = {}

    @cached_property
    def _in_flint(self) -> "_InFlint":
        return _InFlint(self._scheme)

    def values(self, order: int) -> list[Any]:
        """One `fmpq` for each condition, or one `arb` if the scheme is rounded."""
        return list(self._in_flint.values(order))

    def floats(self, order: int) -> Floats:
        """The same to double precision."""
        if order not in self._floats:
            if self._in_integers and order <= FEW_TREES_ORDER:
                self._floats[order] = np.array([_quotient(*ratio) for ratio in self._in_integers.ratios(order)])
            else:
                self._floats[order] = np.array([to_float(x) if x != 0 else 0.0 for x in self._in_flint.values(order)])
        return self._floats[order]

    def error_coefficients(self, order: int) -> Floats:
        """Each residual over the symmetry σ(t) of its tree."""
        colours = len(self._scheme.parts)
        symmetries = [tree.symmetry for tree in tree_table(order, colours)]
        return np.asarray(self.floats(order) / np.tile(symmetries, colours))

    def vanish(self, order: int) -> bool:
        """Whether every condition of this order holds exactly. A ball differs from 0 only if it excludes 0."""
        if self._in_integers and order <= FEW_TREES_ORDER:
            return not any(numerator for numerator, _ in self._in_integers.ratios(order))
        return not any(x != 0 for x in self._in_flint.values(order))


class _InIntegers:
    """For coefficients that are `rows` over one `denominator` d. A weight of order n is then an integer over dⁿ."""

    def __init__(self, rows: list[list[int]], denominator: int) -> None:
        s, self._denominator = len(rows[0]), denominator
        columns = np.array(rows, dtype=object).T
        times_A: list[Any] = [columns[:, top : top + s].__rmatmul__ for top in range(0, len(rows), s + 1)]
        self._weights = StageWeights.from_products(np.array([[1] * s], dtype=object), times_A, np.concatenate)
        self._b, self._colours = columns[:, s :: s + 1], len(times_A)
        self._ratios: dict[int, list[tuple[int, int]]] = {}

    def ratios(self, order: int) -> list[tuple[int, int]]:
        """The numerator and the denominator of each residual."""
        if order not in self._ratios:
            weights, scale = (self._weights.of_order(order) @ self._b).T.flat, self._denominator**order
            trees = tree_table(order, self._colours) * self._colours
            self._ratios[order] = [
                (w * t.density - scale, t.density * scale) for w, t in zip(weights, trees, strict=True)
            ]
        return self._ratios[order]


def _quotient(numerator: int, denominator: int) -> float:
    try:
        return numerator / denominator
    except OverflowError:
        return math.inf if numerator > 0 else -math.inf


class _InFlint:
    """Exact for an exact scheme. For decimals, whose exact products grow too long, in ball arithmetic.

    Since bᵀΦ(t₁ ∘ t₂) = Φ(t₁)ᵀ diag(b) A Φ(t₂), one matrix product gives the weights of a whole block of trees. So the
    highest order, which has most of the trees, never needs its Φ.
    """

    def __init__(self, scheme: Scheme) -> None:
        parts = [flint_rows((*part.A, part.b)) for part in scheme.parts]
        longest = max(x.denominator for row in coefficient_rows(scheme) for x in row) if scheme.rounded else 0
        self._bits = longest.bit_length() + GUARD_BITS
        self._matrix = matrix = arb_mat if scheme.rounded else fmpq_mat
        self._colours, s = len(parts), scheme.stages
        with working_bits(self._bits):
            times_A = [partial(self._product, matrix(rows[:s]).transpose()) for rows in parts]
            self._weights = StageWeights.from_products(np.ones((1, s), dtype=object), times_A, np.concatenate)
            self._weighted = [
                [matrix([[w * x for x in row] for w, row in zip(root[s], rows[:s], strict=True)]) for rows in parts]
                for root in parts
            ]
            self._values = {1: matrix([[sum(rows[s]) - 1 for rows in parts]]).entries()}
        self._matrices: dict[int, Any] = {}

    def values(self, order: int) -> list[Any]:
        if order not in self._values:
            with working_bits(self._bits):
                weights = [w for weighted in self._weighted for w in self._elementary_weights(order, weighted)]
                exact = _exact_weights(order, self._colours)
                self._values[order] = [w - value for w, value in zip(weights, exact, strict=True)]
        found: list[Any] = self._values[order]
        return found

    def _elementary_weights(self, order: int, weighted: list[Any]) -> list[Any]:
        """For one colour of the root. `weighted` has diag(b)A for each colour of A."""
        found = []
        for size, lefts, rights in blocks(order, self._colours):
            first, second = self._phi_of(order - size), self._phi_of(size).transpose()
            count = second.ncols()
            tables = [(first * M) * second if first.nrows() < count else first * (M * second) for M in weighted]
            found += [tables[right // count][left, right % count] for left, right in zip(lefts, rights, strict=True)]
        return found

    def _phi_of(self, order: int) -> Any:
        return self._as_matrix(self._weights.of_order(order))

    def _as_matrix(self, rows: Array) -> Any:
        """`rows` is the Φ of some order, which the stage weights keep. So its identity names it."""
        if id(rows) not in self._matrices:
            self._matrices[id(rows)] = self._matrix(*rows.shape, rows.ravel().tolist())
        return self._matrices[id(rows)]

    def _product(self, transposed: Any, rows: Array) -> Array:
        """FLINT multiplies matrices, and NumPy takes the entrywise products that FLINT lacks."""
        return np.fromiter((self._as_matrix(rows) * transposed).entries(), dtype=object).reshape(rows.shape)


@cache
def _exact_weights(order: int, colours: int) -> list[Any]:
    return [fmpq(1, tree.density) for tree in tree_table(order, colours)] * colours
