"""What the catalog can be filtered and sorted by: the figures of an entry, and the requirements it may meet."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from rkdesign.core.decimals import as_printed, round_down
from rkdesign.core.errors import option_key, unknown
from rkdesign.core.results import POINTWISE, Verdict, bound_text

Document = Mapping[str, Any]

POINTWISE_NOTE = f"the energy verdict is {POINTWISE}"


@dataclass(frozen=True)
class Figure:
    """A number of an entry. `path` leads to it in the properties."""

    key: str
    label: str
    path: tuple[str, ...]
    larger_is_better: bool = True
    per_stage: bool = False

    def of(self, document: Document) -> float | None:
        """The entry's value, or None if it has none."""
        value: Any = document["properties"]
        for key in self.path:
            value = value.get(key) if isinstance(value, dict) else None
        if type(value) not in (int, float):
            return None
        number: float = round_down(as_printed(value) / len(document["b"])) if self.per_stage else value
        return number

    def text(self, document: Document, digits: int = 5) -> str:
        """The value for print. Those that should be large are lower bounds, and are never rounded up."""
        value = self.of(document)
        return bound_text(value, digits) if value is None or self.larger_is_better else f"{value:.{digits}g}"

    def divided_by_stages(self) -> "Figure":
        """The same step for one evaluation of f, which is what compares schemes of different cost."""
        return Figure(f"{self.key}-per-stage", f"{self.label} per stage", self.path, per_stage=True)


_STEPS = (
    Figure("cfl", "CFL", ("cfl",)),
    Figure("weno5-cfl", "WENO5 CFL", ("weno5_cfl",)),
    Figure("shock-cfl", "measured shock CFL", ("shock_cfl",)),
    Figure("ssp", "SSP coefficient", ("ssp_coefficient",)),
    Figure("strong-radius", "strong radius", ("strong_stability", "radius")),
    Figure("real-interval", "real interval", ("real_interval",)),
    Figure("imaginary-interval", "imaginary interval", ("imaginary_interval",)),
)
FIGURES = {
    figure.key: figure
    for figure in (
        Figure("stages", "stages", ("stages",), larger_is_better=False),
        Figure("order", "order", ("order",)),
        Figure("error", "error norm", ("error_norm",), larger_is_better=False),
        Figure("internal-amplification", "internal amplification", ("internal_amplification",), larger_is_better=False),
        *_STEPS,
        *(step.divided_by_stages() for step in _STEPS),
    )
}
_JSON_NAMES = {"error-norm": "error", "ssp-coefficient": "ssp"}

REQUIREMENTS: dict[str, Callable[[Document], bool]] = {
    "imaginary-axis": lambda document: bool(FIGURES["imaginary-interval"].of(document)),
    "weno5": lambda document: bool(FIGURES["weno5-cfl"].of(document)),
    "strong-stability": lambda document: verdict_of(document, "strong_stability") == Verdict.STABLE,
    "energy-stability": lambda document: verdict_of(document, "energy_stability") == Verdict.STABLE,
    "ssp": lambda document: bool(FIGURES["ssp"].of(document)),
    "embedded": lambda document: bool(document.get("b_hat")),
    "low-storage": lambda document: bool(document.get("low_storage")),
    "exact": lambda document: not document.get("rounded"),
}


def verdict_of(document: Document, kind: str) -> str:
    """The verdict on "strong_stability" or "energy_stability"."""
    return str(document["properties"].get(kind, {}).get("verdict", Verdict.UNDECIDED))


def figure_named(name: str, *, on_spectrum: bool = False) -> Figure:
    """The figure of this name. `cfl` is WENO5's unless all entries were put on one spectrum: others do not compare.

    >>> figure_named("cfl_per_stage").label
    'WENO5 CFL per stage'
    """
    key = _JSON_NAMES.get(option_key(name), option_key(name))
    if key not in FIGURES:
        raise unknown("figure", str(name), FIGURES)
    return FIGURES[f"weno5-{key}" if FIGURES[key].path == ("cfl",) and not on_spectrum else key]
