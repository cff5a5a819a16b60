"""`analyze`: everything about one scheme."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from rkdesign.analysis.accuracy.order_estimate import MAX_ORDER, accuracy_of
from rkdesign.analysis.accuracy.typos import diagnose, first_failure
from rkdesign.analysis.figures.definitions.waves import POINTS
from rkdesign.analysis.figures.figure import Shown, Study
from rkdesign.analysis.figures.properties import Properties, properties_of
from rkdesign.analysis.figures.registry import PROPERTIES, figure_named
from rkdesign.analysis.figures.report import figure_rows
from rkdesign.analysis.implicit.sector import checked_sector
from rkdesign.analysis.ssp.coefficient import linear_ssp_threshold, optimal_shu_osher
from rkdesign.analysis.strong.energy_identity import EnergyIdentity, checked_steps, energy_identity
from rkdesign.api.catalog.spectra import family_entry, spectrum_of
from rkdesign.api.inputs import SchemeLike, SpectrumLike, load, load_spectrum
from rkdesign.catalog.entry import Entry
from rkdesign.catalog.store import entry_of
from rkdesign.core.errors import InputError, InputWarning
from rkdesign.core.limits import MAX_ENERGY_DEGREE
from rkdesign.core.progress import Progress, silent
from rkdesign.core.results import Result, bound_text, table_text
from rkdesign.core.wording import value_text
from rkdesign.scheme.shu_osher import ShuOsher
from rkdesign.scheme.tableau import Kind, Matrix, Scheme

PRINTED_DEGREE = 6
"""Beyond this degree γ is too wide to read, and only the JSON has it."""


@dataclass(frozen=True, kw_only=True)
class Analysis(Properties):
    """A scheme's figures, with the working that the catalog does not store.

    `first_failure` is the condition of the next order that fails most. `shu_osher` is None if the SSP coefficient is
    0, and `operator` if none was given. The working is for explicit schemes, and prints if `details` is set.
    """

    name: str
    first_failure: str
    linear_ssp_threshold: float | None = None
    energy_identity: EnergyIdentity | None = None
    shu_osher: ShuOsher | None = None
    operator: Result | None = None
    details: bool = field(default=False, compare=False)

    _python_only = ("details",)

    def rows(self) -> list[tuple[str, str]]:
        rows = figure_rows(self.to_json())
        rows.insert(
            [label for label, _ in rows].index("order") + 1, (f"not order {self.order + 1}", self.first_failure)
        )
        return [
            *([("scheme", self.name)] if self.name else []),
            *rows,
            *self._inapplicable(),
            *(self._working() if self.details else ()),
            *(("note", note) for note in self.notes),
        ]

    def _inapplicable(self) -> list[tuple[str, str]]:
        """The main figures of an explicit scheme that this kind lacks."""
        main = (x for x in PROPERTIES.values() if x.shown >= Shown.IN_COMPARISON and Kind.EXPLICIT in x.kinds)
        labels = [figure.label for figure in main if self.kind not in figure.kinds]
        return [("does not apply", ", ".join(labels))] if labels else []

    def _working(self) -> Iterator[tuple[str, str]]:
        if self.linear_ssp_threshold is not None:
            yield "linear SSP threshold", bound_text(self.linear_ssp_threshold)
        if self.shu_osher is not None:
            yield "Shu-Osher form", str(self.shu_osher)
        if self.energy_identity is not None:
            yield from _identity_rows(self.energy_identity)

    def __str__(self) -> str:
        return ("" if self.operator is None else f"{self.operator}\n\n") + super().__str__()


def analyze(
    scheme: SchemeLike,
    *,
    spectrum: SpectrumLike | None = None,
    steps: int = 1,
    sector: float | None = None,
    operator: Any = None,
    inner_product: Any = None,
    shock: bool = True,
    wave_error: float | None = None,
    details: bool = False,
    catalog: str | Path | None = None,
    progress: Progress = silent,
) -> Analysis:
    """Order, error, stability intervals, CFL numbers, SSP coefficient and stability verdicts of a scheme.

    `spectrum` adds its CFL number. `steps` is the number of steps that strong stability is about. `operator` and
    `inner_product` add what `analyze_operator` gives. With `shock=False`, no runs measure the figures that
    the catalog lacks. `wave_error` is the error of one step that the points per period are for.
    `details` prints the Shu-Osher form and the energy identity too. Likely typos are in `notes`,
    and are also given as an `InputWarning` each. For an additive pair, `joint_cfl` covers every stiff eigenvalue within
    `sector` degrees of the negative real axis; the default is 0.

    >>> result = analyze("ssp33", shock=False)
    >>> result.order, result.ssp_coefficient, str(result.energy_stability.verdict)
    (3, 1.0, 'unstable')
    """
    if operator is None and inner_product is not None:
        raise InputError("an inner product needs an operator: give --operator too")
    steps = checked_steps(steps)
    waves = [] if wave_error is None else [figure_named(f"{figure.key}:{wave_error}") for figure in POINTS]
    tableau = load(scheme, catalog=catalog)
    angle = checked_sector(sector, [tableau])
    points = None if spectrum is None else load_spectrum(spectrum)
    typos = diagnose(tableau)
    for typo in typos:
        warnings.warn(typo, InputWarning, stacklevel=2)
    study = None
    if operator is not None:
        from rkdesign.api.operator import analyze_operator

        study = analyze_operator(tableau, operator, inner_product=inner_product, steps=steps)
    entry = _entry_of(scheme, tableau, catalog)
    if tableau.splits_unknowns and (entry := family_entry(scheme, tableau, catalog)):
        points = points or spectrum_of(entry)
    certificates = entry.certificates if entry else None
    properties = properties_of(
        tableau, spectrum=points, steps=steps, sector=angle, certificates=certificates, progress=progress
    )
    values: dict[str, Any] = vars(properties) | _figures_from_runs(
        tableau, properties, entry, progress if shock else None
    )
    values["notes"] = (*typos, *properties.notes)
    unused = {
        "--steps": steps != 1 and properties.strong_stability is None,
        "--wave-error": waves and not properties.wave_error,
        "--details": details and properties.stability_polynomial is None,
    }
    for flag in filter(unused.get, unused):
        message = f"{flag} has no effect: the figures that it is about do not apply to {tableau.kind} schemes"
        warnings.warn(message, InputWarning, stacklevel=2)
    if waves and properties.wave_error:
        values |= {figure.key: Study(tableau)[figure] for figure in waves} | {"wave_error": waves[0].parameter}
    if (polynomial := properties.stability_polynomial) is not None:
        values["linear_ssp_threshold"] = linear_ssp_threshold(polynomial)
        values["shu_osher"] = optimal_shu_osher(tableau.nonstiff_part)
        if (len(polynomial) - 1) * steps <= MAX_ENERGY_DEGREE:
            values["energy_identity"] = energy_identity(polynomial, steps)
        else:
            values["notes"] += (f"the energy identity is written out only up to degree {MAX_ENERGY_DEGREE}",)
    failure = first_failure(tableau)
    if properties.order == MAX_ORDER and not accuracy_of(tableau).clear_gap:
        failure = "none fails beyond rounding: the order is higher, and the error norm shows only the rounding"
    return Analysis(**values, name=tableau.name, first_failure=failure, operator=study, details=details)


def _figures_from_runs(
    scheme: Scheme, properties: Properties, entry: Entry | None, progress: Progress | None
) -> dict[str, float | None]:
    """Those that the entry stores. With a `progress`, runs measure the others."""
    stored, values = entry.properties if entry else {}, {}
    for key, figure in PROPERTIES.items():
        if figure.measure is None and scheme.kind in figure.kinds:
            values[key] = stored.get(key)
    missing = [
        key for key, value in values.items() if value is None and (key not in stored or not (entry and entry.evidence))
    ]
    if missing and progress:
        from rkdesign.validate.runs.figures import measure_on_runs

        progress("measuring on runs", 0, 1)
        values |= measure_on_runs(scheme, properties, missing)
    return values


def _entry_of(scheme: SchemeLike, tableau: Scheme, catalog: str | Path | None) -> Entry | None:
    """The entry whose stored figures may be trusted for this scheme, if there is one."""
    if isinstance(scheme, Entry):
        return None if scheme.edited else scheme
    return entry_of(tableau, catalog)


def _identity_rows(identity: EnergyIdentity) -> list[tuple[str, str]]:
    def matrix_text(matrix: Matrix) -> str:
        return table_text([list(map(value_text, row)) for row in matrix], labels=0)

    return [
        ("energy identity β", "  ".join(map(value_text, identity.beta))),
        *([("energy identity γ", matrix_text(identity.gamma))] if 0 < len(identity.gamma) <= PRINTED_DEGREE else []),
        ("energy block", f"ζ = {identity.zeta}\n{matrix_text(identity.block)}".rstrip()),
    ]
