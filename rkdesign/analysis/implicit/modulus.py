"""Whether |R| ≤ 1 on a ray or at a point, whatever the rounding of the tableau has left open."""

from collections.abc import Iterator

from flint import fmpq, fmpq_poly

from rkdesign.analysis.implicit.intended import IntendedFunction
from rkdesign.certificates.modulus import Point, along_ray, modulus_gap, value_at
from rkdesign.numerics.rationals import dot
from rkdesign.numerics.roots import Poly, Rational, lowest_term, positive_roots, separate

OPEN_END = 1000
"""An interval that reaches 0 or ∞ is searched over this ratio of its other end."""


def ray_gap(R: IntendedFunction, direction: Point, *, denominator_only: bool = False) -> tuple[Poly, Poly]:
    """|Q(rd)|² − |P(rd)|² as a polynomial in r, and how far rounding can move each coefficient."""
    P = fmpq_poly(0) if denominator_only else R.P
    top, bottom = along_ray(P, direction), along_ray(R.Q, direction)
    slopes = [2 * (dot(bottom, along_ray(dQ, direction)) - dot(top, along_ray(dP, direction))) for dP, dQ in R.changes]
    degree = max((slope.degree() for slope in slopes), default=-1)
    spread = fmpq_poly([R.spread([slope[k] for slope in slopes]) for k in range(degree + 1)])
    return modulus_gap(P, R.Q, direction), spread


def negative_intervals(poly: Poly) -> Iterator[tuple[Rational, Rational]]:
    """A closed interval within each part of (0, ∞) on which `poly` is negative, but for roots of even multiplicity."""
    if poly.is_zero():
        return
    roots = [root.refined(8) for root in positive_roots(poly.numer(), crossings_only=True)]
    separate(roots)
    lows = [roots[0].low / OPEN_END if roots else fmpq(1, 10), *(root.high for root in roots)]
    highs = [*(root.low for root in roots), lows[-1] * OPEN_END]
    yield from list(zip(lows, highs, strict=True))[0 if lowest_term(poly)[1] < 0 else 1 :: 2]


def squared_modulus(R: IntendedFunction, z: Point) -> Rational | None:
    """|R(z)|², or None at a pole."""
    P, Q = value_at(R.P, z), value_at(R.Q, z)
    return dot(P, P) / dot(Q, Q) if any(Q) else None


def exceeds_one(R: IntendedFunction, z: Point) -> bool:
    """Whether z is no pole and |R(z)| > 1, by more than rounding can explain."""
    P, Q = value_at(R.P, z), value_at(R.Q, z)
    slopes = [2 * (dot(P, value_at(dP, z)) - dot(Q, value_at(dQ, z))) for dP, dQ in R.changes]
    return any(Q) and bool(dot(P, P) - dot(Q, Q) > R.spread(slopes))
