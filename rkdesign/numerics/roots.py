"""Real roots and signs of polynomials with integer coefficients, by Descartes' rule of signs.

Only the roots that are asked for are isolated, from the left, which is far quicker than finding all complex ones.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from operator import ne
from typing import Any, TypeAlias

from flint import arb_poly, fmpq, fmpz, fmpz_poly

from rkdesign.numerics.precision import DOUBLE_BITS, working_bits
from rkdesign.numerics.rationals import from_flint

Poly: TypeAlias = Any
"""A `flint.fmpz_poly` or `flint.fmpq_poly`."""

Rational: TypeAlias = Any
"""A `flint.fmpq`."""

_ZERO, _SHIFT, _HALF = fmpz(0), fmpz_poly([1, 1]), fmpz_poly([1, 2])

NEWTON_BITS = range(20, 51)
"""The accuracies for which Newton's method pays, and which a double can hold."""

NEWTON_STEPS = 60

EIGENVALUE_BITS = 44
"""Relative accuracy of an eigenvalue, a little beyond the ten digits that are reported."""


@dataclass
class Root:
    """The only root of `poly` strictly between `low` and `high`, or the rational root `low` if they are equal."""

    poly: Poly
    low: Rational
    high: Rational
    rising: bool

    def cut(self, point: Rational) -> None:
        """Keep the side of `point` that holds the root."""
        if self.low < point < self.high:
            value = self.poly(point)
            if value == 0 or (value < 0) == self.rising:
                self.low = point
            if value == 0 or (value > 0) == self.rising:
                self.high = point

    def halve(self) -> None:
        """Halve the bracket."""
        self.cut((self.low + self.high) / 2)

    def cut_at_decimal(self, digits: int) -> None:
        """Make a narrow bracket's low end round down to the same `digits` digits as the root."""
        exponent = math.floor(int(self.high.p.bit_length() - self.high.q.bit_length()) * math.log10(2))
        scale = fmpq(10) ** (digits - exponent)  # a digit to spare, as the exponent may be one too large
        self.cut((self.high * scale).floor() / scale)

    def refined(self, bits: int) -> "Root":
        """This root, once its bracket has a relative width of at most 2⁻ᵇⁱᵗˢ."""
        if bits >= NEWTON_BITS.start and self.low < self.high:
            with suppress(OverflowError, ZeroDivisionError, ValueError):  # beyond the range of a double
                self._cut_around(self._estimate(), min(bits, NEWTON_BITS[-1]))
        while (self.high - self.low) * 2**bits > self.low:
            self.halve()
        return self

    def _estimate(self) -> float:
        """Newton's method. It bisects where a step leaves the bracket, or is not half as long as the last."""
        low, high = float(self.low), float(self.high)
        x, last = (low + high) / 2, high - low
        with working_bits(DOUBLE_BITS + 4 * len(self.poly)):  # more than cancel in a Chebyshev polynomial
            poly = arb_poly(self.poly)
            slope = poly.derivative()
            for _ in range(NEWTON_STEPS):
                value = poly(x).mid()
                step = float(value / slope(x))
                if abs(step) < x * 2**-32:  # the next step would be about its square
                    return x - step
                low, high = (x, high) if (value < 0) == self.rising else (low, x)
                if not (low < x - step < high and 2 * abs(step) < last):
                    step = x - (low + high) / 2
                x, last = x - step, abs(step)
        return x

    def _cut_around(self, estimate: float, bits: int) -> None:
        """Skip to the bracket that halving would reach, if the estimate is in it or beside it."""
        width = self.high - self.low
        halvings = math.floor(math.log2(float(width) / estimate)) + bits
        if halvings > 0:
            cell = width / 2**halvings
            start = self.low + ((fmpq(*estimate.as_integer_ratio()) - self.low) / cell).floor() * cell
            for point in (start, start + cell, start - cell, start + 2 * cell):
                self.cut(point)


def lowest_term(poly: Poly) -> tuple[int, Any]:
    """The power and the coefficient of the first term that is not zero, or (0, 0)."""
    for power in range(len(poly)):
        if value := poly[power]:
            return power, value
    return 0, 0


