"""Minimise the largest of some convex quadratics |Vᵢy + vᵢ|² − (Uᵢy + uᵢ), with Vᵢ a complex row.

A polynomial takes about ten such programmes, of a millisecond each. A primal-dual interior-point method on the normal
equations solves one in less time than cvxpy takes to assemble it, and ten times as fast as Clarabel at 128 unknowns.
The model in cvxpy serves where that method stalls, and for further constraints.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from rkdesign.numerics.conic import solve_model
from rkdesign.operators.spectra.curves import Complexes, Floats

MOST_ITERATIONS = 40
"""Over twice the usual number."""

TO_BOUNDARY = 0.99
"""The fraction of the way to the boundary that a step may go."""


class Minimax(NamedTuple):
    """The best y, the largest quadratic there, and the multipliers of the quadratics."""

    y: Floats
    value: float
    multipliers: Floats


def minimax(v: Complexes, u: Floats, tolerance: float) -> Minimax | None:
    """Each row of `v` and `u` has its constant first. None means that the solvers failed."""
    with np.errstate(all="ignore"), suppress(np.linalg.LinAlgError):
        if (found := _by_normal_equations(v, u, tolerance)) is not None:
            return found
    return constrained_minimax(v, u, tolerance, lambda _: [])


def constrained_minimax(
    v: Complexes, u: Floats, tolerance: float, constraints: Callable[[Any], list[Any]]
) -> Minimax | None:
    """The same in cvxpy, under the `constraints` that this function gives for the vector (1, y)."""
    import cvxpy as cp

    if not (np.isfinite(v).all() and np.isfinite(u).all()):
        return None
    y, largest = cp.Variable(v.shape[1] - 1), cp.Variable()
    one_and_y, curved = cp.hstack([1, y]), v.any(axis=1)
    room, twice = u[curved] @ one_and_y + largest, 2 * v[curved]
    # |v|² ≤ room is the cone ‖(room − 1, 2v)‖ ≤ room + 1. A cone would lose digits of a large row that is only linear.
    discs = cp.SOC(room + 1, cp.vstack([room - 1, twice.real @ one_and_y, twice.imag @ one_and_y]))
    linear = [] if curved.all() else [u[~curved] @ one_and_y + largest >= 0]
    if not solve_model(cp.Problem(cp.Minimize(largest), [discs, *linear, *constraints(one_and_y)]), tolerance):
        return None
    (first, others), multipliers = discs.dual_value, np.zeros(len(v))
    multipliers[curved], multipliers[~curved] = first + others[0], linear[0].dual_value if linear else 0
    return Minimax(y.value, float(largest.value), multipliers)


def _by_normal_equations(v: Complexes, u: Floats, tolerance: float) -> Minimax | None:
    """Mehrotra's predictor and corrector for q(y) − t + slack = 0. The corrector also has the curvature of q."""
    parts = np.array([v.real, v.imag])
    slopes, linear = np.ascontiguousarray(parts[..., 1:]), np.ascontiguousarray(u[:, 1:])
    count, size = linear.shape

    def quadratics(y: Floats) -> tuple[Floats, Floats]:
        values = parts[..., 0] + slopes @ y
        return values[0] ** 2 + values[1] ** 2 - u[:, 0] - linear @ y, values

    x, multipliers, objective = np.zeros(size + 1), np.full(count, 1 / count), np.eye(size + 1)[-1]
    q = quadratics(x[:-1])[0]
    x[-1] = 2 * abs(q).max() + 1
    slack, gradients = x[-1] - q, np.full((count, size + 1), -1.0)
    for _ in range(MOST_ITERATIONS):
        q, values = quadratics(x[:-1])
        gradients[:, :-1] = np.einsum("pi,pij->ij", 2 * values, slopes) - linear
        primal, dual, gap = q - x[-1] + slack, multipliers @ gradients + objective, multipliers @ slack
        allowed = tolerance * max(1, abs(x[-1]))
        if q.max() - multipliers @ q < allowed and abs(dual).max() < allowed:
            return Minimax(x[:-1], float(q.max()), multipliers)
        curved = (slopes * np.sqrt(2 * multipliers)[:, None]).reshape(2 * count, size)
        scaled = gradients * np.sqrt(multipliers / slack)[:, None]
        normal = scaled.T @ scaled
        normal[:-1, :-1] += curved.T @ curved
        products, curvature = multipliers * slack, np.zeros(count)
        for predicting in (True, False):
            residual = primal + curvature
            dx = -np.linalg.solve(normal, dual + (multipliers * residual - products) / slack @ gradients)
            d_slack = -residual - gradients @ dx
            d_multipliers = -(products + multipliers * d_slack) / slack
            length = 1 / max(1, -np.minimum(d_slack / slack, d_multipliers / multipliers).min() / TO_BOUNDARY)
            if predicting:
                centring = ((slack + length * d_slack) @ (multipliers + length * d_multipliers) / gap) ** 3
                products = products + length * d_slack * d_multipliers - max(centring * gap, tolerance / 10) / count
                curvature = length * ((slopes @ dx[:-1]) ** 2).sum(axis=0)
        x, slack, multipliers = x + length * dx, slack + length * d_slack, multipliers + length * d_multipliers
    return None
