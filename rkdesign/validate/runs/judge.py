"""Whether a run was stable: it did not blow up, and neither its energy nor its total variation went wrong."""

import numpy as np

from rkdesign.operators.problem import Problem
from rkdesign.progress import Progress, silent
from rkdesign.scheme.tableau import Tableau
from rkdesign.validate.runs.simulate import History, allowed_energy, has_variation, simulate

VARIATION_SLACK = 0.05
"""WENO5 is not TVD: at small steps a travelling jump gains 2% of variation. Visible oscillations add 10% and more."""

ENERGY_SLACK = 0.01
"""Within its CFL number a scheme may gain a little energy on a non-normal or time-dependent operator."""

STRICT_ENERGY_SLACK = 1e-4
"""Beyond the predicted CFL number theory says that growth goes on, so much less of it is enough."""

HALVED_ENERGY = 2.0
HALVED_VARIATION = 1.25
"""Where theory gives no bound, a run may differ from one with half its step by these factors."""


def failure_of(
    problem: Problem,
    tableau: Tableau,
    step: float,
    history: History,
    *,
    strict: bool = False,
    progress: Progress = silent,
) -> str | None:
    """What went wrong in a run and when, or None if it was stable. `strict`: the CFL number is beyond the predicted."""
    if history.blew_up:
        return f"blew up at t = {history.times[-1]:.4g}, in step {history.steps}"
    if problem.variation_limit is not None and (found := _oscillation(problem, problem.variation_limit, history)):
        return found
    if problem.growth is not None:
        return _energy_gain(problem, history, STRICT_ENERGY_SLACK if strict else ENERGY_SLACK)
    gained = history.peak_energies.max() > (1 + ENERGY_SLACK) * history.energies[0]
    if problem.variation_limit is None and (gained or problem.shocks):
        halved = simulate(
            problem,
            tableau,
            min(step, history.times[-1]) / 2,
            history.times[-1],
            progress=lambda _, done, total: progress("checking with half the step", done, total),
        )
        return _disagreement(problem, history, halved)
    return None


def _oscillation(problem: Problem, limit: float, history: History) -> str | None:
    allowed = (1 + VARIATION_SLACK) * limit
    if history.settled_variation <= allowed:
        return None
    late = history.times >= min(problem.settling, history.times[-1])
    when = history.times[np.argmax(late & (history.peak_variations > allowed))]
    return (
        f"oscillates by t = {when:.4g}: total variation reaches {history.settled_variation:.4g}, and {limit:g} is right"
    )


def _energy_gain(problem: Problem, history: History, slack: float) -> str | None:
    bounds = np.maximum.accumulate([allowed_energy(problem, history.energies[0], time) for time in history.times])
    excess = history.peak_energies / bounds
    if excess.max() <= 1 + slack:
        return None
    when = history.times[np.argmax(excess > 1 + slack)]
    return f"gains energy by t = {when:.4g}: it reaches {excess.max():.6g} times what the problem allows"


def _disagreement(problem: Problem, history: History, halved: History) -> str | None:
    if halved.blew_up:
        return f"with half the step it blows up at t = {halved.times[-1]:.4g}"
    peak, halved_peak = history.peak_energies.max(), halved.peak_energies.max()
    if peak > HALVED_ENERGY * halved_peak:
        return f"gains energy: it reaches {peak:.4g}, and with half the step {halved_peak:.4g}"
    variations = history.variations[-1], halved.variations[-1]
    if problem.shocks and has_variation(problem) and max(variations) > HALVED_VARIATION * min(variations):
        return f"goes wrong: total variation ends at {variations[0]:.4g}, and with half the step at {variations[1]:.4g}"
    return None


def failure_at(problem: Problem, tableau: Tableau, cfl: float, until: float) -> str | None:
    """Run at a CFL number and judge it, keeping no more history than that needs."""
    assert problem.unit_step is not None
    step = cfl * problem.unit_step
    history = simulate(problem, tableau, step, until, samples=4 if problem.march else 50)
    return failure_of(problem, tableau, step, history)