def positive_roots(poly: Poly, *, below_one: bool = False, crossings_only: bool = False) -> Iterator[Root]:
    """The distinct roots in (0, ∞) or (0, 1), in increasing order. A root of even multiplicity is no crossing.

    >>> [str(root.refined(60).low) for root in positive_roots(fmpz_poly([-2, 5, -4, 1]), crossings_only=True)]
    ['2']
    """
    simple = fmpz_poly([1])
    for factor, multiplicity in poly.right_shift(lowest_term(poly)[0]).factor_squarefree()[1]:
        if multiplicity % 2 or not crossings_only:
            simple *= factor
    if simple.degree() < 1:
        return
    bits = 0 if below_one else _root_bound_bits(simple)
    # Each interval is mapped to (0, ∞), where 0 stands for its high end or, if `flipped`, for its low end.
    # Then x → 2x + 1 keeps the half that is away from that end, and reversing the coefficients swaps the ends.
    # A map is applied only when its interval's turn comes, as most callers stop at the first root.
    pending = [(fmpz_poly(_stretched(simple, bits).coeffs()[::-1]), _SHIFT, fmpq(0), fmpq(2) ** bits, False)]
    while pending:
        parent, mapping, low, high, flipped = pending.pop()
        if low == high:
            yield Root(simple, low, high, rising=True)
            continue
        local = parent(mapping)
        coefficients = local.coeffs()
        signs = [value > _ZERO for value in coefficients if value]
        changes = sum(map(ne, signs, signs[1:]))
        if changes == 1:
            yield Root(simple, low, high, rising=signs[-1 if flipped else 0])
        elif changes:
            middle, away, toward = (low + high) / 2, local, fmpz_poly(coefficients[::-1])
            left, right = (toward, away) if flipped else (away, toward)
            pending.append((right, _HALF, middle, high, True))
            if local(1) == 0:
                pending.append((right, _HALF, middle, middle, True))
            pending.append((left, _HALF, low, middle, False))


def largest_positive_eigenvalue(matrix: Any) -> Fraction:
    """That of a `flint.fmpq_mat`, from above and however far below round-off. It is exactly 0 if there is none.

    >>> from flint import fmpq_mat
    >>> f"{float(largest_positive_eigenvalue(fmpq_mat([[-(10**30), 1], [1, 0]]))):.6g}"
    '1e-30'
    """
    inverse = next(positive_roots(fmpz_poly(matrix.charpoly().numer().coeffs()[::-1])), None)
    return Fraction(0) if inverse is None else 1 / from_flint(inverse.refined(EIGENVALUE_BITS).low)


def separate(roots: list[Root]) -> None:
    """Narrow the brackets of increasing roots, until most of each interval between two roots is outside them."""
    for left, right in pairwise(roots):
        while 8 * (right.low - left.high) <= 7 * (right.high - left.low):
            left.halve()
            right.halve()


def _gaps(roots: list[Root]) -> list[tuple[Rational, Rational]]:
    """For each of the intervals into which `roots` cut (0, 1), an interval inside it that is most of it."""
    ends = [Root(None, fmpq(0), fmpq(0), True), *roots, Root(None, fmpq(1), fmpq(1), True)]
    separate(ends)
    return [(left.high, right.low) for left, right in pairwise(ends)]


def positive_parts(poly: Poly) -> list[tuple[Rational, Rational]]:
    """Most of each interval of (0, 1) on which `poly` is positive. Empty if and only if `poly` ≤ 0 on [0, 1]."""
    if poly.is_zero():
        return []
    parts = _gaps(list(positive_roots(poly, below_one=True, crossings_only=True)))
    return parts[0 if lowest_term(poly)[1] > 0 else 1 :: 2]


def is_nonpositive(poly: Poly) -> bool:
    """Whether `poly` ≤ 0 on all of [0, 1]."""
    return bool(lowest_term(poly)[1] <= 0) and not any(positive_roots(poly, below_one=True, crossings_only=True))


def _root_bound_bits(poly: Poly) -> int:
    """Every root is below 2 to this power: Fujiwara's bound."""
    *lengths, top = [int(value.bit_length()) for value in poly.coeffs()]
    return 1 + max([-((top - length - 1) // (len(lengths) - k)) for k, length in enumerate(lengths) if length])


def _stretched(poly: Poly, bits: int) -> Poly:
    """A positive multiple of poly(2ᵇⁱᵗˢ t)."""
    offset = max(0, -bits * poly.degree())
    return fmpz_poly([value << (offset + bits * k) for k, value in enumerate(poly.coeffs())])
