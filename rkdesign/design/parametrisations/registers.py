"""Explicit schemes in van der Houwen's forms and in Ketcheson's 2S form. Each function fills a model's `parts`."""

from typing import Any

from rkdesign.design.model import Model, uniform
from rkdesign.design.parametrisations.forms import adopt, register
from rkdesign.scheme.forms.low_storage import ThreeR, TwoR, TwoS


def two_r(model: Model) -> None:
    """The 2R form: the subdiagonal of A, and b."""
    adopt(model, TwoR(_subdiagonal(model, 1), _subdiagonal(model, 0)))


def three_r(model: Model) -> None:
    """The 3R form: two subdiagonals of A, and b."""
    adopt(model, ThreeR(_subdiagonal(model, 1), _subdiagonal(model, 2), _subdiagonal(model, 0)))


def two_s(model: Model) -> None:
    """The 2S form. γ₁ follows from consistency."""
    s = model.stages
    delta = (1, *(register(model, uniform(0, 0.6)) for _ in range(1, s - 1)), 0)[:s]
    gamma2 = (1, *(register(model, uniform(-0.2 / i, 0.8 / i)) for i in range(1, s)))
    gamma1 = tuple(1 - gamma2[i] * sum(delta[: i + 1]) for i in range(s))
    adopt(model, TwoS(gamma1, gamma2, _subdiagonal(model, 0), delta))


def _subdiagonal(model: Model, depth: int) -> tuple[Any, ...]:
    """s − `depth` variables of the size of a weight, and then zeros."""
    s = model.stages
    return tuple(register(model, uniform(-0.5 / s, 3 / s)) if j < s - depth else 0 for j in range(s))
