"""Whether |R| ≤ 1 on a ray or at a point, and where the poles are, in exact arithmetic."""

from collections.abc import Iterator
from itertools import pairwise
from typing import TypeAlias

from flint import fmpq, fmpq_poly

from rkdesign.analysis.implicit.intended import IntendedFunction
from rkdesign.numerics.roots import Poly, Rational, lowest_term, positive_roots

Point: TypeAlias = tuple[Rational, Rational]
"""The real and the imaginary part of a complex number."""

IMAGINARY_AXIS: Point = (fmpq(0), fmpq(1))

OPEN_END = 1000
"""An interval that reaches 0 or ∞ is searched over this ratio of its other end."""


def ray_gap(R: IntendedFunction, direction: Point, *, denominator_only: bool = False) -> tuple[Poly, Poly]:
    """|Q(rd)|² − |P(rd)|² as a polynomial in r, and how far rounding can move each coefficient.

    On the imaginary axis this is the E-polynomial of Hairer and Wanner, Solving ODEs II, Section IV.3.
    """
    powers = _powers(R, direction)

    def along(poly: Poly) -> list[Poly]:
        return [fmpq_poly([x * power[k] for x, power in zip(poly.coeffs(), powers, strict=False)]) for k in (0, 1)]

    P, Q = along(R.P * (not denominator_only)), along(R.Q)

    def product(top: list[Poly], bottom: list[Poly]) -> Poly:
        return Q[0] * bottom[0] + Q[1] * bottom[1] - P[0] * top[0] - P[1] * top[1]

    slopes = [2 * product(along(dP), along(dQ)) for dP, dQ in R.changes]
    degree = max((slope.degree() for slope in slopes), default=-1)
    return product(P, Q), fmpq_poly([R.spread([slope[k] for slope in slopes]) for k in range(degree + 1)])


def is_nonnegative(poly: Poly) -> bool:
    """Whether `poly` ≥ 0 on [0, ∞)."""
    return poly.is_zero() or (lowest_term(poly)[1] > 0 and not any(positive_roots(poly.numer(), crossings_only=True)))


def negative_intervals(poly: Poly) -> Iterator[tuple[Rational, Rational]]:
    """A closed interval within each part of (0, ∞) on which `poly` is negative, but for roots of even multiplicity."""
    if poly.is_zero():
        return
    roots = [root.refined(8) for root in positive_roots(poly.numer(), crossings_only=True)]
    for left, right in pairwise(roots):
        while 8 * (right.low - left.high) <= 7 * (right.high - left.low):
            left.halve()
            right.halve()
    lows = [roots[0].low / OPEN_END if roots else fmpq(1, 10), *(root.high for root in roots)]
    highs = [*(root.low for root in roots), lows[-1] * OPEN_END]
    yield from list(zip(lows, highs, strict=True))[0 if lowest_term(poly)[1] < 0 else 1 :: 2]


def squared_modulus(R: IntendedFunction, z: Point) -> Rational | None:
    """|R(z)|², or None at a pole."""
    powers = _powers(R, z)
    P, Q = _value(R.P, powers), _value(R.Q, powers)
    return _dot(P, P) / _dot(Q, Q) if any(Q) else None


def exceeds_one(R: IntendedFunction, z: Point) -> bool:
    """Whether z is no pole and |R(z)| > 1, by more than rounding can explain."""
    powers = _powers(R, z)
    P, Q = _value(R.P, powers), _value(R.Q, powers)
    slopes = [2 * (_dot(P, _value(dP, powers)) - _dot(Q, _value(dQ, powers))) for dP, dQ in R.changes]
    return any(Q) and bool(_dot(P, P) - _dot(Q, Q) > R.spread(slopes))


def routh_column(Q: Poly) -> list[Rational]:
    """The first column of Routh's array for Q(−z), up to its first entry that is not positive.

    Every root of Q has a positive real part if and only if the whole column is positive. Q(0) must be 1.

    >>> [str(x) for x in routh_column(fmpq_poly([1, fmpq(-1, 2), fmpq(1, 12)]))]
    ['1', '1/2', '1/12']
    """
    reflected = [x * (-1) ** k for k, x in enumerate(Q.coeffs())]
    upper, lower, column = reflected[0::2], reflected[1::2], [reflected[0]]
    while lower and column[-1] > 0:
        column.append(lower[0])
        if lower[0] > 0:
            factor = upper[0] / lower[0]
            upper, lower = lower, [x - factor * y for x, y in zip(upper[1:], [*lower[1:], 0], strict=False)]
    return column


def _powers(R: IntendedFunction, z: Point) -> list[Point]:
    degree = max(poly.degree() for pair in ((R.P, R.Q), *R.changes) for poly in pair)
    powers = [(fmpq(1), fmpq(0))]
    for _ in range(degree):
        x, y = powers[-1]
        powers.append((x * z[0] - y * z[1], x * z[1] + y * z[0]))
    return powers


def _value(poly: Poly, powers: list[Point]) -> Point:
    terms = [(x, power) for x, power in zip(poly.coeffs(), powers, strict=False) if x]
    return sum((x * power[0] for x, power in terms), fmpq(0)), sum((x * power[1] for x, power in terms), fmpq(0))


def _dot(u: Point, v: Point) -> Rational:
    return u[0] * v[0] + u[1] * v[1]
