"""The order of a scheme, its error norm, and the method that rounded coefficients stand for."""

import math
from fractions import Fraction

import numpy as np
from flint import arb_mat

from rkdesign.analysis.accuracy.digits import written_digits
from rkdesign.analysis.accuracy.enclosure import TRUSTED_UNCERTAINTY
from rkdesign.analysis.accuracy.order_estimate import accuracy_of
from rkdesign.analysis.accuracy.sensitivity import polynomial_error
from rkdesign.analysis.accuracy.stages import S, embedded_scheme, float_rows, per_tableau, with_weights
from rkdesign.analysis.accuracy.uncertainty import uncertainty_of
from rkdesign.core.decimals import to_float
from rkdesign.core.results import superscript
from rkdesign.numerics.precision import working_bits
from rkdesign.numerics.rationals import flint_rows, from_flint
from rkdesign.scheme.polynomial import Polynomial, taylor_polynomial, trimmed
from rkdesign.scheme.tableau import Scheme, Tableau, coefficient_name

COINCIDENCE = 0.02
"""Fractions are taken as the intended ones only if random decimals would fit as simple ones at most this often."""

SHARP = 1e-3
"""A near equality counts as intended only if the uncertainty is below this fraction of the terms compared."""

LONGEST_EXACT_BITS = 6600
"""A rounded scheme's polynomial is exact up to this many stages × bits, which is 49 stages at 40 digits."""

GUARD_BITS = 64


def order_of(tableau: Scheme) -> int:
    """The order of accuracy, up to 14. For rounded coefficients, that of the intended method.

    >>> order_of(Tableau([["0.5"], [-1, 2]], ["0.1667", "0.6667", "0.1667"]))
    3
    """
    return accuracy_of(tableau).order


@per_tableau
def embedded_order(tableau: Scheme) -> int | None:
    """The order of the scheme with weights b̂, if there are any."""
    embedded = embedded_scheme(tableau)
    return None if embedded is None else order_of(embedded)


def error_norm(tableau: Scheme) -> float:
    """The 2-norm of the principal error coefficients (bᵀΦ(t) − 1/γ(t))/σ(t), over the trees of order p + 1.

    >>> round(1 / error_norm(Tableau([["2/3"]], ["1/4", "3/4"])), 12)
    6.0
    """
    return accuracy_of(intended_method(tableau)).error_norm


def intended_method(scheme: S) -> S:
    """The exact rational scheme that a rounded one stands for, if it can be recovered; else the scheme itself.

    Each entry becomes the simplest fraction within its rounding. The result counts only if the fractions are too
    simple for chance, and meet the order conditions exactly. Several parts stay as typed: fractions that suit each
    part alone need not meet the coupling conditions, or keep b and c shared.

    >>> [str(x) for x in intended_method(Tableau([["0.6667"]], ["0.25", "0.75"])).c]
    ['0', '2/3']
    """
    first, *others = scheme.parts
    return scheme if others else scheme.with_parts([_recovered(first) or first])


@per_tableau
def _recovered(tableau: Tableau) -> Tableau | None:
    if not accuracy_of(tableau).approximate or not np.isfinite(uncertainty_of(tableau)).all():
        return None
    rows, chance, moved = [], 1.0, False
    for row, radii in zip((*tableau.A, tableau.b), uncertainty_of(tableau).tolist(), strict=True):
        rows.append(list(row))
        for j, radius in enumerate(radii):
            if radius:
                (p, q), (m, n) = row[j].as_integer_ratio(), radius.as_integer_ratio()
                centre, reach, scale = 20 * p * n, 19 * m * q, 20 * q * n
                simplest = _simplest(centre - reach, scale, centre + reach, scale)
                odds = to_float(Fraction(simplest.denominator**2 * m, n))
                if odds > 0.5:
                    return None
                rows[-1][j], chance, moved = simplest, chance * odds, moved or simplest != row[j]
    exact = Tableau(rows[:-1], rows[-1], name=tableau.name)
    if accuracy_of(exact).approximate or order_of(exact) != order_of(tableau) or (moved and chance > COINCIDENCE):
        return None
    if tableau.b_hat is None:
        return exact
    # b̂ has no part in the scheme's own properties, so it stays as typed if it cannot be recovered.
    embedded = intended_method(with_weights(tableau, tableau.b_hat))
    return Tableau(exact.A, exact.b, embedded.b if embedded.A == exact.A else tableau.b_hat, name=tableau.name)


def simplest_between(low: Fraction, high: Fraction) -> Fraction:
    """The fraction of least denominator in [low, high], by continued fractions."""
    return _simplest(*low.as_integer_ratio(), *high.as_integer_ratio())


