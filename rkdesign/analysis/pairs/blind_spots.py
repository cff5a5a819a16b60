"""Problems on which a pair's two members agree, so that the estimate is zero whatever the error."""

from fractions import Fraction
from itertools import zip_longest

import numpy as np

from rkdesign.analysis.accuracy.order import embedded_order, intended_method, order_of
from rkdesign.analysis.accuracy.stages import embedded_scheme, float_rows, with_weights
from rkdesign.analysis.accuracy.uncertainty import uncertainty_of
from rkdesign.core.decimals import to_float
from rkdesign.numerics.precision import float_roots, working_bits
from rkdesign.numerics.rationals import flint_polynomial
from rkdesign.scheme.estimator import error_weights
from rkdesign.scheme.stability_function import determinant_polynomial
from rkdesign.scheme.tableau import Scheme, Tableau, Vector

ROUNDING_GROWTH = 10.0
"""A quantity counts as zero if it is within this many times the first-order estimate of its rounding error."""


def blind_spots(tableau: Tableau) -> tuple[complex, ...]:
    """The zeros z ≠ 0 of R − R̂ with |R(z)| ≤ 1 and Re z ≤ 0 ≤ Im z, nearest first. (0,) if R = R̂."""
    noise, pair = _noise(tableau), intended_method(tableau)
    assert pair.b_hat is not None
    own, other = (_numerator(pair, weights) for weights in (pair.b, pair.b_hat))
    difference = [x - y for x, y in zip_longest(own, other, fillvalue=Fraction(0))]
    agreed = min(order_of(tableau), embedded_order(tableau) or 0) + 1
    if noise:
        sizes = _sensitivities(pair, len(difference))
        difference = [
            x if abs(x) > ROUNDING_GROWTH * noise * size else 0 * x for x, size in zip(difference, sizes, strict=True)
        ]
    polynomial = flint_polynomial(difference[agreed:])
    if polynomial.is_zero():
        return (0j,)
    if not pair.is_explicit:
        polynomial //= polynomial.gcd(flint_polynomial(determinant_polynomial(pair.A)))
    roots = float_roots(polynomial, repeated=False)
    with np.errstate(all="ignore"):
        inside = [z for z in roots if z and z.real <= 0 <= z.imag and abs(_value(pair, z)) <= 1 + 1e-12]
    return tuple(complex(float(f"{z.real:.6g}"), float(f"{z.imag:.6g}")) for z in sorted(inside, key=abs))


def blind_on_quadrature(scheme: Scheme) -> bool:
    """Whether the estimate is zero for every u′ = f(t): at each node, b and b̂ have the same total weight.

    For an additive pair it is enough that one part is blind.

    >>> blind_on_quadrature(load("dp5"))
    False
    """
    tolerance = ROUNDING_GROWTH * scheme.stages * _noise(scheme)
    return any(_same_quadrature(part, tolerance) for part in scheme.parts)


def _same_quadrature(tableau: Tableau, tolerance: float) -> bool:
    differences = error_weights(tableau)
    totals = (
        sum(d for d, other in zip(differences, tableau.c, strict=True) if abs(other - node) <= tolerance)
        for node in tableau.c
    )
    return all(-tolerance <= total <= tolerance for total in totals)


def _noise(scheme: Scheme) -> float:
    """How far a coefficient of either member may be from the intended one."""
    members = (scheme, embedded_scheme(scheme) or scheme)
    return max(float(uncertainty_of(member).max()) for member in members)


def _numerator(tableau: Tableau, weights: Vector) -> Vector:
    """R(z) det(I − zA) of the scheme with these weights."""
    if tableau.is_explicit:
        return with_weights(tableau, weights).stability_polynomial
    return determinant_polynomial([[a - w for a, w in zip(row, weights, strict=True)] for row in tableau.A])


def _sensitivities(tableau: Tableau, count: int) -> list[float]:
    """How much each coefficient of the numerator of R − R̂ changes if all entries of the pair change by 1, roughly.

    The numerator is z(b − b̂)ᵀ adj(I − zA) 1, and the adjugate's coefficients follow from Horner's rule.
    """
    A = float_rows(tableau)[:-1]
    weights = np.array([to_float(x) for x in error_weights(tableau)])
    denominator = () if tableau.is_explicit else determinant_polynomial(tableau.A)
    rights, lefts, sizes = [np.ones(len(A))], [weights], [0.0]
    with np.errstate(all="ignore"):
        for k in range(1, count):
            earlier = rights[-2::-1]
            through_A = sum(np.abs(x).sum() * np.abs(y).sum() for x, y in zip(lefts, earlier, strict=False))
            sizes.append(float(np.abs(rights[-1]).sum() + through_A))
            term = to_float(denominator[k]) if k < len(denominator) else 0.0
            rights.append(A @ rights[-1] + term)
            lefts.append(lefts[-1] @ A)
    return sizes


def _value(tableau: Tableau, z: complex) -> complex:
    """R(z), from its coefficients in high precision: with many stages they cancel."""
    from flint import acb, acb_poly

    function = tableau.stability_function
    with working_bits(64 + 8 * tableau.stages):
        top, bottom = (acb_poly(flint_polynomial(p))(acb(z)) for p in (function.numerator, function.denominator))
        return complex(top / bottom)
