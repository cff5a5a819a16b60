"""`gas`: a seeded family of problems for Euler's equations, on several grids and with both reconstructions.

A seed gives the same problem on every machine: Python keeps the stream of `Random.random`, and every drawn number is
rounded to a few digits.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from random import Random
from typing import TypeVar

from rkdesign.core.errors import InputError
from rkdesign.operators.problem import Problem, ProblemFamily
from rkdesign.operators.weno5.euler import RECONSTRUCTIONS, Flow, flow_problem
from rkdesign.operators.weno5.riemann import Gas, RiemannProblem

GRIDS = (64, 96, 128, 160)
GAMMAS = (1.4, 1.4, 1.4, 5 / 3)

VARIATION_FACTOR = 1.05
"""A run passes if the density's total variation ends within this factor of a small-step run's."""

_Item = TypeVar("_Item")


@dataclass(frozen=True)
class GasCase:
    """One member of the family. `kind` says in words what it is."""

    kind: str
    flow: Flow
    cells: int
    reconstruction: str


class _Dice:
    def __init__(self, seed: int) -> None:
        self._next = Random(seed).random

    def uniform(self, low: float, high: float) -> float:
        return _short(low + (high - low) * self._next())

    def logarithmic(self, low: float, high: float) -> float:
        return _short(low * (high / low) ** self._next())

    def choice(self, items: Sequence[_Item]) -> _Item:
        return items[int(self._next() * len(items))]


def _short(x: float) -> float:
    return float(f"{x:.4g}")


def _flow(dice: _Dice, gamma: float, states: Sequence[Gas], jumps: tuple[float, ...], crossing: float) -> Flow:
    """The flow that ends when its largest speed has crossed about this share of the tube."""
    rounded = tuple(Gas(*map(_short, gas)) for gas in states)
    speed = max(RiemannProblem(left, right, gamma).largest_speed for left, right in pairwise(rounded))
    return Flow(rounded, jumps, _short(crossing * dice.uniform(0.8, 1.2) / speed), gamma=gamma)


def _tube(dice: _Dice, gamma: float, left: Gas, right: Gas) -> Flow:
    return _flow(dice, gamma, (left, right), (0.5,), 0.38)


def _moderate(dice: _Dice, gamma: float) -> Flow:
    left, right = (Gas(dice.logarithmic(0.1, 10), dice.uniform(-1, 1), dice.logarithmic(0.1, 100)) for _ in "lr")
    return _tube(dice, gamma, left, right)


def _strong_shock(dice: _Dice, gamma: float) -> Flow:
    high = dice.logarithmic(10, 1000)
    left = Gas(dice.logarithmic(0.3, 3), 0, high)
    return _tube(dice, gamma, left, Gas(dice.logarithmic(0.3, 3), 0, high / dice.logarithmic(1e3, 1e5)))


def _streams(dice: _Dice, gamma: float, gap: float) -> Flow:
    """Two gases that move apart at `gap` times the sum of their sound speeds, or collide if that is negative."""
    left, right = (Gas(dice.logarithmic(0.5, 2), 0, dice.logarithmic(0.3, 3)) for _ in "lr")
    speed, share = gap * (left.sound_speed(gamma) + right.sound_speed(gamma)), dice.uniform(0.2, 0.8)
    return _tube(dice, gamma, left._replace(velocity=-share * speed), right._replace(velocity=(1 - share) * speed))


def _near_vacuum(dice: _Dice, gamma: float) -> Flow:
    """A gap of 2/(γ − 1) leaves a vacuum. Between the waves the density is then 10⁻¹ to 10⁻⁴ of that outside."""
    return _streams(dice, gamma, 2 / (gamma - 1) * (1 - dice.logarithmic(1e-4, 0.1) ** ((gamma - 1) / 2)))


def _collision(dice: _Dice, gamma: float) -> Flow:
    return _streams(dice, gamma, -dice.logarithmic(0.5, 5))


def _shock_and_ripple(dice: _Dice, gamma: float) -> Flow:
    """Shu and Osher's problem, with a Mach number from 1.2 to 8 and a ripple of any height and length."""
    ahead, mach = Gas(1, 0, 1), dice.logarithmic(1.2, 8)
    behind = ahead.behind_wave((2 * gamma * mach**2 - gamma + 1) / (gamma + 1), gamma).mirrored()
    flow = _flow(dice, gamma, (behind, ahead), (0.25,), 0.5)
    return replace(flow, ripple=dice.uniform(0.05, 0.4), wavenumber=dice.uniform(12, 30))


def _blast_waves(dice: _Dice, gamma: float) -> Flow:
    """Two shocks that run into a gas at rest, and meet there."""
    high, width = dice.logarithmic(10, 1000), dice.uniform(0.06, 0.14)
    pressures = high, high / dice.logarithmic(10, 1e4), high / dice.logarithmic(1, 5)
    states = [Gas(dice.logarithmic(0.5, 2), 0, pressure) for pressure in pressures]
    return replace(_flow(dice, gamma, states, (0.5 - width, 0.5 + width), 0.5), boundary="wall")


_KINDS: dict[str, tuple[int, Callable[[_Dice, float], Flow]]] = {
    "Riemann problem": (5, _moderate),
    "strong shock": (1, _strong_shock),
    "near vacuum": (1, _near_vacuum),
    "colliding streams": (1, _collision),
    "shock and ripple": (1, _shock_and_ripple),
    "blast waves": (1, _blast_waves),
}
_TURNS = [kind for kind, (share, _) in _KINDS.items() for _ in range(share)]

CYCLE = len(_TURNS) * len(RECONSTRUCTIONS)
"""Any run of this many consecutive seeds has each kind in its share, with each reconstruction."""


def gas_case(seed: int) -> GasCase:
    """The member with this seed."""
    dice, turn = _Dice(seed), seed % CYCLE
    kind, reconstruction = _TURNS[turn // len(RECONSTRUCTIONS)], RECONSTRUCTIONS[turn % len(RECONSTRUCTIONS)]
    return GasCase(kind, _KINDS[kind][1](dice, dice.choice(GAMMAS)), dice.choice(GRIDS), reconstruction)


def gas(*, seed: int) -> Problem:
    """The member with this seed, as a problem to run."""
    if seed < 0:
        raise InputError(f"seed is {seed}: give a whole number of at least 0")
    case = gas_case(seed)
    name = f"gas:seed={seed} ({case.kind}, {case.reconstruction})"
    problem = flow_problem(name, case.flow, case.cells, case.reconstruction)
    return replace(problem, variation_limit=None, settling=0.0, variation_factor=VARIATION_FACTOR)


GAS_PROBLEMS = ProblemFamily(
    name="gas",
    summary="a random Riemann problem or shock interaction, as in the figure gas-cfl",
    build=gas,
    options={"seed": 4},  # a member that its coarse grid resolves well
)
