"""Lets the order conditions choose between the readings that the same numbers allow."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from rkdesign.core.errors import InputError
from rkdesign.formats.readers.options import SCHEME_READINGS, noting, option, remark, warn
from rkdesign.formats.readers.schemes.arrays import Numbers
from rkdesign.scheme.tableau import Tableau
from rkdesign.scheme.trees import density, rooted_trees
from rkdesign.scheme.weights import StageWeights

CONDITION_FLOOR = 1e-9
"""For comparing readings or repairs, an order condition holds if its residual is within this or the digits."""

HIGHEST_ORDER = 6


class Core(NamedTuple):
    """A and b, and how far their entries may be off. `derived` is the tableau if it came from another form."""

    rows: list[Numbers]
    b: Numbers
    slack: Fraction
    derived: Tableau | None = None

    def order(self) -> int:
        """The order in floating point, up to `HIGHEST_ORDER`."""
        tableau = self.derived or Tableau(self.rows, self.b)
        return float_order(tableau.A, tableau.b, float(self.slack))


class Reading(NamedTuple):
    """One way to read some numbers. `name` is its word for --read-as, and `text` says it in a message."""

    name: str
    text: str
    core: Callable[[], Core]
    least_order: int = 1
    """Below this order the reading is not believed. It is 0 for the reading that the names ask for."""


def float_order(A: Sequence[Sequence[Any]], b: Sequence[Any], slack: float) -> int:
    """The order in floating point. It only chooses a reading or words a message, and is never reported as a figure."""
    try:
        weights, row = StageWeights([[float(x) for x in row] for row in A]), [float(x) for x in b]
    except OverflowError:
        return 0
    for order in range(1, HIGHEST_ORDER + 1):
        misses = (abs(weights.elementary_weight(row, tree) - 1 / density(tree)) for tree in rooted_trees(order))
        if not all(miss < max(slack, CONDITION_FLOOR) for miss in misses):
            return order - 1
    return HIGHEST_ORDER


def choose(readings: Sequence[Reading], otherwise: str) -> Core:
    """The reading of highest order, or the one that the user named. Of equals the first is taken.

    If no reading is believed, the message is `otherwise`, or why the reading that the names ask for failed.
    """
    if asked := option("read-as", [name for name in SCHEME_READINGS if any(name == x.name for x in readings)]):
        readings = [next(x for x in readings if x.name == asked[0])._replace(least_order=0)]
    if len(readings) == 1 and not readings[0].least_order:
        return readings[0].core()
    believed, failures = [], []
    for reading in readings:
        with noting() as notes:
            try:
                order = (core := reading.core()).order()
            except InputError as error:
                failures += [error] * (not reading.least_order)
                continue
        if order >= reading.least_order:
            believed.append((order, reading, core, notes))
    if not believed:
        raise failures[0] if failures else InputError(otherwise)
    order, reading, core, notes = max(believed, key=lambda found: found[0])
    notes.pass_on()
    rivals = [(n, x) for n, x, other, _ in believed if (other.rows, other.b) != (core.rows, core.b)]
    if tied := [x for n, x in rivals if n == order and reading.least_order]:
        warn(
            f"read as {reading.text}, though {tied[0].text} has order {order} too: "
            f"for that, add --read-as {tied[0].name}"
        )
    elif expected := [(n, x) for n, x in rivals if not x.least_order and reading.least_order]:
        n, usual = expected[0]
        warn(f"read as {reading.text}, which gives order {order_text(order)}; as {usual.text} the order would be {n}")
    elif reading.name not in ("butcher", "transposed", "2n") and reading.least_order:
        warn(f"read as {reading.text}, which gives order {order_text(order)}")
    elif len(readings) > 1:
        remark(f"read as {reading.text}")
    return core


def order_text(order: int) -> str:
    """An order from `float_order`, for a message."""
    return f"{order} or more" if order == HIGHEST_ORDER else str(order)
