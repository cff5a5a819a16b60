"""Everything that is computed about one scheme, as the catalog stores it."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from rkdesign.analysis.accuracy.order import embedded_order, error_norm, intended_method, intended_polynomial
from rkdesign.analysis.accuracy.order_estimate import accuracy_of
from rkdesign.analysis.accuracy.rounding_notes import rounding_notes
from rkdesign.analysis.energy.nonautonomous import NonautonomousStability, nonautonomous_stability
from rkdesign.analysis.energy.pointwise import EnergyStability, energy_stability
from rkdesign.analysis.linear import (
    Criterion,
    cfl_number,
    imaginary_interval,
    real_interval,
    weno5_cfl,
    weno5_criterion,
)
from rkdesign.analysis.linear.amplification import internal_amplification
from rkdesign.analysis.ssp.coefficient import ssp_coefficient
from rkdesign.analysis.strong.certificate import Certificate
from rkdesign.analysis.strong.energy_identity import EnergyIdentity
from rkdesign.analysis.strong.rounding_limits import allowed_overshoot, undecided_by_rounding
from rkdesign.analysis.strong.verdict import StrongStability, strong_stability
from rkdesign.core.results import Result, bound_text, jsonable
from rkdesign.core.wording import json_number, value_text
from rkdesign.operators.spectra import Spectrum
from rkdesign.scheme.polynomial import Polynomial
from rkdesign.scheme.tableau import Tableau


@dataclass(frozen=True, kw_only=True)
class Properties(Result):
    """Intervals, CFL numbers and radii are rounded down. `shock_cfl` and `internal_amplification` are measured.

    `residual` is the largest error of an order condition up to `order`. `approximate` says that the figures come from
    rounded coefficients, and not from exact ones that were given or recovered.
    """

    stages: int
    order: int
    embedded_order: int | None
    residual: float
    approximate: bool
    error_norm: float
    stability_polynomial: Polynomial
    real_interval: float
    imaginary_interval: float
    weno5_cfl: float
    shock_cfl: float | None = None
    weno5_criterion: Criterion
    spectrum: str | None
    cfl: float | None
    ssp_coefficient: float
    internal_amplification: float
    strong_stability: StrongStability
    energy_stability: EnergyStability
    nonautonomous_stability: NonautonomousStability
    notes: tuple[str, ...]

    def to_json(self) -> dict[str, Any]:
        """The fields as JSON data."""
        return {name: self._json(value) for name, value in self._fields()}

    def _json(self, value: Any) -> Any:
        """Fractions go through `json_number`, as those of a rounded or a large scheme are too long to write."""
        if isinstance(value, Fraction):
            return json_number(value, rounded=self.approximate)
        if isinstance(value, EnergyIdentity | Criterion):
            return {key: self._json(item) for key, item in vars(value).items()}
        return [self._json(item) for item in value] if isinstance(value, tuple) else jsonable(value)

    def rows(self) -> list[tuple[str, str]]:
        return [*self._figures(), *self._verdicts(), *(("note", note) for note in self.notes)]

    def _figures(self) -> list[tuple[str, str]]:
        embedded = "" if self.embedded_order is None else f", embedded {self.embedded_order}"
        shock = "not measured" if self.shock_cfl is None else f"{bound_text(self.shock_cfl, 3)}, measured"
        return [
            ("stages", str(self.stages)),
            ("order", f"{self.order}{embedded}" + (f" (residual {self.residual:.1e})" if self.residual else "")),
            ("error norm", f"{self.error_norm:.6g}"),
            ("R(z), from z⁰", "  ".join(map(value_text, self.stability_polynomial))),
            ("real interval", bound_text(self.real_interval)),
            ("imaginary interval", bound_text(self.imaginary_interval)),
            *([] if self.cfl is None else [("CFL number", f"{bound_text(self.cfl)} on {self.spectrum}")]),
            ("WENO5 CFL", f"{bound_text(self.weno5_cfl)}, linear"),
            ("shock CFL", shock),
            ("WENO5 criterion", str(self.weno5_criterion)),
            ("SSP coefficient", bound_text(self.ssp_coefficient)),
            ("internal amplification", f"{self.internal_amplification:g}, measured on the Butcher form"),
        ]

    def _verdicts(self) -> list[tuple[str, str]]:
        varying = self.nonautonomous_stability
        return [
            *self.strong_stability.rows(),
            ("nonlinear energy", str(self.energy_stability)),
            ("time-dependent L(t)", f"{varying.verdict}: {varying.reason}"),
        ]


def properties_of(
    tableau: Tableau, *, spectrum: Spectrum | None = None, steps: int = 1, certificate: Certificate | None = None
) -> Properties:
    """Analyse the intended method. Given a `certificate` of its strong radius, no solver runs."""
    polynomial, exact = intended_polynomial(tableau), intended_method(tableau)
    strong = undecided_by_rounding(tableau, steps) or strong_stability(polynomial, steps, certificate=certificate)
    overshoot, notes, intervals = allowed_overshoot(tableau), list(rounding_notes(tableau)), []
    for axis, interval in (("real", real_interval), ("imaginary", imaginary_interval)):
        strict = interval(polynomial)
        intervals.append(interval(polynomial, overshoot=overshoot) if overshoot else strict)
        if intervals[-1] != strict:
            notes.append(
                f"as typed, |R| first exceeds 1 at {bound_text(strict)} on the {axis} axis, but by less than "
                f"{overshoot:.0e}: that is taken for rounding, and the interval runs on"
            )
    return Properties(
        stages=tableau.stages,
        order=accuracy_of(tableau).order,
        embedded_order=embedded_order(tableau),
        residual=float(f"{accuracy_of(tableau).residual:.2g}"),
        approximate=accuracy_of(exact).approximate,
        error_norm=error_norm(tableau),
        stability_polynomial=polynomial,
        real_interval=intervals[0],
        imaginary_interval=intervals[1],
        weno5_cfl=weno5_cfl(polynomial),
        weno5_criterion=weno5_criterion(polynomial),
        spectrum=None if spectrum is None else spectrum.name,
        cfl=None if spectrum is None else cfl_number(polynomial, spectrum, overshoot=overshoot),
        ssp_coefficient=ssp_coefficient(tableau),
        internal_amplification=internal_amplification(exact),
        strong_stability=strong,
        energy_stability=energy_stability(tableau),
        nonautonomous_stability=nonautonomous_stability(tableau),
        notes=tuple(notes),
    )
