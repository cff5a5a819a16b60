"""The SSP coefficient of a scheme and the linear threshold of its polynomial.

With K = [[A, 0], [bᵀ, 0]] and X = (I + rK)⁻¹, the coefficient is the largest r with I − X ≥ 0 and X·1 ≥ 0 entry by
entry. Those r form an interval (Kraaijevanger, BIT 31, 1991), so two exact tests pin each digit.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np
from flint import arb, ctx, fmpq_poly
from numpy.typing import NDArray

from rkdesign.analysis.accuracy.digits import DOUBLE_PRECISION
from rkdesign.analysis.accuracy.doubt import doubt_of
from rkdesign.analysis.accuracy.gap import NEGLIGIBLE
from rkdesign.analysis.accuracy.stages import Floats, float_rows, per_tableau, to_float, used_stages
from rkdesign.analysis.order import intended_method
from rkdesign.exact import BOUND_DIGITS, as_printed, round_down, to_flint
from rkdesign.scheme.polynomial import Polynomial, trimmed
from rkdesign.scheme.shu_osher import ShuOsher, canonical_form, resolvent
from rkdesign.scheme.tableau import Tableau

ROUND_OFF = 16 * DOUBLE_PRECISION
"""The relative error that the floating-point test allows each coefficient for its own arithmetic."""

WORTHWHILE = 1e-6
"""A gain of this much from a solver's tolerance shows entries of X that were meant to vanish."""

FEW_STAGES = 12
"""Up to this size, exact arithmetic is as quick as balls."""

_DECADE = 9 * 10 ** (BOUND_DIGITS - 1)


@per_tableau
def ssp_coefficient(tableau: Tableau) -> float:
    """The radius of absolute monotonicity, rounded down. Stages that the solution does not use are left out.

    An optimal scheme has many entries of X that vanish at its radius, and rounding makes some of them negative much
    earlier. So for rounded coefficients an entry may be as negative as rounding explains, and fewer digits are given.

    >>> ssp_coefficient(Tableau([["1/2"], ["1/2", "1/2"]], ["1/3", "1/3", "1/3"]))
    2.0
    """
    tableau = intended_method(tableau)
    if not used_stages(tableau):
        return math.inf
    rows = (*tableau.A, tableau.b)
    if doubt_of(tableau).any():
        return _rounded_coefficient(tableau)
    kept = (*used_stages(tableau), tableau.stages)
    entries = [[rows[i][j] for j in kept[:n]] for n, i in enumerate(kept)]
    signs = np.array(
        [[(x.numerator > 0) - (x.numerator < 0) for x in row] + [0] * (len(kept) - len(row)) for row in entries]
    )
    if not _has_radius(signs):
        return 0.0
    K = _square(float_rows(tableau), tableau)
    guess = _float_radius(K, ROUND_OFF * K)
    exact = [[to_flint(x) for x in row] for row in entries]
    return _largest_decimal(lambda r: _monotonic(exact, to_flint(r)), guess)


def optimal_shu_osher(tableau: Tableau) -> ShuOsher | None:
    """The form that shows the scheme as convex combinations of Euler steps, if its SSP coefficient is positive."""
    radius = ssp_coefficient(tableau)
    if not 0 < radius < math.inf:
        return None
    tableau = intended_method(tableau)
    simple = as_printed(radius).limit_denominator(1000)
    exact = not doubt_of(tableau).any() and round_down(simple) == radius
    return canonical_form(tableau, used_stages(tableau), simple if exact else as_printed(radius), exact=exact)


def linear_ssp_threshold(polynomial: Polynomial) -> float:
    """The largest r, rounded down, at which R and all its derivatives are non-negative at −r.

    It bounds the SSP coefficient of every scheme with this polynomial.

    >>> linear_ssp_threshold((Fraction(1), Fraction(1), Fraction(1, 4)))
    2.0
    """
    polynomial = trimmed(polynomial)
    if min(polynomial) <= 0:
        return 0.0
    if len(polynomial) == 1:
        return math.inf
    exact = fmpq_poly([to_flint(x) for x in polynomial])
    bound = to_float(polynomial[-2] / polynomial[-1] / (len(polynomial) - 1))
    return _largest_decimal(lambda r: min(exact(fmpq_poly([-to_flint(r), 1])).numer().coeffs()) >= 0, bound)


def vanishing_at_radius(tableau: Tableau) -> NDArray[np.bool_]:
    """Which entries of [X, X·1] vanish at a rounded scheme's SSP coefficient, over its used stages and b."""
    K, doubt, radius = _tolerant_radius(tableau)
    values, allowance = _entries(K, doubt, radius)
    vanishing: NDArray[np.bool_] = (np.abs(values) <= 10 * allowance) & (allowance > 0)
    return vanishing


