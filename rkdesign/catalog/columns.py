"""What the catalog is filtered, sorted and listed by: a figure, which may be divided by the cost of a step."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from rkdesign.analysis.figures.definitions.accuracy import EVALUATIONS, STAGES
from rkdesign.analysis.figures.definitions.linear import CFL, WENO5_CFL
from rkdesign.analysis.figures.figure import Figure
from rkdesign.analysis.figures.registry import COMPARABLE, FIGURES, figure_named
from rkdesign.analysis.figures.report import divided
from rkdesign.catalog.document import stored_tableaux
from rkdesign.core.errors import InputError, option_key, unknown

Document = Mapping[str, Any]

COSTS = {"-per-stage": STAGES, "-per-evaluation": EVALUATIONS}


@dataclass(frozen=True)
class Column:
    """A figure of each entry. `per` is empty, or the ending in `COSTS` that names what it is divided by."""

    figure: Figure
    per: str = ""

    @property
    def name(self) -> str:
        """As flags spell it."""
        return (self.figure.alias or self.figure.name) + self.per

    @property
    def label(self) -> str:
        """As a heading."""
        at = "" if self.figure.parameter is None else f" at {self.figure.parameter:g}"
        return (self.figure.column or self.figure.label) + at + self.per.replace("-", " ")

    @property
    def figures(self) -> tuple[Figure, ...]:
        """Those that it is computed from."""
        return (self.figure, COSTS[self.per]) if self.per else (self.figure,)

    def of(self, document: Document) -> float | None:
        """The entry's value, or None if it has none."""
        values = [figure.number(document["properties"]) for figure in self.figures]
        return divided(*values) if self.per else values[0]

    def text(self, document: Document, digits: int = 5) -> str:
        """The value for print. A lower bound is never rounded up."""
        return self.figure.number_text(self.of(document), digits)


def _endings(figure: Figure) -> list[str]:
    """Those of the costs that a step can be divided by. A family has no one number of evaluations."""
    return [per for per, cost in COSTS.items() if figure.is_step and figure.kinds & cost.kinds]


COLUMNS = [Column(figure, per) for figure in COMPARABLE.values() for per in ("", *_endings(figure))]

REQUIRED_FIGURES = {figure.requirement: figure for figure in FIGURES.values() if figure.requirement}
"""Words of `--require` that ask for a figure to be positive, true or `stable`."""

REQUIRED_FORMS: dict[str, Callable[[Document], bool]] = {
    "embedded": lambda document: bool(stored_tableaux(document)[0].get("b_hat")),
    "dense-output": lambda document: bool(stored_tableaux(document)[0].get("b_dense")),
    "low-storage": lambda document: bool(document.get("low_storage")),
    "exact": lambda document: not document.get("rounded"),
}
"""Those that ask how the coefficients are given."""

REQUIREMENTS = (*REQUIRED_FIGURES, *REQUIRED_FORMS)


def meets(document: Document, requirement: str) -> bool:
    """Whether the entry has what this word of `--require` asks for."""
    if requirement in REQUIRED_FORMS:
        return REQUIRED_FORMS[requirement](document)
    return (Column(REQUIRED_FIGURES[requirement]).of(document) or 0) > 0


def column_named(name: str, *, on_spectrum: bool = False) -> Column:
    """The column of this name. `cfl` is WENO5's unless all entries were put on one spectrum: others do not compare.

    >>> column_named("cfl_per_stage").label
    'WENO5 CFL per stage'
    """
    key = option_key(name)
    per = next((ending for ending in COSTS if key.endswith(ending)), "")
    try:
        figure = figure_named(key.removesuffix(per))
    except InputError:
        if "-per" not in key or ":" in key:
            raise
        raise unknown("figure", name, (column.name for column in COLUMNS)) from None
    if per and not figure.is_step:
        raise InputError(f"{figure.name} is not a step, so it has no figure {per.replace('-', ' ').strip()}")
    if per and per not in _endings(figure):
        raise InputError(f"{figure.name} is of a family, whose members differ in their evaluations: use it undivided")
    return Column(WENO5_CFL if figure is CFL and not on_spectrum else figure, per)
