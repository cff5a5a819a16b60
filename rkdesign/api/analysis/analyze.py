"""`analyze`: everything about one scheme."""

import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rkdesign.analysis.accuracy.typos import diagnose, first_failure
from rkdesign.analysis.figures.properties import Properties, properties_of
from rkdesign.analysis.ssp.coefficient import linear_ssp_threshold, optimal_shu_osher
from rkdesign.analysis.strong.certificate import Certificate
from rkdesign.analysis.strong.energy_identity import EnergyIdentity, checked_steps, energy_identity
from rkdesign.api.inputs import SchemeLike, SpectrumLike, load_explicit, load_spectrum
from rkdesign.catalog.entry import Entry
from rkdesign.catalog.store import entry_of
from rkdesign.core.errors import InputError, InputWarning
from rkdesign.core.limits import MAX_ENERGY_DEGREE
from rkdesign.core.results import Result, bound_text, table_text
from rkdesign.core.wording import value_text
from rkdesign.scheme.forms.shu_osher import ShuOsher
from rkdesign.scheme.tableau import Matrix, Tableau

PRINTED_DEGREE = 6
"""Beyond this degree γ is too wide for a terminal, and only the JSON has it."""


@dataclass(frozen=True, kw_only=True)
class Analysis(Properties):
    """A scheme's properties, with the working that the catalog does not store.

    `first_failure` is the condition of the next order that fails most. `shu_osher` is None if the SSP coefficient is
    0, and `operator` if none was given.
    """

    name: str
    first_failure: str
    linear_ssp_threshold: float
    energy_identity: EnergyIdentity | None
    shu_osher: ShuOsher | None
    operator: Result | None

    def rows(self) -> list[tuple[str, str]]:
        figures = self._figures()
        figures.insert(2, (f"not order {self.order + 1}", self.first_failure))
        return [
            *([("scheme", self.name)] if self.name else []),
            *figures,
            ("linear SSP threshold", bound_text(self.linear_ssp_threshold)),
            *([] if self.shu_osher is None else [("Shu-Osher form", str(self.shu_osher))]),
            *([] if self.energy_identity is None else _identity_rows(self.energy_identity)),
            *self._verdicts(),
            *(("note", note) for note in self.notes),
        ]

    def __str__(self) -> str:
        return super().__str__() + ("" if self.operator is None else f"\n\n{self.operator}")


def analyze(
    scheme: SchemeLike,
    *,
    spectrum: SpectrumLike | None = None,
    steps: int = 1,
    operator: Any = None,
    inner_product: Any = None,
    shock: bool = True,
    catalog: str | Path | None = None,
) -> Analysis:
    """Order, error, stability intervals, CFL numbers, SSP coefficient and stability verdicts of a scheme.

    `spectrum` adds its CFL number. `steps` is the number of steps that strong stability is about. `operator` and
    `inner_product` add what `analyze_operator` gives. With `shock=False`, no run measures a `shock_cfl` that the
    catalog lacks. Likely typos are in `notes`, and are also given as an `InputWarning` each.

    >>> result = analyze("ssp33", shock=False)
    >>> result.order, result.ssp_coefficient, str(result.energy_stability.verdict)
    (3, 1.0, 'unstable')
    """
    if operator is None and inner_product is not None:
        raise InputError("an inner product needs an operator: give --operator too")
    steps = checked_steps(steps)
    tableau = load_explicit(scheme, "analyze", catalog=catalog)
    points = None if spectrum is None else load_spectrum(spectrum)
    typos = diagnose(tableau)
    for typo in typos:
        warnings.warn(typo, InputWarning, stacklevel=2)
    study = None
    if operator is not None:
        from rkdesign.api.analysis.operator import analyze_operator

        study = analyze_operator(tableau, operator, inner_product=inner_product, steps=steps)
    entry = _entry_of(scheme, tableau, catalog)
    properties = properties_of(tableau, spectrum=points, steps=steps, certificate=_certificate(entry, steps))
    polynomial = properties.stability_polynomial
    written_out = (len(polynomial) - 1) * steps <= MAX_ENERGY_DEGREE
    too_long = () if written_out else (f"the energy identity is written out only up to degree {MAX_ENERGY_DEGREE}",)
    shock_cfl = entry.properties.get("shock_cfl") if entry else None
    if shock_cfl is None and shock and properties.weno5_cfl and properties.order:
        from rkdesign.validate.runs import shock as runs

        shock_cfl = runs.shock_cfl(tableau, properties.weno5_cfl)
    return Analysis(
        **{**vars(properties), "shock_cfl": shock_cfl, "notes": (*typos, *properties.notes, *too_long)},
        name=tableau.name,
        first_failure=first_failure(tableau),
        linear_ssp_threshold=linear_ssp_threshold(polynomial),
        energy_identity=energy_identity(polynomial, steps) if written_out else None,
        shu_osher=optimal_shu_osher(tableau),
        operator=study,
    )


def _entry_of(scheme: SchemeLike, tableau: Tableau, catalog: str | Path | None) -> Entry | None:
    """The entry whose stored figures may be trusted for this scheme, if there is one."""
    if isinstance(scheme, Entry):
        return None if scheme.edited else scheme
    return entry_of(tableau, catalog)


def _certificate(entry: Entry | None, steps: int) -> Certificate | None:
    """The stored certificate, which saves the solver's time. It is checked again before it counts."""
    stored = entry.document.get("certificate") if entry else None
    certificate = Certificate.from_json(stored) if stored else None
    return certificate if certificate and certificate.steps == steps else None


def _identity_rows(identity: EnergyIdentity) -> list[tuple[str, str]]:
    def matrix_text(matrix: Matrix) -> str:
        return table_text([list(map(value_text, row)) for row in matrix])

    return [
        ("energy identity β", "  ".join(map(value_text, identity.beta))),
        *([("energy identity γ", matrix_text(identity.gamma))] if 0 < len(identity.gamma) <= PRINTED_DEGREE else []),
        ("energy block", f"ζ = {identity.zeta}\n{matrix_text(identity.block)}".rstrip()),
    ]