def _simplest(a: int, b: int, c: int, d: int) -> Fraction:
    """The same in [a/b, c/d]."""
    if a <= 0 <= c:
        return Fraction(0)
    p, q, earlier_p, earlier_q = 1, 0, 0, 1
    while (ceiling := -(-a // b)) * d > c:
        whole = ceiling - 1
        p, q, earlier_p, earlier_q = whole * p + earlier_p, whole * q + earlier_q, p, q
        a, b, c, d = d, c - whole * d, b, a - whole * b
    return Fraction(ceiling * p + earlier_p, ceiling * q + earlier_q)


def intended_polynomial(tableau: Tableau) -> Polynomial:
    """The stability polynomial of the intended method, so that round-off decides nothing near the origin.

    τₖ = 1/k! up to the order. Accurate coefficients are also taken to mean the `assumed_equalities`.

    >>> intended_polynomial(Tableau([["0.70710678"]], ["0.29289322", "0.70710678"]))[2]
    Fraction(1, 2)
    """
    return _read_polynomial(intended_method(tableau))[0]


def assumed_equalities(tableau: Tableau) -> tuple[str, ...]:
    """What `intended_polynomial` takes as exact beyond the order conditions, because it holds to within rounding.

    These are further τₖ = 1/k!, and leading terms of |R(iy)|² − 1 that vanish. Few digits can meet them by chance, so
    there are none unless the coefficients are good to `TRUSTED_UNCERTAINTY`.
    """
    return _read_polynomial(intended_method(tableau))[1]


@per_tableau
def _read_polynomial(tableau: Tableau) -> tuple[Polynomial, tuple[str, ...]]:
    typed = typed_polynomial(tableau)
    if not accuracy_of(tableau).approximate:
        return typed, ()
    order = order_of(tableau)
    tau, assumed = [*taylor_polynomial(order), *typed[order + 1 :]], []
    if not _is_trusted(tableau):
        return trimmed(tau), ()
    while order + 1 < len(tau):
        taylor = Fraction(1, math.factorial(order + 1))
        if not abs(tau[order + 1] - taylor) <= coefficient_uncertainty(tableau, order + 1) <= SHARP * taylor:
            break
        order += 1
        tau[order] = taylor
        assumed.append(f"{coefficient_name('τ', order - 1)} = 1/{order}!")
    powers = _cancel_faint_dissipation(tableau, tau, order)
    return trimmed(tau), (*assumed, *(f"|R(iy)|² has no term in y{superscript(power)}" for power in powers))


@per_tableau
def typed_polynomial(tableau: Tableau) -> Polynomial:
    """The stability polynomial of the coefficients as they stand, shortened if they are many and rounded.

    Exact products of s decimals have s times their digits, which mean nothing and slow every later step. Each τₖ keeps
    the coefficients' own digits, a guard, and 3 bits a stage, which is more than cancel in a Chebyshev polynomial.
    """
    s = tableau.require_explicit("a stability polynomial").stages
    bits = math.ceil(written_digits(tableau).count * math.log2(10)) if tableau.rounded else 0
    if bits * s <= LONGEST_EXACT_BITS or not uncertainty_of(tableau).any():
        return tableau.stability_polynomial
    kept = bits + 3 * s + GUARD_BITS
    with working_bits(2 * kept):
        A, b, power, tau = arb_mat(flint_rows(tableau.A)), arb_mat(flint_rows([tableau.b])), arb_mat(s, 1, [1] * s), []
        for _ in range(s):
            tau.append((b * power)[0, 0])
            power = A * power
    if not all(x.is_zero() or x.rel_accuracy_bits() >= kept for x in tau):
        return tableau.stability_polynomial  # terms cancel, perhaps exactly
    with working_bits(kept):
        return trimmed([Fraction(1), *(from_flint((+x.mid()).mid().fmpq()) for x in tau)])


def _is_trusted(tableau: Tableau) -> bool:
    return bool(uncertainty_of(tableau).max() <= TRUSTED_UNCERTAINTY)


def coefficient_uncertainty(tableau: Tableau, power: int) -> float:
    """How far τₖ may be from the intended method's."""
    with np.errstate(all="ignore"):
        return polynomial_error(float_rows(tableau), uncertainty_of(tableau), power)


def _cancel_faint_dissipation(tableau: Tableau, tau: list[Fraction], fixed: int) -> list[int]:
    """Make the leading terms of |R(iy)|² − 1 vanish while they are round-off, and return their powers.

    Each is cancelled by its highest τ beyond `fixed`.
    """
    degree, cancelled = len(tau) - 1, []
    for power in range(2 * (fixed // 2 + 1), 2 * degree, 2):
        top = min(power, degree)
        value, size, error = _dissipation(tableau, tau, power, fixed)
        if top <= fixed or not tau[power - top] or not abs(value) <= error <= SHARP * to_float(size):
            break
        tau[top] -= value / (2 * (-1) ** top * tau[power - top])
        cancelled.append(power)
        if top == degree:
            break
    return cancelled


def _dissipation(tableau: Tableau, tau: list[Fraction], power: int, fixed: int) -> tuple[Fraction, Fraction, float]:
    """The coefficient of zᵏ in R(z)R(−z), the size of its terms, and its uncertainty."""
    indices = range(max(0, power - len(tau) + 1), min(power, len(tau) - 1) + 1)
    terms = [(-1) ** i * tau[i] * tau[power - i] for i in indices]
    error = sum(2 * coefficient_uncertainty(tableau, i) * to_float(abs(tau[power - i])) for i in indices if i > fixed)
    return sum(terms, Fraction(0)), sum(map(abs, terms), Fraction(0)), error


def origin_in_doubt(tableau: Tableau) -> bool:
    """Whether the coefficients have too few digits to tell the sign of the leading term of |R(iy)|² − 1."""
    tableau = intended_method(tableau)
    if not accuracy_of(tableau).approximate:
        return False
    tau = list(intended_polynomial(tableau))
    for power in range(2, 2 * len(tau) - 1, 2):
        value, _, error = _dissipation(tableau, tau, power, order_of(tableau))
        if value or (error and not assumed_equalities(tableau)):
            return not abs(value) > error
    return False
