"""Checks given nodes against the row sums of A, and looks for the one mistyped coefficient behind a mismatch."""

import warnings
from collections.abc import Sequence
from fractions import Fraction

from rkdesign.core.errors import InputError, InputWarning
from rkdesign.formats.readers.schemes.precision import COARSEST_PLACES, Precision, decimal_length, short_text
from rkdesign.numerics.literals import Number
from rkdesign.scheme.tableau import Tableau, coefficient_name
from rkdesign.scheme.trees import density, rooted_trees
from rkdesign.scheme.weights import StageWeights

LOST_DIGITS = Fraction(1, 10**9)
"""Published decimals are often good to ten digits only. A mismatch below this is a warning, not a refusal."""

_CONDITION_FLOOR = 1e-9
"""An order condition holds, for the purpose of blaming a coefficient, if its residual is within this or the digits."""

_HIGHEST_ORDER = 6
_MOST_STAGES = 40
"""Blame takes s³ operations for each tree; beyond these the message names the row only."""


def check_nodes(tableau: Tableau, rows: Sequence[Sequence[Number]], nodes: Sequence[Number]) -> bool:
    """Refuses nodes that are not the row sums. True if they agree only approximately.

    `rows` are the rows of the tableau's A, with a note of which entries are decimals.
    """
    precision = Precision([*(x for row in rows for x in row), *nodes])
    wrong: list[int] = []
    doubtful: list[int] = []
    for i, (row, node) in enumerate(zip(rows, nodes, strict=True)):
        gap, allowed = abs(tableau.c[i] - node.value), precision.total([*row, node])
        if not gap or gap < allowed:
            continue
        places, digits = decimal_length(node.value)
        shortened = node.rounded and places >= COARSEST_PLACES and gap < allowed + Fraction(1, 2 * 10**places)
        if shortened and digits > 3:
            continue
        (doubtful if shortened or (tableau.rounded and gap < LOST_DIGITS) else wrong).append(i)
    if wrong:
        raise InputError(f"{_mismatch(tableau, nodes, wrong[0])}: {_advice(tableau, nodes, wrong, precision, rows)}")
    if doubtful:
        message = f"{_mismatch(tableau, nodes, doubtful[0])}: that may be rounding, so the row sums are used as nodes"
        warnings.warn(message, InputWarning, stacklevel=2)
    return any(total != node.value and not node.rounded for total, node in zip(tableau.c, nodes, strict=True))


def _mismatch(tableau: Tableau, nodes: Sequence[Number], i: int) -> str:
    rounded = tableau.rounded or nodes[i].rounded
    gap = abs(tableau.c[i] - nodes[i].value)
    size = str(gap) if not rounded and gap.denominator < 10**6 else f"{float(gap):.3g}"
    return (
        f"row {i + 1} of A sums to {short_text(tableau.c[i], tableau.rounded)} but {coefficient_name('c', i)} is "
        f"{short_text(*nodes[i])}, a difference of {size}"
    )


def _advice(
    tableau: Tableau, nodes: Sequence[Number], wrong: list[int], precision: Precision, rows: Sequence[Sequence[Number]]
) -> str:
    i = wrong[0]
    if len(wrong) > 1:
        return f"check that row and row{'s' * (len(wrong) > 2)} {', '.join(str(k + 1) for k in wrong[1:9])}"
    if tableau.stages > _MOST_STAGES:
        return "check that row"
    slack = max(_CONDITION_FLOOR, 2 * float(max(precision.total(row) for row in rows)))
    gap = nodes[i].value - tableau.c[i]
    repairs = [(coefficient_name("a", i, j), tableau.A[i][j], tableau.A[i][j] + gap, j) for j in range(i)]
    repairs.append((coefficient_name("c", i), nodes[i].value, tableau.c[i], i))
    orders = [_order(tableau, i, j, gap if j < i else Fraction(0), slack) for *_, j in repairs]
    best = [repair for repair, order in zip(repairs, orders, strict=True) if order == max(orders)]
    if len(best) > 1:
        few = len(best) <= 3 and len(best) < len(repairs)
        return f"check {' and '.join(name for name, *_ in best)}" if few else "check that row"
    name, old, new, _ = best[0]
    new_text, old_text = (short_text(x, tableau.rounded) for x in (new, old))
    return f"{name} = {new_text} in place of {old_text} would explain it, and give order {_order_text(max(orders))}"


def _order_text(order: int) -> str:
    return f"{order} or more" if order == _HIGHEST_ORDER else str(order)


def _order(tableau: Tableau, i: int, j: int, change: Fraction, slack: float) -> int:
    """The order once `change` is added to aᵢⱼ, in floating point: it only words a message."""
    A = [[float(x) for x in row] for row in tableau.A]
    A[i][j] = float(tableau.A[i][j] + change)
    weights, b = StageWeights(A), [float(x) for x in tableau.b]
    for order in range(1, _HIGHEST_ORDER + 1):
        if not all(abs(weights.elementary_weight(b, tree) - 1 / density(tree)) < slack for tree in rooted_trees(order)):
            return order - 1
    return _HIGHEST_ORDER
