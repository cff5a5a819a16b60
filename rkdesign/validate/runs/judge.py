"""Whether a run was stable: it did not blow up, and neither its energy nor its total variation went wrong."""

import math
from functools import lru_cache

import numpy as np

from rkdesign.core.progress import Progress, silent
from rkdesign.operators.problem import Problem
from rkdesign.scheme.tableau import Scheme, Tableau
from rkdesign.validate.runs.simulate import History, allowed_energy, simulate

VARIATION_SLACK = 0.05
"""WENO5 is not TVD: at small steps a travelling jump gains 2% of variation. Visible oscillations add 10% and more."""

_VARIATION_NOISE = 1e-12
"""What round-off may add where the exact variation is 0, relative to the solution."""

ENERGY_SLACK = 0.01
"""Within its CFL number a scheme may gain a little energy on a non-normal or time-dependent operator."""

STRICT_ENERGY_SLACK = 1e-4
"""Beyond the predicted CFL number theory says that growth goes on, so much less of it is enough."""

HALVED_ENERGY = 2.0
"""Where theory gives no bound, energy may peak at this many times that of a run with a smaller step."""

SETTLED_ENERGY = 1.01
"""Growth is the problem's own once two successive halvings agree so closely, or three within `HALVED_ENERGY`."""

MOST_HALVINGS = 6
"""Each costs as much as all runs before it."""

TRUSTED_SCHEME, TRUSTED_CFL = Tableau([[1], ["1/4", "1/4"]], ["1/6", "1/6", "2/3"], name="ssp33"), 0.5
"""The small-step run that tells what is right on a grid, where theory does not."""


def failure_of(
    problem: Problem,
    tableau: Scheme,
    step: float,
    history: History,
    *,
    strict: bool = False,
    progress: Progress = silent,
) -> str | None:
    """What went wrong in a run and when, or None if it was stable. `strict`: the CFL number is beyond the predicted."""
    if history.unsolved:
        return f"stopped at t = {history.times[-1]:.4g}: {history.unsolved}; try a smaller step"
    if history.blew_up:
        return f"blew up at t = {history.times[-1]:.4g}, in step {history.steps}"
    if problem.variation_limit is not None and (found := _oscillation(problem, problem.variation_limit, history)):
        return found
    if problem.growth is not None:
        return _energy_gain(problem, history, STRICT_ENERGY_SLACK if strict else ENERGY_SLACK)
    if problem.variation_limit is not None:
        return None

    def checking(phase: str, done: int, total: int) -> None:
        progress("checking against another run", done, total)

    if problem.shocks:
        return _against_trusted_run(problem, history, checking)
    if history.peak_energies.max() > (1 + ENERGY_SLACK) * history.energies[0]:
        return _against_smaller_steps(problem, tableau, step, history, checking)
    return None


def _oscillation(problem: Problem, limit: float, history: History) -> str | None:
    """A system's discretisation adds variation of its own, such as a dip where shocks part: no scheme is to blame."""
    right = f"{limit:.6g} is right"
    if problem.components and history.settled_variation > (1 + VARIATION_SLACK) * limit:
        trusted = trusted_run(problem, float(history.times[-1]))
        if not trusted.blew_up and trusted.settled_variation > limit:
            limit, right = trusted.settled_variation, f"with a small step {trusted.settled_variation:.4g}"
    allowed = (1 + VARIATION_SLACK) * limit + _VARIATION_NOISE * np.abs(history.final).max()
    if history.settled_variation <= allowed:
        return None
    late = history.times >= min(problem.settling, history.times[-1])
    when = history.times[np.argmax(late & (history.peak_variations > allowed))]
    return f"oscillates by t = {when:.4g}: total variation reaches {history.settled_variation:.4g}, and {right}"


def _energy_gain(problem: Problem, history: History, slack: float) -> str | None:
    bounds = np.maximum.accumulate([allowed_energy(problem, history.energies[0], time) for time in history.times])
    excess = history.peak_energies / bounds
    if excess.max() <= 1 + slack:
        return None
    when = history.times[np.argmax(excess > 1 + slack)]
    return f"gains energy by t = {when:.4g}: it reaches {excess.max():.6g} times what the problem allows"


def _against_smaller_steps(
    problem: Problem, tableau: Scheme, step: float, history: History, progress: Progress
) -> str | None:
    """Half of a step that is far too large gains still more, so the step is halved until the peak energy settles."""
    until, peaks = history.times[-1], [history.peak_energies.max()]
    for halvings in range(1, MOST_HALVINGS + 1):
        finer = simulate(problem, tableau, min(step, until) / 2**halvings, until, progress=progress)
        peaks.append(math.inf if finer.blew_up else finer.peak_energies.max())
        smaller = "half the step" if halvings == 1 else f"1/{2**halvings} of the step"
        if peaks[0] > HALVED_ENERGY * peaks[-1] or peaks[-1] <= history.energies[0]:
            return f"gains energy: it reaches {peaks[0]:.4g}, and with {smaller} {peaks[-1]:.4g}"
        if agree_within(SETTLED_ENERGY, *peaks[-2:]) or (halvings > 1 and agree_within(HALVED_ENERGY, *peaks[-3:])):
            return None
    if finer.blew_up:
        return f"with {smaller} it blows up at t = {finer.times[-1]:.4g}"
    return f"gains energy, and does not converge: it reaches {peaks[0]:.4g}, and with {smaller} {peaks[-1]:.4g}"


def agree_within(factor: float, *values: float) -> bool:
    """Whether none is more than `factor` times another. False if any is not finite."""
    return all(x <= factor * y < math.inf for x in values for y in values)


def trusted_run(problem: Problem, until: float, progress: Progress = silent) -> History:
    """The run of `TRUSTED_SCHEME` at `TRUSTED_CFL`. The latest few are kept, since a search for a step asks again."""
    kept = _kept_runs(problem, until)
    if not kept:
        assert problem.unit_step is not None
        kept.append(
            simulate(problem, TRUSTED_SCHEME, TRUSTED_CFL * problem.unit_step, until, samples=4, progress=progress)
        )
    return kept[0]


@lru_cache(maxsize=4)
def _kept_runs(problem: Problem, until: float) -> list[History]:
    return []


def _against_trusted_run(problem: Problem, history: History, progress: Progress) -> str | None:
    trusted = trusted_run(problem, float(history.times[-1]), progress)
    found, right = history.variations[-1], trusted.variations[-1]
    if trusted.blew_up or agree_within(problem.variation_factor, found, right):
        return None
    return f"goes wrong: total variation ends at {found:.4g}, and with ssp33 at CFL number {TRUSTED_CFL} at {right:.4g}"


def failure_at(problem: Problem, tableau: Scheme, cfl: float, until: float) -> str | None:
    """Run at a CFL number and judge it, keeping no more history than that needs."""
    assert problem.unit_step is not None
    step = cfl * problem.unit_step
    history = simulate(problem, tableau, step, until, samples=4 if problem.march else 50)
    return failure_of(problem, tableau, step, history)