def _rounded_coefficient(tableau: Tableau) -> float:
    _, doubt, radius = _tolerant_radius(tableau)
    good_digits = math.floor(-math.log10(doubt.max())) if 0 < doubt.max() < 1 else 0
    return round_down(radius, min(max(good_digits, 4), BOUND_DIGITS))


@per_tableau
def _tolerant_radius(tableau: Tableau) -> tuple[Floats, Floats, float]:
    """K without dust, the doubt that was allowed, and the radius.

    An optimum is often less accurate than its order conditions, which were polished afterwards. So a solver's
    tolerance is allowed too, where that gains far more than itself.
    """
    typed, doubt = _square(float_rows(tableau), tableau), _square(doubt_of(tableau), tableau)
    found = []
    for allowed in (doubt, np.maximum(doubt, NEGLIGIBLE * (doubt > 0))):
        K = np.where(np.abs(typed) < allowed, 0.0, typed)
        allowed = allowed + ROUND_OFF * np.abs(K)
        possible = np.isfinite(K).all() and _has_radius(np.sign(K))
        found.append((K, allowed, _float_radius(K, allowed) if possible else 0.0))
    strict, loose = found
    return loose if loose[2] > strict[2] * (1 + WORTHWHILE) else strict


def _square(rows: Floats, tableau: Tableau) -> Floats:
    used = list(used_stages(tableau))
    square = np.zeros((len(used) + 1, len(used) + 1))
    square[:, :-1] = rows[[*used, tableau.stages]][:, used]
    return square


def _has_radius(signs: NDArray[Any]) -> bool:
    """The radius is positive exactly if K ≥ 0 and K² has no entry where K has none."""
    return bool(signs.min() >= 0 and not np.any((signs @ signs > 0) & (signs == 0)))


def _entries(K: Floats, doubt: Floats, r: float) -> tuple[Floats, Floats]:
    """[I − X, X·1], and a first-order bound on what `doubt` can change in it."""
    from scipy.linalg.lapack import dtrtri

    n = len(K)
    X = dtrtri(r * K, lower=1, unitdiag=1)[0]
    X.flat[:: n + 1] = 1
    size = np.abs(X)
    values, allowance = np.empty((2, n, n + 1))
    values[:, :n], values[:, n] = -X, X.sum(axis=1)
    values.flat[:: n + 2] = 0
    spread = size @ (r * doubt)
    allowance[:, :n], allowance[:, n] = spread @ size, spread @ np.abs(values[:, n]) + ROUND_OFF
    return values, allowance


def _float_radius(K: Floats, doubt: Floats) -> float:
    """Bisect below 1/max(K), which is a bound and often the answer."""

    def holds(r: float) -> bool:
        values, allowance = _entries(K, doubt, r)
        return bool((values + allowance).min() >= 0)

    if not 0 < K.max() < math.inf:
        return math.inf
    with np.errstate(all="ignore"):
        low, high = 0.0, float(1 / (K - doubt).max())
        if holds(high):
            return high
        for _ in range(100):
            middle = (low + high) / 2
            low, high = (middle, high) if holds(middle) else (low, middle)
            if high - low < high * 10.0 ** -(BOUND_DIGITS + 2):
                break
    return high


def _monotonic(K: list[list[Any]], r: Any) -> bool:
    """The exact test. For many stages balls go first, as they decide all but exact zeros at a fraction of the cost."""
    if len(K) > FEW_STAGES:
        with ctx.workprec(128 + 2 * len(K)):
            signs = _signed_entries(resolvent([[arb(x) for x in row] for row in K], arb(r)))
        if any(x < 0 for x in signs) or all(x >= 0 for x in signs):
            return not any(x < 0 for x in signs)
    return all(x >= 0 for x in _signed_entries(resolvent(K, r)))


def _signed_entries(X: list[list[Any]]) -> list[Any]:
    return [x for row in X for x in (*(-y for y in row[:-1]), sum(row))]


def _largest_decimal(holds: Callable[[Fraction], bool], guess: float) -> float:
    """The largest decimal of `BOUND_DIGITS` digits that `holds`, which must be true up to a positive number only."""

    def decimal(index: int) -> Fraction:
        exponent, offset = divmod(index, _DECADE)
        return Fraction(f"{_DECADE // 9 + offset}e{exponent + 1 - BOUND_DIGITS}")

    mantissa, exponent = f"{guess if 0 < guess < math.inf else 1:.{BOUND_DIGITS + 3}e}".split("e")
    low = high = int(exponent) * _DECADE + int(mantissa.replace(".", "")[:BOUND_DIGITS]) - _DECADE // 9
    step = 1
    if holds(decimal(low)):
        while holds(decimal(high := low + step)):
            low, step = high, step * 16
    else:
        while not holds(decimal(low := high - step)):
            high, step = low, step * 16
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if holds(decimal(middle)) else (low, middle)
    return to_float(decimal(low))
