"""The spectrum of upwind discontinuous Galerkin for u_t + u_x = 0, with cells of width 1.

A mode of wave number φ has the eigenvalues λ with P(λ) = e^{iφ} Q(λ), where P/Q is the (p, p + 1) Padé approximant
of e^{−λ}. All p + 1 branches together are the algebraic curve |Q|² − |P|² = 0. For the degrees
offered it is one loop, along whose upper half |λ| and arg λ both increase; the tests prove that exactly.
"""

from dataclasses import dataclass
from functools import cache
from math import comb, factorial
from typing import Any

from flint import fmpq, fmpq_poly, fmpz_mpoly_ctx, fmpz_poly

from rkdesign.exact import from_flint
from rkdesign.operators.spectra.curves import COVER_BITS, Complexes, Curve, Floats, Point, modulus_squared
from rkdesign.operators.spectra.roots import Poly, Rational, Root, positive_roots

DG_DEGREES = range(1, 9)

INTERPOLATION_DEGREE = 120
"""A Chebyshev series of this degree gives the curve to about 1e-13."""

PLANE = fmpz_mpoly_ctx.get(("x", "n"), "lex")
"""Polynomials in Re λ and |λ|²."""


def by_real_part(poly: Any) -> list[Poly]:
    """A polynomial of `PLANE` as its coefficients of x⁰, x¹, …, each a polynomial in n."""
    rows = [[0] * (poly.degrees()[1] + 1) for _ in range(poly.degrees()[0] + 1)]
    for (i, j), value in poly.terms():
        rows[i][j] = value
    return [fmpz_poly(row) for row in rows]


@dataclass(frozen=True)
class DgCurve(Curve):
    """The curve for polynomials of one degree. Its parameter is |λ|², as a fraction of the largest."""

    degree: int

    @property
    def equation(self) -> list[Poly]:
        """|Q|² − |P|², `by_real_part`."""
        return _equation(self.degree)

    @property
    def tip(self) -> Point:
        """The end on the real axis, or a rational point just beyond it."""
        reach = from_flint(_reach(self.degree))
        return -reach, reach * reach

    def norm(self, t: Any) -> Any:
        """|λ|² at t."""
        return t * _reach(self.degree) ** 2

    def depth(self, t: Rational) -> Root:
        """−Re λ at t > 0."""
        n = self.norm(t)
        return next(positive_roots(fmpq_poly([(-1) ** i * row(n) for i, row in enumerate(self.equation)]).numer()))

    def point(self, t: Rational) -> tuple[Rational, Rational]:
        return -self.depth(t).refined(COVER_BITS).low if t else t, self.norm(t)

    def values(self, t: Floats) -> Complexes:
        import numpy as np

        x = -np.exp(_log_depth(self.degree)(t**0.5)) * t ** (self.degree + 1)
        return np.asarray(x + 1j * np.where(t < 1, abs(t * float(self.norm(1)) - x * x) ** 0.5, 0))

    def damping(self, power: int) -> Rational | None:
        if power > self.degree + 1:
            return None
        return fmpq(self.equation[0][power], self.equation[1][0])


def pade_pair(degree: int) -> tuple[list[int], list[int]]:
    """P and Q, from λ⁰.

    >>> pade_pair(1)
    ([6, -2], [6, 4, 1])
    """
    top = [(-1) ** k * comb(degree, k) * factorial(2 * degree + 1 - k) for k in range(degree + 1)]
    return top, [comb(degree + 1, k) * factorial(2 * degree + 1 - k) for k in range(degree + 2)]


@cache
def _equation(degree: int) -> list[Poly]:
    top, bottom = (modulus_squared(part, *PLANE.gens()) for part in pade_pair(degree))
    return by_real_part((bottom - top).primitive()[1])


@cache
def _reach(degree: int) -> Rational:
    top, bottom = (fmpz_poly(part)(fmpz_poly([0, -1])) for part in pade_pair(degree))
    return next(positive_roots(bottom**2 - top**2)).refined(COVER_BITS).high


@cache
def _log_depth(degree: int) -> Any:
    """log(−Re λ / tᵖ⁺¹) as a series in √t."""
    import numpy as np

    def exact(radius: float) -> float:
        t = fmpq(*radius.as_integer_ratio()) ** 2
        return float(np.log(float(-DgCurve(degree).point(t)[0] / t ** (degree + 1))))

    series = np.polynomial.Chebyshev
    return series.interpolate(lambda radii: [exact(float(r)) for r in radii], INTERPOLATION_DEGREE, domain=[0, 1])
