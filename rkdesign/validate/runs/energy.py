"""Energy, step by step: which steps gain it, what the twins prove, and relaxation, which removes the gain."""

import dataclasses
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from rkdesign.analysis.nonlinear.radius import nonlinear_radius, pairs_with_one_node
from rkdesign.core.decimals import to_float
from rkdesign.core.results import Result, bound_text
from rkdesign.numerics.arrays import Array
from rkdesign.operators.marching import LANDING
from rkdesign.operators.problem import Problem
from rkdesign.scheme.stepper import stepper
from rkdesign.scheme.tableau import Scheme
from rkdesign.validate.runs.stiff import step_on

_EPSILON = float(np.finfo(float).eps)

NOISE = 4
"""A step gained energy if the gain is above this many round-offs of the energy for each stage."""

RESOLVED = 1000 * _EPSILON
"""Twins that are nearer than this fraction of u count as that far apart: their slopes differ by round-off."""

LEAST_RELAXATION = 0.01
"""A step that relaxation would shrink below this fraction ends the run."""

_LANDING_ATTEMPTS = 12


class RelaxationFailure(ArithmeticError):
    """No part of the step has the energy that its stages predict."""


def relaxed(problem: Problem) -> Problem:
    """The problem with every step relaxed (Ketcheson 2019), and taken in double precision.

    The update is multiplied by the γ that makes the energy change by 2γΔt Σ bᵢ⟨uᵢ, kᵢ⟩, and time moves by γΔt.
    """
    return dataclasses.replace(problem, relaxed=True, march=None, round_off=_EPSILON)


@dataclass
class StepEnergies(Result):
    """What the steps of a run did to the energy. A figure that was not measured is None.

    `twin_ratio` is the largest Δt‖kᵢ − kⱼ‖/‖uᵢ − uⱼ‖ over stages that share a node. `proved_steps` counts the steps in
    which it was within `nonlinear_radius` and Σ bᵢ⟨uᵢ, kᵢ⟩ ≤ 0, so that they cannot have gained. `relaxation` has the
    least and the largest γ.
    """

    gaining_steps: int = 0
    largest_gain: float = 0.0
    """As a fraction of the energy before the step."""
    twin_ratio: float | None = None
    nonlinear_radius: float | None = None
    proved_steps: int | None = None
    relaxation: tuple[float, float] | None = None

    def record(self, change: float, energy: float, round_off: float) -> None:
        """Count a step that changed this `energy`. `round_off` is the arithmetic's, times the stages."""
        if not change <= NOISE * round_off * energy:
            self.gaining_steps += 1
            self.largest_gain = max(self.largest_gain, change / energy if energy else math.inf)

    def lines(self, steps: int) -> list[tuple[str, str]]:
        """Rows for the report on a run of so many steps."""
        largest = f", by up to {self.largest_gain:.3g} of the energy" if self.gaining_steps else ""
        rows = [("gaining steps", f"{self.gaining_steps} of {steps}{largest}")]
        if self.twin_ratio is not None:
            proof = "with no nonlinear radius, that proves nothing"
            if self.nonlinear_radius:
                proof = f"the radius {bound_text(self.nonlinear_radius)} proves {self.proved_steps} of {steps} steps"
            rows.append(("twins' ratio", f"{self.twin_ratio:.4g} at most; {proof}"))
        if self.relaxation is not None:
            rows.append(("relaxation", "γ − 1 from {:.3g} to {:.3g}".format(*(x - 1 for x in self.relaxation))))
        return rows


