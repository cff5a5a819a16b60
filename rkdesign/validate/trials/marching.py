"""Equal steps of any kind of scheme on a user's problem, alone or beside a twin run from slightly other data.

`runs/simulate.py` keeps a history and judges it by energy. Tuning compares final states and the growth of noise, and
counts each evaluation of f, so it has this loop. Both take their steps from `step_on`.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from rkdesign.analysis.accuracy.stages import used_stages
from rkdesign.core.errors import NewtonFailure
from rkdesign.core.user_code import UserCodeError
from rkdesign.numerics.arrays import Array
from rkdesign.operators.user.problem import UserProblem
from rkdesign.scheme.family import Family
from rkdesign.scheme.stepper import dense_stepper
from rkdesign.scheme.tableau import Scheme, Tableau
from rkdesign.validate.runs.graded import levels_on
from rkdesign.validate.runs.stiff import step_on

OVERFLOW = 1e140
"""Where nothing is known of the solution's size, a larger norm is a blow-up."""


@dataclass(frozen=True, eq=False)
class Marched:
    """Where a run ended. `failure` says why that was before the end, and `raised` is the exception, if f raised one.

    `peak` is the largest norm. `growth` is the largest distance of the twin over its first, if there was a twin.
    `change` is the last step's change of the twin's distance, which is the error that grows fastest.
    """

    time: float
    final: Array = field(repr=False)
    peak: float
    growth: float | None
    failure: str | None = None
    raised: UserCodeError | None = None
    change: Array | None = field(default=None, repr=False)


def march(
    problem: UserProblem,
    scheme: Scheme,
    steps: int,
    *,
    ceiling: float = OVERFLOW,
    most_growth: float | None = None,
    seen: Callable[[int, Array], None] | None = None,
) -> Marched:
    """Take `steps` equal steps to the end time. The run stops if its norm passes the `ceiling`.

    With `most_growth`, a twin starts from the data plus a little noise, and the run stops if the noise grows more.
    `seen` is called after each step with the number of steps so far and the solution.
    """
    size, u = problem.until / steps, problem.initial
    advance, peak = _step_on(problem, scheme), problem.norm(u)
    twin = growth = change = None
    if most_growth is not None:
        noise = np.sqrt(problem.f.round_off) * (np.abs(u).max() or 1.0) * np.random.default_rng(0).random(u.size)
        twin, growth, distance = u + noise, 1.0, problem.norm(noise)  # positive noise keeps a density positive
    with np.errstate(all="ignore"):
        for k in range(steps):
            failure = None
            try:
                before, u = u, advance(k * size, u, size)
                if not (norm := problem.norm(u)) <= ceiling:
                    failure = "blew up"
                elif twin is not None and growth is not None and most_growth is not None:
                    change, twin = before - twin, advance(k * size, twin, size)
                    change += twin - u
                    growth = float(np.max([growth, problem.norm(twin - u) / distance]))
                    failure = None if growth <= most_growth else f"amplified noise more than {most_growth:.3g} times"
            except NewtonFailure as error:
                failure = str(error)
            except UserCodeError as error:
                return Marched(k * size, u, peak, growth, str(error), error)
            if failure is not None:
                return Marched(k * size, u, peak, growth, f"{failure} by t = {(k + 1) * size:.4g}", change=change)
            peak = max(peak, norm)
            if seen is not None:
                seen(k + 1, u)
    return Marched(problem.until, u, peak, growth)


def limiting_tableau(problem: UserProblem, scheme: Scheme) -> Tableau:
    """The part whose stability region must hold the outermost eigenvalues: for a family, the finest member in use."""
    return scheme.parts[int(levels_on(problem, scheme).max())]


def cost_of_step(problem: UserProblem, scheme: Scheme) -> float:
    """Evaluations in a step of fixed size. For a family that is the mean over the unknowns; for a pair, its stages."""
    if isinstance(scheme, Family):
        return float(np.array(scheme.evaluations)[levels_on(problem, scheme)].mean())
    return len(used_stages(scheme))


def _step_on(problem: UserProblem, scheme: Scheme) -> Callable[[float, Array, float], Array]:
    """A full tableau leaves out the last stages if only its estimator reads them, and sums by matrix products.

    A low-storage form is run as that form, since its round-off is its own.
    """
    if (tableau := scheme.as_explicit) is None or tableau.low_storage is not None:
        return step_on(problem.as_problem(), scheme)
    if (stages := max(used_stages(tableau), default=0) + 1) < tableau.stages:
        tableau = Tableau([row[:stages] for row in tableau.A[:stages]], tableau.b[:stages])
    return partial(dense_stepper(tableau), problem.slope)
