"""What is known of a user's problem before any scheme is tried: a small-step run, and its Jacobian along that run."""

import math
from dataclasses import dataclass, field

import numpy as np

from rkdesign.analysis.linear import cfl_number
from rkdesign.core.errors import InputError
from rkdesign.core.limits import MAX_REFERENCE_STEPS
from rkdesign.core.progress import Progress, silent
from rkdesign.numerics.arrays import Array
from rkdesign.operators.user.krylov import reduced_from_noise
from rkdesign.operators.user.problem import UserProblem
from rkdesign.operators.user.pseudospectrum import Pseudospectra
from rkdesign.scheme.tableau import Scheme
from rkdesign.validate.trials.marching import Marched, march

STATES = 5
"""The Jacobian is taken at this many evenly spaced times, from the start to the end."""

FIRST_SHARE = 0.85
"""The first small-step run takes this share of the step that the Ritz values at the start allow."""

FEWEST_STEPS = 8
AGREEMENT = 0.05
"""Two runs must agree within this share of the tolerance. The finer one is then the reference."""

LOOSE_AGREEMENT = 0.5
"""Where they converge slowly, as they do across a shock or at round-off, this share will do."""

ROUGH_AGREEMENT = 0.01
"""If the user judges the runs, the reference only supplies the states and an estimate of the error."""

LEAST_REFINEMENT, MOST_REFINEMENT = 1.5, 4.0
MOST_FAILURES, MOST_RUNS, SLOW_RUNS = 7, 10, 3

VANISHED = 1e-8
"""Errors are relative to the final norm, or if the solution decays, to this share of its largest norm."""


@dataclass(frozen=True, eq=False)
class Reference:
    """A run of `steps` small steps, with its `states` at the `times`. The last is the end.

    `difference` is its relative distance from a coarser run, which bounds its own error. `growth` is how much the
    problem itself amplifies noise, or None if f fails on noisy data. `matrices` are Hessenberg matrices of the
    Jacobian at the states, or of the non-stiff part's if there is one.
    """

    steps: int
    times: Array
    states: Array = field(repr=False)
    peak: float
    difference: float
    growth: float | None
    matrices: tuple[Array, ...] = field(repr=False)


def relative_error(problem: UserProblem, u: Array, right: Array, peak: float) -> float:
    """The distance of u from the `right` final solution, over that solution's norm."""
    return problem.norm(u - right) / (max(problem.norm(right), VANISHED * peak) or 1.0)


def small_step_reference(
    problem: UserProblem,
    scheme: Scheme,
    tolerance: float,
    seed: int = 0,
    progress: Progress = silent,
    *,
    enough_steps: float = math.inf,
) -> Reference:
    """Refine the step of this fourth-order `scheme` until two runs agree far better than the `tolerance`.

    A run with `enough_steps` is taken whatever its difference from the one before.
    """
    progress("the Jacobian at the start", 0, 1)
    first = reduced_from_noise(problem, 0.0, problem.initial, seed, 0)
    steps, failures = _first_steps(problem, scheme, first), 0
    coarser: Marched | None = None
    differences: list[float] = []
    while True:
        steps = math.ceil(steps / (STATES - 1)) * (STATES - 1)
        _refuse_too_long(problem, steps)
        is_second = coarser is not None and not differences  # usually the last, and it tells the problem's own growth
        run, states = _small_step_run(problem, scheme, steps, is_second, progress)
        if is_second and run.failure is not None:  # f may have failed on the twin alone
            run, states = _small_step_run(problem, scheme, steps, False, progress)
        if run.failure is not None:
            if (failures := failures + 1) == MOST_FAILURES:
                raise run.raised or InputError(
                    f"even with {steps} steps of {scheme.name}, the run {run.failure}: check f and the end time"
                )
            steps, coarser, differences = 2 * steps, None, []
            continue
        if coarser is not None:
            differences.append(relative_error(problem, coarser.final, run.final, run.peak))
            if steps >= enough_steps or _is_settled(problem, differences, tolerance):
                break
        wanted = (differences[-1] / (AGREEMENT * tolerance)) ** (1 / 4) if differences else 0.0
        coarser, coarser_steps = run, steps
        steps = math.ceil(steps * min(max(wanted, LEAST_REFINEMENT), MOST_REFINEMENT))
    twin = next((x for x in (run, coarser) if x.growth is not None), None)
    twin = twin or march(problem, scheme, coarser_steps, most_growth=math.inf)
    times, matrices = np.linspace(0, problem.until, STATES), [first]
    for index in range(1, STATES):
        progress("the Jacobian along the run", index, STATES)
        matrices.append(reduced_from_noise(problem, times[index], states[index], seed, index))
    if not any(H.any() for H in matrices) and all(np.array_equal(u, problem.initial) for u in states):
        raise InputError(
            f"the slope of {problem.name} is zero along the whole run: check f, and if it takes du, write `du[:] = …`"
        )
    growth = None if twin.failure else twin.growth
    return Reference(steps, times, np.array(states), run.peak, differences[-1], growth, tuple(matrices))


def _first_steps(problem: UserProblem, scheme: Scheme, matrix: Array) -> int:
    step = problem.step or math.inf
    if (ritz_values := Pseudospectra([matrix]).for_run(problem.until)) is not None:
        step = min(step, FIRST_SHARE * cfl_number(scheme.nonstiff_part.stability_polynomial, ritz_values))
    return max(FEWEST_STEPS, math.ceil(problem.until / step))


def _small_step_run(
    problem: UserProblem, scheme: Scheme, steps: int, with_twin: bool, progress: Progress
) -> tuple[Marched, list[Array]]:
    states = [problem.initial]

    def seen(done: int, u: Array) -> None:
        progress("small-step runs", done, steps)
        if done % (steps // (STATES - 1)) == 0:
            states.append(u)

    return march(problem, scheme, steps, most_growth=math.inf if with_twin else None, seen=seen), states


def _refuse_too_long(problem: UserProblem, steps: int) -> None:
    if steps > MAX_REFERENCE_STEPS:
        stiff = "move more of it into f" if problem.nonstiff else 'give its stiff part as f and the rest as "nonstiff"'
        raise InputError(
            f"a small-step run of {problem.name} would take {steps:.3g} steps: give an earlier end time, or {stiff}"
        )


def _is_settled(problem: UserProblem, differences: list[float], tolerance: float) -> bool:
    """Whether refining can stop. Raises if the runs do not converge, unless the user judges them."""
    if differences[-1] <= AGREEMENT * tolerance or (problem.passes is not None and differences[-1] <= ROUGH_AGREEMENT):
        return True
    if len(differences) >= SLOW_RUNS and differences[-1] <= LOOSE_AGREEMENT * tolerance:
        return True
    stalled = len(differences) >= SLOW_RUNS and differences[-1] > differences[-SLOW_RUNS] / 2
    if not stalled and len(differences) < MOST_RUNS:
        return False
    if problem.passes is not None:
        return True
    raise InputError(
        f"runs of {problem.name} with ever smaller steps still differ by {differences[-1]:.2g}, so no error can be "
        f'told at the tolerance {tolerance:g}: give a larger one or an earlier end time, or judge runs with "passes"'
    )
