"""What `tune` returns, and how it prints."""

import dataclasses
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from rkdesign.analysis.accuracy.order import intended_polynomial
from rkdesign.catalog.entry import Entry
from rkdesign.core.layout import labelled_text, table_text
from rkdesign.core.results import Result, bound_text
from rkdesign.core.wording import counted
from rkdesign.design.model.many_stages import MANY_STAGES
from rkdesign.design.tuning.jobs import Candidate
from rkdesign.design.tuning.measuring import Measurement
from rkdesign.formats.exporters.register_code import storage_text
from rkdesign.numerics.arrays import Array
from rkdesign.operators.user.problem import UserProblem
from rkdesign.operators.user.pseudospectrum import WIDENING, Pseudospectra
from rkdesign.plots.style import save
from rkdesign.scheme.tableau import Scheme
from rkdesign.validate.trials.marching import limiting_tableau


@dataclass(frozen=True)
class MeasuredScheme(Result):
    """One scheme on a user's problem. At `step` it takes `evaluations` of f to the end time, and has this `error`.

    `limit` is the largest step that passed, and `failure` says what happened just above it. `growth` is the most
    that noise on the data was amplified. The figures are None if no step passed. `source` is `published`,
    `search`, `designed` or `given`, and `eligible` says whether the scheme meets the request.
    """

    name: str
    source: str
    order: int
    stages: int
    eligible: bool
    step: float | None = None
    evaluations: float | None = None
    error: float | None = None
    limit: float | None = None
    limit_evaluations: float | None = None
    limit_error: float | None = None
    growth: float | None = None
    failure: str | None = None

    def cells(self) -> list[str]:
        """Its row in a table under `HEADER`."""
        counts = ["-" if x is None else f"{x:.0f}" for x in (self.evaluations, self.limit_evaluations)]
        error = "-" if self.error is None else f"{self.error:.1e}"
        name = self.name if self.eligible else f"{self.name} *"
        return [name, self.source, str(self.order), bound_text(self.step, 4), counts[0], error, counts[1]]


def measured_row(candidate: Candidate, found: Measurement | None, until: float) -> MeasuredScheme:
    """What is reported of a candidate that was run to the time `until`."""
    source = "designed" if candidate.design else "given"
    if candidate.entry is not None or candidate.stabilised:
        source = "published" if candidate.is_published else "search"
    row = MeasuredScheme(candidate.name, source, candidate.order, candidate.scheme.stages, candidate.eligible)
    if found is None:
        return row
    return dataclasses.replace(
        row,
        step=_step(until, found.steps),
        evaluations=round(found.evaluations, 1),
        error=found.error,
        limit=None if found.fewest is None else _step(until, found.fewest),
        limit_evaluations=None if found.fewest is None else round(found.fewest * candidate.cost, 1),
        limit_error=found.limit_error,
        growth=found.growth,
        failure=found.failure,
    )


def _step(until: float, steps: int) -> float:
    """The step for which ⌈until/step⌉ is `steps`, in floating point too."""
    step = until / steps
    return step if until / step <= steps else math.nextafter(step, math.inf)


HEADER = ["scheme", "source", "order", "step", "evaluations", "time error", "at its limit"]


