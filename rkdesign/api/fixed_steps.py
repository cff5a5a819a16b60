"""`compare` at fixed steps: given schemes on a user's problem, each measured as `tune` measures it."""

import dataclasses
import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from threadpoolctl import threadpool_limits

from rkdesign.analysis.accuracy.order import order_of
from rkdesign.api.tune_result import HEADER, MeasuredScheme, measured_row, tuning_picture
from rkdesign.core.errors import InputError
from rkdesign.core.progress import Progress
from rkdesign.core.results import Result, table_text
from rkdesign.design.tuning.jobs import Candidate
from rkdesign.design.tuning.ledger import Ledger
from rkdesign.design.tuning.measuring import Bench, Measurement
from rkdesign.design.tuning.rivals import candidate_of
from rkdesign.design.tuning.session import bench_on, reference_scheme
from rkdesign.operators.user.problem import UserProblem
from rkdesign.operators.user.pseudospectrum import Pseudospectra
from rkdesign.scheme.tableau import Scheme
from rkdesign.validate.adaptive.output import OUTPUT_LEGEND, interpolation_cost, output_text
from rkdesign.validate.trials.reference import small_step_reference
from rkdesign.validate.trials.verdict import Judge


@dataclass(frozen=True)
class StepComparison(Result):
    """`measured` has each scheme's step that holds, its evaluations and its error, by name.

    `relative_cost` is each one's evaluations over the first's. If the solution was wanted at a number of `outputs`,
    the evaluations include that, and `output_by` says how each scheme gave it.
    """

    problem: str
    schemes: tuple[str, ...]
    measured: Mapping[str, MeasuredScheme]
    relative_cost: Mapping[str, float | None]
    tolerance: float | None
    spent: int
    outputs: int | None = None
    output_by: Mapping[str, str] | None = None
    path: Path | None = None

    def __str__(self) -> str:
        table = [[HEADER[0], *HEADER[2:], "relative cost"]]
        for name, row in self.measured.items():
            cost = self.relative_cost[name]
            table.append([name, *row.cells()[2:], "-" if cost is None else f"{cost:.3f}"])
        if self.output_by is not None:
            for cells, text in zip(table, (f"{self.outputs} outputs", *self.output_by.values()), strict=True):
                cells.append(text)
        test = "your own test" if self.tolerance is None else f"the tolerance {self.tolerance:g}"
        lines = [f"fixed steps that hold on {self.problem}, measured with {test}", table_text(table), ""]
        if self.output_by is not None:
            lines.append(OUTPUT_LEGEND)
        if any(row.step is None for row in self.measured.values()):
            lines.append("-: no step that was tried passed")
        return "\n".join([*lines, *([f"wrote {self.path}"] if self.path else [])]).rstrip()


def compare_fixed_steps(
    problem: UserProblem,
    schemes: Mapping[str, Scheme],
    tolerance: float,
    outputs: int | None,
    picture: str | Path | None,
    progress: Progress,
) -> StepComparison:
    """Measure each scheme's limit and the step to use."""
    for name, scheme in schemes.items():
        _require_fit(name, scheme, problem)
    with threadpool_limits(1):
        reference = small_step_reference(problem, reference_scheme(problem), tolerance, 0, progress)
        spectra = Pseudospectra(reference.matrices)
        ritz_values = spectra.for_run(problem.until)
        candidates = [candidate_of(name, x, order_of(x), problem, ritz_values) for name, x in schemes.items()]
        with Ledger(Judge.of(problem, reference, tolerance), progress, spent=problem.calls) as ledger:
            ledger.phase = "runs at fixed steps"
            bench = bench_on(ledger, reference)
            found = dict(ledger.side_by_side([partial(_measured, bench, c, outputs) for c in candidates]))
    rows = {c.name: measured_row(c, found[c], problem.until) for c in candidates}
    first = next(iter(rows.values())).evaluations
    held = [(c.name, measurement) for c in candidates if (measurement := found[c]) is not None]
    return StepComparison(
        problem=problem.name,
        schemes=tuple(schemes),
        measured=rows,
        relative_cost={
            name: first and row.evaluations and round(row.evaluations / first, 4) for name, row in rows.items()
        },
        tolerance=tolerance if problem.passes is None else None,
        spent=ledger.spent,
        outputs=outputs,
        output_by=None if outputs is None else {name: output_text(x, adaptive=False) for name, x in schemes.items()},
        path=tuning_picture(problem, spectra, held, picture) if picture is not None and held else None,
    )


def _measured(bench: Bench, candidate: Candidate, outputs: int | None) -> tuple[Candidate, Measurement | None]:
    """With outputs, a scheme without dense output takes a whole number of steps from each to the next."""
    found = bench.measure(candidate, candidate.predicted or bench.until)
    if found is None or outputs is None:
        return candidate, found
    if (extra := interpolation_cost(candidate.scheme, adaptive=False)) is not None:
        between = 0 if found.steps % outputs == 0 else min(outputs - math.gcd(outputs, found.steps), found.steps)
        return candidate, dataclasses.replace(found, for_output=extra * between)
    landing = bench.held_at(candidate, outputs * math.ceil(found.steps / outputs))
    return candidate, landing and dataclasses.replace(
        found, steps=landing.steps, error=landing.error, growth=landing.growth
    )


def _require_fit(name: str, scheme: Scheme, problem: UserProblem) -> None:
    if scheme.splits_terms and problem.nonstiff is None:
        raise InputError(f'{name} is an additive pair: give the problem\'s explicit part as "nonstiff"')
    if scheme.splits_unknowns and problem.widths is None:
        raise InputError(f'{name} is a multirate family: give the problem\'s cell sizes as "widths"')
    scheme.nonstiff_part.require_explicit("a comparison by evaluations")
    if not order_of(scheme):
        raise InputError(f"{name} has order 0, so its runs do not converge: see `rkdesign analyze`")
