"""Bounds on the coefficients, the nodes and the weights."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from math import inf, isfinite
from typing import Any

from rkdesign.core.decimals import as_printed
from rkdesign.design.model import Model
from rkdesign.design.terms.base import Requirement
from rkdesign.scheme.tableau import Tableau

REFINED_SLACK = Fraction(1, 10**35)
"""A scheme refined to 40 digits meets an active bound only this well."""


@dataclass(frozen=True)
class _Bounds(Requirement):
    lower: float = 0.0
    upper: float = inf

    @abstractmethod
    def values(self, scheme: Tableau | Model) -> Sequence[Any]:
        """What is bounded, in numbers or in expressions."""

    def impose(self, model: Model) -> None:
        for value in self.values(model):
            model.bound(self.name, value, self.lower, self.upper)

    def check(self, scheme: Tableau) -> bool:
        slack = REFINED_SLACK if scheme.rounded else 0
        lower, upper = (as_printed(bound) if isfinite(bound) else bound for bound in (self.lower, self.upper))
        return all(lower - slack <= value <= upper + slack for value in self.values(scheme))


class CoefficientBounds(_Bounds):
    name = "the bounds on the coefficients"

    def values(self, scheme: Tableau | Model) -> Sequence[Any]:
        return [*(x for i, row in enumerate(scheme.A) for x in row[:i]), *scheme.b]


class NodeBounds(_Bounds):
    name = "the bounds on the nodes"

    def values(self, scheme: Tableau | Model) -> Sequence[Any]:
        return scheme.c[1:]


class MonotoneNodes(_Bounds):
    name = "monotone-nodes"

    def values(self, scheme: Tableau | Model) -> Sequence[Any]:
        return [later - earlier for earlier, later in pairwise(scheme.c)]


class NonnegativeWeights(_Bounds):
    name = "nonnegative-weights"

    def values(self, scheme: Tableau | Model) -> Sequence[Any]:
        return scheme.b
