"""Exact weights with Σ Re(wⱼzⱼᵏ) = 0 for p < k ≤ s, near weights that meet these equations only roughly.

Most weights are rounded. The others, at about s − p nodes, follow from Lagrange's formula. Let ω be the real polynomial
whose roots are those nodes and their conjugates, and μₖ the sums that the rounded weights give for z^(p+1+k). Then

    wⱼ = −G(zⱼ) / (zⱼ^(p+1) ω′(zⱼ)),     G(z) = Σᵢ zⁱ Σₖ ω_(i+1+k) μₖ,

and twice that off the real axis. If ω has one degree to spare, the constant term of G is free.
"""

import math
from collections.abc import Sequence

import numpy as np
from flint import fmpq, fmpq_poly

from rkdesign.certificates.membership import Complex
from rkdesign.certificates.modulus import Point, value_at
from rkdesign.certificates.optimality import moments
from rkdesign.numerics.rationals import flint_rows, from_flint
from rkdesign.numerics.roots import Poly, Rational


def exact_weights(
    points: Sequence[Complex], rough: Sequence[Point], stages: int, order: int, digits: int
) -> list[Complex] | None:
    """The weights, or None if there are too few points. The points are distinct, not 0, and have Im z ≥ 0.

    A change δ of a weight costs the proof about |δ|²/|w|, so each is rounded to `digits` places of √|w|.
    """
    zs, count = [(x, y) for x, y in flint_rows(points)], stages - order
    log_roots = [_log_modulus(w) / 2 for w in rough]
    weights = [_rounded(w, log_root, digits) for w, log_root in zip(rough, log_roots, strict=True)]
    nodes = _leja_points(zs, [r + (order + 1) * _log_modulus(z) for r, z in zip(log_roots, zs, strict=True)], count)
    omega = math.prod((_real_factor(zs[j]) for j in nodes), start=fmpq_poly(1))
    if omega.degree() < count:
        return None
    others = [j for j in range(len(zs)) if j not in nodes]
    sums = moments([points[j] for j in others], [_fractions(weights[j]) for j in others], stages)[order + 1 :]
    G = (omega * fmpq_poly(sums[::-1])).right_shift(count)
    divisor = omega.derivative().left_shift(order + 1)
    units = {j: _quotient((fmpq(-2 if zs[j][1] else -1), fmpq(0)), value_at(divisor, zs[j])) for j in nodes}
    solved = {j: _product(units[j], value_at(G, zs[j])) for j in nodes}
    constant = fmpq(0)
    if omega.degree() > count:  # the equation that matters most says what the free constant is
        j = max(nodes, key=lambda j: _log_modulus(units[j]) - log_roots[j])
        missing = _quotient((rough[j][0] - solved[j][0], rough[j][1] - solved[j][1]), units[j])
        constant = _rounded(missing, log_roots[j] - _log_modulus(units[j]), digits)[0]
    for j in nodes:
        weights[j] = (solved[j][0] + constant * units[j][0], solved[j][1] + constant * units[j][1])
    return [_fractions(w) for w in weights]


def _leja_points(zs: Sequence[Point], log_sizes: Sequence[float], count: int) -> list[int]:
    """Nodes of total degree `count`, or one more, at which interpolation is well conditioned for these row sizes."""
    rough, scores = np.array([complex(float(x), float(y)) for x, y in zs]), np.array(log_sizes)
    nodes: list[int] = []
    while count > 0 and np.isfinite(scores.max()):
        nodes.append(best := int(scores.argmax()))
        for root in {rough[best], rough[best].conjugate()}:
            with np.errstate(divide="ignore"):
                scores, count = scores + np.log10(abs(rough - root)), count - 1
    return nodes


def _real_factor(z: Point) -> Poly:
    x, y = z
    return fmpq_poly([x * x + y * y, -2 * x, 1] if y else [-x, 1])


def _log_modulus(z: Point) -> float:
    """About log₁₀|z|, for numbers beyond the range of a double too."""
    size = abs(z[0]) + abs(z[1])
    return math.log10(int(size.p)) - math.log10(int(size.q))


def _rounded(z: Point, log_size: float, digits: int) -> Point:
    unit: Rational = fmpq(10) ** (math.floor(log_size) - digits)
    return (z[0] / unit).round() * unit, (z[1] / unit).round() * unit


def _product(u: Point, v: Point) -> Point:
    return u[0] * v[0] - u[1] * v[1], u[0] * v[1] + u[1] * v[0]


def _quotient(u: Point, v: Point) -> Point:
    square = v[0] * v[0] + v[1] * v[1]
    return _product(u, (v[0] / square, -v[1] / square))


def _fractions(z: Point) -> Complex:
    return from_flint(z[0]), from_flint(z[1])
