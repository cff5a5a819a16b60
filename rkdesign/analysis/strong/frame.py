"""Coordinates in which the semidefinite programme is well conditioned.

The variable is w = z/c, so the half-disc has radius 1. Monomials are nearly dependent there, so Arnoldi's process
builds polynomials φₖ that are orthonormal on its boundary, with a weight that brings the energy loss to size 1.
"""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from flint import arb, arb_mat

from rkdesign.analysis.strong.reduction import Reduction
from rkdesign.numerics.arnoldi import OrthogonalPolynomials, arnoldi
from rkdesign.numerics.arrays import Array
from rkdesign.numerics.bisection import bisect
from rkdesign.numerics.exact_linear import float_matrix
from rkdesign.numerics.precision import working_bits
from rkdesign.numerics.rationals import to_flint

BITS = 400
"""Precision of a change of basis. It loses about 2 bits for each degree, and the certificate is checked afterwards."""


def half_disc_boundary(count: int) -> Array:
    """Points from 0 up to i and round to −1, in order, and closer together at the corner."""
    spread = np.sin(np.linspace(0, np.pi / 2, count))
    return np.concatenate([1j * spread[:-1], -np.exp(-0.5j * np.pi * spread[::-1])])


@dataclass(frozen=True)
class Frame:
    """A reduction's remainder as `unit`·(p(x)q(y) + q(x)p(y)) in w, with p and q of like size.

    `p` and `q` are coordinates in `basis`. Terms of too high a degree for it are left out, and `tail` is the sum of
    the squares of their coefficients.
    """

    basis: OrthogonalPolynomials
    p: Array
    q: Array
    unit: Any
    tail: float

    @property
    def form(self) -> Array:
        """The matrix of the remainder."""
        return np.asarray(np.outer(self.p, self.q) + np.outer(self.q, self.p))


def frame_for(reduction: Reduction, radius: float, size: int) -> Frame:
    """The frame with `size` basis polynomials on the half-disc of this radius."""
    points = half_disc_boundary(4 * size + 20)
    with working_bits(BITS):
        columns, values, unit = [], [], arb(1)
        for polynomial in (reduction.p, reduction.q):
            coefficients = scaled(polynomial, radius, max(reduction.size, size))
            largest = max(abs(x).mid() for x in coefficients[:size])
            value = np.abs(np.polyval([float(x / largest) for x in coefficients[:size]][::-1], points))
            typical = float(np.median(value))
            columns.append([x / largest / typical for x in coefficients])
            values.append(value / typical)
            unit *= largest * typical
        basis = arnoldi(points, size - 1, 1 / np.hypot(*values))[0]
        kept = arb_mat([column[:size] for column in columns]).transpose()
        p, q = float_matrix(basis.monomials.solve(kept, algorithm="approx")).T
        return Frame(basis, p, q, unit, float(sum(x * x for column in columns for x in column[size:])))


def half_disc_exit(reduction: Reduction) -> tuple[float, complex]:
    """A radius that is safely small, and about the nearest z of the left half-plane where Re p(z)q(z̄) < 0.

    Such a z is a scalar W with a negative remainder, so no radius beyond |z| holds. Often |z| is the radius.
    """
    points = half_disc_boundary(8 * reduction.size + 200)
    with working_bits(BITS):
        terms = [
            [(k, float(abs(arb(x / polynomial[0])).log()), 1 if x > 0 else -1) for k, x in enumerate(polynomial) if x]
            for polynomial in (reduction.p, reduction.q)
        ]

    def loss(log_radius: float) -> Array:
        values = []
        for powers, logs, signs in (np.array(listed).T for listed in terms):
            coefficients = np.zeros(reduction.size)
            sizes = logs + powers * log_radius
            coefficients[powers.astype(int)] = signs * np.exp(sizes - sizes.max())
            values.append(np.polyval(coefficients[::-1], points))
        return np.asarray(np.cos(np.angle(values[0]) - np.angle(values[1])))

    safe = low = min(-log / k for listed in terms for k, log, _ in listed if k) - np.log(4)
    stride = 0.5
    while loss(low + stride).min() >= 0 and stride < 1e3:
        low, stride = low + stride, stride * 1.2
    low, high = bisect(lambda log_radius: loss(log_radius).min() >= 0, low, low + stride, halvings=30)
    small, large = np.exp(np.clip([safe, low], -700, 700))
    return float(small), complex(large * points[loss(2 * high - low).argmin()])


def scaled(polynomial: Any, radius: float | Fraction, length: int) -> list[Any]:
    """The first coefficients of an `fmpq_poly` in w = z/radius, as `arb`."""
    c = arb(to_flint(Fraction(radius)))
    return [arb(polynomial[k]) * c**k for k in range(length)]
