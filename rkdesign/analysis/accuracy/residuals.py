"""The residuals bᵀΦ(t) − 1/γ(t) of the order conditions, one order at a time, in FLINT."""

from functools import cache
from typing import Any, NamedTuple

import numpy as np
from flint import arb, arb_mat, ctx, fmpq, fmpq_mat
from numpy.typing import NDArray

from rkdesign.analysis.accuracy.stages import Floats
from rkdesign.core.decimals import to_float
from rkdesign.numerics.rationals import to_flint
from rkdesign.scheme.tableau import Tableau
from rkdesign.scheme.trees import grafts

GUARD_BITS = 160
"""Precision beyond that of the longest decimal, so that our own round-off never shows beside the tableau's."""


class Block(NamedTuple):
    """The trees of one order whose scions have the same order, as index arrays."""

    scion_order: int
    stocks: NDArray[np.intp]
    scions: NDArray[np.intp]


@cache
def blocks(order: int) -> tuple[Block, ...]:
    """`grafts(order)` in a form that indexes arrays."""
    table = np.array([(graft.scion_order, graft.stock, graft.scion) for graft in grafts(order)])
    return tuple(Block(size, *table[table[:, 0] == size, 1:].T) for size in range(1, order))


class Residuals:
    """Exact for an exact tableau. For decimals, whose exact products grow too long, in ball arithmetic.

    Φ(t) is the entrywise product of Φ(stock) and AΦ(scion), so bᵀΦ(t) = Φ(stock)ᵀ diag(b) A Φ(scion). One matrix
    product gives this for a whole block, and the highest order, which has most of the trees, never needs its Φ.
    """

    def __init__(self, tableau: Tableau) -> None:
        rows = [[to_flint(x) if x else 0 for x in row] for row in (*tableau.A, tableau.b)]
        longest = max(x.denominator for row in (*tableau.A, tableau.b) for x in row) if tableau.rounded else 0
        self._bits = longest.bit_length() + GUARD_BITS
        self._matrix = arb_mat if tableau.rounded else fmpq_mat
        self._stages = s = tableau.stages
        with ctx.workprec(self._bits):
            self._transposed = self._matrix(rows[:s]).transpose()
            self._weighted = self._matrix([[w * x for x in row] for w, row in zip(rows[s], rows[:s], strict=True)])
            self._phi = {1: self._matrix(1, s, [1] * s)}
            self._values = {1: [(arb if tableau.rounded else fmpq)(sum(rows[s]) - 1)]}
        self._arrays: dict[tuple[int, bool], NDArray[Any]] = {}
        self._floats: dict[int, Floats] = {}

    def values(self, order: int) -> list[Any]:
        """One `fmpq` or `arb` for each of `rooted_trees(order)`."""
        if order not in self._values:
            with ctx.workprec(self._bits):
                weights = [weight for block in blocks(order) for weight in self._weights(order, block)]
                self._values[order] = [w - exact for w, exact in zip(weights, _exact_weights(order), strict=True)]
        return self._values[order]

    def floats(self, order: int) -> Floats:
        """The same to double precision."""
        if order not in self._floats:
            self._floats[order] = np.array([to_float(x) if x != 0 else 0.0 for x in self.values(order)])
        return self._floats[order]

    def vanish(self, order: int) -> bool:
        """Whether every condition of this order holds exactly. A ball differs from 0 only if it excludes 0."""
        return not any(x != 0 for x in self.values(order))

    def _weights(self, order: int, block: Block) -> list[Any]:
        stocks, scions = self._phi_of(order - block.scion_order), self._phi_of(block.scion_order).transpose()
        if stocks.nrows() < scions.ncols():
            table = (stocks * self._weighted) * scions
        else:
            table = stocks * (self._weighted * scions)
        return [table[pair] for pair in zip(block.stocks.tolist(), block.scions.tolist(), strict=True)]

    def _phi_of(self, order: int) -> Any:
        """A row Φ(t) for each tree."""
        if order not in self._phi:
            entries = []
            for size, stocks, scions in blocks(order):
                rows = self._array(size, times_a=True)[scions]
                entries += (rows * self._array(order - size)[stocks] if size < order - 1 else rows).ravel().tolist()
            self._phi[order] = self._matrix(len(grafts(order)), self._stages, entries)
        return self._phi[order]

    def _array(self, order: int, times_a: bool = False) -> NDArray[Any]:
        """Φ or AΦ as an array, since FLINT's matrices have no entrywise product."""
        if (order, times_a) not in self._arrays:
            matrix = self._phi_of(order) * self._transposed if times_a else self._phi_of(order)
            self._arrays[order, times_a] = np.fromiter(matrix.entries(), dtype=object).reshape(-1, self._stages)
        return self._arrays[order, times_a]


@cache
def _exact_weights(order: int) -> list[Any]:
    return [fmpq(1, graft.density) for graft in grafts(order)]
