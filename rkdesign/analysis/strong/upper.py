"""Upper bounds: matrices that gain energy, as small in norm as can be found. Each is checked exactly."""

import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np
from flint import acb, acb_poly

from rkdesign.analysis.linear.rays import leading_beta
from rkdesign.analysis.strong.frame import BITS, half_disc_boundary, half_disc_exit
from rkdesign.analysis.strong.lower import RADIUS_RANGE
from rkdesign.analysis.strong.programme import LARGEST_SIZE, CertificateProposal, solve_at
from rkdesign.analysis.strong.reduction import reduce_energy
from rkdesign.analysis.strong.witness import Witness, normal_matrix, sun_shu_matrix, witness_from
from rkdesign.core.decimals import round_to_digits
from rkdesign.core.limits import MAX_CERTIFICATE_DEGREE
from rkdesign.numerics.arrays import Array
from rkdesign.numerics.bisection import bisect
from rkdesign.numerics.precision import working_bits
from rkdesign.numerics.rationals import flint_polynomial
from rkdesign.scheme.polynomial import Polynomial
from rkdesign.scheme.tableau import Matrix

_GAPS = (1e-3, 5e-3, 1.5e-2, 0.06, 0.25, 1.0)
"""How far above the radius a witness is looked for, in turn. Closer in, its growth is ever smaller."""

_COUPLINGS = (Fraction(1, 100), Fraction(1, 10**4))
"""Strengths of the slow modes. They change the norm and the remainder by about the square of this."""

_LARGEST_WITNESS = 64
_NEGLIGIBLE = 1e-6
"""Relative size of the eigenvalues that are taken for the solver's error."""

_SMALL_STEPS = tuple(Fraction(1, 10**exponent) for exponent in (2, 3, 4, 6, *(2**k for k in range(3, 15))))


def small_step_witness(polynomial: Polynomial, steps: int) -> Witness | None:
    """For unstable steps, a small multiple of a rotation or of Sun and Shu's matrix that gains energy."""
    zeta, beta = leading_beta(flint_polynomial(polynomial))
    for step in _SMALL_STEPS:
        rotations = [normal_matrix(Fraction(0), step)]
        for matrix in rotations if beta > 0 else (sun_shu_matrix(size, step) for size in range(zeta, zeta + 3)):
            if witness := witness_from(polynomial, matrix, steps):
                return witness
    return None


def sharp_witness(polynomial: Polynomial, steps: int, radius: float | None) -> Witness | None:
    """For stable steps, the witness of least norm that is found above the certified `radius`."""
    normal = _normal_witness(polynomial, steps, radius or 1.0)
    if (len(polynomial) - 1) * steps > MAX_CERTIFICATE_DEGREE:
        return normal
    for W, depth in _negative_remainders(polynomial, steps, radius):
        if normal is not None and np.linalg.norm(W, 2) * (1 + _GAPS[0]) >= normal.norm:
            break
        for matrix in _with_slow_modes(W, depth):
            if witness := witness_from(polynomial, matrix, steps):
                return witness if normal is None or witness.norm < normal.norm else normal
    return normal


def _negative_remainders(polynomial: Polynomial, steps: int, radius: float | None) -> Iterator[tuple[Array, int]]:
    """Matrices W of growing norm at which the reduced energy loss seems not to be semidefinite, and ζ."""
    reduction = reduce_energy(flint_polynomial(polynomial) ** steps)
    point = half_disc_exit(reduction)[1]
    if not RADIUS_RANGE[0] < abs(point) < RADIUS_RANGE[1]:
        return
    for gap in _GAPS:
        if radius is None or reduction.size > LARGEST_SIZE or radius * (1 + 2 * gap) >= abs(point):
            break
        solution = solve_at(reduction, radius * (1 + gap))
        if solution is not None and (W := _operator_of(solution)) is not None:
            yield radius * (1 + gap) * W, reduction.depth
    for gap in _GAPS:
        z = point * (1 + gap)
        W = np.array([[z.real, z.imag], [-z.imag, z.real]] if z.imag > _NEGLIGIBLE * abs(z) else [[z.real]])
        yield W, reduction.depth


