"""Lets the order conditions choose between the readings that the same numbers allow."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from fractions import Fraction
from operator import mul
from typing import NamedTuple

from rkdesign.core.decimals import to_float
from rkdesign.core.errors import InputError
from rkdesign.formats.readers.options import SCHEME_READINGS, noting, option, remark, warn
from rkdesign.formats.readers.schemes.arrays import Numbers
from rkdesign.formats.readers.schemes.precision import slack_of
from rkdesign.scheme.tableau import Tableau, order_barrier
from rkdesign.scheme.trees import tree_table
from rkdesign.scheme.weights import StageWeights

CONDITION_FLOOR = 1e-9
"""For comparing readings or repairs, an order condition holds if its residual is within this or the digits."""

HIGHEST_ORDER = 6

_LARGEST_MISS = 0.03
"""However few the digits, a condition that is missed by this fraction of its right side does not hold."""

BUTCHER = "a Butcher tableau"


class Core(NamedTuple):
    """A and b, and how far their entries may be off. `derived` is the tableau if it came from another form."""

    rows: list[Numbers]
    b: Numbers
    slack: Fraction
    derived: Tableau | None = None

    @classmethod
    def of(cls, rows: list[Numbers], b: Numbers) -> "Core":
        """With the slack that the digits leave."""
        return cls(rows, b, slack_of([*b, *(x for row in rows for x in row)]))

    def order(self) -> int:
        """The order in floating point, up to `HIGHEST_ORDER`."""
        return float_order([self.derived or Tableau(self.rows, self.b)], float(self.slack))


class Reading(NamedTuple):
    """One way to read some numbers. `name` is its word for --read-as, and `text` says it in a message."""

    name: str
    text: str
    core: Callable[[], Core]
    least_order: int = 1
    """Below this order the reading is not believed. It is 0 for the reading that the names ask for."""


def float_order(parts: Sequence[Tableau], slack: float) -> int:
    """The order of a tableau or a pair in floating point. It chooses a reading or words a message, and is no figure."""
    highest = min(order_barrier(parts, parts[0].stages), HIGHEST_ORDER)
    weights = StageWeights(*([[to_float(x) for x in row] for row in part.A] for part in parts))
    for order in range(1, highest + 1):
        for phi, tree in zip(weights.of_order(order), tree_table(order, len(parts)), strict=True):
            misses = (abs(sum(map(mul, phi, map(to_float, part.b))) - 1 / tree.density) for part in parts)
            if not all(miss < max(min(slack, _LARGEST_MISS / tree.density), CONDITION_FLOOR) for miss in misses):
                return order - 1
    return highest


def best_order(cores: Iterable[Callable[[], Core]]) -> int:
    """The highest order among some readings. It is -1 if none makes a tableau."""
    orders = [-1]
    for core in cores:
        with suppress(InputError):
            orders.append(core().order())
    return max(orders)


def choose(readings: Sequence[Reading], otherwise: str) -> Core:
    """The reading of highest order, or the one that the user named. Of equals, only the one that the names ask for.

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
                if not reading.least_order:
                    failures.append(error)
                continue
        if order >= reading.least_order:
            believed.append((order, reading, core, notes))
    if not believed:
        raise failures[0] if failures else InputError(otherwise)
    order, reading, core, notes = max(believed, key=lambda found: found[0])
    notes.pass_on()
    rivals = [(n, x) for n, x, other, _ in believed if (other.rows, other.b) != (core.rows, core.b)]
    if tied := [x for n, x in rivals if n == order and reading.least_order]:
        raise InputError(
            f"this has order {order} both as {reading.text} and as {tied[0].text}: check the numbers, or add "
            f"--read-as {reading.name} or {tied[0].name}"
        )
    if expected := [(n, x) for n, x in rivals if not x.least_order and reading.least_order]:
        n, usual = expected[0]
        warn(f"read as {reading.text}, which gives order {order_text(order)}; as {usual.text} the order would be {n}")
    elif reading.name not in ("butcher", "transposed", "2n") and reading.least_order:
        warn(f"read as {reading.text}, which gives order {order_text(order)}")
    elif len(readings) > 1 and reading.text != BUTCHER:
        remark(f"read as {reading.text}")
    return core


def order_text(order: int) -> str:
    """An order from `float_order`, for a message."""
    return f"{order} or more" if order == HIGHEST_ORDER else str(order)
