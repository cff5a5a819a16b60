"""The interior method with a search's other terms: another objective, bounds, a low-storage form, an estimator.

The terms' model does not depend on the partition, so it is built once. Equations tie its tableau to the method's own.
"""

import math
from collections.abc import Iterator
from functools import partial

import casadi
import numpy as np

from rkdesign.design.methods.central_path import Rows
from rkdesign.design.methods.twins.equations import Unknowns
from rkdesign.design.methods.twins.interior import GAPS, Interior
from rkdesign.design.model.base import Expression, Tier
from rkdesign.design.model.programme import FEASIBLE, Programme
from rkdesign.design.model.smooth import Smooth
from rkdesign.design.model.weights import column
from rkdesign.design.outcome import Solution
from rkdesign.numerics.arrays import Array
from rkdesign.numerics.projection import project

COMBINED_GAPS = (*GAPS[1:], GAPS[-1] / 5)

NEARLY_FEASIBLE = 0.05
"""With a smaller violation, a point's figure means something, and stiffer penalties can finish it."""

_CUTS = 6

_SQUARE_SCALE = 25
"""The square of the radius for each stage, times this, is about 1."""

_STEEPEST = 10.0
"""A term's row is scaled down if its gradient at the start is longer than this."""

_BARRIERS = 30
"""Together, the terms' inequalities weigh at most as much as this many barriers. A spectrum has hundreds of samples."""


class OtherTerms:
    """A model as rows: the `ties` to A, b and ρ², the model's equations, its inequalities, and last the objective."""

    def __init__(self, programme: Programme, radius: Expression, *, is_error: bool) -> None:
        """An error is minimised as it is. Its logarithm would gain without bound while the equations are soft."""
        model, goal, s = programme.model, programme.goal, programme.model.stages
        ties = [
            *(s * x for i, row in enumerate(model.A) for x in row[:i]),
            *(s * x for x in model.b),
            (radius / s) ** 2 * _SQUARE_SCALE,
        ]
        equations = [(c.label, c.when * c.expression) for c in model.constraints if c.equation]
        inequalities = [(c.label, c.when * (c.expression - 1) + 1) for c in model.constraints if not c.equation]
        for variable in model.variables:
            sides = (variable.lower, 1), (variable.upper, -1)
            inequalities += [("the bounds", sign * (variable.symbol - x)) for x, sign in sides if np.isfinite(x)]
        self.is_error = is_error
        self.ties, self.equations = len(ties), len(ties) + len(equations)
        self.labels = ["nonlinear-radius"] * len(ties) + [label for label, _ in equations + inequalities]
        rows = column(
            [
                *ties,
                *(row for _, row in equations + inequalities),
                casadi.exp(goal.minimised) if is_error else goal.minimised,
            ]
        )
        weights = casadi.SX.sym("weights", rows.numel())
        rows_of, hessian = programme.smooth(rows), casadi.hessian(casadi.dot(weights, rows), programme.x)[0]
        self.values, self.jacobian = rows_of.values, rows_of.jacobian
        self.hessian = Smooth(hessian, programme.x, column([programme.p, weights])).values
        self.report = programme.smooth(column([goal.figure, goal.merit])).values
        later = np.array([variable.tier >= Tier.ESTIMATOR for variable in model.variables])
        self._radius = np.array([casadi.is_equal(variable.symbol, radius) for variable in model.variables])
        self._steps = later & ~self._radius & np.array([variable.lower > 0 for variable in model.variables])
        self._others = later & ~self._radius & ~self._steps

    def completed(self, values: Array, choices: Array, radius: float) -> Array:
        """The values with the tableau kept, and the other variables moved towards their constraints.

        A step, such as a CFL number, starts near its bound. It is cut until this tableau allows it.
        """
        point, rows = np.where(self._radius, radius, values), slice(self.ties, -1)
        is_equation = np.arange(len(self.labels) + 1) < self.equations

        def linearise(others: Array, inequalities: bool) -> tuple[Array, Array]:
            point[self._others] = others
            residual = self.values(point, choices)
            counts = is_equation | (inequalities & (residual < 0))
            return (counts * residual)[rows], (counts[:, None] * self.jacobian(point, choices))[rows, self._others]

        for _ in range(_CUTS if self._steps.any() else 1):
            others, arrived = project(partial(linearise, inequalities=False), values[self._others], iterations=40)
            if -linearise(others, True)[0].min() < NEARLY_FEASIBLE and arrived:
                break
            point[self._steps] *= 0.6
        return point


