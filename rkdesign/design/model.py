"""The nonlinear programme that requirements and objectives write their terms into."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Enum, IntEnum, auto
from fractions import Fraction
from functools import cached_property
from typing import Any

import casadi
import numpy as np

from rkdesign.design.weights import OrderDefects, column, product_with
from rkdesign.scheme.forms.low_storage import LowStorage
from rkdesign.scheme.polynomial import Polynomial, polynomial_coefficients

Expression = Any
"""A scalar `casadi.SX`, or a plain number."""

Draw = Callable[[np.random.Generator], Any]


class Tier(IntEnum):
    """Rounding settles the variables tier by tier: once the earlier ones are known, most conditions are linear."""

    NODES = 0
    WEIGHTS = 1
    MATRIX = 2
    ESTIMATOR = 3
    AUXILIARY = 4


class Role(Enum):
    """What rounding owes to a constraint."""

    EXACT = auto()
    """It must hold exactly: always if it is an equation, and where it is active if it is a bound."""
    POLYNOMIAL = auto()
    """It pins a coefficient of R(z), which may move as far as the objective allows."""
    MARGIN = auto()
    """Nothing: it has a margin, or ties an auxiliary variable."""


@dataclass(frozen=True)
class Variable:
    symbol: Expression
    start: Draw | float
    tier: Tier
    lower: float
    upper: float


@dataclass(frozen=True)
class Constraint:
    """`expression` is zero, or non-negative, in those starts where `when` is not zero."""

    label: str
    expression: Expression
    equation: bool
    role: Role
    when: Expression


class Model:
    """One search's programme. Terms read `A`, `b`, `c` and `tau`, and call `require_zero` and `require_positive`.

    `A` is a list of rows and the others are lists, of CasADi scalars. `tau[k]` is the coefficient of zᵏ in R(z).
    """

    def __init__(self, stages: int, order: int, reference: Polynomial) -> None:
        """`reference` is a polynomial like the one sought: it scales and starts the coefficients `tau`."""
        self.stages, self.order = stages, order
        self.reference = (*reference, *[Fraction(0)] * (stages + 1 - len(reference)))
        self.A: list[list[Expression]] = []
        self.b: list[Expression] = []
        self.b_hat: list[Expression] | None = None
        self.low_storage: LowStorage | None = None
        self.shared: dict[str, Expression] = {}
        """Variables that more than one term uses, such as the step, by name."""
        self.late: set[str] = set()
        """Labels of the constraints that a solve adds only once it has an optimum without them."""
        self.variables: list[Variable] = []
        self.constraints: list[Constraint] = []
        self.choices: list[tuple[list[Expression], Draw]] = []

    @cached_property
    def c(self) -> list[Expression]:
        return [sum(row[:i]) for i, row in enumerate(self.A)]

    @cached_property
    def order_defects(self) -> OrderDefects:
        return OrderDefects(product_with(self.A), self.c, self.b)

    @cached_property
    def coefficient_size(self) -> Expression:
        """The sum of the squares of A and b."""
        return casadi.sumsqr(column([*(x for i, row in enumerate(self.A) for x in row[:i]), *self.b]))

    @cached_property
    def tableau_polynomial(self) -> list[Expression]:
        """The τ_k as functions of A and b."""
        return polynomial_coefficients(self.A, self.b)

    @cached_property
    def tau(self) -> list[Expression]:
        """The free τ_k are variables of their own, which keeps the many constraints on R(z) small and sparse."""
        return [
            1 / math.factorial(k) if k <= self.order else self.scaled_copy("the polynomial", coefficient, k)
            for k, coefficient in enumerate(self.tableau_polynomial)
        ]

    def scaled_copy(self, label: str, coefficient: Expression, k: int) -> Expression:
        """A new variable that is tied to a polynomial's coefficient of zᵏ."""
        scale = self.coefficient_scale(k)
        scaled = self.variable(float(self.reference[k] / scale) if k <= self.stages else 0.0)
        self.constrain(label, coefficient / float(scale) - scaled, equation=True)
        return float(scale) * scaled

    def coefficient_scale(self, k: int) -> Fraction:
        """The size that τ_k is expected to have."""
        if k <= self.stages and self.reference[k]:
            return abs(self.reference[k])
        return self.coefficient_scale(k - 1) / (k * max(1, k - self.order))

    def require_zero(self, label: str, expression: Expression) -> None:
        """An equation that the rounded scheme will meet exactly. Write it as a polynomial with integer constants."""
        self.constrain(label, expression, equation=True, role=Role.EXACT)

    def require_positive(self, label: str, expression: Expression, margin: float = 1e-4) -> None:
        """expression ≥ margin. The margin is what keeps the inequality true after rounding."""
        self.constrain(label, expression - margin)

    def constrain(
        self,
        label: str,
        expression: Expression,
        *,
        equation: bool = False,
        role: Role = Role.MARGIN,
        when: Expression = 1,
    ) -> None:
        self.constraints.append(Constraint(label, casadi.SX(expression), equation, role, when))

    def bound(self, label: str, expression: Expression, lower: float = -math.inf, upper: float = math.inf) -> None:
        """lower ≤ expression ≤ upper, where equality is allowed. A bare variable takes it as its own bounds."""
        expression = casadi.SX(expression)
        for index, old in enumerate(self.variables if expression.is_symbolic() else ()):
            if casadi.is_equal(old.symbol, expression):
                bounds = max(old.lower, lower), min(old.upper, upper)
                self.variables[index] = Variable(old.symbol, old.start, old.tier, *bounds)
                return
        if math.isfinite(lower):
            self.constrain(label, expression - lower, role=Role.EXACT)
        if math.isfinite(upper):
            self.constrain(label, upper - expression, role=Role.EXACT)

    def variable(
        self, start: Draw | float, tier: Tier = Tier.AUXILIARY, lower: float = -math.inf, upper: float = math.inf
    ) -> Expression:
        symbol = casadi.SX.sym(f"x{len(self.variables)}")
        self.variables.append(Variable(symbol, start, tier, lower, upper))
        return symbol

    def choose(self, count: int, draw: Callable[[np.random.Generator], Sequence[float | Fraction]]) -> list[Expression]:
        """Numbers that each start draws afresh and the solver leaves alone, such as which stages share a node."""
        symbols = [casadi.SX.sym(f"p{len(self.choices)}_{i}") for i in range(count)]
        self.choices.append((symbols, draw))
        return symbols

    def constant(self, value: Fraction) -> Expression:
        """A rational that rounding sees exactly."""
        return self.choose(1, lambda _: [value])[0]


def uniform(lower: float, upper: float) -> Draw:
    """A start drawn evenly from an interval."""
    return lambda rng: rng.uniform(lower, upper)
