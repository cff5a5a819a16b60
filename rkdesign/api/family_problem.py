"""A multirate search for a user's problem: the discretisation that it is designed on, and the step that then holds."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from rkdesign.analysis.accuracy.order import order_of
from rkdesign.analysis.multirate.coupled import coupled_study
from rkdesign.core.decimals import round_down
from rkdesign.core.errors import InputError
from rkdesign.core.progress import Progress
from rkdesign.design.spec import Spec
from rkdesign.design.tuning.jobs import Candidate
from rkdesign.design.tuning.ledger import Ledger
from rkdesign.design.tuning.measuring import Measurement
from rkdesign.design.tuning.session import bench_on, reference_scheme
from rkdesign.operators.spectra import Spectrum
from rkdesign.operators.user.likeness import most_like
from rkdesign.operators.user.problem import UserProblem
from rkdesign.scheme.family import Family
from rkdesign.scheme.tableau import Scheme
from rkdesign.validate.runs.graded import levels_on
from rkdesign.validate.trials.marching import cost_of_step
from rkdesign.validate.trials.reference import Reference, small_step_reference
from rkdesign.validate.trials.verdict import TOLERANCE, Judge


@dataclass(frozen=True)
class GradedProblem:
    """The problem's eigenvalues on cells of width h lie in `speed`/h times the `spectrum`."""

    problem: UserProblem
    reference: Reference
    spectrum: Spectrum
    speed: float

    def findings(self, family: Scheme, progress: Progress) -> tuple[dict[str, Any], list[str]]:
        """Keys for the entry's record, and notes: the step that holds in runs of the problem."""
        assert isinstance(family, Family)
        problem, levels = self.problem, levels_on(self.problem, family)
        coarsest = float((problem.widths * np.array(family.ratios, dtype=float)[levels]).min())
        predicted = coupled_study(family, self.spectrum).cfl * coarsest / self.speed
        model = f"{problem.name} is most like {self.spectrum.name} at the speed {self.speed:.3g}, so that was the model"
        candidate = Candidate(family.name, family, order_of(family), cost_of_step(problem, family), predicted)
        if (found := self._measured(candidate, progress)) is None:
            return {"measured_step": None}, [model, "no step held in runs of the problem: try `rkdesign tune`"]
        step = round_down(problem.until / found.steps, 4)
        note = f"the step to use is {step:g}, measured: {found.evaluations:.0f} evaluations, error {found.error:.2g}"
        if found.limited_by_accuracy:
            note += f". The tolerance {TOLERANCE:g} limits it: `rkdesign tune --tolerance` takes another"
        return {"measured_step": step}, [model, note]

    def _measured(self, candidate: Candidate, progress: Progress) -> Measurement | None:
        """As `tune` measures a step. Each run depends on the one before it, so one process does them all."""
        with Ledger(Judge.of(self.problem, self.reference, TOLERANCE), progress, workers=1) as ledger:
            ledger.phase = "runs of the problem"
            bench = bench_on(ledger, self.reference)
            found = bench.measure(candidate, candidate.predicted)
            return found and bench.confirm(found)


def graded_problem(request: Spec, progress: Progress) -> GradedProblem:
    """The request's one problem, with a small-step run of it."""
    problem, *others = request.problem or ()
    if others or not isinstance(problem, UserProblem):
        raise InputError("a multirate search takes one problem of your own, as in --problem solver.py:problem")
    if problem.widths is None:
        raise InputError(f'{problem.name} has no "widths": give the size of each unknown\'s cell')
    if problem.nonstiff is not None:
        raise InputError(f'multirate families are explicit, but {problem.name} has a stiff part: leave out "nonstiff"')
    if problem.widths.max() == problem.widths.min():
        raise InputError(f"all widths of {problem.name} are equal, so a family gains nothing: use `rkdesign tune`")
    reference = small_step_reference(problem, reference_scheme(problem), TOLERANCE, request.seed, progress)
    progress("the most similar discretisation", 0, 1)
    like = most_like(problem, zip(reference.times, reference.states, strict=True), request.seed)
    return GradedProblem(problem, reference, like.spectrum, like.speed)
