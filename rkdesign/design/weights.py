"""Elementary weights as CasADi expressions. Whole columns at a time, as each call into CasADi costs microseconds."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import casadi

from rkdesign.scheme.trees import Tree, density


def column(entries: Sequence[Any]) -> Any:
    return casadi.vertcat(casadi.SX(0, 1), *entries)


def product_with(rows: Sequence[Sequence[Any]]) -> Callable[[Any], Any]:
    """The map v ↦ Av, for a strictly lower triangular A."""
    below = column([x for i, row in enumerate(rows) for x in row[:i]])
    pattern = casadi.triu(casadi.Sparsity.dense(len(rows), len(rows)), False)
    return partial(casadi.mtimes, casadi.SX(pattern, below).T)


class OrderDefects:
    """γ(t) bᵀΦ(t) − 1 for each tree t, from the product with A and the nodes."""

    def __init__(self, times_A: Callable[[Any], Any], c: Sequence[Any], b: Sequence[Any]) -> None:
        self._times_A, self._b = times_A, column(b)
        self._weights: dict[Tree, Any] = {(): casadi.SX.ones(len(c)), ((),): column(c)}

    def __call__(self, tree: Tree) -> Any:
        return density(tree) * casadi.dot(self._b, self.stage_weights(tree)) - 1

    def stage_weights(self, tree: Tree) -> Any:
        """Φ(t), as a column."""
        if tree not in self._weights:
            if len(tree) == 1:
                self._weights[tree] = self._times_A(self.stage_weights(tree[0]))
            else:
                self._weights[tree] = self.stage_weights(tree[:1]) * self.stage_weights(tree[1:])
        return self._weights[tree]
