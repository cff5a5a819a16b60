"""A user's own convex constraints on the coefficients τₖ. With them the cone programme is modelled in cvxpy."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np

from rkdesign.analysis.accuracy.order import simplest_between
from rkdesign.core.decimals import round_to_digits
from rkdesign.core.errors import InputError, NoSchemeFound
from rkdesign.design.polynomial.minimax import Minimax, constrained_minimax
from rkdesign.numerics.conic import solve_model
from rkdesign.operators.spectra.curves import Complexes, Floats
from rkdesign.scheme.polynomial import Polynomial, taylor_polynomial

TOLERANCE = 1e-6
"""The constraints hold if they do for coefficients that differ by about this fraction of each one's size."""

SLACK = 0.4 * TOLERANCE
"""An equation can leave |R| no margin near the origin. So the programme is also tried with this much room."""

NEAR = 1e-7
"""A coefficient this near a simple number is set to it, so that a bound such as τ₄ ≤ 1/48 holds exactly."""

COINCIDENCE = 1e-3
"""A number is simple if one as simple is that near by chance at most this often."""

_TINY = 1e-290

NOTE = "your constraints were checked in floating point, to 1e-6 of each coefficient's size; the step is exact"


@dataclass(frozen=True)
class CoefficientConstraints:
    """`function` takes the cvxpy vector τ₀, …, τₛ and returns a list of cvxpy constraints.

    The programme may miss each by `slack` times the size of the coefficients in it.
    """

    function: Callable[[Any], Iterable[Any]]
    stages: int
    order: int
    slack: float = 0.0

    def at_implied_order(self) -> "CoefficientConstraints":
        """The same at the highest order that they force. Raises `NoSchemeFound` if nothing seems to meet them."""
        import cvxpy as cp

        sizes = np.array([1 / math.factorial(k) for k in range(self.stages + 1)])
        own, order = self._on(scaled := cp.Variable(self.stages + 1), sizes), self.order
        problem = cp.Problem(cp.Minimize(0), own)
        if not solve_model(problem) and "infeasible" in str(problem.status):
            raise NoSchemeFound(f"the constraints seem to contradict each other or order {order}; that is not a proof")
        while order < self.stages:
            ends = [cp.Problem(goal(scaled[order + 1]), own) for goal in (cp.Minimize, cp.Maximize)]
            if not all(solve_model(end) and abs(end.value - 1) <= NEAR for end in ends):
                break
            order += 1
        return replace(self, order=order)

    def minimax(
        self, v: Complexes, u: Floats, tau: Floats, sizes: Floats, tolerance: float
    ) -> tuple[Minimax, Floats] | None:
        """`minimax` under the constraints, where the coefficients are `tau`·(1, y); and the value's slope by each."""
        import cvxpy as cp

        scaled, free = cp.Variable(self.stages + 1), slice(self.order + 1, None)
        links = []

        def constraints(one_and_y: Any) -> list[Any]:
            links.append((tau[free] / sizes[free, None]) @ one_and_y == scaled[free])
            return [*links, *self._on(scaled, sizes, self.slack)]

        if (solution := constrained_minimax(v, u, tolerance, constraints)) is None:
            return None
        return solution, np.concatenate([np.zeros(self.order + 1), links[0].dual_value / sizes[free]])

    def hold_for(self, polynomial: Polynomial, least_sizes: Floats) -> bool:
        """Whether they hold to `TOLERANCE`. A coefficient's size is its modulus, or its entry of `least_sizes`."""
        import cvxpy as cp

        sizes = np.maximum([abs(float(tau)) or _TINY for tau in polynomial], least_sizes)
        scaled = cp.Variable(self.stages + 1)
        values, own = np.array([float(tau) for tau in polynomial]) / sizes, self._on(scaled, sizes)
        problem = cp.Problem(cp.Minimize(cp.norm_inf(scaled - values)), own)
        if len(problem.variables()) > 1 and not solve_model(problem):  # the user's own variables need values
            return False
        scaled.value = values
        return all(np.max(constraint.violation()) <= TOLERANCE for constraint in own)

    def simple_values(self, polynomial: Polynomial, sizes: Floats) -> dict[int, Fraction]:
        """The free coefficients that are near 0, a simple fraction or a short decimal, with those numbers."""
        found = {}
        for k in range(self.order + 1, self.stages + 1):
            tau = polynomial[k]
            reach = Fraction(NEAR) * max(abs(tau), Fraction(sizes[k]))
            fraction, decimal = simplest_between(tau - reach, tau + reach), round_to_digits(tau, 3)
            if not fraction or fraction.denominator**2 * reach < COINCIDENCE:
                found[k] = fraction
            elif abs(decimal - tau) <= reach < COINCIDENCE * abs(tau) / 100:
                found[k] = decimal
        return found

    def _on(self, scaled: Any, sizes: Floats, slack: float = 0.0) -> list[Any]:
        """The user's constraints on τ, which is Taylor's up to the order and `sizes` times `scaled` beyond it."""
        import cvxpy as cp

        fixed = np.zeros(self.stages + 1)
        fixed[: self.order + 1] = [float(tau) for tau in taylor_polynomial(self.order)]
        tau = fixed + cp.multiply(np.where(np.arange(self.stages + 1) > self.order, sizes, 0), scaled)
        try:
            given = self.function(tau)
            listed = list(given) if isinstance(given, Iterable) and not isinstance(given, cp.Expression) else [given]
        except Exception as error:
            raise InputError(f"constraints(tau), for tau[0] to tau[{self.stages}], raised {error!r:.200}") from error
        for place, constraint in enumerate(listed, start=1):
            if not isinstance(constraint, cp.Constraint):
                raise InputError(
                    f"constraints(tau) must return cvxpy constraints, but item {place} is {constraint!r:.60}"
                )
            if not constraint.is_dcp() or cp.Problem(cp.Minimize(0), [constraint]).is_mixed_integer():
                raise InputError(
                    f"constraint {place} is not convex by cvxpy's rules (DCP): restate it, or use `search`"
                )
        return [_normalised(constraint, scaled, slack) for constraint in listed]


def _normalised(constraint: Any, scaled: Any, slack: float) -> Any:
    """The same constraint, divided by how much it changes when an entry of `scaled` changes by 1, with `slack`.

    A solver's tolerances are absolute, and would pass over a bound such as τ₁₂ ≥ 1e-17.
    """
    import cvxpy as cp

    if not isinstance(constraint, cp.constraints.Inequality | cp.constraints.Equality | cp.SOC | cp.PSD):
        return constraint
    parts = constraint.args if isinstance(constraint, cp.SOC) else [constraint.expr]
    for variable in constraint.variables():
        variable.value = variable.project(np.zeros(variable.shape))
    samples = []
    for point in 1 + np.eye(scaled.size + 1, scaled.size, -1):
        scaled.value = point
        with np.errstate(all="ignore"):
            samples.append(np.concatenate([np.ravel(part.value, order="F") for part in parts]))
    changes = np.nan_to_num(abs(np.array(samples[1:]) - samples[0]), posinf=0).max(axis=0)
    if isinstance(constraint, cp.SOC):
        return cp.SOC(*(part / (changes.max() or 1) for part in parts), axis=constraint.axis)
    if isinstance(constraint, cp.PSD):
        return constraint.expr / (changes.max() or 1) >> 0
    scaled_sides = cp.multiply(1 / np.where(changes > 0, changes, 1).reshape(parts[0].shape, order="F"), parts[0])
    if isinstance(constraint, cp.constraints.Inequality):
        return scaled_sides <= slack
    return cp.abs(scaled_sides) <= slack if slack else scaled_sides == 0
