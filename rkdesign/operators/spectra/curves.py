"""Exact curves in the left half-plane.

A point λ and its conjugate are written (x, n) = (Re λ, |λ|²). For a real polynomial R, |R(λ)|² is a polynomial in
these two, and on a stencil's symbol both are polynomials in cos φ, so no square root is ever taken.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import TYPE_CHECKING, Any, TypeAlias

from flint import fmpq, fmpq_poly, fmpz_poly

from rkdesign.numerics.rationals import from_flint, to_flint
from rkdesign.numerics.roots import Poly, Rational, lowest_term, positive_roots

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

Floats: TypeAlias = "NDArray[np.float64]"
Complexes: TypeAlias = "NDArray[np.complex128]"

Point: TypeAlias = tuple[Fraction, Fraction]
"""(Re λ, |λ|²)."""

COVER_BITS = 64
"""An irrational point is covered by a rational set of this relative size: far below the last digit reported."""


def modulus_squared(coefficients: Sequence[Any], x: Any, n: Any) -> Any:
    """|R(λ)|² from Re λ = x and |λ|² = n, in any ring: Horner's rule for R = u + vλ with λ² = 2xλ − n.

    >>> modulus_squared([1, 1], x=-3, n=25)  # |1 + (−3 + 4i)|²
    20
    """
    u, v, trace = 0 * x, 0 * x, 2 * x
    for coefficient in reversed(coefficients):
        u, v = coefficient - n * v, u + trace * v
    return u * (u + trace * v) + n * (v * v)


def shortened(value: Rational, scale: Rational) -> Rational:
    """A binary fraction with few digits, within `scale`/16 of `value`. Exact work is quicker with such numbers."""
    unit = fmpq(2) ** (scale.p.bit_length() - scale.q.bit_length() - 4)
    return (value / unit + fmpq(1, 2)).floor() * unit


class Curve(ABC):
    """A curve λ(t), 0 ≤ t ≤ 1, in the upper left quadrant."""

    @abstractmethod
    def point(self, t: Rational) -> tuple[Rational, Rational]:
        """Re λ and |λ|² at t, exactly or to `COVER_BITS`."""

    @abstractmethod
    def values(self, t: Floats) -> Complexes:
        """λ(t) in floating point. The real part keeps its relative accuracy near the origin."""

    @abstractmethod
    def damping(self, power: int) -> Rational | None:
        """The least limit of −Re λ / |λ|²ᵖᵒʷᵉʳ where the curve meets the imaginary axis, or None if there is none.

        Zero is exact. Positive limits may be overlooked away from the curve's ends.
        """


@dataclass(frozen=True)
class Arc(Curve):
    """A curve on which Re λ and |λ|² are polynomials in t, given by their coefficients from t⁰."""

    real: tuple[Fraction, ...]
    norm: tuple[Fraction, ...]

    @classmethod
    def of(cls, x: Poly, n: Poly) -> "Arc":
        """The arc with Re λ = x(t) and |λ|² = n(t)."""
        return cls(tuple(map(from_flint, x.coeffs())), tuple(map(from_flint, n.coeffs())))

    def polynomials(self) -> tuple[Poly, Poly]:
        """Re λ and |λ|² as polynomials in t."""
        return _polynomials(self)

    def point(self, t: Rational) -> tuple[Rational, Rational]:
        x, n = self.polynomials()
        return x(t), n(t)

    def values(self, t: Floats) -> Complexes:
        x, n = self.polynomials()
        return _evaluated(x, t) + 1j * abs(_evaluated(n - x * x, t)) ** 0.5

    def damping(self, power: int) -> Rational | None:
        x, n = self.polynomials()
        common = x.gcd(n**power)
        top, bottom = -x // common, n**power // common
        if any(positive_roots(top.numer(), below_one=True)):
            return fmpq(0)
        return min((top(end) / bottom(end) for end in (0, 1) if x(end) == 0 and bottom(end) != 0), default=None)

    def outline(self) -> tuple[list["Arc"], list[Point]]:
        """Arcs, and tips of rays from the origin, that hold the boundary of {aλ(t) : 0 ≤ a, t ≤ 1}.

        That boundary is made of the arc itself and of the rays at which arg λ turns back or ends.
        """
        x, n = self.polynomials()
        turning = 2 * x.derivative() * n - x * n.derivative()
        if turning.is_zero():  # the arc runs up and down one of the axes
            reach = _largest(n if x.is_zero() else -x)
            return [], [_point(fmpq(0), reach) if x.is_zero() else _point(-reach, reach * reach)]
        arcs, tips = [self], [_point(*self.point(end)) for end in (0, 1) if n(end) != 0]
        for trivial in (n, n - x * x):  # at the origin there is no ray, and the real axis is no edge of the set
            while (common := turning.gcd(trivial)).degree() > 0:
                turning //= common
        for root in positive_roots(turning.numer(), below_one=True, crossings_only=True):
            while True:
                near, far = (_square_root(n_bound) for n_bound in _range(n, root.low, root.high))
                left, right = _range(-x, root.low, root.high)
                if max(far[1] - near[0], right - left) * 2 ** (COVER_BITS - 4) <= near[0]:
                    break
                root.halve()
            reach = far[1]
            first, last = max(_coarse(left / reach, 0), fmpq(0)), min(_coarse(right / near[0], 1), fmpq(1))
            tips += [_point(-cosine * reach, reach * reach) for cosine in (first, last)]
            arcs.append(Arc.of(-reach * fmpq_poly([first, last - first]), fmpq_poly([reach * reach])))
        return arcs, tips


@lru_cache(maxsize=256)
def _polynomials(arc: Arc) -> tuple[Poly, Poly]:
    return fmpq_poly([to_flint(value) for value in arc.real]), fmpq_poly([to_flint(value) for value in arc.norm])


def _point(x: Rational, n: Rational) -> Point:
    return from_flint(x), from_flint(n)


def _range(poly: Poly, low: Rational, high: Rational) -> tuple[Rational, Rational]:
    """Bounds on `poly` between `low` and `high`."""
    value, *rest = poly(fmpq_poly([low, high - low])).coeffs() or [fmpq(0)]
    return value + sum(min(term, 0) for term in rest), value + sum(max(term, 0) for term in rest)


def _largest(poly: Poly) -> Rational:
    """A tight upper bound of `poly` on [0, 1]: its maximum, if that is at a dyadic point."""
    peaks = [root.refined(COVER_BITS) for root in positive_roots(poly.derivative().numer(), below_one=True)]
    return max(poly(0), poly(1), *(_range(poly, peak.low, peak.high)[1] for peak in peaks))


def _coarse(value: Rational, upward: int) -> Rational:
    return fmpq((value * 2**COVER_BITS).floor() + upward, 2**COVER_BITS)


def _square_root(value: Rational) -> tuple[Rational, Rational]:
    """A bracket of √value, or of 0 if `value` is negative."""
    unit = fmpq(2) ** ((value.p.bit_length() - value.q.bit_length()) // 2 - COVER_BITS)
    below = (max(value, fmpq(0)) / unit**2).floor().isqrt()
    return below * unit, (below + 1) * unit


def _evaluated(poly: Poly, t: Floats) -> Floats:
    """`poly` on [0, 1] without cancellation: its roots at both ends are split off, and the rest is a Chebyshev sum."""
    from numpy.polynomial.chebyshev import chebval

    if poly.is_zero():
        return 0 * t
    start, end = lowest_term(poly)[0], lowest_term(poly(fmpq_poly([1, -1])))[0]
    rest = (poly.right_shift(start) // fmpq_poly([1, -1]) ** end)(fmpq_poly([1, 1]) / 2)
    series = []
    for k in range(rest.degree(), -1, -1):
        chebyshev = fmpq_poly(fmpz_poly.chebyshev_t(k))
        series.append(rest[k] / chebyshev[k])
        rest -= series[-1] * chebyshev
    values: Floats = t**start * (1 - t) ** end * chebval(2 * t - 1, [float(term) for term in reversed(series)])
    return values
