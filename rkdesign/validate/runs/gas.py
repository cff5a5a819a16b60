"""The CFL number that holds on Euler's equations, measured on a fixed sample of the family `gas`."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache, partial
from itertools import count, islice
from statistics import geometric_mean

from rkdesign.core.decimals import round_down
from rkdesign.operators.marching import Program
from rkdesign.operators.problem import Problem
from rkdesign.operators.weno5.gas_family import CYCLE, gas
from rkdesign.scheme.stepper import program_of
from rkdesign.scheme.tableau import Tableau
from rkdesign.validate.runs.judge import TRUSTED_CFL, TRUSTED_SCHEME, agree_within
from rkdesign.validate.runs.largest_passing import largest_passing

FIGURE_SEEDS, RANKING_SEEDS, HELD_OUT_SEEDS, TUNING_SEEDS = (k * 10**6 for k in range(4))
"""Where the seeds of each use begin, so that no problem serves two: the figure, the ranking of tied finalists, a
search's report, and its tuning."""

FIGURE_PROBLEMS = 6 * CYCLE
RANKING_STRIDE = 3
"""Every third problem of a cycle ranks tied finalists: few, since those are many, but with both reconstructions."""

MOST_GAS_STAGES = 20
"""With more, one step would cross the whole of the shortest runs."""

RESOLUTION = 0.015
"""The relative gap between a problem's CFL number and the least that failed."""

RUNGS_PER_STAGE = tuple(0.2 * 1.2**k for k in range(12))
HALVINGS = 5


@dataclass(frozen=True)
class GasCfl:
    """The geometric `mean` and the least of the CFL numbers measured on a sample of problems."""

    mean: float
    worst: float


@dataclass(frozen=True)
class GasTrial:
    """A member of `gas`, with the total variation at which a small-step run ends.

    It gives the verdict of `run`, without the history that would cost more than so short a run.
    """

    problem: Problem
    variation: float

    def passes(self, program: Program, cfl: float) -> bool:
        """Whether every stage stays positive, and the density's total variation ends within 5% of the right one."""
        return agree_within(self.problem.variation_factor, _final_variation(self.problem, program, cfl), self.variation)

    def cfl(self, program: Program) -> float:
        """The CFL number below the first that fails; 0 if none passes."""
        rungs = [rung * int(program.is_slope.sum()) for rung in RUNGS_PER_STAGE]
        return largest_passing(partial(self.passes, program), rungs, RESOLUTION, HALVINGS)[0]


def gas_trial(seed: int) -> GasTrial | None:
    """None if WENO5 loses positivity on this member with a small step, so that it tells nothing of a scheme.

    A second, smaller step weeds out the members near a vacuum that one small step survives by chance.
    """
    problem = gas(seed=seed)
    trial = GasTrial(problem, _final_variation(problem, _trusted_program(), TRUSTED_CFL))
    return trial if trial.passes(_trusted_program(), TRUSTED_CFL / 2) else None


@cache
def gas_sample(first_seed: int, size: int) -> tuple[GasTrial, ...]:
    """The first `size` usable members from a seed on."""
    return tuple(islice(filter(None, map(gas_trial, count(first_seed))), size))


def gas_cfl(tableau: Tableau, sample: Iterable[GasTrial] | None = None) -> GasCfl | None:
    """The CFL numbers of an explicit scheme on the figure's own sample, or on another.

    None if it has too many stages. A problem that it fails at every step, as a strong shock does a stage that runs
    backward in time, makes the worst case 0. In the mean it counts as the least step that was tried.
    """
    if tableau.stages > MOST_GAS_STAGES:
        return None
    program, least = program_of(tableau), tableau.stages * RUNGS_PER_STAGE[0] / 2**HALVINGS
    found = [trial.cfl(program) for trial in (gas_sample(FIGURE_SEEDS, FIGURE_PROBLEMS) if sample is None else sample)]
    mean = geometric_mean(cfl or least for cfl in found) if any(found) else 0.0
    return GasCfl(round_down(mean, 3), round_down(min(found), 3))


def ranking_gas_cfl(tableau: Tableau) -> float:
    """The mean CFL number on a small sample that the figure does not use; 0 if there is none."""
    found = gas_cfl(tableau, gas_sample(RANKING_SEEDS, CYCLE)[::RANKING_STRIDE])
    return 0.0 if found is None else found.mean


@cache
def _trusted_program() -> Program:
    return program_of(TRUSTED_SCHEME)


def _final_variation(problem: Problem, program: Program, cfl: float) -> float:
    """NaN if the run blows up, or if its first step would pass the end, which would leave `cfl` untested."""
    assert problem.march is not None and problem.unit_step is not None
    if (step := cfl * problem.unit_step) > problem.until:
        return math.nan
    reading = problem.march(program, problem.initial, step).advance(2**62, problem.until, math.inf)
    return reading.variation if reading.energy < math.inf else math.nan
