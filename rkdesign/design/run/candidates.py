"""From a spec to candidates: pose the problem, run the starts, and round the best."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain
from pathlib import Path

from rkdesign.core.decimals import round_down
from rkdesign.core.errors import NoSchemeFound
from rkdesign.core.progress import Progress
from rkdesign.design.choose import choose
from rkdesign.design.methods.base import Method
from rkdesign.design.methods.sampling import selecting_bounds
from rkdesign.design.outcome import Outcome
from rkdesign.design.pose.problem import pose
from rkdesign.design.run.checkpoint import Checkpoint
from rkdesign.design.run.explicit_first import completions, explicit_spec, needs_two_searches
from rkdesign.design.run.finalists import Finalist, finalists
from rkdesign.design.run.multistart import multistart
from rkdesign.design.run.preferred import estimator_lacks_step, preference_of
from rkdesign.design.run.workers import local_map
from rkdesign.design.spec import Spec
from rkdesign.design.terms.base import Problem
from rkdesign.design.terms.cfl import CflNumber
from rkdesign.design.terms.figures import FigureTerm
from rkdesign.design.terms.held import Held
from rkdesign.design.terms.order import ERROR_FLOOR
from rkdesign.operators.spectra import Spectrum

KEPT_STEP = 0.99
"""An estimator may cost this fraction of a CFL number that the spec neither optimises nor bounds."""


@dataclass(frozen=True)
class Candidates:
    """`finalists` rounds on demand. `complete` is false if the time limit ended the starts."""

    problem: Problem
    method: Method
    finalists: Iterator[Finalist]
    starts: int
    complete: bool
    checkpoints: tuple[Checkpoint, ...]
    notes: tuple[str, ...] = ()

    def discard_checkpoints(self) -> None:
        """Forget the starts of a search that has ended. One that the time limit cut short keeps them, to go on."""
        for checkpoint in self.checkpoints if self.complete else ():
            checkpoint.discard()


def design(spec: Spec, spectrum: Spectrum | None, saved_starts: Path, progress: Progress) -> Candidates:
    """Raises `NoSchemeFound` if a theorem rules the request out."""
    preference = None if needs_two_searches(spec, spectrum) else preference_of(spec, spectrum)
    if preference is None:
        return _as_asked(spec, spectrum, saved_starts, progress)
    checkpoints: tuple[Checkpoint, ...] = ()
    with suppress(NoSchemeFound):
        found = _as_asked(preference.spec, spectrum, saved_starts, progress)
        checkpoints = found.checkpoints
        first, found = _with_first(found)
        least = preference.least_share and preference.least_share * (found.problem.bound or 0)
        if not least or first.figure >= least or not found.complete:
            return replace(found, notes=(*found.notes, preference.taken))
    found = _as_asked(spec, spectrum, saved_starts, progress)
    return replace(found, checkpoints=(*checkpoints, *found.checkpoints), notes=(*found.notes, preference.dropped))


def _as_asked(spec: Spec, spectrum: Spectrum | None, saved_starts: Path, progress: Progress) -> Candidates:
    objective = spec.objective_term
    if isinstance(objective, FigureTerm) and objective.is_whole:
        return _largest_whole(
            objective.posed(spec.to_problem(spectrum), spectrum), spec, spectrum, saved_starts, progress
        )
    if needs_two_searches(spec, spectrum):
        return _explicit_part_first(spec, spectrum, saved_starts, progress)
    if spectrum and estimator_lacks_step(spec):
        spec = _with_step_to_keep(spec, spectrum, saved_starts, progress)
    problem = pose(spec, spectrum, progress)
    found, outcomes = _run(problem, spec, saved_starts, progress)
    asked = [bound for bound in selecting_bounds(problem) if not isinstance(bound, Held)]
    if asked and found.method.samples_if_stuck and any(outcome.feasible for outcome in outcomes):
        return _sampled_if_need_be(found, spec, saved_starts, progress)
    if objective.traits.is_error and any(o.feasible and o.solution.figure < 10 * ERROR_FLOOR for o in outcomes):
        return _at_next_order(found, spec, spectrum, saved_starts, progress)
    return found


def _explicit_part_first(spec: Spec, spectrum: Spectrum | None, saved_starts: Path, progress: Progress) -> Candidates:
    """The best explicit scheme that has an implicit part, with the best such part."""
    alone = _as_asked(explicit_spec(spec), spectrum, saved_starts, progress)
    checkpoints = alone.checkpoints
    for explicit, second in completions(spec, alone.finalists):  # noqa: B007 (the last one is used below)
        found = _as_asked(second, None if second.spectrum is None else spectrum, saved_starts, progress)
        checkpoints += found.checkpoints
        with suppress(NoSchemeFound):
            found = _with_first(found)[1]
            break
    if second.objective != spec.objective:
        problem = replace(found.problem, objective=alone.problem.objective, sense=spec.sense, bound=alone.problem.bound)
        ranked = (replace(pair, figure=explicit.figure) for pair in found.finalists)
        found = replace(found, problem=problem, finalists=ranked)
    notes = ("the explicit part was designed first, by itself", *alone.method.notes(explicit.tableau))
    return replace(found, checkpoints=checkpoints, notes=notes, complete=found.complete and alone.complete)


def _run(problem: Problem, spec: Spec, saved_starts: Path, progress: Progress) -> tuple[Candidates, Sequence[Outcome]]:
    method, checkpoint = choose(problem), Checkpoint(saved_starts, problem)
    run = multistart(method, spec, checkpoint, progress)
    map_tied = partial(local_map, count=spec.workers) if problem.for_shocks and not spec.time_limit else map
    ranked = finalists(method, run.outcomes, map_tied)
    return Candidates(method.problem, method, ranked, len(run.outcomes), run.complete, (checkpoint,)), run.outcomes


def _with_first(found: Candidates) -> tuple[Finalist, Candidates]:
    """The best finalist, and the candidates with that put back. Raises `NoSchemeFound` if there is none."""
    first = next(found.finalists)
    return first, replace(found, finalists=chain([first], found.finalists))


def _sampled_if_need_be(found: Candidates, spec: Spec, saved_starts: Path, progress: Progress) -> Candidates:
    """The solver's optima if one meets the bounds that the solver does not see, and otherwise a sample of schemes."""
    try:
        return _with_first(found)[1]
    except NoSchemeFound:
        sampled, _ = _run(replace(found.problem, sampled=True), spec, saved_starts, progress)
    return replace(sampled, checkpoints=(*found.checkpoints, *sampled.checkpoints))


