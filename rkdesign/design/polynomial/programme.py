"""The second-order cone programme for one step, and the search for the largest step at which it is feasible.

For a step h the programme minimises the largest *excess* (|R(hλ)|² − 1)/w over a few points. The weight w is 1 far from
the origin, and near it is the natural size of |R|² − 1. So one margin serves everywhere, and the points nearest the
origin impose the sign of the leading term there.
"""

from dataclasses import dataclass
from functools import cached_property
from math import expm1, factorial, inf, log1p

import numpy as np

from rkdesign.analysis.linear.screen import polar_coefficients
from rkdesign.design.polynomial.basis import Basis
from rkdesign.design.polynomial.constraints import CoefficientConstraints
from rkdesign.design.polynomial.minimax import minimax
from rkdesign.design.polynomial.samples import Indices, Samples, from_roots
from rkdesign.numerics.arrays import Array
from rkdesign.numerics.rationals import flint_polynomial
from rkdesign.operators.spectra.curves import Complexes, Floats
from rkdesign.scheme.polynomial import taylor_polynomial

NEAR = 0.1
"""Where w is smaller, |R|² − 1 is computed from the Taylor part and the rest of R, so that nothing cancels."""

NEGLIGIBLE = 1e-20
"""Near the origin, powers of z that are this much smaller than the largest are left out."""

SLACK = 0.1
"""The fraction of the margin that points outside the programme may use up."""

SOLVER_SHARE = 2e-3
"""The solver's tolerance as a fraction of the margin: far less than the slack."""

FINEST_TOLERANCE = 1e-8
"""Below this, the solvers stall."""

STEP_TOLERANCE = 2e-6
"""Relative accuracy of the search on the step: well below what the margin costs."""

ROUGH = 0.03
"""The excess of a rough answer, which only has to show where the samples leave room for R to grow."""

USUAL_SIZE = 0.9
"""At the optimal step, the least root mean square of |R| is seldom more. Newton's method does best from above."""

FLATTENING = 4
"""Beyond the optimum the least max |R|² grows about like this power of a linear function of the step."""

EULER_SCALE = 100
"""The weights of Euler steps need no room for peaks between samples, so their margin is this many times smaller."""

RETRIES = (0.5, 0.8, 0.3, 0.95, 0.15, 0.65, 0.05, 0.4)
"""Where in the bracket the search goes on after each failure of the solver."""

SMALLEST = 1e-4
"""The search gives up at this fraction of its first upper bound."""

MAX_SOLVES = 150
"""Ten times the usual number."""

IDLE_MULTIPLIER = 1e-3
"""A point whose dual variable is below this fraction of the largest does not bind, and leaves the programme."""

DEEP = 0.9
"""An idle point with an excess this far below the least is not missed."""

FORGETFUL_SOLVES = 8
"""After this many solves no point leaves, so that the exchange cannot cycle."""

CONFLICT_SOLVES = 20
"""Four times the usual number, at a step just above the optimum."""

CLEAR_EXCESS = 1e-4
"""An excess of this size on some of the points is far above the solver's error, so the others need not join."""

ZERO_MULTIPLIER = 1e-6
"""A multiplier below this fraction of the largest is the solver's error."""


@dataclass(frozen=True)
class Candidate:
    """Coordinates `c` in the basis that keep the margin on all points at `step`. No step above `bound` seems stable.

    `active` are the points that the last programme had.
    """

    step: float
    c: Floats
    bound: float
    active: Indices


@dataclass(frozen=True)
class Conflict:
    """The polynomial `c` with the least largest excess at one step, that `excess`, and the points that decide it.

    `multipliers` are those of the conditions |R|² ≤ 1 at the points `binding`.
    """

    c: Floats
    excess: float
    binding: Indices
    multipliers: Floats


