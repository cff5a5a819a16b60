"""Sources of trials other than `gas`: a named problem, a function f(t, u) with its data, and a user's own test."""

import dataclasses
import math
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Self

import numpy as np

from rkdesign.analysis.accuracy.stages import float_rows
from rkdesign.core.deadline import check_time
from rkdesign.core.errors import InputError
from rkdesign.core.user_code import UserCodeError
from rkdesign.numerics.jacobians import FORMED_UNKNOWNS, difference_jacobian
from rkdesign.operators.custom import roughened
from rkdesign.operators.problem import Problem
from rkdesign.operators.problems import named_problem
from rkdesign.operators.spectra import Spectrum
from rkdesign.operators.spectra.curves import Complexes
from rkdesign.operators.user.problem import UserProblem
from rkdesign.scheme.polynomial import polynomial_coefficients
from rkdesign.scheme.tableau import Tableau
from rkdesign.validate.runs.judge import failure_at
from rkdesign.validate.runs.largest_passing import largest_passing
from rkdesign.validate.runs.measured_cfl import TRIAL_STEPS
from rkdesign.validate.trials.marching import march
from rkdesign.validate.trials.verdict import asked

RUNGS = tuple(0.5 * 1.2**k for k in range(24))
"""Multiples of a published scheme's step for each stage."""

RESOLUTION = 0.005
HALVINGS = 4

TUNING_STEPS = 500
"""A smooth problem is tuned on runs of this many steps, and reported on the longer ones of `run --find-cfl`."""

GRID_VARIATION, END_VARIATION, DATA_VARIATION = 0.25, 0.15, 0.03
"""By what fraction the cells, the end time and a user's data vary in tuning, since one fixed run is overfitted."""

SEEDED_BATCH, SEEDED_HELD_OUT = 8, 40
"""A seeded test is reported on this many seeds from 0 on, and tuned on batches of larger ones."""

MOST_DOUBLINGS, MOST_HALVINGS = 40, 20
"""How far from the guess a first passing or failing step is looked for."""

STRONG_DECAY, LEAST_DAMPING = -0.5, 0.998
"""Where Re λΔt is below the first, |R| may be at most the second. The margin covers the gaps between samples."""

SAME_JACOBIAN = 1e-5
"""Jacobians by differences that agree this well at two states and times are those of a linear problem."""

Test = Callable[[Tableau, float], object]


@dataclass(frozen=True)
class OwnTrial:
    """One `test` of a `source`. If it does anything but answer yes or no, the run counts as failed."""

    source: "OwnSource"
    test: Test

    def passes(self, scheme: Tableau, cfl: float) -> bool:
        check_time()
        verdict = asked(self.test, scheme, cfl, name=self.source.name)
        if verdict.fault is not None:
            self.source.failed_runs[verdict.fault] += 1
        return verdict.passed

    def cfl(self, scheme: Tableau) -> float:
        rungs = [rung * self.source.scale * scheme.stages for rung in RUNGS]
        return largest_passing(partial(self.passes, scheme), rungs, RESOLUTION, HALVINGS)[0]


@dataclass(frozen=True, kw_only=True, eq=False)
class OwnSource(ABC):
    """`scale` is a step for each stage: a guess until it is `calibrated`, and then one that passed.

    `fingerprint` stands for a user's function and data in the `repr`, which names the checkpoint.
    """

    name: str
    scale: float
    fingerprint: str = ""
    failed_runs: Counter[str] = field(default_factory=Counter, repr=False, compare=False)

    advice = "check it"

    @abstractmethod
    def test(self, seed: int | None) -> Test:
        """The test as it was given, or with a seed a variation of it."""

    @property
    @abstractmethod
    def held_out_text(self) -> str:
        """What `held_out` is, and how it differs from what `draw` gives."""

    @property
    def batch(self) -> int:
        return 1

    def spectrum(self) -> Spectrum | None:
        return None

    def prepare(self, scheme: Tableau) -> Tableau:
        return scheme

    def draw(self, seed: int) -> Sequence[OwnTrial]:
        return [OwnTrial(self, self.test(seed))]

    def held_out(self) -> Sequence[OwnTrial]:
        return [OwnTrial(self, self.test(None))]

    def calibrated(self, schemes: Sequence[Tableau]) -> Self:
        """The source with the scale of the first scheme that passes. One clear error if none does, or none fails."""
        trial = self.held_out()[0]
        for scheme in schemes:
            passes, guess = partial(trial.passes, scheme), self.scale * scheme.stages
            if low := next(filter(passes, (guess / 2**k for k in range(MOST_HALVINGS))), None):
                step, failed = largest_passing(passes, [low * 2**k for k in range(MOST_DOUBLINGS)], RESOLUTION)
                if failed is None:
                    raise InputError(f"{self.name} passes at every step up to {step:.3g}, so nothing limits the step")
                return dataclasses.replace(self, scale=(step or low) / scheme.stages, failed_runs=Counter())
        if self.failed_runs:
            raise InputError(f"no run passed, and {self.failed_runs.most_common(1)[0][0]}; {self.advice}")
        names = ", ".join(scheme.name for scheme in schemes)
        least = self.scale * schemes[-1].stages / 2 ** (MOST_HALVINGS - 1)
        raise InputError(f"{self.name} fails with {names} at every step down to {least:.2g}; {self.advice}")


