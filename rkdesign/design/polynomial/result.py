"""What every polynomial design is asked, and what it returns."""

from dataclasses import KW_ONLY, dataclass, field
from functools import partial
from numbers import Integral
from typing import Any, Generic, TypeVar

from rkdesign.certificates.optimality import UpperBound
from rkdesign.core.decimals import round_up
from rkdesign.core.errors import InputError, NoSchemeFound
from rkdesign.core.limits import MAX_POLYNOMIAL_STAGES
from rkdesign.core.results import Result, bound_text
from rkdesign.numerics.literals import decimal_places, number_text
from rkdesign.scheme.polynomial import Polynomial, taylor_polynomial

FIGURES = {"cfl": "CFL number", "ssp": "linear SSP threshold", "strong-radius": "strong radius"}
"""What can be maximised or bounded, and its name in print."""

T = TypeVar("T")


class OnFirstUse(Generic[T]):
    """A field of a dataclass that may be given a `partial`. That is called once, when the field is first read."""

    def __init__(self, default: T) -> None:
        self._default = default

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __set__(self, result: object, value: "T | partial[T]") -> None:
        if value is not self:  # a dataclass passes the field itself for an argument that is left out
            vars(result)[self._name] = value

    def __get__(self, result: object, owner: type) -> T:
        value: T = self._default if result is None else vars(result).get(self._name, self._default)
        if isinstance(value, partial):
            value = vars(result)[self._name] = value()
        return value


@dataclass(frozen=True)
class OptimalPolynomial(Result):
    """A stability polynomial, with exact `coefficients` from z⁰, and the `step` that an exact check proved for it.

    `step` is the value of the `objective`. `bound` estimates the optimum from above; it is numerical, not a proof.
    `optimality` is the proof that no polynomial gets past `optimality.step`, as a rule 0.1% above `step`.
    `cfl`, `ssp_threshold` and `strong_radius` are the proved values of the other figures that were asked about.

    `optimality` and `notes` cost about as much as the optimum, so they are computed when they are first read.
    """

    step: float
    coefficients: Polynomial
    _: KW_ONLY
    bound: float | None = None
    objective: str = "cfl"
    spectrum: str | None = None
    cfl: float | None = None
    ssp_threshold: float | None = None
    strong_radius: float | None = None
    optimality: OnFirstUse[UpperBound | None] = field(default=OnFirstUse(None), repr=False)
    notes: OnFirstUse[tuple[str, ...]] = OnFirstUse(())

    @property
    def stages(self) -> int:
        """The number of stages that the polynomial was designed for."""
        return len(self.coefficients) - 1

    @property
    def order(self) -> int:
        """The order on linear problems, which may exceed the one asked for."""
        pairs = enumerate(zip(self.coefficients, taylor_polynomial(self.stages), strict=True))
        return next((k - 1 for k, (ours, taylor) in pairs if ours != taylor), self.stages)

    def to_json(self) -> dict[str, Any]:
        return {**super().to_json(), "coefficients": self._texts(), "stages": self.stages, "order": self.order}

    def _texts(self) -> list[str]:
        """Long terminating decimals as decimals, and all else as fractions. Both are exact."""
        return [
            number_text(tau, rounded=tau.numerator > 999 and bool(decimal_places(tau))) for tau in self.coefficients
        ]

    def rows(self) -> list[tuple[str, str]]:
        where = f" on {self.spectrum}" if self.spectrum else ""
        meaning = FIGURES[self.objective] + (where if self.objective == "cfl" else "")
        rows = [
            ("stages, order", f"{self.stages}, {self.order}"),
            ("step", f"{bound_text(self.step)}, the {meaning}, checked exactly"),
            ("per stage", bound_text(self.step / self.stages)),
        ]
        if self.optimality is not None:
            rows.append(("optimality", f"proved: {self.optimality.claim}"))
        elif self.bound is not None and bound_text(self.bound) != bound_text(self.step):
            rows.append(("optimum", f"at most about {round_up(self.bound, 6):.6g} (a numerical estimate)"))
        if self.cfl is not None:
            rows.append(("CFL number", bound_text(self.cfl) + where))
        if self.ssp_threshold is not None:
            rows.append(("SSP threshold", bound_text(self.ssp_threshold)))
        if self.strong_radius is not None:
            rows.append(("strong radius", f"{bound_text(self.strong_radius)}, certified"))
        return rows + [(f"z^{k}", text) for k, text in enumerate(self._texts())] + [("note", x) for x in self.notes]


def check_stages_and_order(stages: int, order: int) -> None:
    """Refuse numbers that make no sense, and say so if no polynomial of that degree has that order."""
    for name, value in (("stages", stages), ("order", order)):
        if isinstance(value, bool) or not isinstance(value, Integral) or not 1 <= value <= MAX_POLYNOMIAL_STAGES:
            raise InputError(f"{name} must be a whole number from 1 to {MAX_POLYNOMIAL_STAGES}, not {value!r:.40}")
    if order > stages:
        raise NoSchemeFound(
            f"order {order} needs at least {order} stages: R must match e^z up to z^{order}, but has degree {stages}",
            proved=True,
        )
