"""The stability function R(z) = P(z)/Q(z): what one step multiplies u by, when u′ = λu and z = λΔt."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from rkdesign.numerics.rationals import flint_matrix, flint_polynomial, from_flint
from rkdesign.scheme.polynomial import Polynomial


@dataclass(frozen=True)
class StabilityFunction:
    """P and Q as coefficients from z⁰, with no common factor and Q(0) = 1. An explicit scheme has Q = 1."""

    numerator: Polynomial
    denominator: Polynomial = (Fraction(1),)

    @classmethod
    def of(cls, A: Sequence[Sequence[Fraction]], b: Sequence[Fraction]) -> "StabilityFunction":
        """P(z) = det(I − zA + z1bᵀ) over Q(z) = det(I − zA).

        >>> midpoint = StabilityFunction.of([[Fraction(1, 2)]], [Fraction(1)])
        >>> [str(x) for x in midpoint.numerator], [str(x) for x in midpoint.denominator]
        (['1', '1/2'], ['1', '-1/2'])
        """
        shifted = [[a - weight for a, weight in zip(row, b, strict=True)] for row in A]
        return cls.in_lowest_terms(determinant_polynomial(shifted), determinant_polynomial(A))

    @classmethod
    def in_lowest_terms(cls, numerator: Sequence[Fraction], denominator: Sequence[Fraction]) -> "StabilityFunction":
        """The quotient of two polynomials, of which the second does not vanish at 0."""
        top, bottom = flint_polynomial(numerator), flint_polynomial(denominator)
        common = top.gcd(bottom)
        common *= bottom(0) / common(0)
        return cls(_coefficients(top // common), _coefficients(bottom // common))

    @property
    def at_infinity(self) -> Fraction | None:
        """R(∞), or None if R is unbounded."""
        excess = len(self.numerator) - len(self.denominator)
        if excess > 0:
            return None
        return Fraction(0) if excess else self.numerator[-1] / self.denominator[-1]

    def series(self, degree: int) -> Polynomial:
        """The Taylor coefficients of R at 0, up to this degree.

        >>> [str(x) for x in StabilityFunction.of([[Fraction(1, 2)]], [Fraction(1)]).series(3)]
        ['1', '1', '1/2', '1/4']
        """
        terms: list[Fraction] = []
        for k in range(degree + 1):
            known = sum(q * term for q, term in zip(self.denominator[1:], reversed(terms), strict=False))
            terms.append((self.numerator[k] if k < len(self.numerator) else Fraction(0)) - known)
        return tuple(terms)

    def __call__(self, z: Any) -> Any:
        """R(z): exact for a fraction, and in floating point for anything else, arrays included."""
        exact = isinstance(z, Fraction | int)
        top, bottom = (_horner(p if exact else list(map(float, p)), z) for p in (self.numerator, self.denominator))
        return top / bottom


def determinant_polynomial(matrix: Sequence[Sequence[Fraction]]) -> Polynomial:
    """det(I − zM), from z⁰: the characteristic polynomial of M, reversed."""
    return _coefficients(flint_matrix(matrix).charpoly())[::-1]


def _coefficients(polynomial: Any) -> Polynomial:
    return tuple(map(from_flint, polynomial.coeffs()))


def _horner(coefficients: Sequence[Any], z: Any) -> Any:
    value = 0 * z
    for coefficient in reversed(coefficients):
        value = value * z + coefficient
    return value
