"""Butcher's simplifying assumptions, which a start may take on as further equations.

With few stages, high order is reached only where many of them hold. The order conditions imply them there, but only
through their squares, so Newton's method crawls. As equations of their own they make the solution set regular.
"""

from dataclasses import dataclass
from functools import partial
from itertools import combinations

import numpy as np

from rkdesign.design.model.base import Expression, Model, Role
from rkdesign.design.model.weights import column, is_zero

LABEL = "the simplifying assumptions"

FIRST_STAGE_OF_ORDER = (2, 3, 4, 6, 8, 11)
"""The earliest stage of an explicit scheme that is given stage order 1, 2, 3, …, as in Verner's pairs."""

Key = tuple[str, int, int]

_TWINS = (("last node", 1, 0), ("last entry", 0, 0))


@dataclass(frozen=True)
class Construction:
    """Stages rise to this `stage_order`, and only the accurate ones have weights. With `columns`, D(1) holds too.

    With `twins`, the last two stages are independent of each other and both at the node 1, and D(2) and D(3) hold for
    the stages without weight. The 13-stage pairs of Prince and Dormand and of Verner are built so. In an `implicit`
    scheme even the first stages have the stage order.
    """

    stage_order: int
    columns: bool
    twins: bool = False
    implicit: bool = False

    def assumes(self, key: Key) -> bool:
        """Stage i, from 0, uses no stage whose stage order is more than one below its own, so its errors stay small."""
        kind, i, j = key
        if kind == "row":
            return j <= self._order_of(i)
        if kind == "entry":
            return self._order_of(j) < self._order_of(i) - 1
        if kind == "weight":
            return self._order_of(j) < self.stage_order
        if self.twins and (key in _TWINS or (kind == "column" and i <= 3 and self._order_of(j) < self.stage_order)):
            return True
        return self.columns and (kind, i) in (("column", 1), ("last node", 0))

    def _order_of(self, stage: int) -> int:
        reached = sum(first <= stage + 1 for first in FIRST_STAGE_OF_ORDER)
        return min(reached, self.stage_order) if stage and not self.implicit else self.stage_order


def families(order: int, spare: bool) -> list[Construction]:
    """Those in which schemes of this order are known. `spare` says that it has a stage for the estimator alone."""
    if order == 5:  # without C(2), most starts end where c₂ = 0
        return [*[Construction(2, columns=True)] * 4, Construction(2, columns=False), Construction(1, columns=True)]
    stage_orders = {6: (2, 3), 7: (3,)}.get(order, (max(order - 4, 1),))
    plain = [Construction(stage_order, columns) for stage_order in stage_orders for columns in (True, False)]
    if not spare or order < 7:
        return plain
    return [Construction(stage_orders[0], columns=True, twins=True)] * (2 if order == 7 else 6) + plain


def offer_assumptions(model: Model, drawn: list[Construction], *, every: bool = False) -> slice:
    """Add each assumption under a switch, which a start draws from one of these families. Returns where they are.

    They are the model's last choices and its last constraints, in the same order. Below order 5 none is needed.
    With `every`, those that no family has are added too, for a solver that switches on what it finds to hold.
    """
    if model.order < 5 or not (drawn or every):
        return slice(0)
    defects = {
        key: x
        for key, x in _defects(model).items()
        if not is_zero(x) and (every or any(family.assumes(key) for family in drawn))
    }
    switches = model.choose(len(defects), partial(_draw, list(defects), drawn))
    for switch, defect in zip(switches, defects.values(), strict=True):
        model.constrain(LABEL, defect, equation=True, role=Role.EXACT, when=switch)
    return slice(-len(defects), None)


def _draw(keys: list[Key], drawn: list[Construction], rng: np.random.Generator) -> list[float]:
    family = drawn[rng.integers(len(drawn))] if drawn else None
    return [float(family is not None and family.assumes(key)) for key in keys]


def _defects(model: Model) -> dict[Key, Expression]:
    """C(k) for each row, D(k) for each column, and the entries and differences of nodes that may be zero."""
    defects: dict[Key, Expression] = {}
    s = model.stages
    for number, part in enumerate(model.parts):
        own: dict[Key, Expression] = {}
        A, b, c = part.A, part.b, part.c
        for k in range(2, max(model.order - 2, 3) + 1):
            rows = k * part.times_A(column(c) ** (k - 1)) - column(c) ** k
            own |= {("row", i, k): rows[i] for i in range(s) if not (is_zero(A[i][i]) and k > (i + 1 if i > 1 else i))}
        for k in range(1, max(model.order // 2, 1) + 1):
            sums = [k * sum(b[i] * c[i] ** (k - 1) * A[i][j] for i in range(s)) for j in range(s)]
            own |= {("column", k, j): sums[j] - b[j] * (1 - c[j] ** k) for j in range(s)}
        own |= {("entry", i, j): A[i][j] for i in range(s) for j in range(s)}
        own |= {("weight", n, j): x for n, row in enumerate((b, part.b_hat or ())) for j, x in enumerate(row[:s])}
        own |= {("last node", s - 1 - i, 0): 1 - c[i] for i in range(s)}
        own["last entry", 0, 0] = A[-1][max(s - 2, 0)]
        own |= {("nodes", i, j): c[i] - c[j] for i, j in combinations(range(s), 2)}
        defects |= {(kind + "′" * number, i, j): x for (kind, i, j), x in own.items()}
    return defects
