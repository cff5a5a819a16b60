"""Fields that isolate one term of a step's energy change, in the Euclidean inner product.

Each starts from the first unit vector, and turns the first axis toward the others, so ⟨u, f(u)⟩ = 0. A tree t gets a
coordinate whose speed is the product of its subtrees' coordinates. To leading order, that coordinate of the stages'
slopes is then Δt^(|t| − 1) Φ(t). A large amplitude lets the chosen term outweigh the others of its power of Δt.
"""

from collections.abc import Iterable, Mapping

from rkdesign.analysis.energy.fields import PolynomialField, Powers, Term, euclidean_field, rotation, times_unknown
from rkdesign.scheme.trees import Tree, tree_order

NODE: Tree = ()
"""The tree of one node, whose elementary differential is f."""


class _Coordinates:
    """Axis 0, then an axis for each of the trees and all of their subtrees, then `spare` more."""

    def __init__(self, trees: Iterable[Tree], spare: int = 0) -> None:
        found, waiting = set(), [NODE, *trees]
        while waiting:
            found.add(tree := waiting.pop())
            waiting.extend(tree)
        self.axes = {tree: axis for axis, tree in enumerate(sorted(found, key=lambda t: (tree_order(t), t)), start=1)}
        self.size = 1 + len(self.axes) + spare

    def monomial(self, factors: Iterable[Tree]) -> Powers:
        """The product of these trees' coordinates."""
        axes = [self.axes[tree] for tree in factors]
        return tuple(axes.count(axis) for axis in range(self.size))

    def field(self, extra: Iterable[Term]) -> PolynomialField:
        """The rotations that give each tree its coordinate, plus the `extra` terms."""
        terms = [term for tree, axis in self.axes.items() for term in rotation(0, axis, 1, self.monomial(tree))]
        return euclidean_field([*terms, *extra], (1,) + (0,) * (self.size - 1))


def pair_field(left: Tree, right: Tree, amplitude: int) -> PolynomialField:
    """A field whose F(`right`) has `amplitude` along F(`left`), the smaller tree's elementary differential.

    >>> pair_field(NODE, (NODE, NODE), 10).formulas()
    ('-u2 - 10*u2**3', 'u1 + 10*u1*u2**2')
    """
    coordinates = _Coordinates([left, *right])
    return coordinates.field(rotation(0, coordinates.axes[left], amplitude, coordinates.monomial(right)))


def parallel_field(shares: Mapping[Tree, int], amplitude: int) -> PolynomialField:
    """A field in which these trees, all of one order, have elementary differentials along one new axis."""
    coordinates = _Coordinates([child for tree in shares for child in tree], spare=1)
    turns = (rotation(0, coordinates.size - 1, amplitude * x, coordinates.monomial(t)) for t, x in shares.items())
    return coordinates.field(term for turn in turns for term in turn)


def damped_field(tree: Tree, amplitude: int) -> PolynomialField:
    """A rotation with ⟨u, f(u)⟩ = −u₁²ψ², where ψ = u₂ + `amplitude` times the product of the tree's subtrees.

    At the stages ψ is Δt·c + `amplitude` Δt^(|t| − 1) Φ(t), so a negative weight can turn the loss into a gain.
    """
    coordinates = _Coordinates(tree)
    psi = [(1, (NODE,)), (amplitude, tree)]
    return coordinates.field(
        (0, -x * y, times_unknown(coordinates.monomial(first + second), 0)) for x, first in psi for y, second in psi
    )
