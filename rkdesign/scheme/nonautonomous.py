"""The order on time-dependent problems of a scheme that evaluates f at other times than the row sums of A.

Append t′ = 1 to the system. Its right side has no derivatives, so t occurs only as a leaf of a tree. Each leaf of each
order condition then stands either for the row sums or for the times c, and every choice must hold. So the times
are a second colour, which differs from the first only on a leaf.
"""

from collections.abc import Sequence
from fractions import Fraction

from rkdesign.numerics.rationals import flint_rows, to_flint
from rkdesign.scheme.tableau import Tableau
from rkdesign.scheme.trees import tree_table
from rkdesign.scheme.weights import Product, Rows, StageWeights


def nonautonomous_order(tableau: Tableau, times: Sequence[Fraction], highest: int, tolerance: float = 0) -> int:
    """The order, up to `highest`, when stage i is evaluated at tₙ + timesᵢΔt. A residual up to `tolerance` is 0.

    >>> nonautonomous_order(load("rk4"), [0, 0, 0, 0], 4), nonautonomous_order(load("rk4"), load("rk4").c, 5)
    (1, 4)
    """
    import numpy as np

    matrix, ones = np.array(flint_rows((*tableau.A, tableau.b))).T, np.ones((1, tableau.stages), dtype=object)
    transposed, b, slack = matrix[:, :-1], matrix[:, -1], to_flint(Fraction(tolerance))

    def by_times(rows: Rows) -> Rows:
        return np.array(flint_rows([times])) if rows is ones else rows @ transposed

    colours: list[Product] = [lambda rows: rows @ transposed]
    if any(abs(time - node) > tolerance for time, node in zip(times, tableau.c, strict=True)):
        colours.append(by_times)
    weights = StageWeights.from_products(ones, colours, np.concatenate)
    for order in range(1, highest + 1):
        conditions = zip(weights.of_order(order) @ b, tree_table(order, len(colours)), strict=True)
        if any(abs(weight * tree.density - 1) > slack * tree.density for weight, tree in conditions):
            return order - 1
    return highest