def _largest_whole(
    figure: FigureTerm, spec: Spec, spectrum: Spectrum | None, saved_starts: Path, progress: Progress
) -> Candidates:
    """Maximise a whole number, such as the stage order, by asking for one more until nothing is found."""
    best = None
    least: dict[str, float] = {}
    checkpoints: tuple[Checkpoint, ...] = ()
    while True:
        bounded = spec.model_copy(update={"maximize": None, "at_least": spec.at_least | least})
        try:
            found = _as_asked(bounded, spectrum, saved_starts, progress)
            checkpoints += found.checkpoints
            first = next(found.finalists)
        except NoSchemeFound as error:
            if best is None:
                raise
            note = f"{figure.name} {least[figure.name]:g} is {'impossible' if error.proved else 'not ruled out'}"
            best = replace(best, notes=(*best.notes, note + ("" if error.proved else ", but was not found")))
            break
        value = figure.measure(first.tableau)
        equal = [replace(first, figure=value)], _with_figure(found.finalists, figure, value)
        problem = replace(found.problem, objective=figure, sense=1, bound=None)
        best, least = replace(found, problem=problem, finalists=chain(*equal)), {figure.name: value + 1}
        if not math.isfinite(value) or not found.complete:
            break
    return replace(best, checkpoints=checkpoints)


def _with_figure(ranked: Iterator[Finalist], figure: FigureTerm, least: float) -> Iterator[Finalist]:
    measured = (replace(finalist, figure=figure.measure(finalist.tableau)) for finalist in ranked)
    return (finalist for finalist in measured if finalist.figure >= least)


def _at_next_order(
    found: Candidates, spec: Spec, spectrum: Spectrum | None, saved_starts: Path, progress: Progress
) -> Candidates:
    """Where the error can vanish, the candidates of the next order, if any of them meets the other requirements."""
    objective = found.problem.objective
    if (raised := objective.at_next_order(spec)) is None:
        return found
    try:
        higher = _as_asked(raised, spectrum, saved_starts, progress)
        found = replace(found, checkpoints=(*found.checkpoints, *higher.checkpoints))
        higher = _with_first(higher)[1]
    except NoSchemeFound:
        return found
    label = objective.traits.label or objective.name
    note = f"the {label} can vanish with these stages, so the next order was searched"
    return replace(higher, checkpoints=found.checkpoints, notes=tuple(dict.fromkeys((note, *higher.notes))))


def _with_step_to_keep(spec: Spec, spectrum: Spectrum, saved_starts: Path, progress: Progress) -> Spec:
    """An estimator must be stable at some step: take that of the best scheme without one."""
    without = spec.bounds_where(lambda figure: not figure.traits.of_estimator) | {"embedded": False, "fsal": False}
    if spec.objective_term.traits.of_estimator:
        without |= {"maximize": CflNumber.name, "minimize": None}
    plain = _as_asked(spec.model_copy(update=without), spectrum, saved_starts, progress)
    try:
        step = CflNumber(spectrum).measure(next(plain.finalists).tableau)
    finally:
        plain.discard_checkpoints()
    if not step:
        return spec
    return spec.with_bound(CflNumber.name, round_down(KEPT_STEP * step, 4))
