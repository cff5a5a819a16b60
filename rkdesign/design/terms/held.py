"""The terms that hold each main figure of a scheme at least as good, while a search improves one."""

import math
from dataclasses import dataclass, field

import casadi
import numpy as np

from rkdesign.analysis.accuracy.order import order_of
from rkdesign.analysis.accuracy.residuals import Residuals
from rkdesign.analysis.figures.figure import FIGURE_TOLERANCE
from rkdesign.analysis.pairs.control import step_control
from rkdesign.analysis.pairs.estimator import estimator_of
from rkdesign.design.model.base import Expression, Model
from rkdesign.design.terms.base import LinearObjective, Objective, Requirement, Traits
from rkdesign.design.terms.cfl import CflNumber
from rkdesign.design.terms.figure_bound import FigureBound
from rkdesign.design.terms.figures import FigureTerm
from rkdesign.scheme.estimator import form_label
from rkdesign.scheme.polynomial import Polynomial
from rkdesign.scheme.tableau import Scheme, Tableau

LEAST_GAIN = 1e-3
"""A smaller gain in the objective is not worth a new scheme."""

MARGIN = 1e-5
"""The solver keeps a smooth figure this fraction on the safe side."""


@dataclass(frozen=True)
class Held(FigureBound):
    """A bound that the old scheme meets with equality, so it leaves next to no room for a margin."""

    def impose(self, model: Model) -> None:
        figure = self.figure
        if math.isinf(self.value):
            return
        if isinstance(figure, CflNumber):
            figure.require_stable(model, self.name, model.tau, model.order, self.value)
        elif isinstance(figure, FigureTerm) and figure.is_whole:
            figure.impose_at_least(model, self.name, self.value)
        elif figure.traits.is_error:
            model.constrain(self.name, -casadi.log(figure.expression(model) / self.value) - MARGIN)
        elif figure.traits.is_smooth and not figure.traits.is_step:
            model.constrain(self.name, self.sense * (figure.expression(model) / self.value - 1) - MARGIN)
        elif figure.traits.nonnegative_coefficients:
            model.constrain(self.name, figure.expression(model) / self.value - 1)

    def check(self, scheme: Scheme) -> bool:
        return self._admits(self.figure.measure(scheme))

    def holds(self, polynomial: Polynomial) -> bool:
        assert isinstance(self.figure, LinearObjective)
        return self._admits(self.figure.of_polynomial(polynomial))

    def _admits(self, value: float) -> bool:
        """To the digits that figures have."""
        return self.sense * value >= self.sense * self.value or math.isclose(
            value, self.value, rel_tol=FIGURE_TOLERANCE
        )


@dataclass(frozen=True)
class NextError(Objective):
    """The error norm of the order after the principal one. At practical steps it is often as large a term."""

    name = "the next order's error"
    traits = Traits(is_error=True)

    def expression(self, model: Model) -> Expression:
        return casadi.norm_2(model.errors(model.order + 2))

    def measure(self, scheme: Scheme) -> float:
        return float(np.linalg.norm(Residuals(scheme).error_coefficients(order_of(scheme) + 2)))


@dataclass(frozen=True)
class Successor(Requirement):
    """What is checked but not steered: the `objective` is better than `value`, if there is one, and the estimate
    sees as much, can be controlled as well, and needs no more registers than the `old` scheme's.
    """

    old: Scheme = field(repr=False)
    objective: Objective
    sense: int
    value: float | None
    name = "the gain over the given scheme"

    def impose(self, model: Model) -> None:
        """The objective itself steers towards it."""

    def check(self, scheme: Scheme) -> bool:
        if self.value is not None and not self.is_gain(self.objective.measure(scheme)):
            return False
        before, after = estimator_of(self.old), estimator_of(scheme)
        if before is None or after is None:
            return before is None
        if after.blind_on_quadrature and not before.blind_on_quadrature:
            return False
        if not isinstance(scheme, Tableau) or not isinstance(self.old, Tableau):
            return True
        more_registers = form_label(scheme) == f"{form_label(self.old)}+"
        return not more_registers and _is_controlled(scheme) >= _is_controlled(self.old)

    def is_gain(self, figure: float) -> bool:
        """Whether this value of the objective is enough of an improvement."""
        return self.value is None or self.sense * (figure - self.value) > LEAST_GAIN * abs(self.value)


def _is_controlled(pair: Tableau) -> bool:
    control = step_control(pair)
    return control is not None and control.pi.radius < 1
