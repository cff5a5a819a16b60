"""Lower bounds: the solver's matrices are rounded to a certificate, which counts only if the checker accepts it."""

import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from functools import cache, lru_cache
from typing import Any

import numpy as np
from flint import arb, arb_mat, fmpq, fmpq_mat

from rkdesign.analysis.strong.frame import BITS, half_disc_exit
from rkdesign.analysis.strong.programme import (
    LARGEST_SIZE,
    CertificateProposal,
    Margin,
    last_positive,
    solve_at,
    truncated_reach,
)
from rkdesign.analysis.strong.reduction import Reduction, reduce_energy, without_beta
from rkdesign.certificates.strong import StrongCertificate, check_strong, remainder
from rkdesign.core.decimals import as_printed, round_down
from rkdesign.numerics.exact_linear import float_matrix
from rkdesign.numerics.precision import working_bits
from rkdesign.numerics.rationals import flint_polynomial, fraction_rows, to_flint
from rkdesign.scheme.polynomial import Polynomial
from rkdesign.scheme.tableau import Matrix

_ACCURACY = 1e-5
"""Relative accuracy sought for the radius, which is reported to six digits."""

_RETREATS = (2e-6, 5e-5, 5e-4, 1e-2, 0.2)
"""How far below the estimated radius a certificate is tried for, in turn."""

_MOST_SOLVES = 16
RADIUS_RANGE = (1e-100, 1e100)
"""Radii outside it would overflow the floats that propose a certificate."""

_LONGEST_K0_BITS = 400
"""K₀ is left out of a certificate if an entry is longer: it would then be most of the file, and it is determined."""


@lru_cache(maxsize=256)
def find_certificate(polynomial: Polynomial, steps: int) -> StrongCertificate | None:
    """A checked certificate of a radius near the largest, for steps that are known to be stable."""
    reduction = reduce_energy(flint_polynomial(polynomial) ** steps)
    found = _certify(polynomial, steps, reduction)
    if found is None or found.radius < 0.99 * abs(half_disc_exit(reduction)[1]):
        # A β_ζ of the size of round-off leaves the solver no margin, though the radius may not depend on it.
        deeper = without_beta(reduction)
        if deeper.is_positive and reduction.size <= LARGEST_SIZE:
            both = filter(None, (found, _certify(polynomial, steps, deeper)))
            return max(both, key=lambda certificate: certificate.radius, default=None)
    return found


def _certify(polynomial: Polynomial, steps: int, reduction: Reduction) -> StrongCertificate | None:
    safe, exit_point = half_disc_exit(reduction)
    high = min(abs(exit_point), RADIUS_RANGE[1])
    if high < RADIUS_RANGE[0]:
        return None
    safe = min(max(safe, RADIUS_RANGE[0]), high / 2)
    for radius, solution in _proposals(reduction, safe, high):
        K1, K2 = _in_monomials(reduction, radius, solution)
        certificate = StrongCertificate(radius, steps, None, K1, K2)
        for candidate in (*_sharp_guesses(certificate, reduction), certificate):
            if check_strong(polynomial, candidate):
                return _with_short_remainder(polynomial, candidate)
    return None


def may_certify(polynomial: Polynomial, radius: float) -> bool:
    """Whether one step is stable and a certificate of this radius looks possible: a quick guess, for a search."""
    reduction = reduce_energy(flint_polynomial(polynomial))
    if not reduction.is_positive:
        return False
    radius *= 1 - _ACCURACY
    if radius < RADIUS_RANGE[0]:
        return True
    solution = solve_at(reduction, radius) if radius < abs(half_disc_exit(reduction)[1]) else None
    return solution is not None and solution.margin > 0