@dataclass(frozen=True, kw_only=True, eq=False)
class NamedSource(OwnSource):
    """A problem of `run`, judged as `run` judges it. `options` has every option."""

    family: str
    options: Mapping[str, object]

    advice = "see `rkdesign run` on it"

    @property
    def held_out_text(self) -> str:
        return "the problem as given (it was tuned on other grids or end times)"

    def spectrum(self) -> Spectrum | None:
        problem = named_problem(self.family, self.options)
        try:
            return None if problem.spectrum is None else problem.spectrum()
        except InputError:
            return None

    def test(self, seed: int | None) -> Test:
        problem, stretch, steps = named_problem(self.family, self.options), 1.0, TRIAL_STEPS
        if seed is not None:
            rng, steps = np.random.default_rng(seed), TUNING_STEPS
            problem, stretch = self._on_another_grid(rng) or problem, 1 - END_VARIATION * rng.random()
        if problem.linear:
            problem = roughened(problem, seed or 0)
        if problem.shocks:
            return partial(_is_stable, problem, stretch * problem.until)
        unit = problem.unit_step or 1.0
        return lambda scheme, cfl: _is_stable(problem, stretch * steps * cfl * unit, scheme, cfl)

    def _on_another_grid(self, rng: np.random.Generator) -> Problem | None:
        if "cells" not in self.options:
            return None
        cells = round(int(str(self.options["cells"])) * (1 + GRID_VARIATION * rng.uniform(-1, 1)))
        try:
            return named_problem(self.family, {**self.options, "cells": cells})
        except InputError:
            return None


@dataclass(frozen=True, kw_only=True, eq=False)
class FunctionSource(OwnSource):
    """u' = f(t, u), judged as `run` judges it or by the user's `passes(u)`. Its CFL number is the step."""

    problem: UserProblem = field(repr=False)

    advice = "see `rkdesign run` on it"

    @property
    def held_out_text(self) -> str:
        if self.problem.passes is not None:
            return "the very run that it was tuned on"
        return "the data as given (it was tuned on smaller data and earlier ends)"

    def test(self, seed: int | None) -> Test:
        size, stretch = (0, 0) if seed is None else np.random.default_rng(seed).random(2)
        initial, until = (
            (1 - DATA_VARIATION * size) * self.problem.initial,
            (1 - END_VARIATION * stretch) * self.problem.until,
        )
        if self.problem.passes is not None:
            return partial(_ends_well, self.problem)
        problem = dataclasses.replace(self.problem.as_problem(), unit_step=1.0, initial=initial)
        return lambda scheme, step: _damps(scheme, step * self._modes) and _is_stable(problem, until, scheme, step)

    @cached_property
    def _modes(self) -> Complexes:
        """Points on the segments to the Jacobian's eigenvalues, if that is small and constant. Otherwise none.

        A short run does not show that a fast mode grows by 1% a step, and a search would make use of that.
        """
        u, slope = self.problem.initial, self.problem.slope
        if u.size <= FORMED_UNKNOWNS and np.isrealobj(u):
            with suppress(UserCodeError), np.errstate(all="ignore"):  # the runs report a user's exception
                first = difference_jacobian(partial(slope, 0.0), u)
                later = difference_jacobian(partial(slope, self.problem.until / 3), u * np.linspace(0.9, 0.95, u.size))
                if np.abs(later - first).max() <= SAME_JACOBIAN * np.abs(first).max() < math.inf:
                    values = np.linalg.eigvals(first).astype(complex)
                    return np.asarray(np.outer(values[values.imag >= 0], np.linspace(0, 1, 32)).ravel(), dtype=complex)
        return np.zeros(0, dtype=complex)


@dataclass(frozen=True, kw_only=True, eq=False)
class VerdictSource(OwnSource):
    """A user's `passes(scheme, step)`, or if it is `seeded` their `passes(scheme, step, seed)`."""

    passes: Callable[..., object] = field(repr=False)
    seeded: bool

    advice = 'give passes(scheme, step), or {"f": f, "initial": u, "until": t} for a function f(t, u)'

    @property
    def batch(self) -> int:
        return SEEDED_BATCH if self.seeded else 1

    @property
    def held_out_text(self) -> str:
        if self.seeded:
            return f"the seeds 0 to {SEEDED_HELD_OUT - 1}, which it was not tuned on"
        return "the very test that it was tuned on (give passes a third argument, seed, to hold some out)"

    def test(self, seed: int | None) -> Test:
        return (lambda scheme, step: self.passes(scheme, step, seed)) if self.seeded else self.passes

    def draw(self, seed: int) -> Sequence[OwnTrial]:
        seeds = np.random.default_rng(seed).integers(SEEDED_HELD_OUT, 2**31, self.batch)
        return [OwnTrial(self, self.test(k)) for k in seeds.tolist()]

    def held_out(self) -> Sequence[OwnTrial]:
        return [OwnTrial(self, self.test(k)) for k in range(SEEDED_HELD_OUT if self.seeded else 1)]


def _is_stable(problem: Problem, until: float, scheme: Tableau, cfl: float) -> bool:
    """A first step that passes the end would leave `cfl` untested, so it fails."""
    return cfl * (problem.unit_step or 1.0) <= until and failure_at(problem, scheme, cfl, until) is None


def _damps(scheme: Tableau, z: Complexes) -> bool:
    """Whether a step damps every mode z = λΔt that the problem damps strongly."""
    *A, b = float_rows(scheme).tolist()
    factors = np.polyval(polynomial_coefficients(A, b)[::-1], z[z.real < STRONG_DECAY])
    return bool(np.abs(factors).max(initial=0) <= LEAST_DAMPING)


def _ends_well(problem: UserProblem, scheme: Tableau, step: float) -> object:
    """The verdict of the user's `passes(u)` on the solution at the end time."""
    assert problem.passes is not None
    if step > problem.until:
        return False
    run = march(problem, scheme, math.ceil(problem.until / step))
    if run.raised is not None:
        raise run.raised
    return run.failure is None and problem.passes(run.final.reshape(problem.shape))
