"""The order of a tableau: exactly where its coefficients are exact, and else from the gap in its residuals.

Residuals are compared as backward errors: the least change of the coefficients that could account for them. That puts
conditions of all orders, and tableaux with entries of any size, on one scale.
"""

import math
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from rkdesign.analysis.accuracy.digits import FINEST, written_digits
from rkdesign.analysis.accuracy.residuals import Residuals
from rkdesign.analysis.accuracy.sensitivity import affordable, error_bounds, one_at_a_time
from rkdesign.analysis.accuracy.stages import Floats, coefficient_rows, float_rows, per_tableau, used_stages
from rkdesign.scheme.tableau import Kind, Scheme, order_barrier

MAX_ORDER = 14
"""The highest order of a published scheme. Its error norm takes 87,811 trees, and each further order triples that."""

MAX_COUPLED_ORDER = 8
"""The same for several parts. The error norm of a pair of this order takes 89,894 two-coloured trees."""

PAIRWISE_ORDER = 4
"""With shared b and c, a condition up to this order involves at most two members of a family."""

LAST_PLACE = 0.95
"""Rounding or cutting a decimal errs by less than one unit in its last place, so 0.499 is not 1/2."""

GAP = 100.0
"""The first conditions that fail must do so by this many times more than those that are said to hold."""

VISIBLE_GAP = 10.0
"""Below this gap the order is the best reading of too few digits, and the output says so."""

FEWEST_KNOWN_STAGES = {9: 15, 10: 16, 11: 20}
"""No scheme of these orders is known with fewer stages, so only a clear gap may claim one."""

COARSE_ORDER = 4
"""The highest order that three digits can show. Optimised schemes of order 4 or 5 meet the next order to as many."""

LOOSEST = 5e-7
"""Long decimals may have fewer good digits than they show, but fewer than six is a mistake and not rounding."""

NEGLIGIBLE = 1e-9
"""A solver's usual tolerance. A backward error below it is rounding even if lower orders hold far better."""

SETTLED_ORDER = 5
"""Bad digits show by this order. A jump in the residuals after it is the scheme's own error, however small."""

BEYOND_DOUBT = 1e-13
"""A collocation scheme of an order above `MAX_ORDER` shows no gap. It has at least that order if all hold this well."""

FRACTION_ERROR = 1e-10
"""The largest backward error at which fractions may be taken for approximations."""


@dataclass(frozen=True)
class Accuracy:
    """The order, and what was found on the way.

    `residual` is the largest one up to that order, and `backward_error` the least change of the coefficients that
    could account for them. `failure` has the index and the residual of the tree that fails most at the next order.
    Without a `clear_gap`, the next order fails by hardly more than rounding, so the true order may be higher.
    `near_order` is above `order` if its conditions hold to six digits, but far worse than those below them.
    `parts` are the tableaux that colour the trees of `failure` and `error_norm`.
    """

    order: int
    residual: float
    backward_error: float
    error_norm: float
    failure: tuple[int, float]
    approximate: bool
    clear_gap: bool
    near_order: int
    parts: tuple[int, ...]


@per_tableau
def accuracy_of(tableau: Scheme) -> Accuracy:
    """Find the order. `approximate` is true for decimals, and for long fractions that only approximate a scheme."""
    if tableau.splits_unknowns and len(tableau.parts) > 2:
        pairs = [_accuracy_of_two(tableau, two) for two in combinations(range(len(tableau.parts)), 2)]
        weakest = min(pairs, key=lambda found: (found.order, -abs(found.failure[1])))
        if weakest.order <= PAIRWISE_ORDER:
            return replace(weakest, approximate=any(found.approximate for found in pairs))
    residuals = Residuals(tableau)
    highest = min(order_barrier(tableau.parts, len(used_stages(tableau))), highest_checked_order(tableau))
    exact = 0
    while exact < highest and residuals.vanish(exact + 1):
        exact += 1
    order, backward, gap, near = exact, 0.0, math.inf, exact
    if exact < highest and (tableau.rounded or _may_approximate(residuals.floats(exact + 1))):
        with np.errstate(all="ignore"):
            ladder = _OrderEstimate(tableau, residuals, highest)
            (order, backward, gap), near = ladder.order_above(exact), ladder.near_order()
    failing, norm = residuals.floats(order + 1).tolist(), math.hypot(*residuals.error_coefficients(order + 1).tolist())
    residual = max((_largest(residuals.floats(n)) for n in range(exact + 1, order + 1)), default=0.0)
    worst = max(failing, key=abs)
    failure, approximate = (failing.index(worst), worst), tableau.rounded or order > exact
    parts = tuple(range(len(tableau.parts)))
    return Accuracy(order, residual, backward, norm, failure, approximate, gap >= VISIBLE_GAP, max(near, order), parts)


def _accuracy_of_two(family: Scheme, two: tuple[int, int]) -> Accuracy:
    return replace(accuracy_of(family.replace(members=[family.parts[r] for r in two], ratios=(1, 1))), parts=two)


def highest_checked_order(scheme: Scheme) -> int:
    """The order beyond which this scheme has too many conditions to check."""
    return MAX_ORDER if len(scheme.parts) == 1 else MAX_COUPLED_ORDER


def _may_approximate(failing: Floats) -> bool:
    """A quick test that spares ordinary exact schemes the search for a gap."""
    return _largest(failing) < LOOSEST


def _largest(residuals: Floats) -> float:
    return float(max(map(abs, residuals.tolist())))