def _operator_of(solution: CertificateProposal) -> Array | None:
    """The smallest semi-negative contraction with a negative remainder that can be read off the Gram matrix."""
    frame = solution.frame
    values, vectors = np.linalg.eigh(solution.gram)
    for rank in range(1, min(int(np.count_nonzero(values > 0)) + 1, len(values))):
        factor = (vectors[:, -rank:] * np.sqrt(values[-rank:])).T  # column k is φₖ(W)u
        W = factor @ frame.basis.shift @ np.linalg.pinv(factor[:, :-1])
        rates, directions = np.linalg.eigh((W + W.T) / 2)
        W -= (directions * np.maximum(rates, 0)) @ directions.T
        W /= max(1.0, np.linalg.norm(W, 2))
        p, q = np.tensordot([frame.p, frame.q], frame.basis.at(W), 1)
        if np.linalg.eigvalsh(p.T @ q + q.T @ p)[0] < 0:
            return np.asarray(W)
    return None


def _with_slow_modes(W: Array, depth: int) -> Iterator[Matrix]:
    """Rational, exactly semi-negative matrices Z that carry W, in which the forced terms of the energy can vanish.

    W is a skew matrix less terms dvvᵀ. Each of these is continued into a slow copy of Sun and Shu's matrix, whose
    part of u can cancel W's dissipation in the forced terms, and is all but gone from Z^ζu.
    """
    size, norm = len(W), float(np.linalg.norm(W, 2))
    rates, directions = np.linalg.eigh(-(W + W.T) / 2)
    for coupling, digits in zip(_COUPLINGS, (5, 9), strict=True):
        unit = Fraction(10) ** (math.floor(math.log10(norm)) - digits)
        skew = np.array([[round(Fraction(x) / unit) * unit for x in row] for row in (W - W.T) / 2])
        terms = []
        for rate, v in zip(rates, directions.T, strict=True):
            if rate > norm / 10**digits:
                top = v[np.abs(v).argmax()]
                entries = [Fraction(round(x / top * 10**digits), 10**digits) for x in v]
                terms.append((round_to_digits(Fraction(rate * top**2), digits + 1), np.array(entries)))
        for count in sorted({0, depth - 1, depth} if terms else {0}):
            if size + count * len(terms) > _LARGEST_WITNESS:
                break
            Z = np.full((size + count * len(terms),) * 2, Fraction(0))
            Z[:size, :size] = skew
            for k, (rate, v) in enumerate(terms):
                slow = slice(size + k * count, size + (k + 1) * count)
                Z[:size, :size] -= rate * np.outer(v, v)
                Z[:size, slow] = -2 * rate * coupling * v[:, None]
                Z[slow, slow] = np.array(sun_shu_matrix(count, rate * coupling**2)).reshape(count, count)
            yield tuple(map(tuple, Z))


def _normal_witness(polynomial: Polynomial, steps: int, start: float) -> Witness | None:
    """A normal matrix with an eigenvalue just outside the largest half-disc of the stability region."""
    points = half_disc_boundary(2 * len(polynomial) + 40)[1:]
    with working_bits(BITS):
        R = acb_poly(flint_polynomial(polynomial))

        def outside(radius: float) -> complex | None:
            return next((z for z in (radius * points).tolist() if abs(R(acb(z))) > 1), None)

        low = high = start
        while outside(high) is None:
            low, high = high, 2 * high
            if high > RADIUS_RANGE[1]:
                return None
        high = bisect(lambda radius: outside(radius) is None, low, high, gap=_GAPS[0] / 4)[1]
        z = outside(high)
    assert z is not None
    for digits in (5, 17):
        parts = (Fraction(x if abs(x) > _NEGLIGIBLE * high else 0) for x in (z.real, z.imag))
        if witness := witness_from(polynomial, normal_matrix(*(round_to_digits(x, digits) for x in parts)), steps):
            return witness
    return None
