"""One run of a scheme on a problem, measured and judged."""

import dataclasses
import math
import warnings
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from rkdesign.analysis.nonlinear.positivity import nonlinear_positivity
from rkdesign.core.errors import InputError, InputWarning
from rkdesign.core.progress import Progress, silent
from rkdesign.core.results import Result, Verdict, bound_text, jsonable
from rkdesign.numerics.arrays import Array
from rkdesign.operators.problem import Problem, no_growth
from rkdesign.scheme.tableau import Scheme
from rkdesign.validate.runs.graded import graded_figures
from rkdesign.validate.runs.judge import VARIATION_SLACK, failure_of, trusted_run
from rkdesign.validate.runs.simulate import History, has_variation, simulate
from rkdesign.validate.runs.stiff import linear_limit

INACCURATE = 0.25
"""A stable run gets a note if its mean error is above this share of the data's mean size."""

MOST_DEFAULT_STEPS = 10**5
"""Unasked, an explicit scheme takes no more steps on a stiff problem. If it needs more, the run blows up at once."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Run(Result):
    """`stable` speaks of this run alone, and `reason` says why. The figures are for `time`, where the run ended.

    Errors and total variation are those of the first component. `energy_change` is `energy_ratio` − 1, with all the
    digits that the run's arithmetic gives. `StepEnergies` describes the six figures after it.

    On a graded mesh, `mass_change` is relative, and `evaluations` counts those of f, each weighted by the share of the
    unknowns that need it. `level_shares` has the share of each member of a family.
    """

    problem: str
    scheme: str
    stable: bool
    reason: str
    cfl: float | None
    predicted_cfl: float | None
    step: float
    steps: int
    unknowns: int
    until: float
    time: float
    max_error: float | None
    mean_error: float | None
    energy_ratio: float | None
    energy_change: float | None
    gaining_steps: int | None = None
    largest_gain: float | None = None
    twin_ratio: float | None = None
    nonlinear_radius: float | None = None
    proved_steps: int | None = None
    relaxation: tuple[float, float] | None = None
    mass_change: float | None = None
    evaluations: float | None = None
    level_shares: tuple[float, ...] | None = None
    total_variation: float | None
    max_total_variation: float | None
    notes: tuple[str, ...]
    history: History = field(repr=False)
    points: tuple[Array, ...] = field(repr=False)
    components: tuple[str, ...] = field(repr=False)
    solution: Array = field(repr=False)
    exact: Array | None = field(repr=False)

    _python_only = ("history", "points", "components", "solution", "exact")

    def to_json(self) -> dict[str, Any]:
        """The figures and the history, without the solution."""
        history = self.history
        series = {"times": history.times, "energies": history.energies, "energy_changes": history.energy_changes}
        if self.total_variation is not None:
            series["total_variations"] = history.variations
        return {**super().to_json(), "history": jsonable(series)}

    def rows(self) -> list[tuple[str, str]]:
        rows = [("run", f"{self.scheme} on {self.problem}, {self.unknowns} unknowns")]
        rows.append(("stable", f"{'yes' if self.stable else 'no'}: {self.reason}"))
        if self.cfl is not None:
            predicted = "" if self.predicted_cfl is None else f"; predicted limit {bound_text(self.predicted_cfl)}"
            rows.append(("CFL number", f"{self.cfl:.6g}{predicted}"))
        rows.append(("steps", f"{self.steps} to t = {self.time:.6g}, from Δt = {self.step:.6g}"))
        of = f" in {self.components[0]}" if self.components else ""
        if _is_number(self.max_error):
            rows.append((f"error{of}", f"{self.max_error:.3g} at most, {self.mean_error:.3g} on average"))
        if _is_number(self.energy_change):
            rows.append(("energy ratio", f"{self.energy_ratio:.6g} (a change of {self.energy_change:+.3e})"))
        if self.level_shares is not None:
            rows.append(
                ("members' shares", ", ".join(f"{share:.1%}" for share in self.level_shares) + " of the unknowns")
            )
        if self.evaluations is not None:
            rows.append(("evaluations of f", f"{self.evaluations:.6g}, weighted by the unknowns that need each"))
        if _is_number(self.mass_change):
            rows.append(("mass", f"changed by {self.mass_change:.1e} of itself"))
        if self.history.step_energies is not None:
            rows += self.history.step_energies.lines(self.steps)
        if _is_number(self.total_variation):
            first, peak = self.history.variations[0], self.max_total_variation
            rows.append(("total variation", f"{self.total_variation:.4g}, from {first:.4g}; {peak:.4g} at most"))
        return [*rows, *(("note", note) for note in self.notes)]


def _is_number(figure: float | None) -> bool:
    return figure is not None and math.isfinite(figure)


def predicted_cfl(problem: Problem, tableau: Scheme) -> float | None:
    """The CFL number on the problem's spectrum, or None if it has none that a step could be stable on."""
    if problem.spectrum is None:
        return None
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", InputWarning)  # of round-off in eigenvalues that the user never gave
            spectrum = problem.spectrum()
    except InputError:
        return None
    return linear_limit(problem, tableau, spectrum)


def cfl_scale(problem: Problem, predicted: float | None) -> float:
    """The predicted CFL number; where that is 0 or unknown, a guess at the size of the steps that do not blow up."""
    if predicted and math.isfinite(predicted):
        return predicted
    if predicted is None or problem.spectrum is None:
        raise InputError(f"no CFL number can be predicted for {problem.name}: give a CFL number or a step")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)
        return float(1 / np.abs(problem.spectrum().sample(64)).max())


