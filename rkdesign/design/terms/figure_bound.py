"""A bound on a figure that is not the one optimised."""

from dataclasses import dataclass

from rkdesign.core.errors import NoSchemeFound
from rkdesign.design.model import Model
from rkdesign.design.terms.base import Objective, Requirement
from rkdesign.scheme.tableau import Tableau


@dataclass(frozen=True)
class AtLeast(Requirement):
    """The figure is at least as good as `value`: no smaller if `sense` is 1, and no larger if it is −1."""

    figure: Objective
    value: float
    sense: int

    @property
    def name(self) -> str:  # type: ignore[override]
        return f"{self.figure.name} {'≥' if self.sense > 0 else '≤'} {self.value:g}"

    def impose(self, model: Model) -> None:
        # A bound at the very optimum leaves no room for a margin, so some starts go without.
        (margin,) = model.choose(1, lambda rng: [0 if rng.random() < 0.2 else 3 * self.figure.rounding_loss])
        model.constrain(self.name, self.sense * (self.figure.expression(model) / self.value - 1) - margin)
        if self.sense < 0:  # a small error confines the tableau to a thin tube, which few random starts find
            model.late.add(self.name)

    def check(self, scheme: Tableau) -> bool:
        return self.admits(self.figure.measure(scheme))

    def admits(self, value: float) -> bool:
        return self.sense * (value - self.value) >= 0

    def obstruction(self, stages: int, order: int) -> NoSchemeFound | None:
        return self.figure.obstruction(stages, order)