class StepProgramme:
    """The design problem on `samples`. A positive `threshold` also asks for that linear SSP threshold.

    `own` are a user's constraints on the coefficients. `earlier` is the basis of samples that had fewer segments.
    """

    def __init__(
        self,
        samples: Samples,
        stages: int,
        order: int,
        threshold: float,
        own: CoefficientConstraints | None = None,
        earlier: Basis | None = None,
    ) -> None:
        self.samples, self.threshold, self._own = samples, threshold, own
        self.points, self.basis = (
            samples.points,
            Basis(samples.nodes, stages, order) if earlier is None else earlier.on_more_points(samples.nodes),
        )
        self._taylor = np.array([float(tau) for tau in taylor_polynomial(order)])
        self._power = 2 * (order // 2 + 1)
        self._radii = abs(self.points)
        self._polar = polar_coefficients(flint_polynomial(taylor_polynomial(order)))

    def largest_step(
        self, margin: float, guess: float | None = None, binding: Indices | None = None, *, rough: bool = False
    ) -> Candidate | None:
        """Newton's method on the least excess as a function of the step. Violated peaks join on the way.

        A bracket guards it. A failure of the solver moves neither end of the bracket.

        `binding` are points to start with. A `rough` answer is the first that is nearly feasible and nearly optimal.
        """
        ceiling, start = self._ceiling_and_start()
        high = bound = ceiling
        tolerance = max(SOLVER_SHARE * margin, FINEST_TOLERANCE)
        low, best, step, active = 0.0, None, min(guess or start, high), self._first
        if binding is not None:
            active = binding
        retries = iter(RETRIES)
        for solves in range(MAX_SOLVES):
            solved = self._solve(step, active, tolerance)
            if solved is None:
                fraction = next(retries, None)
                if fraction is None:
                    break
                step = low + fraction * (high - low)
                continue
            if step < SMALLEST * ceiling:
                break
            c, least, slope, multipliers = solved
            excess = self._excess(step, c)
            if least > -margin:
                high = step
            if least > -2 * margin and slope > 0:  # as good as a root of `least`, or beyond one
                bound = min(bound, step + max(-least, 0) / slope)
            newton = step - _flattened(least + margin) / slope if slope > 0 else inf
            if rough and excess.max() < ROUGH and abs(newton - step) < ROUGH**2 * step:
                active = np.union1d(self._still_needed(active, multipliers, excess, least), self._peaks(excess, least))
                return Candidate(min(step, newton), c, inf, active)
            if excess.max() <= -(1 - SLACK) * margin:
                low, best = step, c
                if min(newton, high) <= step * (1 + STEP_TOLERANCE):
                    break
            if solves < FORGETFUL_SOLVES:
                active = self._still_needed(active, multipliers, excess, least)
            active = np.union1d(active, self._peaks(excess, least + SLACK * margin / 2))
            if newton >= high:
                newton = (step + high) / 2
            step = newton * (1 - STEP_TOLERANCE / 4) if newton > max(low, step / 2) else (low + step) / 2
            step = max(step, low)
        return None if best is None else Candidate(low, best, bound * (1 + STEP_TOLERANCE), active)

    def conflict(self, step: float) -> Conflict | None:
        """The programme at one step, or None if the solver failed. No polynomial is stable if the excess is positive.

        Peaks join until the excess is a fair share of what all the points would give, or until all are stable.
        """
        if self.basis.stages == self.basis.order:
            excess = self._excess(step, c := self.basis.particular(step))
            worst = np.array([excess.argmax()])
            return Conflict(c, float(excess.max()), worst, 1 / self._weights(step, worst))
        active, found = self._first, None
        for solves in range(CONFLICT_SOLVES):
            if (solved := self._solve(step, active, FINEST_TOLERANCE)) is None:
                break
            c, least, _, multipliers = solved
            binds = multipliers > ZERO_MULTIPLIER * multipliers.max()
            found = Conflict(c, least, active[binds], multipliers[binds] / self._weights(step, active[binds]))
            excess = self._excess(step, c)
            if least > CLEAR_EXCESS or excess.max() <= max(2 * least, 0):
                break
            if solves < FORGETFUL_SOLVES:
                active = self._still_needed(active, multipliers, excess, least)
            active = np.union1d(active, self._peaks(excess, least))
        return found

    def start_from(self, roots: Complexes, binding: Complexes) -> Indices:
        """Points to start with: those nearest to `binding`, and the peaks of the polynomial with these roots."""
        size = abs(self.samples.everywhere(from_roots(roots, self.samples.nodes)))
        return np.union1d(self.samples.nearest(binding), self._peaks(size, 1))

    def _ceiling_and_start(self) -> tuple[float, float]:
        """A step at which even the root mean square of |R| must exceed 1, and one at which it must be about usual."""
        steps, sizes = [0.0], [0.0]
        while sizes[-1] <= 1:
            steps.append(max(1.3 * steps[-1], self.basis.stages / 4, 1.0))
            sizes.append(float(np.linalg.norm(self.basis.particular(steps[-1]))))
        return steps[-1], float(np.interp(USUAL_SIZE, sizes[-3:], steps[-3:]))

    def _still_needed(self, active: Indices, multipliers: Floats, excess: Floats, least: float) -> Indices:
        """The points that bind, and the highest of each other hump: with none there, the hump would rise again."""
        binds = multipliers > IDLE_MULTIPLIER * multipliers.max()
        binding, idle = active[binds], active[~binds]
        padded = np.concatenate([[-inf], excess, [-inf]])
        hump = np.cumsum((excess < padded[:-2]) & (excess <= padded[2:]))
        alone = idle[(hump[idle, None] != hump[binding]).all(axis=1) & (excess[idle] > least - DEEP)]
        highest = alone[np.argsort(-excess[alone], kind="stable")]
        highest = highest[np.unique(hump[highest], return_index=True)[1]]
        return np.unique(np.concatenate([self._first, binding, highest]))

    @cached_property
    def _first(self) -> Indices:
        """Spread like the peaks of a polynomial of this degree, which is how the leverage of the points is."""
        parts = self.basis.values.view(float)
        leverage = np.cumsum(np.einsum("ij,ij->j", parts, parts).reshape(-1, 2).sum(axis=1))
        spread = np.searchsorted(leverage, np.linspace(0, leverage[-1], self.basis.stages + 8))
        return np.union1d(self.samples.beside(spread), [self._radii.argmin(), self._radii.argmax()])

    def _peaks(self, excess: Array, level: float) -> Indices:
        """Local maxima above `level`. Of many, as in a cloud, the highest in each stretch of points."""
        padded = np.concatenate([[-inf], excess, [-inf]])
        peaks = np.flatnonzero((excess > level) & (excess >= padded[:-2]) & (excess > padded[2:]))
        if len(peaks) <= self.basis.stages + 4:
            return peaks
        return np.array([part[excess[part].argmax()] for part in np.array_split(peaks, self.basis.stages + 4)])

    def _taylor_growth(self, index: Indices) -> Floats:
        """For each of these points, the coefficients of h, h², … in |T(hλ)|² − 1, where T is the Taylor part."""
        radii, order = self._radii[index], self.basis.order
        cosines = np.vander(-self.points[index].real / radii, order + 1, increasing=True)
        return np.asarray(cosines @ self._polar.T * np.vander(radii, 2 * order + 1, increasing=True)[:, 1:])

    def _weights(self, step: float, index: Indices | slice) -> Floats:
        with np.errstate(over="ignore"):
            rotation = ((step * self._radii[index]) ** 2) ** (self._power // 2) * (2 / factorial(self._power))
        return np.asarray(np.minimum(rotation - step * self.points[index].real, 1))

    def _excess(self, step: float, c: Floats) -> Floats:
        """The excess at every point."""
        weights, first = self._weights(step, slice(None)), self.basis.order + 1
        squares = self.samples.everywhere((c @ self.basis.values.view(float)).view(complex)).view(float) ** 2
        growth = squares[::2] + squares[1::2] - 1
        near = np.flatnonzero(weights < NEAR)
        points = self.points[near]
        taylor = np.polyval(self._taylor[::-1], step * points)
        terms = self.basis.powers[first:] @ c
        sizes = abs(terms) * self._radii[near].max(initial=0) ** np.arange(len(terms))
        kept = np.flatnonzero(sizes >= NEGLIGIBLE * sizes.max(initial=0)).max(initial=-1) + 1
        rest = np.polyval(terms[:kept][::-1], points)
        rest *= points**first
        taylor_growth = self._taylor_growth(near) @ step ** np.arange(1, 2 * first - 1)
        growth[near] = taylor_growth + (rest * (2 * taylor + rest).conjugate()).real
        return np.asarray(growth / weights)

    def _solve(self, step: float, active: Indices, tolerance: float) -> tuple[Floats, float, float, Floats] | None:
        """The coordinates c, the least excess t on `active`, dt/dh and the multipliers; or None if the solver fails.

        At each point R = T + v, where T is the Taylor part near the origin and 0 elsewhere, and g = |T|² − 1. The
        excess is |v|²/w − u with u = −(g + 2 Re T̄v)/w.
        """
        basis, first, points = self.basis, self.basis.order + 1, self.points[active]
        weights = self._weights(step, active)
        near = weights < NEAR
        powers = np.vander(points[near], basis.stages + 1, increasing=True)
        values = self.samples.at(basis.values, active).T
        values[near] = powers[:, first:] @ basis.powers[first:]
        k = np.arange(2 * first - 1)
        steps = np.array([step**k, k * step ** (k - 1.0)])  # here and below, a value and its derivative by h
        taylor, g = np.zeros((2, len(active)), dtype=complex), np.zeros((2, len(active)))
        taylor[:, near] = (steps[:, :first] * self._taylor) @ powers[:, :first].T
        g[0], g[:, near] = -1, steps[:, 1:] @ self._taylor_growth(active[near]).T

        columns = np.column_stack([basis.particular(step), basis.null])
        v = values @ columns
        u = (taylor[0].conjugate()[:, None] * v).real * (-2 / weights)[:, None]
        u[:, 0] -= g[0] / weights
        euler = self._euler_rows(step)
        signs = euler @ columns  # each must be at least −t, so it is an excess whose v is 0
        quadratics = np.vstack([v / np.sqrt(weights)[:, None], np.zeros(signs.shape)]), np.vstack([u, signs])
        of_terms = None
        if self._own is None:
            solution = minimax(*quadratics, tolerance)
        else:
            tau = basis.powers @ columns * step ** -np.arange(basis.stages + 1.0)[:, None]
            solution, of_terms = self._own.minimax(*quadratics, tau, basis.sizes(step), tolerance) or (None, None)
        if solution is None:
            return None
        y, least, (multipliers, of_signs) = solution.y, solution.value, np.split(solution.multipliers, [len(active)])

        # By the envelope theorem dt/dh is the derivative of the Lagrangian at fixed y.
        c, c_rate = basis.particular(step) + basis.null @ y, basis.rate(step)
        rest = values @ c
        growth = g[0] + (rest * (2 * taylor[0] + rest).conjugate()).real
        growth_rate = g[1] + 2 * (values @ c_rate * (taylor[0] + rest).conjugate() + rest * taylor[1].conjugate()).real
        weights_rate = (self._power * (weights / step + points.real) - points.real) * (weights < 1)
        slope = multipliers @ ((growth_rate - growth * weights_rate / weights) / weights)
        if self.threshold:
            euler_rate = (self._euler_rows(step * (1 + STEP_TOLERANCE)) - euler) / (step * STEP_TOLERANCE)
            slope -= of_signs @ (euler_rate @ c + euler @ c_rate)
        if of_terms is not None:  # τₖ is the k-th term over hᵏ
            k = np.arange(len(c))
            slope += of_terms @ ((basis.powers @ c_rate - k / step * (basis.powers @ c)) * step ** -k.astype(float))
        return c, least, float(slope), multipliers

    def _euler_rows(self, step: float) -> Floats:
        """Rows that are not negative on c if R has the threshold: the size of each power of an Euler step in R."""
        if not self.threshold:
            return np.zeros((0, self.basis.stages + 1))
        largest = max(abs(1 + self.points * (step / self.threshold)).max(), 1)
        sizes = EULER_SCALE * largest ** np.arange(self.basis.stages + 1)
        return np.asarray(self.basis.euler_weights(self.threshold / step) * sizes[:, None])


def _flattened(excess: float) -> float:
    """What replaces `excess` in Newton's method if that is applied to a root of 1 + excess, which is nearly linear."""
    return FLATTENING * (1 + excess) * -expm1(-log1p(excess) / FLATTENING) if excess > 0 else excess
