"""One pair on one problem, at many tolerances at once: each column of the state has its own step size."""

from dataclasses import dataclass

import numpy as np

from rkdesign.analysis.accuracy.stages import Floats, embedded_scheme, float_rows, used_stages
from rkdesign.analysis.pairs.control import Gains, controller_exponent
from rkdesign.analysis.pairs.dense import stages_at
from rkdesign.operators.nonstiff import InitialValueProblem
from rkdesign.scheme.tableau import Tableau

SAFETY = 0.9
"""The controller aims at an estimate of SAFETYᵏ times the tolerance."""

LEAST_FACTOR, MOST_FACTOR = 0.2, 5.0
"""How far one step may differ from the last."""

MOST_EVALUATIONS = 30_000
"""A run that needs more is given up. It is a tolerance too tight for the order, or a pair that does not work."""


@dataclass(frozen=True)
class AdaptiveRun:
    """`error` is the root mean square at the final time. It is None if the run was given up."""

    tolerance: float
    evaluations: int
    accepted: int
    rejected: int
    error: float | None


def integrate(tableau: Tableau, problem: InitialValueProblem, tolerances: Floats, gains: Gains) -> list[AdaptiveRun]:
    """Each tolerance is both absolute and relative. A rejected step is retried with the I controller."""
    embedded = embedded_scheme(tableau)
    assert embedded is not None
    used = sorted({*used_stages(tableau), *used_stages(embedded)})
    rows = float_rows(tableau)[:, used]
    A, b, b_hat, k = rows[used], rows[-1], float_rows(embedded)[-1, used], controller_exponent(tableau)
    nodes, exponents, target = A.sum(axis=1), -np.array(gains)[:, None] / k, SAFETY**k
    reuses_last = any(i in used for i in stages_at(tableau, tableau.b))

    count = len(tolerances)
    finals, times = np.outer(problem.start, np.ones(count)), np.zeros(count)
    sizes, history = 1e-3 * problem.end * tolerances ** (1 / k), np.ones((3, count))
    accepted, rejected = np.zeros(count, dtype=int), np.zeros(count, dtype=int)
    with np.errstate(all="ignore"):
        for _ in range(MOST_EVALUATIONS // max(1, len(used) - reuses_last)):
            live = np.flatnonzero((times < problem.end) & (sizes > 1e-14 * problem.end))
            if not live.size:
                break
            u, t = finals[:, live], times[live]
            h = np.minimum(sizes[live], problem.end - t)
            slopes = np.empty((len(used), u.size))
            for i, node in enumerate(nodes):
                stage = u + h * (A[i, :i] @ slopes[:i]).reshape(u.shape)
                slopes[i] = problem.slope(t + node * h, stage).ravel()
            new = u + h * (b @ slopes).reshape(u.shape)
            scale = tolerances[live] * (1 + np.maximum(np.abs(u), np.abs(new)))
            estimate = h * np.sqrt(np.mean((((b - b_hat) @ slopes).reshape(u.shape) / scale) ** 2, axis=0))
            estimate = np.where(np.isfinite(estimate), np.maximum(estimate, 1e-10), np.inf)

            good = estimate <= 1
            recent = np.vstack([estimate / target, history[:2, live]])
            factor = np.where(good, np.prod(recent**exponents, axis=0), recent[0] ** (-1 / k))
            sizes[live] = h * np.clip(factor, LEAST_FACTOR, MOST_FACTOR)
            moved = live[good]
            finals[:, moved], history[:, moved] = new[:, good], recent[:, good]
            times[moved] = np.where(h < problem.end - t, t + h, problem.end)[good]
            accepted[moved] += 1
            rejected[live[~good]] += 1
        errors = np.sqrt(np.mean((finals - problem.solution[:, None]) ** 2, axis=0))
    # A retry has its first slope already, and so has every step but the first if the last stage is f(uₙ₊₁).
    evaluations = (accepted + rejected) * (len(used) - 1) + (1 if reuses_last else accepted)
    columns = zip(*(x.tolist() for x in (tolerances, evaluations, accepted, rejected, errors, times)), strict=True)
    return [AdaptiveRun(tol, n, ok, bad, e if t >= problem.end else None) for tol, n, ok, bad, e, t in columns]
