"""Levenberg-Marquardt steps on the violated constraints, along the order conditions.

The cost is Σ max(rₖ, 0)². A step minimises that of the linearised residuals plus a damping term, so it also respects
constraints that it would otherwise run into. The logarithm of the time step is one more unknown, and one more residual
pulls it towards a target. The damping follows Nielsen's rule (Madsen, Nielsen and Tingleff 2004, section 3.2).

`numerics.projection` has the loop for equations. With it a design takes longer, as the benchmark `descent` shows.
"""

from collections.abc import Sequence
from typing import Protocol

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from rkdesign.design.methods.coupled.conditions import Conditions
from rkdesign.design.methods.coupled.constraints import DAMPING, NEAR, Point, Residuals
from rkdesign.numerics.arrays import Array

ACTIVE_SET_ROUNDS = 12

DAMPING_RANGE = (1e-3, 1e4)
"""Each run starts with a damping in this range, since new constraints outdate what the last one had learnt."""

STALLED = 1e8
"""With more damping than this, no step is worth its evaluation."""

WIDENING = 12.0
"""A constraint that spoils a step is from then on linearised this many times further from its bound."""

SATISFIED = 0.1 * DAMPING
"""At a fixed time step, a run ends once no residual is above this."""

AMBITION = 0.1
"""A run pulls the logarithm of the time step towards a value this much higher."""

LAST_NODE = 0.995
"""Nodes are kept this far inside [0, 1], in either direction."""

NODE_WEIGHT = 3.0


class Constraint(Protocol):
    """Anything with residuals that must be at most zero."""

    def residuals(self, point: Point) -> Residuals:
        """Those that are violated, or nearly."""


class Descent:
    """The current family `x`, its `step`, and the damping."""

    def __init__(self, conditions: Conditions, x: Array, step: float) -> None:
        self.conditions, self.x, self.step = conditions, x, step
        self._damping, self._nominal = 10.0, step

    @property
    def point(self) -> Point:
        """The family as constraints take it."""
        return self._point(self.x, self.step)._replace(nominal=self.step)

    def run(self, constraints: Sequence[Constraint], pull: float, trials: int) -> list[float]:
        """Try up to `trials` steps, and return each constraint's largest residual.

        `pull` weighs the distance from the target. With 0, the time step stays as it is.
        """
        self._damping, self._nominal = float(np.clip(self._damping, *DAMPING_RANGE)), self.step
        near = np.full(len(constraints), NEAR)

        def residuals(point: Point) -> list[Residuals]:
            return [item.residuals(point._replace(near=reach)) for item, reach in zip(constraints, near, strict=True)]

        found = residuals(self.point)
        values, model, growth = self._values(found, self.x, self.step, pull), None, 2.0
        for _ in range(trials):
            cost = _cost(values)
            if self._damping > STALLED or (not pull and values.max() < SATISFIED):
                break
            if model is None:
                model = self._linearised(found, pull)
            jacobian, gram = model
            multipliers = _multipliers(gram, values, self._damping)
            move = -multipliers @ jacobian
            promised = cost - _cost(values - gram @ multipliers)
            x, step = self.conditions.project(self.x + move[:-1]), self.step * np.exp(move[-1])
            gain = -1.0
            if x is not None and promised > 0:
                tried = residuals(self._point(x, step))
                tried_values = self._values(tried, x, step, pull)
                gain = (cost - _cost(tried_values)) / promised
                if gain <= 0 and (k := _surprise(found, tried)) is not None and near[k] < NEAR * WIDENING**3:
                    near[k] *= WIDENING
                    found[k] = constraints[k].residuals(self._point(self.x, self.step)._replace(near=near[k]))
                    values, model = self._values(found, self.x, self.step, pull), None
            if x is not None and gain > 0:
                self.x, self.step, found, values, model = x, float(step), tried, tried_values, None
                self._damping, growth = self._damping * max(1 / 3, 1 - (2 * gain - 1) ** 3), 2.0
            else:
                self._damping, growth = self._damping * growth, 2 * growth
        return [float(part.values.max(initial=-np.inf)) for part in found]

    def _point(self, x: Array, step: float) -> Point:
        return Point(
            self.conditions.layout, self.conditions.order, self.conditions.layout.weights(x), step, self._nominal
        )

    def _values(self, found: list[Residuals], x: Array, step: float, pull: float) -> Array:
        """The constraints' residuals, those of 0 ≤ c ≤ 1, and the pull."""
        nodes = x[self.conditions.layout.entries :]
        outside = NODE_WEIGHT * (abs(nodes - 0.5) + 0.5 - LAST_NODE)
        return np.concatenate(
            [*(part.values for part in found), outside, [pull * (AMBITION - np.log(step / self._nominal))]]
        )

    def _linearised(self, found: list[Residuals], pull: float) -> tuple[Array, Array]:
        """The Jacobian along the order conditions, and its Gram matrix."""
        entries = self.conditions.layout.entries
        by_entry = np.vstack([np.zeros((0, entries)), *(part.gradients() for part in found if len(part.values))])
        count, nodes = len(by_entry), self.x[entries:]
        jacobian = np.zeros((count + len(nodes) + 1, len(self.x) + 1))
        jacobian[:count, :entries] = by_entry
        jacobian[count:-1, entries:-1] = NODE_WEIGHT * np.diag(np.sign(nodes - 0.5))
        if pull:  # R depends on the step only through Δt·A and Δt·b
            on_step = np.repeat([part.depends_on_step for part in found], [len(part.values) for part in found])
            jacobian[:count, -1] = np.where(on_step, by_entry @ self.x[:entries], 0)
            jacobian[-1, -1] = -pull
        normals = self.conditions.normals(self.x)
        jacobian[:, :-1] -= (jacobian[:, :-1] @ normals) @ normals.T
        return jacobian, jacobian @ jacobian.T


def _cost(values: Array) -> float:
    return float((np.maximum(values, 0) ** 2).sum())


def _surprise(before: list[Residuals], after: list[Residuals]) -> int | None:
    """The constraint that a step harmed most, if it then has residuals that were not linearised."""
    k = int(np.argmax([_cost(new.values) - _cost(old.values) for old, new in zip(before, after, strict=True)]))
    return k if len(after[k].values) > len(before[k].values) else None


def _multipliers(gram: Array, values: Array, damping: float) -> Array:
    """The y ≥ 0 for which d = −Jᵀy minimises Σ max(r + Jd, 0)² + damping·‖d‖², by Newton's method with halving."""
    y, linear, cost = np.zeros(len(values)), values, _cost(values)
    for _ in range(ACTIVE_SET_ROUNDS):
        active = np.flatnonzero(linear > 0)
        system = gram[np.ix_(active, active)]
        system[np.diag_indices(len(active))] = system.diagonal() * (1 + 1e-12) + damping
        direction = -y
        direction[active] += cho_solve(cho_factor(system, check_finite=False), values[active], check_finite=False)
        change = gram @ direction
        for length in 0.5 ** np.arange(12):
            trial, predicted = y + length * direction, linear - length * change
            if (lower := _cost(predicted) + damping * trial @ (values - predicted)) < cost:
                break
        else:
            break
        y, linear, cost = trial, predicted, lower
        if length == 1 and np.array_equal(active, np.flatnonzero(linear > 0)):
            break
    return y
