"""Whether |P/Q| ≤ 1 on a ray, and where the roots of Q are, in exact arithmetic."""

from fractions import Fraction
from typing import Any, TypeAlias

from flint import arb, fmpq, fmpq_poly

from rkdesign.numerics.precision import working_bits
from rkdesign.numerics.rationals import to_flint
from rkdesign.numerics.roots import Poly, Rational, lowest_term, positive_roots

Point: TypeAlias = tuple[Rational, Rational]
"""The real and the imaginary part of a complex number."""

IMAGINARY_AXIS: Point = (fmpq(0), fmpq(1))

_SLOPE_BITS = 32
_BALL_BITS = 128


def along_ray(poly: Poly, direction: Point) -> tuple[Poly, Poly]:
    """The real and the imaginary part of poly(r·direction), as polynomials in r."""
    x, y, real, imaginary = fmpq(1), fmpq(0), [], []
    for coefficient in poly.coeffs():
        real.append(coefficient * x)
        imaginary.append(coefficient * y)
        x, y = x * direction[0] - y * direction[1], x * direction[1] + y * direction[0]
    return fmpq_poly(real), fmpq_poly(imaginary)


def value_at(poly: Poly, z: Point) -> Point:
    """A real polynomial at a complex point, by its remainder on division by (X − z)(X − z̄)."""
    x, y = z
    rest = poly % fmpq_poly([x * x + y * y, -2 * x, 1])
    return rest[0] + rest[1] * x, rest[1] * y


def modulus_gap(P: Poly, Q: Poly, direction: Point) -> Poly:
    """|Q(rd)|² − |P(rd)|² as a polynomial in r.

    On the imaginary axis this is the E-polynomial of Hairer and Wanner, Solving ODEs II, Section IV.3.
    """
    (p_real, p_imaginary), (q_real, q_imaginary) = along_ray(P, direction), along_ray(Q, direction)
    return q_real**2 + q_imaginary**2 - p_real**2 - p_imaginary**2


def is_nonnegative(poly: Poly) -> bool:
    """Whether `poly` ≥ 0 on [0, ∞)."""
    return poly.is_zero() or (lowest_term(poly)[1] > 0 and not any(positive_roots(poly.numer(), crossings_only=True)))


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


def sector_edge(angle: Fraction) -> Point:
    """A direction in the upper left quadrant that is a little more than `angle` degrees from the negative real axis."""
    with working_bits(_BALL_BITS):
        sine, cosine = (arb.pi() * to_flint(angle / 180)).sin_cos()
        x, y = (cosine * 2**_SLOPE_BITS).lower().floor(), (sine * 2**_SLOPE_BITS).upper().ceil()
    return -fmpq(max(x.unique_fmpz(), 0), 2**_SLOPE_BITS), fmpq(y.unique_fmpz(), 2**_SLOPE_BITS)


def enclosed_poles(Q: Poly) -> list[Any]:
    """A ball around each root of Q."""
    with working_bits(_BALL_BITS):
        return [root for root, _ in Q.complex_roots()]


def outside_sector(poles: list[Any], edge: Point) -> bool:
    """Whether every ball is wholly outside the sector between `edge` and its conjugate."""
    x, y = edge
    with working_bits(_BALL_BITS):
        return all(pole.real > 0 or pole.real * y - abs(pole.imag) * x > 0 for pole in poles)