def default_step(problem: Problem, scheme: Scheme, predicted: float | None) -> float:
    """The problem's own step, within what its stiffness allows an explicit scheme, or a share of the predicted one."""
    if problem.default_step is None:
        assert problem.unit_step is not None
        return problem.default_share * cfl_scale(problem, predicted) * problem.unit_step
    if scheme.is_explicit and problem.stiffness:
        return min(problem.default_step, max(1 / problem.stiffness, problem.until / MOST_DEFAULT_STEPS))
    return problem.default_step


def run_problem(
    problem: Problem,
    tableau: Scheme,
    step: float,
    until: float,
    predicted: float | None,
    progress: Progress = silent,
    *,
    watched: bool = False,
) -> Run:
    """Step, measure and judge. `predicted` is the `predicted_cfl`. If `watched`, each step's energy is recorded."""
    history = simulate(problem, tableau, step, until, watched=watched, progress=progress)
    _add_twins(problem, tableau, step, history, progress)
    cfl = None if problem.unit_step is None else float(f"{step / problem.unit_step:.14g}")
    beyond = cfl is not None and predicted is not None and cfl > predicted
    time, first = float(history.times[-1]), float(history.energies[0])
    with np.errstate(all="ignore"):
        failure = failure_of(problem, tableau, step, history, strict=beyond, progress=progress)
        solution = problem.values(history.final)
        exact = None if problem.exact is None else problem.exact(time)
        errors = None if exact is None else np.abs(_first(problem, solution) - _first(problem, exact))
        largest, mean = (None, None) if errors is None else (float(errors.max()), float(errors.mean()))
    if history.blew_up:
        notes = failure_notes(problem, until, progress)
    else:
        notes = () if failure else _notes(problem, tableau, history, beyond, mean)
    line = has_variation(problem)
    return Run(
        problem=problem.name,
        scheme=tableau.name or "the scheme",
        stable=failure is None,
        reason=failure or _why_stable(problem, time),
        cfl=cfl,
        predicted_cfl=predicted,
        step=step,
        steps=history.steps,
        unknowns=problem.initial.size,
        until=until,
        time=time,
        max_error=largest,
        mean_error=mean,
        energy_ratio=float(history.energies[-1]) / first if first else None,
        energy_change=float(history.energy_changes[-1]) / first if first else None,
        **({} if history.step_energies is None else dataclasses.asdict(history.step_energies)),
        **graded_figures(problem, tableau, history.final, history.steps),
        total_variation=float(history.variations[-1]) if line else None,
        max_total_variation=float(history.peak_variations.max()) if line else None,
        notes=notes,
        history=history,
        points=problem.points,
        components=problem.components,
        solution=solution,
        exact=exact,
    )


def _add_twins(problem: Problem, tableau: Scheme, step: float, history: History, progress: Progress) -> None:
    """A compiled loop shows no slopes. Where the twins' ratio could prove something, the run is repeated for it."""
    log = history.step_energies
    if log is None or problem.march is None or problem.growth is not no_growth or history.blew_up:
        return
    if (explicit := tableau.as_explicit) and nonlinear_positivity(explicit).verdict is Verdict.STABLE:
        plain = dataclasses.replace(problem, march=None)
        again = simulate(plain, tableau, step, float(history.times[-1]), samples=4, watched=True, progress=progress)
        seen = again.step_energies
        assert seen is not None
        log.twin_ratio, log.proved_steps = seen.twin_ratio, seen.proved_steps
        log.nonlinear_radius = seen.nonlinear_radius


def _first(problem: Problem, values: Array) -> Array:
    return values[0] if problem.components else values


def _why_stable(problem: Problem, time: float) -> str:
    if problem.variation_limit is not None:
        return "no blow-up, and total variation stayed within bounds"
    if problem.growth is not None:
        return "no blow-up, and the energy stayed within bounds"
    if problem.shocks and trusted_run(problem, time).blew_up:
        return "no blow-up; total variation is not judged, as ssp33 with a small step blows up"
    if problem.shocks:
        return "no blow-up, and total variation is close to that of ssp33 with a small step"
    return "no blow-up, and no growth but what smaller steps show too"


def failure_notes(problem: Problem, until: float, progress: Progress = silent) -> tuple[str, ...]:
    """Says so if a gas loses positivity with a small step too."""
    if problem.shocks and problem.components and trusted_run(problem, until, progress).blew_up:
        return (
            "ssp33 with a small step blows up too: this WENO5 has no limiter to keep density and pressure positive",
        )
    return ()


def _notes(problem: Problem, tableau: Scheme, history: History, beyond: bool, error: float | None) -> tuple[str, ...]:
    notes = []
    if beyond and not problem.relaxed:
        notes.append("the CFL number is above the predicted one: a longer run or a finer grid may well be unstable")
    if tableau.splits_terms and problem.splitting and problem.splitting.spectrum:
        notes.append("the predicted CFL number is the joint one, which holds only if the two operators commute")
    limit, peak = problem.variation_limit, history.peak_variations.max()
    if limit is not None and peak > (1 + VARIATION_SLACK) * limit:
        notes.append(f"total variation overshot to {peak:.4g} while the jump in the data spread, which is not judged")
    size = np.abs(_first(problem, problem.values(problem.initial))).mean()
    if error is not None and problem.growth is not None and error > INACCURATE * size > 0:
        notes.append(
            "stable is not accurate: the error is of the size of the data, so try a smaller step or more cells"
        )
    noise = (
        (problem.round_off if tableau.is_explicit else np.finfo(float).eps) * tableau.stages * math.sqrt(history.steps)
    )
    if abs(history.energy_changes[-1]) < noise * history.energies[0]:
        notes.append(f"the energy is constant to within this run's round-off, about {noise:.0e}")
    elif problem.growth is no_growth and history.energy_changes[-1] > 0:
        notes.append("the energy grew, which the exact solution's cannot: too little so far to be judged unstable")
    return tuple(notes)