def _fractions_approximate(tableau: Scheme, error: float) -> bool:
    """Whether fractions that miss the order conditions by `error` were chosen to approximate other numbers.

    A deliberate change of that size needs a denominator near 1/error. A best approximation with denominator q errs by
    about 1/q², far less. The entries may also be products of such fractions, as in a low-storage scheme, or doubles.
    """
    if not 0 < error <= FRACTION_ERROR:
        return False
    digits = -math.log10(error)
    denominators = {x.denominator for row in coefficient_rows(tableau) for x in row}
    lengths = [math.log10(q) for q in denominators]
    direct = max(lengths) + 3 <= digits
    products = any(length >= 9 and length + 6 <= digits <= 2 * length + 4 for length in lengths)
    doubles = all(q.bit_count() == 1 for q in denominators) and max(denominators) >= 2**50 and 14 <= digits <= 19
    return direct or products or doubles


class _OrderEstimate:
    """The backward error of each order, up to the first that plainly fails. Lists start at order 1."""

    def __init__(self, tableau: Scheme, residuals: Residuals, highest: int) -> None:
        self.tableau, self.residuals = tableau, residuals
        self.rows, self.digits = float_rows(tableau), written_digits(tableau)
        # Fractions stay exact beside 0.5 and 0.25, unless most are so long that they were computed from decimals.
        computed = 2 * np.count_nonzero(self.digits.unit) > np.count_nonzero(self.rows)
        self.decimals = tableau.rounded and (computed or self.digits.unit.max() > FINEST)
        self.finest = 10.0 ** -min(self.digits.count or 300, 300)
        self.errors: list[float] = []
        self.within_last_place: list[bool] = []
        self.bounds: list[Floats] = []
        inexact = self.digits.unit > 0 if tableau.rounded else self.rows != 0
        stacked = np.array([self.digits.own_unit, inexact * np.maximum(1, np.abs(self.rows))])
        for n, (bound, sensitivity) in zip(range(1, highest + 2), error_bounds(self.rows, stacked), strict=False):
            size = np.abs(residuals.floats(n))
            error = float(np.fmin(np.where(size > 0, size / sensitivity, 0), 1).max())
            jumped = n > SETTLED_ORDER and error > GAP**2 * max(*self.errors, self.finest)
            self.errors.append(error)
            self.within_last_place.append(bool(np.all(size <= LAST_PLACE * bound) and np.isfinite(bound).all()))
            self.bounds.append(bound)
            explained = error <= LOOSEST or self.within_last_place[-1] if self.decimals else error <= NEGLIGIBLE
            if jumped or not explained:
                break

    def order_above(self, exact: int) -> tuple[int, float, float]:
        """The highest order that rounding explains, its backward error, and the gap after it."""
        for order in range(len(self.errors) - 1, exact, -1):
            if self._holds(order):
                if self.digits.coarse and order > COARSE_ORDER:
                    shown = max(exact, COARSE_ORDER)
                    return shown, max(self.errors[:shown]), 1.0
                return order, max(self.errors[:order]), self._gap(order)
        return exact, 0.0, math.inf

    def near_order(self) -> int:
        """The highest order that decimals meet to six digits, with a gap after it."""
        orders = range(1, len(self.errors)) if self.decimals else ()
        return max((n for n in orders if max(self.errors[:n]) <= LOOSEST and self._gap(n) >= GAP), default=0)

    def _gap(self, order: int) -> float:
        error = max(self.errors[:order])
        return self.errors[order] / error if error else math.inf

    def _holds(self, order: int) -> bool:
        error, gap = max(self.errors[:order]), self._gap(order)
        if order == MAX_ORDER and self.tableau.kind is Kind.IMPLICIT and max(self.errors) <= BEYOND_DOUBT:
            return True
        if not self.decimals:
            declared = self.tableau.rounded and error <= NEGLIGIBLE and not self.digits.count
            return gap >= GAP and (declared or _fractions_approximate(self.tableau, error))
        if error > NEGLIGIBLE and any(self._gap_after(lower) > max(gap, GAP**2) for lower in range(1, order)):
            return False
        if all(self.within_last_place[:order]):
            fewest = 0 if self.tableau.kind is Kind.IMPLICIT else FEWEST_KNOWN_STAGES.get(min(order, 11), 0)
            usual = len(used_stages(self.tableau)) >= fewest
            return gap >= GAP or (usual and self._one_rounding_explains(order))
        return error <= LOOSEST and gap >= GAP

    def _gap_after(self, order: int) -> float:
        """The jump after a lower order. Weights that sum to 1 exactly show no more accuracy than they have digits."""
        shown = max(self.errors[:order]) or float(self.digits.own_unit[-1].max())
        return self.errors[order] / max(shown, self.finest) if shown else 0.0

    def _one_rounding_explains(self, order: int) -> bool:
        """Whether one change of the last digits meets all conditions at once, to first order.

        With few digits, the error terms of an optimised pair are as small as rounding, one by one. Together they are
        not: no nearby scheme has the next order.
        """
        places = np.argwhere(self.digits.own_unit > 0)
        if not affordable(self.rows, len(places), order):
            return False
        units = self.digits.own_unit[tuple(places.T)]
        bound = np.concatenate(self.bounds[:order])
        live = bound > 0
        neglected = bound[live] * max(10 * units.max(), NEGLIGIBLE)  # second-order terms, and our own round-off
        residual = np.concatenate([self.residuals.floats(n) for n in range(1, order + 1)])[live] / neglected
        slopes = one_at_a_time(self.rows, places, np.zeros(len(places)), order)[1].T[live]
        system = np.vstack([slopes * units / neglected[:, None], np.eye(len(places))])
        target = np.concatenate([residual, np.zeros(len(places))])
        misfit = system @ np.linalg.lstsq(system, target)[0] - target
        return bool(misfit @ misfit <= len(places))
