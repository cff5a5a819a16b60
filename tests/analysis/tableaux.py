"""Tableaux that the analysis tests share."""

import math
from fractions import Fraction

from rkdesign.scheme.tableau import Tableau


def typed(tableau, style):
    """The tableau as someone would type it, with each entry in a format such as '.4f'."""

    def row(entries):
        return [format(float(x), style) if x else 0 for x in entries]

    return Tableau([row(r) for r in tableau.A], row(tableau.b), tableau.b_hat and row(tableau.b_hat))


def changed(tableau, entries):
    """The tableau with entries replaced, by (row, column) from 0. Row s is b."""
    rows = [[entries.get((i, j), x) for j, x in enumerate(row)] for i, row in enumerate((*tableau.A, tableau.b))]
    return Tableau(rows[:-1], rows[-1], rounded=tableau.rounded)


def extrapolated_midpoint(order):
    """The explicit midpoint rule extrapolated to an even order: 26 stages at order 10, 37 at 12 and 50 at 14."""
    counts = range(2, order + 1, 2)
    stages = 1 + sum(n - 1 for n in counts)
    A, b = [[0] * stages], [0] * stages
    for n in counts:
        previous, current = [0] * stages, [Fraction(1, n), *[0] * (stages - 1)]
        for _ in range(n - 1):
            A.append(current)
            previous, current = current, [x + Fraction(2, n) * (j == len(A) - 1) for j, x in enumerate(previous)]
        weight = math.prod(Fraction(n * n, n * n - m * m) for m in counts if m != n)
        b = [x + weight * y for x, y in zip(b, current, strict=True)]
    return Tableau(A, b)


def second_order_ssp(stages):
    return Tableau([[Fraction(1, stages - 1)] * i for i in range(stages)], [Fraction(1, stages)] * stages)


def family(x):
    """Second-order schemes with M·1 = 0 and g(k) = −1/4 − x/2 for every k. Their nodes are 0, 1, 0, 1."""
    return Tableau([[1], [1 + x, -1 - x], [-1 - x, 1 + x, 1]], ["1/4"] * 4)
