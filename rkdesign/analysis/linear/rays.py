"""Where a ray from the origin first leaves the stability region |R| ≤ 1. A touch of |R| = 1 is no exit."""

import math
from itertools import takewhile

from flint import fmpq, fmpq_poly, fmpz_poly

from rkdesign.core.decimals import BOUND_DIGITS, as_printed, round_down
from rkdesign.numerics.rationals import flint_polynomial, from_flint, to_flint
from rkdesign.numerics.roots import Poly, Rational, Root, lowest_term, positive_roots
from rkdesign.operators.spectra.curves import modulus_squared
from rkdesign.scheme.polynomial import Polynomial

EXIT_BITS = 46
"""Relative accuracy of an exit: four digits beyond those reported."""

_LARGEST = fmpq(10**300)


def real_interval(polynomial: Polynomial, *, overshoot: float = 0) -> float:
    """The largest x with |R| ≤ 1 on all of [−x, 0], rounded down.

    Rounded coefficients turn a touch of |R| = 1 into a tiny exit. With `overshoot`, the interval goes on through
    such exits as long as |R| ≤ 1 + overshoot, and ends at the last point before that where |R| = 1.

    >>> from fractions import Fraction
    >>> real_interval((Fraction(1), Fraction(1), Fraction(1, 8)))  # touches −1 at −4
    8.0
    """
    R = flint_polynomial(polynomial)
    return math.inf if R.degree() < 1 else reported(ray_exit(R, fmpq(-1), fmpq(1), overshoot))


def imaginary_interval(polynomial: Polynomial, *, overshoot: float = 0) -> float:
    """The largest y with |R| ≤ 1 on all of [−iy, iy], rounded down. `overshoot` is as for `real_interval`.

    >>> imaginary_interval(load("rk4").stability_polynomial)
    2.828427124
    """
    R = flint_polynomial(polynomial)
    return math.inf if R.degree() < 1 else reported(ray_exit(R, fmpq(0), fmpq(1), overshoot))


def reported(step: Rational) -> float:
    """A step as it is reported: rounded down, and within the range of a float."""
    return round_down(from_flint(min(step, _LARGEST))) if step * _LARGEST >= 1 else 0.0


def leading_beta(R: Poly) -> tuple[int, Rational]:
    """ζ and β_ζ in |R(iy)|² = 1 + β_ζ y^(2ζ) + …, or (0, 0). N steps have the same ζ, and N times the β_ζ.

    >>> leading_beta(flint_polynomial(load("ssp33").stability_polynomial))
    (2, -1/12)
    """
    power, value = lowest_term(R * R(fmpq_poly([0, -1])) - 1)
    return power // 2, -value if power % 4 else value


def growth(R: Poly, x: Poly, n: Poly) -> Poly:
    """A positive multiple of |R(λ)|² − 1 with integer coefficients, where Re λ = x(t) and |λ|² = n(t)."""
    scale = x.denom()
    scale *= (n * scale**2).denom()
    coefficients = R(fmpq_poly([0, 1], scale)).numer().coeffs()
    return modulus_squared(coefficients, (x * scale).numer(), (n * scale**2).numer()) - coefficients[0] ** 2


def ray_exit(R: Poly, x: Rational, n: Rational, overshoot: float = 0) -> Rational:
    """The largest h with |R| ≤ 1 from 0 to hλ, where Re λ = x and |λ|² = n > 0. R is not constant.

    The result is never too large, and rounds down to the same digits as the true value. `overshoot` counts only on
    the two axes, where optimised polynomials touch |R| = 1 by design, and never at the origin.
    """
    if x * x == n:
        along = R(fmpq_poly([0, x]))
        sides = [along - 1, -along - 1]  # quicker than their product
    elif x == 0:
        even = R * R(fmpq_poly([0, -1])) - 1
        sides = [fmpq_poly(fmpz_poly(even.numer().coeffs()[::2]), 2 * even.denom())(fmpq_poly([0, 0, -n]))]
    else:
        return _first_exit([growth(R, fmpq_poly([0, x]), fmpq_poly([0, 0, n]))])
    strict = _first_exit([side.numer() for side in sides])
    if not overshoot or not strict:
        return strict
    end = _first_exit([(side - to_flint(as_printed(overshoot))).numer() for side in sides])
    crossings = (map(_value, positive_roots(side.numer(), crossings_only=True)) for side in sides)
    return max((h for found in crossings for h in takewhile(lambda h: h <= end, found)), default=strict)


def _first_exit(sides: list[Poly]) -> Rational:
    """The first h ≥ 0 after which one of `sides` is positive."""
    return min(end for side in sides if (end := first_rise(side)) is not None)


def first_rise(poly: Poly) -> Rational | None:
    """The first h ≥ 0 after which an integer polynomial is positive, if any. It is accurate as `ray_exit` is."""
    if lowest_term(poly)[1] > 0:
        return fmpq(0)
    return next(map(_value, positive_roots(poly, crossings_only=True)), None)


def _value(root: Root) -> Rational:
    root.refined(EXIT_BITS).cut_at_decimal(BOUND_DIGITS)
    return root.low
