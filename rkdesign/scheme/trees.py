"""Rooted trees and their elementary weights (Butcher, Numerical Methods for ODEs, sections 30 and 31)."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cache
from math import factorial, prod
from typing import Any, TypeAlias

Tree: TypeAlias = tuple["Tree", ...]
"""A tree is the tuple of its root's subtrees, in the order that `rooted_trees` gives. `()` is a single node."""


@cache
def rooted_trees(order: int) -> tuple[Tree, ...]:
    """Every rooted tree with `order` nodes.

    >>> [len(rooted_trees(order)) for order in range(1, 8)]
    [1, 1, 2, 4, 9, 20, 48]
    """
    smaller = [tree for size in range(1, order) for tree in rooted_trees(size)]

    def forests(nodes: int, first: int) -> Iterator[Tree]:
        if nodes == 0:
            yield ()
        for index in range(first, len(smaller)):
            size = tree_order(smaller[index])
            if size > nodes:
                break
            yield from ((smaller[index], *rest) for rest in forests(nodes - size, index))

    return tuple(forests(order - 1, 0))


@cache
def tree_order(tree: Tree) -> int:
    """The number of nodes, |t|."""
    return 1 + sum(map(tree_order, tree))


@cache
def density(tree: Tree) -> int:
    """γ(t). The tree's order condition is bᵀΦ(t) = 1/γ(t)."""
    return tree_order(tree) * prod(map(density, tree))


@cache
def symmetry(tree: Tree) -> int:
    """σ(t), the number of the tree's automorphisms."""
    return prod(factorial(count) * symmetry(child) ** count for child, count in Counter(tree).items())


class StageWeights:
    """The derivative weights Φ(t) of a strictly lower triangular A, with entries in any commutative ring.

    >>> StageWeights([[0, 0], [2, 0]])(((), ()))
    [0, 4]
    """

    def __init__(self, A: Sequence[Sequence[Any]]) -> None:
        self._A = A
        self._weights: dict[Tree, list[Any]] = {(): [1] * len(A)}

    def __call__(self, tree: Tree) -> list[Any]:
        if tree not in self._weights:
            if len(tree) == 1:
                child = self(tree[0])
                weights = [sum(row[j] * child[j] for j in range(i)) for i, row in enumerate(self._A)]
            else:
                weights = [x * y for x, y in zip(self(tree[:1]), self(tree[1:]), strict=True)]
            self._weights[tree] = weights
        return self._weights[tree]

    def elementary_weight(self, b: Sequence[Any], tree: Tree) -> Any:
        """bᵀΦ(t)."""
        return sum(weight * phi for weight, phi in zip(b, self(tree), strict=True))