class WatchedStep:
    """A scheme's step that keeps its slopes, to measure the twins' ratio and to relax. It writes into `log`."""

    def __init__(self, problem: Problem, scheme: Scheme, log: StepEnergies) -> None:
        if scheme.splits_unknowns:
            scheme.require_tableau("relaxation")
        self._problem, self._log, self._relax = problem, log, problem.relaxed
        self._explicit = stepper(tableau) if (tableau := scheme.as_explicit) else None
        self._implicit: Any = None if self._explicit else step_on(problem, scheme)
        self._A = np.array([[list(map(to_float, row)) for row in part.A] for part in scheme.parts])
        self._b = np.array([list(map(to_float, part.b)) for part in scheme.parts])
        self._pairs = pairs_with_one_node(tableau) if tableau else ()
        if tableau and self._pairs:
            log.nonlinear_radius = nonlinear_radius(tableau).radius
            log.proved_steps = 0 if log.nonlinear_radius else None

    def __call__(self, time: float, u: Array, size: float, left: float) -> tuple[Array, float]:
        """The next u, and the time that passed. That is `left` if the step ends the run."""
        following, slopes, moves = self._take(time, u, size)
        gamma = self._gamma(slopes, moves) if self._relax else 1.0
        if self._relax and left <= LANDING * size * max(gamma, 1):
            for _ in range(_LANDING_ATTEMPTS):
                if abs(gamma * size - left) <= (LANDING - 1) * left:
                    break
                size = left / gamma
                following, slopes, moves = self._take(time, u, size)
                gamma = self._gamma(slopes, moves)
        if self._pairs:
            self._watch_twins(u, slopes, moves)
        if not self._relax:
            return following, size
        least, most = self._log.relaxation or (gamma, gamma)
        self._log.relaxation = min(least, gamma), max(most, gamma)
        return u + gamma * np.tensordot(self._b, slopes, 2), gamma * size

    def _take(self, time: float, u: Array, size: float) -> tuple[Array, Array, Array]:
        """The plain step, Δt·kᵢ for each part of the scheme, and uᵢ − u."""
        found = []

        def f(when: float, stage: Array) -> Array:
            found.append(size * (slope := self._problem.rhs(when, stage)))
            return slope

        following = self._explicit(f, time, u, size) if self._explicit else self._implicit(time, u, size)
        slopes = np.array([found]) if self._explicit else size * self._implicit.slopes
        return following, slopes, np.tensordot(self._A, slopes, ((0, 2), (0, 1)))

    def _gamma(self, slopes: Array, moves: Array) -> float:
        length = float(self._problem.energy(np.tensordot(self._b, slopes, 2)))
        gamma = float(2 * self._weighted(slopes, moves) / length) if length else 1.0
        if gamma < LEAST_RELAXATION:
            raise RelaxationFailure(f"relaxation gives γ = {gamma:.3g}, as it does at order 1 or at too large a step")
        return gamma

    def _watch_twins(self, u: Array, slopes: Array, moves: Array) -> None:
        energy, log, (k,) = self._problem.energy, self._log, slopes
        floor = RESOLVED**2 * (energy(u) + energy(k[0]))
        squares = [energy(k[i] - k[j]) / (max(energy(moves[i] - moves[j]), floor) or 1) for i, j in self._pairs]
        ratio = math.sqrt(np.nan_to_num(np.max(squares), nan=math.inf, posinf=math.inf))
        log.twin_ratio = max(log.twin_ratio or 0.0, ratio)
        if log.proved_steps is not None and ratio <= (log.nonlinear_radius or 0):
            work = self._inner(u, np.tensordot(self._b, slopes, 2)) + self._weighted(slopes, moves)
            log.proved_steps += bool(2 * work <= NOISE * len(k) * _EPSILON * energy(u))

    def _weighted(self, slopes: Array, moves: Array) -> float:
        """Σ bᵢ⟨uᵢ − u, Δt·kᵢ⟩."""
        return sum(self._b[at] * self._inner(moves[at[1]], slopes[at]) for at in zip(*self._b.nonzero(), strict=True))

    def _inner(self, x: Array, y: Array) -> float:
        """The problem's inner product, by polarising its energy on vectors of one length."""
        energy = self._problem.energy
        first, second = energy(x), energy(y)
        if not (first and second):
            return 0.0
        scale = np.sqrt(first / second)
        return float((energy(x + scale * y) - first - scale**2 * second) / (2 * scale))


def needs_slopes(problem: Problem, scheme: Scheme, watched: bool) -> bool:
    """Whether a run must keep its slopes: to relax, or for the twins' ratio if it is `watched`."""
    has_twins = watched and (tableau := scheme.as_explicit) and pairs_with_one_node(tableau)
    return problem.relaxed or bool(has_twins)