def _proposals(reduction: Reduction, safe: float, high: float) -> Iterator[tuple[Fraction, CertificateProposal]]:
    """Radii with a positive margin, the largest first."""
    solve = cache(lambda radius: solve_at(reduction, radius))
    accuracy, tries = _ACCURACY, _MOST_SOLVES
    if reduction.size > LARGEST_SIZE:  # the radius is then short of the true one anyway, and each solve is slow
        high, accuracy, tries = truncated_reach(reduction, safe, high), 1e-2, 3
    estimate = round_down(high * (1 - _RETREATS[0]), 6)
    if (first := solve(estimate)) is not None and first.margin > 0:
        yield as_printed(estimate), first

    def margin(radius: float) -> Margin | None:
        solution = solve(radius)
        return None if solution is None else Margin(solution.margin, solution.slope)

    estimate = last_positive(margin, safe, high, estimate, accuracy, tries)
    for target in (
        *(estimate * (1 - retreat) for retreat in _RETREATS if retreat > accuracy / 10),
        safe / reduction.size,
    ):
        radius = round_down(target, 6)
        if (solution := solve(radius)) is not None and solution.margin > 0:
            yield as_printed(radius), solution


def _in_monomials(reduction: Reduction, radius: Fraction, solution: CertificateProposal) -> tuple[Matrix, Matrix]:
    """K₁ and K₂ of the whole problem, with their free entries rounded to as few decimals as the margin allows."""
    frame, depth, free = solution.frame, reduction.depth, reduction.size - 1
    n, size = depth + free, len(solution.K1)
    terms = fmpq_mat([[k[j] for j in range(n)] for k in reduction.forced])
    weighted = fmpq_mat([[k[j] / k[i] for j in range(n)] for i, k in enumerate(reduction.forced)])
    K1, K2 = (terms.transpose() * weighted).tolist(), [[fmpq(0)] * n for _ in range(n)]
    with working_bits(BITS):
        c, monomials = arb(to_flint(radius)), frame.basis.monomials
        room = solution.margin / 8  # shared with K₁ and K₂, so that rounding leaves them definite too
        error = room / 4 / np.linalg.norm(float_matrix(monomials.inv())) ** 2
        if solution.tail_weight:
            error = min(error, solution.tail_weight / 100)
        error /= n
        leading = arb_mat([row[:size] for row in monomials.tolist()[:size]])
        for K, proposed, power in ((K1, solution.K1, 1), (K2, solution.K2, 2)):
            block = leading * arb_mat((proposed + room * np.eye(size)).tolist()) * leading.transpose()
            for i in range(free):
                for j in range(i + 1):
                    value = block[i, j] if i < size else arb(0)
                    if i == j and K is K2:
                        value += solution.tail_weight * (free - i)
                    elif i == j and solution.tail_weight:
                        value += error * n
                    unit = frame.unit / c ** (i + j + power)
                    entry = _rounded(K[depth + i][depth + j], value * unit, error * unit)
                    K[depth + i][depth + j] = K[depth + j][depth + i] = entry
    return fraction_rows(K1), fraction_rows(K2)


def _rounded(exact: Any, value: Any, error: Any) -> Any:
    """A decimal within `error` of `exact` + `value`. The first is an `fmpq`, which may dwarf the two `arb`."""
    quantum = fmpq(10) ** math.floor(float(error.log()) / math.log(10))
    return ((exact + value.mid().fmpq()) / quantum).round() * quantum


def _sharp_guesses(certificate: StrongCertificate, reduction: Reduction) -> list[StrongCertificate]:
    """A radius such as RK3's 1 leaves no margin, but the simple fractions next to a certificate may prove it."""
    radius, depth = certificate.radius.limit_denominator(10), reduction.depth
    if not 0 < radius - certificate.radius < 10 * _ACCURACY * radius:
        return []

    def simplified(K: Matrix, denominator: int) -> Matrix:
        return tuple(
            tuple(x if min(i, j) < depth else x.limit_denominator(denominator) for j, x in enumerate(row))
            for i, row in enumerate(K)
        )

    return [
        replace(certificate, radius=radius, K1=simplified(certificate.K1, limit), K2=simplified(certificate.K2, limit))
        for limit in (10, 100, 1000)
    ]


def _with_short_remainder(polynomial: Polynomial, certificate: StrongCertificate) -> StrongCertificate:
    R = flint_polynomial(polynomial) ** certificate.steps
    K0 = remainder(R, certificate.radius, certificate.K1, certificate.K2)
    if max(x.height_bits() for row in K0 for x in row) > _LONGEST_K0_BITS:
        return certificate
    return replace(certificate, K0=fraction_rows(K0))
