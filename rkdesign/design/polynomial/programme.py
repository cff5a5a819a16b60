"""The second-order cone programme for one step, and the search for the largest step at which it is feasible.

For a step h the programme minimises the largest *excess* (|R(hλ)|² − 1)/w over a few points. The weight w is 1 far from
the origin, and near it is the natural size of |R|² − 1. So one margin serves everywhere, and the points nearest the
origin impose the sign of the leading term there.
"""

from dataclasses import dataclass
from math import factorial, inf

import clarabel
import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csc_matrix

from rkdesign.analysis.cfl.rays import as_flint
from rkdesign.analysis.cfl.screen import polar_coefficients
from rkdesign.design.polynomial.basis import Basis
from rkdesign.operators.spectra.curves import Complexes, Floats
from rkdesign.scheme.polynomial import taylor_polynomial

Indices = NDArray[np.intp]

NEAR = 0.1
"""Where w is smaller, |R|² − 1 is computed from the Taylor part and the rest of R, so that nothing cancels."""

SLACK = 0.1
"""The fraction of the margin that points outside the programme may use up."""

SOLVER_SHARE = 2e-3
"""The solver's tolerance as a fraction of the margin: far less than the slack."""

FINEST_TOLERANCE = 1e-8
"""The solver's own default. It stalls below that."""

STEP_TOLERANCE = 2e-6
"""Relative accuracy of the search on the step: well below what the margin costs."""

EULER_SCALE = 100
"""The weights of Euler steps need no room for peaks between samples, so their margin is this many times smaller."""

RETRIES = (0.5, 0.8, 0.3, 0.95, 0.15, 0.65, 0.05, 0.4)
"""Where in the bracket the search goes on after each failure of the solver."""

SMALLEST = 1e-4
"""The search gives up at this fraction of its first upper bound."""

MAX_SOLVES = 150
"""Ten times the usual number."""

IDLE_PRICE = 1e-3
"""A point whose dual variable is below this fraction of the largest does not bind, and leaves the programme."""

FORGETFUL_SOLVES = 8
"""After this many solves no point leaves, so that the exchange cannot cycle."""


@dataclass(frozen=True)
class Candidate:
    """Coordinates `c` in the basis that keep the margin on all points at `step`. No step above `bound` seems stable."""

    step: float
    c: Floats
    bound: float


