"""The routines for N parts, on an additive scheme of three. Nothing in the package knows this type."""

import math
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pytest

from rkdesign import AdditivePair, Tableau, load
from rkdesign.analysis.accuracy.order import order_of
from rkdesign.analysis.accuracy.typos import first_failure
from rkdesign.scheme.implicit_stepper import ImplicitStepper
from rkdesign.scheme.tableau import Kind, Scheme


@dataclass(frozen=True)
class Triple(Scheme):
    tableaux: tuple
    name: str = ""

    kind = Kind.ADDITIVE
    splits_terms = True
    part_names = ("first", "second", "third")
    part_marks = ("ᴬ", "ᴮ", "ᶜ")

    @property
    def parts(self):
        return self.tableaux

    def with_parts(self, parts):
        return Triple(tuple(parts))

    def to_json(self):
        return {name: part.to_json() for name, part in zip(self.part_names, self.parts, strict=True)}


WEIGHTS = ["1/18", 0, "7/6", "-7/18", "1/6"]
LAST_ROWS = [[1, 0], ["9/4", 0, "-3/4"], ["1/4", 0, "-3/4", 0]]
GOOD_IN_PAIRS = (
    Tableau([["-1/2"], [3, -2], ["15/2", -6, 0], ["-3/2", 0, 1, 0]], WEIGHTS),
    Tableau([["-1/2"], *LAST_ROWS], ["-5/18", 0, "3/2", "-5/9", "1/3"]),
    Tableau([[0], *LAST_ROWS], WEIGHTS),
)
"""These meet every condition of order 3 but one, which has all three colours."""


def observed_order(scheme, fewest_steps):
    """From runs at three step sizes, on three nonlinear terms that do not commute."""
    first, second, third = (
        lambda t, u: np.array([u[1] ** 2, np.sin(u[0] + t)]),
        lambda t, u: np.array([-u[0] * u[1], np.cos(u[0])]),
        lambda t, u: np.array([np.exp(-u[1]), -(u[0] ** 2) * u[1]]),
    )
    ends = []
    for steps in (fewest_steps, 2 * fewest_steps, 4 * fewest_steps):
        step, u = ImplicitStepper(scheme, third, nonstiff=[first, second]), np.array([0.5, 0.8])
        for n in range(steps):
            u = step(n / steps, u, 1 / steps)
        ends.append(u)
    return math.log2(np.linalg.norm(ends[0] - ends[1]) / np.linalg.norm(ends[1] - ends[2]))


def test_three_parts_can_have_a_lower_order_than_any_two_of_them():
    assert [order_of(AdditivePair(*two)) for two in combinations(GOOD_IN_PAIRS, 2)] == [3, 3, 3]
    scheme = Triple(GOOD_IN_PAIRS)
    assert order_of(scheme) == 2
    assert first_failure(scheme) == "the coupling condition bᴮᵀAᴬcᶜ = 1/6 fails by 0.167"
    assert observed_order(scheme, 128) == pytest.approx(2, abs=0.2)


@pytest.mark.parametrize(("name", "order"), [("ars111", 1), ("ark2", 2), ("ark324l2sa", 3), ("ark436l2sa", 4)])
def test_a_pair_keeps_its_order_when_its_explicit_part_steps_two_terms(name, order):
    pair = load(name)
    scheme = Triple((pair.explicit, pair.explicit, pair.implicit))
    assert order_of(scheme) == order
    assert observed_order(scheme, 32) == pytest.approx(order, abs=0.3)
