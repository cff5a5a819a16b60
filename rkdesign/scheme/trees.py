"""Rooted trees and their elementary weights (Butcher, Numerical Methods for ODEs, sections 30 and 31)."""

from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from functools import cache
from math import factorial, prod
from typing import Any, NamedTuple, TypeAlias

from rkdesign.core.results import superscript

Tree: TypeAlias = tuple["Tree", ...]
"""A tree is the tuple of its root's subtrees, in the order that `rooted_trees` gives. `()` is a single node."""


class Graft(NamedTuple):
    """A tree as a smaller one, the stock, with one more subtree on its root: the last and largest, the scion.

    Both are given by their place among the trees of their own order. `copies` counts the scion's among the subtrees.
    """

    scion_order: int
    scion: int
    stock: int
    copies: int
    density: int
    symmetry: int


@cache
def grafts(order: int) -> tuple[Graft, ...]:
    """Every rooted tree with `order` nodes, by rising order of the scion: the bushy tree first, the tall one last."""
    if order == 1:
        return (Graft(0, 0, 0, 0, 1, 1),)
    found = []
    for size in range(1, order):
        for s, stock in enumerate(grafts(order - size)):
            if stock.scion_order > size:
                break
            first = stock.scion if stock.scion_order == size else 0
            for index, scion in enumerate(grafts(size)[first:], start=first):
                copies = stock.copies + 1 if (size, index) == (stock.scion_order, stock.scion) else 1
                gamma = stock.density // (order - size) * order * scion.density
                found.append(Graft(size, index, s, copies, gamma, stock.symmetry * scion.symmetry * copies))
    return tuple(found)


def rooted_tree(order: int, index: int) -> Tree:
    """`rooted_trees(order)[index]`, without building the others."""
    if order == 1:
        return ()
    graft = grafts(order)[index]
    return (*rooted_tree(order - graft.scion_order, graft.stock), rooted_tree(graft.scion_order, graft.scion))


@cache
def rooted_trees(order: int) -> tuple[Tree, ...]:
    """Every rooted tree with `order` nodes.

    >>> [len(rooted_trees(order)) for order in range(1, 8)]
    [1, 1, 2, 4, 9, 20, 48]
    """
    return tuple(rooted_tree(order, index) for index in range(len(grafts(order))))


def condition_text(tree: Tree) -> str:
    """The tree's order condition, with products and powers of vectors taken entry by entry.

    >>> condition_text(((), ((), ())))
    'bᵀ(c·Ac²) = 1/15'
    """
    return f"bᵀ{_weight_text(tree)} = {Fraction(1, density(tree))}"


def _weight_text(tree: Tree) -> str:
    factors = []
    for child, count in Counter(tree).items():
        text = f"A{_weight_text(child)}" if child else "c"
        power = superscript(count)
        factors.append(text if count == 1 else f"({text}){power}" if child else text + power)
    return f"({'·'.join(factors)})" if len(factors) > 1 else "".join(factors) or "1"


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
