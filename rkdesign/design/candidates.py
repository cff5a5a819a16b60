"""From a spec to candidates: pose the problem, run the starts, and round the best."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path

from rkdesign.analysis.accuracy.order import intended_polynomial
from rkdesign.analysis.linear import cfl_number
from rkdesign.core.decimals import round_down
from rkdesign.core.errors import NoSchemeFound
from rkdesign.core.limits import MAX_SEARCH_ORDER
from rkdesign.core.progress import Progress
from rkdesign.design.problem import Problem, pose
from rkdesign.design.rounding.finalists import Finalist, finalists
from rkdesign.design.solve.checkpoint import Checkpoint
from rkdesign.design.solve.multistart import multistart
from rkdesign.design.solve.start import Starter
from rkdesign.design.spec import Spec
from rkdesign.design.terms.order import ERROR_FLOOR
from rkdesign.operators.spectra import Spectrum

KEPT_STEP = 0.99
"""An estimator may cost this fraction of a CFL number that the spec neither optimises nor bounds."""


@dataclass(frozen=True)
class Candidates:
    """`finalists` rounds on demand. `complete` is false if the time limit ended the starts."""

    problem: Problem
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
    if (spec.embedded or spec.fsal) and spectrum is not None and "cfl" not in (spec.objective, *spec.at_least):
        spec = _with_step_to_keep(spec, spectrum, saved_starts, progress)
    problem = pose(spec, spectrum, progress)
    starter, checkpoint = Starter(problem), Checkpoint(saved_starts, problem)
    run = multistart(starter, spec, checkpoint, progress)
    found = Candidates(problem, finalists(starter, run.outcomes), len(run.outcomes), run.complete, (checkpoint,))
    errors = [outcome.solution.figure for outcome in run.outcomes if outcome.solution.violated is None]
    if spec.objective == "error" and min(errors, default=1) < 10 * ERROR_FLOOR and spec.order < MAX_SEARCH_ORDER:
        return _at_next_order(found, spec, spectrum, saved_starts, progress)
    return found


def _at_next_order(
    found: Candidates, spec: Spec, spectrum: Spectrum | None, saved_starts: Path, progress: Progress
) -> Candidates:
    """Where the error can vanish, the candidates of the next order, if any of them meets the other requirements."""
    try:
        higher = design(spec.model_copy(update={"order": spec.order + 1}), spectrum, saved_starts, progress)
    except NoSchemeFound:
        return found
    checkpoints = (*found.checkpoints, *higher.checkpoints)
    try:
        ranked = chain([next(higher.finalists)], higher.finalists)
    except NoSchemeFound:
        return replace(found, checkpoints=checkpoints)
    note = f"the error of order {spec.order} can vanish with these stages, so order {spec.order + 1} was searched"
    return replace(higher, finalists=ranked, checkpoints=checkpoints, notes=(note, *higher.notes))


def _with_step_to_keep(spec: Spec, spectrum: Spectrum, saved_starts: Path, progress: Progress) -> Spec:
    """An estimator must be stable at some step: take that of the best scheme without one."""
    plain = design(spec.model_copy(update={"embedded": False, "fsal": False}), spectrum, saved_starts, progress)
    try:
        step = cfl_number(intended_polynomial(next(plain.finalists).tableau), spectrum)
    finally:
        plain.discard_checkpoints()
    if not step:
        return spec
    return spec.model_copy(update={"at_least": {**spec.at_least, "cfl": round_down(KEPT_STEP * step, 4)}})
