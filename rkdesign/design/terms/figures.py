"""Any figure of the registry as an objective or a bound."""

import math
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Self

from rkdesign.analysis.figures.figure import Figure, Value
from rkdesign.analysis.figures.properties import properties_of
from rkdesign.analysis.figures.registry import COMPARABLE, FIGURES, whole_of
from rkdesign.design.model import Expression, Model
from rkdesign.design.terms.base import Objective, Traits
from rkdesign.operators.spectra import Spectrum
from rkdesign.scheme.pair import Scheme
from rkdesign.scheme.tableau import Kind

if TYPE_CHECKING:
    from rkdesign.design.spec import Spec


@dataclass(frozen=True)
class FigureTerm(Objective):
    """The figure with this key. The solver can steer it if it has an `expression` or `conditions`."""

    key: str
    spectrum: Spectrum | None = field(default=None, repr=False)

    @property
    def figure(self) -> Figure:
        return FIGURES[self.key]

    @property
    def name(self) -> str:  # type: ignore[override]
        return self.figure.alias or self.figure.name.replace(".", "-")

    @property
    def larger_is_better(self) -> bool:  # type: ignore[override]
        return self.figure.larger_is_better

    @property
    def traits(self) -> Traits:  # type: ignore[override]
        figure = self.figure
        kinds = tuple(kind for kind in Kind if kind in figure.kinds)
        return Traits(label=figure.label, aliases=spellings(figure), kinds=kinds, is_step=figure.is_step)

    @property
    def is_smooth(self) -> bool:
        return self.figure.expression is not None

    @property
    def is_whole(self) -> bool:
        return self.figure.conditions is not None

    @property
    def by_runs(self) -> bool:
        """Whether the gate measures it, so that it is known only after the exact checks."""
        return whole_of(self.figure).measure is None

    def posed(self, spec: "Spec", spectrum: Spectrum | None) -> Self:
        return replace(self, spectrum=spectrum)

    def expression(self, model: Model) -> Expression:
        assert self.figure.expression is not None
        if self.key not in model.shared:
            model.shared[self.key] = self.figure.expression(model)
        return model.shared[self.key]

    def impose_at_least(self, model: Model, label: str, least: float) -> None:
        """The equations that make a whole number at least this."""
        assert self.figure.conditions is not None
        for condition in self.figure.conditions(model, math.ceil(least)) if least > 0 else ():
            model.require_zero(label, condition)

    def measure(self, scheme: Scheme) -> float:
        """NaN where the scheme has no such figure, which fails every bound."""
        number = self.figure.number(properties_of(scheme, spectrum=self.spectrum, only=[self.figure]).to_json())
        return math.nan if number is None else number


def figure_terms() -> list[FigureTerm]:
    """A term for each figure that is a number."""
    return [FigureTerm(figure.key) for figure in COMPARABLE.values() if figure.value not in (Value.VERDICT, Value.FLAG)]


def spellings(figure: Figure) -> tuple[str, ...]:
    """The figure's key with hyphens, with and without its dot."""
    return figure.name, figure.name.replace(".", "-")