class Programme:
    """The design problem on `points`: of modulus at most 1, not zero, and with neighbours next to each other.

    A positive `threshold` also asks for that linear SSP threshold.
    """

    def __init__(self, points: Complexes, stages: int, order: int, threshold: float) -> None:
        self.threshold = threshold
        self.points, self.basis = points, Basis(points, stages, order)
        self._taylor = np.array([float(tau) for tau in taylor_polynomial(order)])
        self._power = 2 * (order // 2 + 1)
        radii = abs(points)
        cosines = np.vander(-points.real / radii, order + 1, increasing=True)
        by_radius = cosines @ polar_coefficients(as_flint(taylor_polynomial(order))).T
        self._taylor_growth = by_radius * np.vander(radii, 2 * order + 1, increasing=True)[:, 1:]
        self._radii = radii
        self._settings = clarabel.DefaultSettings()
        self._settings.verbose, self._settings.max_threads = False, 1
        self._settings.direct_solve_method = "qdldl"
        self._settings.iterative_refinement_enable = False  # the basis makes it needless, and it doubles the time
        self._no_quadratic = csc_matrix((stages - order + 1,) * 2)

    def largest_step(self, margin: float, guess: float | None = None) -> Candidate | None:
        """Newton's method on the least excess as a function of the step, adding the violated peaks on the way.

        A bracket guards it. A failure of the solver moves neither end of the bracket.
        """
        high = bound = ceiling = self._ceiling()
        self._settings.tol_feas = self._settings.tol_gap_abs = max(SOLVER_SHARE * margin, FINEST_TOLERANCE)
        first = self._first_points()
        low, best, step, active = 0.0, None, min(guess or 0.7 * high, high), first
        retries = iter(RETRIES)
        for solves in range(MAX_SOLVES):
            solved = self._solve(step, active)
            if solved is None:
                fraction = next(retries, None)
                if fraction is None:
                    break
                step = low + fraction * (high - low)
                continue
            if step < SMALLEST * ceiling:
                break
            y, least, slope, prices = solved
            c = self.basis.particular(step) + self.basis.null @ y
            excess = self._excess(step, c)
            if least > -margin:
                high = step
            if least > -2 * margin and slope > 0:  # as good as a root of `least`, or beyond one
                bound = min(bound, step + max(-least, 0) / slope)
            newton = step - (least + margin) / slope if slope > 0 else inf
            if excess.max() <= -(1 - SLACK) * margin:
                low, best = step, c
                if min(newton, high) <= step * (1 + STEP_TOLERANCE):
                    break
            if solves < FORGETFUL_SOLVES:
                active = np.union1d(first, active[prices > IDLE_PRICE * prices.max()])
            active = np.union1d(active, self._peaks(excess, least + SLACK * margin / 2))
            if newton >= high:
                newton = (step + high) / 2
            step = newton * (1 - STEP_TOLERANCE / 4) if newton > max(low, step / 2) else (low + step) / 2
            step = max(step, low)
        return None if best is None else Candidate(low, best, bound * (1 + STEP_TOLERANCE))

    def _ceiling(self) -> float:
        """A step at which even the root mean square of |R| must exceed 1."""
        step = 1.0
        while np.linalg.norm(self.basis.particular(step)) <= 1:
            step *= 1.3
        return step

    def _first_points(self) -> Indices:
        """Spread like the peaks of a polynomial of this degree, which is how the leverage of the points is."""
        parts = self.basis.values.view(float)
        leverage = np.cumsum(np.einsum("ij,ij->j", parts, parts).reshape(-1, 2).sum(axis=1))
        spread = np.searchsorted(leverage, np.linspace(0, leverage[-1], self.basis.stages + 8))
        return np.union1d(spread, [self._radii.argmin(), self._radii.argmax()])

    def _peaks(self, excess: Floats, level: float) -> Indices:
        """Local maxima above `level`. Of many, as in a cloud, the highest in each stretch of points."""
        padded = np.concatenate([[-inf], excess, [-inf]])
        peaks = np.flatnonzero((excess > level) & (excess >= padded[:-2]) & (excess > padded[2:]))
        if len(peaks) <= self.basis.stages + 4:
            return peaks
        return np.array([part[excess[part].argmax()] for part in np.array_split(peaks, self.basis.stages + 4)])

    def _weights(self, step: float, index: Indices | slice) -> Floats:
        with np.errstate(over="ignore"):
            rotation = (step * self._radii[index]) ** self._power * (2 / factorial(self._power))
        return np.asarray(np.minimum(rotation - step * self.points[index].real, 1))

    def _taylor_part(self, step: float, index: Indices) -> tuple[Complexes, Floats]:
        """The Taylor polynomial T at these points, and |T|² − 1."""
        growth = self._taylor_growth[index] @ step ** np.arange(1, 2 * self.basis.order + 1)
        return np.asarray(np.polyval(self._taylor[::-1], step * self.points[index])), growth

    def _excess(self, step: float, c: Floats, index: Indices | slice = slice(None)) -> Floats:
        weights, first = self._weights(step, index), self.basis.order + 1
        growth = abs((c @ np.ascontiguousarray(self.basis.values[:, index]).view(float)).view(complex)) ** 2 - 1
        near = np.arange(len(self.points))[index][weights < NEAR]
        taylor, taylor_growth = self._taylor_part(step, near)
        rest = np.polyval((self.basis.powers[first:] @ c)[::-1], self.points[near]) * self.points[near] ** first
        growth[weights < NEAR] = taylor_growth + (rest * (2 * taylor + rest).conjugate()).real
        return np.asarray(growth / weights)

    def _solve(self, step: float, active: Indices) -> tuple[Floats, float, float, Floats] | None:
        """The free coordinates, the least excess t on `active`, dt/dh and the prices; or None if the solver fails.

        Each point gives |v|² ≤ u with v and u affine, which is the cone ‖(2v, u − 1)‖ ≤ u + 1.
        """
        basis, first = self.basis, self.basis.order + 1
        columns = np.column_stack([basis.particular(step), basis.null])
        weights = self._weights(step, active)
        near = weights < NEAR
        v = basis.values[:, active].T @ columns
        powers = np.vander(self.points[active[near]], basis.stages + 1, increasing=True)
        v[near] = powers[:, first:] @ (basis.powers[first:] @ columns)
        taylor, taylor_growth = self._taylor_part(step, active[near])
        u = np.zeros(v.shape)
        u[~near, 0] = 1
        u[near] = -2 * (taylor.conjugate()[:, None] * v[near]).real
        u[near, 0] -= taylor_growth
        u, v = np.column_stack([u / weights[:, None], np.ones(len(u))]), 2 * v / np.sqrt(weights)[:, None]
        rows: Floats = np.zeros((len(active), 4, u.shape[1]))
        rows[:, 0], rows[:, 1], rows[:, 2, :-1], rows[:, 3, :-1] = u, u, v.real, v.imag
        rows[:, :2, 0] += [1, -1]
        rows = rows.reshape(4 * len(active), -1)
        signs = self._euler_rows(step) @ columns
        rows = np.vstack([rows, np.column_stack([signs, np.ones(len(signs))])])
        cones = [clarabel.SecondOrderConeT(4)] * len(active) + [clarabel.NonnegativeConeT(len(signs))]
        data = self._no_quadratic, np.eye(rows.shape[1] - 1)[-1], _dense_columns(-rows[:, 1:]), rows[:, 0]
        solution = clarabel.DefaultSolver(*data, cones, self._settings).solve()
        if str(solution.status) not in ("Solved", "AlmostSolved"):
            return None
        y, (of_cones, of_signs) = np.array(solution.x[:-1]), np.split(np.array(solution.z), [4 * len(active)])
        prices = of_cones.reshape(-1, 4)[:, :2].sum(axis=1)

        def lagrangian(h: float) -> float:
            c = basis.particular(h) + basis.null @ y
            return float(prices @ self._excess(h, c, active) - of_signs @ self._euler_rows(h) @ c)

        slope = (lagrangian(step * (1 + STEP_TOLERANCE)) - lagrangian(step)) / (step * STEP_TOLERANCE)
        return y, solution.x[-1], slope, prices

    def _euler_rows(self, step: float) -> Floats:
        """Rows that are not negative on c if R has the threshold: the size of each power of an Euler step in R."""
        if not self.threshold:
            return np.zeros((0, self.basis.stages + 1))
        largest = max(abs(1 + self.points * (step / self.threshold)).max(), 1)
        sizes = EULER_SCALE * largest ** np.arange(self.basis.stages + 1)
        return np.asarray(self.basis.euler_weights(self.threshold / step) * sizes[:, None])


def _dense_columns(matrix: Floats) -> csc_matrix:
    """`matrix` in the solver's format, without the search for zeros that takes as long as a small solve."""
    rows, columns = matrix.shape
    return csc_matrix((matrix.ravel("F"), np.tile(np.arange(rows), columns), rows * np.arange(columns + 1)))
