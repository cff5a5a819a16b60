"""The order conditions and the error norm."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import casadi

from rkdesign.analysis.accuracy.order import error_norm, order_of
from rkdesign.core.errors import NoSchemeFound
from rkdesign.design.model.base import Expression, Model
from rkdesign.design.model.weights import OrderDefects
from rkdesign.design.terms.base import Objective, Requirement, Traits
from rkdesign.scheme.tableau import Scheme

ERROR_FLOOR = 1e-8
"""Keeps the error norm smooth where it vanishes."""

BUTCHER_BARRIERS = (5, 7, 8)
"""From each of these orders on, an explicit scheme needs one more stage beyond its order."""


@dataclass(frozen=True)
class Order(Requirement):
    order: int
    name = "the order conditions"

    def impose(self, model: Model) -> None:
        for part in model.parts:
            require_order(model, self.name, model.order_defects, part.b, self.order)

    def check(self, scheme: Scheme) -> bool:
        return order_of(scheme) >= self.order

    def obstruction(self, stages: int, order: int) -> NoSchemeFound | None:
        if stages < order:
            return NoSchemeFound(
                f"no explicit scheme of order {order} has {stages} stages: R(z) needs degree {order} at least", True
            )
        if stages < (fewest := order + sum(order >= step for step in BUTCHER_BARRIERS)):
            return NoSchemeFound(
                f"no explicit scheme of order {order} has {stages} stages: "
                f"Butcher's barrier requires {fewest} at least",
                True,
            )
        return None


@dataclass(frozen=True)
class ErrorNorm(Objective):
    name = "error"
    larger_is_better = False
    traits = Traits(label="error norm", is_error=True)

    def expression(self, model: Model) -> Expression:
        return (model.squared_error + ERROR_FLOOR**2) ** 0.5

    def measure(self, scheme: Scheme) -> float:
        return error_norm(scheme)

    def at_next_order(self, spec: Any) -> Any:
        return (
            spec.model_copy(update={"order": spec.order + 1}) if spec.order < spec.parametrisation.max_order else None
        )


def require_order(model: Model, label: str, defects: OrderDefects, b: Sequence[Expression], order: int) -> None:
    """The order conditions on the weights b. In a pair they include the coupling conditions."""
    for size in range(1, order + 1):
        model.require_zero(label, defects(b, size))


def column_defects(model: Model) -> list[Expression]:
    """M·1, whose entries are bⱼ(1 − cⱼ) − Σᵢ bᵢaᵢⱼ. The last is divided by b_s: a last stage without weight is idle."""
    A, b, c, s = model.A, model.b, model.c, model.stages
    return [b[j] * (1 - c[j]) - sum(b[i] * A[i][j] for i in range(j + 1, s)) for j in range(s - 1)] + [1 - c[-1]]


@dataclass(frozen=True)
class KeepsOrder(Requirement):
    """The principal error of a pair is at least this `share` of the next order's.

    With a stage to spare, it could vanish and leave the estimator two orders behind. Nor would that gain much: at the
    steps that are used, the next order's error is then all that counts. With this bound, the search minimises that too.
    """

    order: int
    share: float = 0.03
    name = "the order of the pair"

    def impose(self, model: Model) -> None:
        following = model.errors(self.order + 2)
        model.constrain(self.name, casadi.log(model.squared_error / casadi.sumsqr(following) / self.share**2) / 2)

    def check(self, scheme: Scheme) -> bool:
        return order_of(scheme) == self.order