class _AllRows:
    """The rows of the twins, and then those of the other terms, whose variables follow the twins' unknowns."""

    def __init__(self, twins: Rows, unknowns: Unknowns, terms: OtherTerms, values: Array, choices: Array) -> None:
        self._twins, self._terms, self._choices, self._split = twins, terms, choices, unknowns.size
        self.scale = 1 / np.maximum(np.linalg.norm(terms.jacobian(values, choices), axis=1) / _STEEPEST, 1)
        objective = abs(terms.values(values, choices)[-1])
        self.scale[: terms.ties], self.scale[-1] = 1, 1 / (objective if terms.is_error else max(objective, 1))
        self._tied = np.zeros((len(self.scale), unknowns.size))
        self._tied[: terms.ties - 1, : terms.ties - 1] = -np.eye(terms.ties - 1)
        self._tied[terms.ties - 1, unknowns.square] = -_SQUARE_SCALE

    def residual(self, x: Array) -> Array:
        ours, theirs = x[: self._split], self._terms.values(x[self._split :], self._choices)
        return np.concatenate([self._twins.residual(ours), self.scale * theirs + self._tied @ ours])

    def jacobian(self, x: Array) -> Array:
        ours, theirs = self._twins.jacobian(x[: self._split]), self._terms.jacobian(x[self._split :], self._choices)
        return np.block([[ours, np.zeros((len(ours), theirs.shape[1]))], [self._tied, self.scale[:, None] * theirs]])

    def half_hessian(self, x: Array, weights: Array) -> Array:
        H, n, count = np.zeros((len(x), len(x))), self._split, len(self.scale)
        H[:n, :n] = self._twins.half_hessian(x[:n], weights[:-count])
        parameters = np.append(self._choices, self.scale * weights[-count:])
        H[n:, n:] = self._terms.hessian(x[n:], parameters).reshape(len(x) - n, -1) / 2
        return H


class Combined(Interior):
    """Goes on from where the method for the radius alone stands. `values` and `choices` are the model's there."""

    largest_multiplier = 1e4
    softness = 0.5
    radius_weight = 0.0
    most_steps = 60

    def __init__(self, alone: Interior, terms: OtherTerms, values: Array, choices: Array) -> None:
        super().__init__(alone.unknowns)
        self.mu, self.Z, self.z, self.regularisation = alone.mu, alone.Z, alone.z, alone.regularisation
        values = terms.completed(values, choices, alone.unknowns.stages * math.sqrt(alone.x[alone.unknowns.square]))
        self._terms, self._choices, own = terms, choices, len(alone.y)
        self.equations = self._rows = _AllRows(alone.equations, self.unknowns, terms, values, choices)
        self.x, self.damping = np.append(alone.x, values), np.append(alone.damping, np.zeros(len(values)))
        self.y = np.append(np.zeros(own + len(terms.labels)), 1.0)
        self._inequalities = slice(own + terms.equations, -1)
        self._weight = min(1.0, _BARRIERS / (len(terms.labels) - terms.equations))

    def penalty(self, residual: Array) -> tuple[float, Array, Array]:
        """An inequality g ≥ 0 is the equation g = slack, with a barrier on the slack, which is then eliminated."""
        rows, softness, mu = self._inequalities, self.softness * self.mu, self._weight * self.mu
        shifted = residual + softness * self.estimate
        g = shifted[rows].copy()
        root = np.sqrt(g**2 + 4 * mu * softness)
        slack = np.where(g > 0, (root + g) / 2, 2 * mu * softness / (root - g))
        force, stiffness = shifted / softness, np.full(len(residual), 1 / softness)
        force[rows], stiffness[rows] = -mu / slack, mu / (slack * root)
        force[-1], stiffness[-1] = 1, 0
        value = residual[-1] + softness * (force[:-1] @ force[:-1]) / 2 - mu * np.log(slack).sum()
        return float(value), force, stiffness

    def solutions(self) -> Iterator[tuple[float, Solution]]:
        """Each gap with its centre. If the last is off the constraints, stiffer penalties pull it on to them."""
        solution = None
        for found in self.iterates(COMBINED_GAPS):
            yield found.gap, (solution := self._solution())
        self.most_steps = 10
        for _ in range(3):
            if solution is None or not FEASIBLE < solution.violation < NEARLY_FEASIBLE:
                return
            self.softness /= 30
            for found in self.iterates(COMBINED_GAPS[-1:]):
                yield found.gap, (solution := self._solution())

    def _solution(self) -> Solution:
        values, residual = self.x[self.unknowns.size :], self.equations.residual(self.x)
        residual[self._inequalities] = np.minimum(residual[self._inequalities], 0)
        residual[-len(self._rows.scale) :] /= self._rows.scale
        violations = np.nan_to_num(np.abs(residual[:-1]), nan=1e300)
        labels = [self._terms.labels[0]] * (len(violations) - len(self._terms.labels)) + self._terms.labels
        worst = float(violations.max())
        violated = ", ".join(dict.fromkeys(labels[row] for row in np.flatnonzero(violations >= worst / 20)))
        figure, merit = np.nan_to_num(self._terms.report(values, self._choices)).tolist()
        return Solution(tuple(values.tolist()), figure, merit, worst, None if worst <= FEASIBLE else violated)