@dataclass(frozen=True, kw_only=True, eq=False)
class TuneResult(Result):
    """The cheapest `scheme` that works, as a catalog entry, and the `step` to use: `steps` of it reach the end time.

    `evaluations`, `error`, `limit` and `growth` are as in each of the `peers`, which are the catalog's schemes, the
    cheapest first. `designs` are the other new schemes that were measured. For a multirate family, `levels` has each
    unknown's member. `spent` counts the evaluations of f that tuning took, and `complete` is false if a limit ended it.
    `ritz_step` is the largest step that is stable for the Jacobians' Ritz values, however long the run.
    """

    problem: str
    scheme: Entry
    source: str
    step: float
    steps: int
    evaluations: float
    error: float
    limit: float | None
    limit_evaluations: float | None
    limit_error: float | None
    ritz_step: float | None
    growth: float | None
    levels: Array | None = field(repr=False)
    peers: tuple[MeasuredScheme, ...] = field(repr=False)
    designs: tuple[MeasuredScheme, ...] = field(repr=False)
    tolerance: float | None
    reference_error: float
    spectral_radius: float
    spent: int
    complete: bool
    notes: tuple[str, ...]
    path: Path | None
    plot: Path | None = None
    _row: MeasuredScheme = field(repr=False)

    @property
    def name(self) -> str:
        """The scheme's name in the catalog."""
        return self.scheme.name

    @property
    def tableau(self) -> Scheme:
        """The coefficients, so that the result can be given wherever a scheme can."""
        return self.scheme.tableau

    @property
    def properties(self) -> Mapping[str, Any]:
        """The scheme's properties, as `analyze` gives them in JSON."""
        return self.scheme.properties

    def rows(self) -> list[tuple[str, str]]:
        row = self._row
        rows = [("scheme", f"{self.name}: {self.source}, order {row.order}, {row.stages} stages")]
        rows.append(
            ("step", f"{bound_text(self.step)}, or {counted(self.steps, 'equal step')}; measured on {self.problem}")
        )
        if self.limit is not None:
            beyond = f"; just above it the run {row.failure}" if row.failure else ""
            rows.append(("limit", f"{bound_text(self.limit, 4)}, the largest step that passed{beyond}"))
        rows.append(("evaluations", f"{self.evaluations:.0f}{self._gain()}"))
        judged = "your own test judged the runs" if self.tolerance is None else f"the tolerance is {self.tolerance:g}"
        reference = f"against a small-step run that is good to {self.reference_error:.0e}"
        rows.append(("time error", f"{self.error:.1e} {reference}; {judged}"))
        if self.growth is not None:
            rows.append(("noise", f"grows at most {self.growth:.3g} times along the run"))
        if self.levels is not None:
            counts = ", ".join(map(str, np.bincount(self.levels.ravel())))
            rows.append(("unknowns by member", f"{counts}; evaluations are a mean over them, and JSON has `levels`"))
        if (explicit := self.tableau.as_explicit) is not None and explicit.stages >= MANY_STAGES:
            rows.append(("an export needs", storage_text(explicit)))
        rows.append(("tuning took", f"{self.spent} evaluations of f"))
        rows += [("note", note) for note in self.notes]
        return rows + [(label, str(path)) for label, path in (("stored in", self.path), ("wrote", self.plot)) if path]

    def __str__(self) -> str:
        others = [row for row in (*self.designs, *self.peers) if row.name != self.name]
        others.sort(key=lambda row: row.evaluations or np.inf)
        table = table_text([HEADER, *(row.cells() for row in (self._row, *others))])
        if not all(row.eligible for row in others):
            table += "\n* does not meet the request"
        return f"{table}\n\n{labelled_text(self.rows())}"

    def _gain(self) -> str:
        rivals = [peer for peer in self.peers if peer.name != self.name and peer.eligible and peer.evaluations]
        if not rivals or rivals[0].evaluations is None:
            return ""
        gain, rival = 1 - self.evaluations / rivals[0].evaluations, rivals[0]
        which = "the catalog's best" if self.source == "designed" else "the next of those measured"
        relation = "as many as" if gain < 0.005 else f"{gain:.0%} fewer than"
        return f", {relation} {which}, {rival.name}, whose error is {rival.error:.1e}"


def tuning_picture(
    problem: UserProblem, spectra: Pseudospectra, measured: Sequence[tuple[str, Measurement]], path: str | Path
) -> Path:
    """Draw the named measurements, with the pseudospectrum that the first was designed on and a wide one."""
    from rkdesign.plots.tuning import TunedScheme, tuning_figure

    schemes = [
        TunedScheme(
            name,
            intended_polynomial(limiting_tableau(problem, found.candidate.scheme)),
            problem.until / found.steps,
            found.evaluations,
            found.error,
        )
        for name, found in measured
    ]
    design = measured[0][1].candidate.design
    epsilons = {WIDENING, design.epsilon if design else 0.0} - {0.0}
    outlines = {epsilon: spectra.outline(epsilon) for epsilon in epsilons} if spectra.radius else {}
    return save(tuning_figure(problem.name, spectra.ritz_values, outlines, schemes), path)
