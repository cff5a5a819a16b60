"""The proved radii of a family: up to them no step gains energy, whichever unknowns each member takes."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np
from flint import fmpq_mat

from rkdesign.analysis.accuracy.stages import per_tableau
from rkdesign.analysis.accuracy.uncertainty import uncertainty_of
from rkdesign.analysis.multirate.forced import Forced, forced_part
from rkdesign.certificates.partition import PartitionCertificate, check_partition
from rkdesign.core.decimals import as_printed, round_down
from rkdesign.core.results import Result, Verdict
from rkdesign.numerics.arrays import Array
from rkdesign.numerics.exact_linear import float_matrix, kernel_basis, strongest_first
from rkdesign.numerics.rationals import flint_matrix, fraction_rows
from rkdesign.scheme.family import Family
from rkdesign.scheme.tableau import Matrix

RADIUS_DIGITS = 5

MOST_STAGES = 32
"""The time of the semidefinite programme grows as the sixth power of the stages."""

LEAST_MARGIN = 1e-8
"""A least eigenvalue above this is more than the solver's error, and survives rounding."""

SMALLEST_RADIUS = 0.01
"""No certificate is sought below this many times `radius_unit`."""


@dataclass(frozen=True)
class PartitionStability(Result):
    """`stable` with the `radii` that `certificate` proves, one for each member, or else `undecided`."""

    verdict: Verdict
    reason: str
    radii: tuple[float, ...] | None = None
    certificate: PartitionCertificate | None = field(default=None, repr=False)

    @property
    def radius(self) -> float | None:
        """ρ₁, the radius of the coarsest level."""
        return self.radii[0] if self.radii else None


@per_tableau
def partition_stability(family: Family) -> PartitionStability:
    """The largest radii, in the members' ratios, that have a certificate."""
    forced = _forced(family)
    if isinstance(forced, PartitionStability):
        return forced
    if family.stages > MOST_STAGES:
        return PartitionStability(Verdict.UNDECIDED, f"certificates are sought up to {MOST_STAGES} stages")
    for certificate in _Programme(family, forced).proposals():
        if check_partition(family, certificate):
            return _proved(certificate)
    smallest = SMALLEST_RADIUS * radius_unit(family)
    return PartitionStability(Verdict.UNDECIDED, f"no certificate was found for a radius of {smallest:.3g} or more")


def radius_unit(family: Family) -> Fraction:
    """What a small ρ₁ is a share of. It is 1, or less if the ratios grow faster than the evaluations."""
    counts = family.evaluations
    return min(count / (counts[0] * ratio) for count, ratio in zip(counts, family.ratios, strict=True))


def rechecked_stability(family: Family, certificate: PartitionCertificate | None) -> PartitionStability:
    """What a given certificate proves. No solver runs."""
    if certificate is not None and check_partition(family, certificate):
        return _proved(certificate)
    forced = _forced(family)
    if isinstance(forced, PartitionStability):
        return forced
    return PartitionStability(Verdict.UNDECIDED, "no valid certificate is stored")


def _proved(certificate: PartitionCertificate) -> PartitionStability:
    radii = tuple(round_down(radius) for radius in certificate.radii)
    return PartitionStability(Verdict.STABLE, "K₁, K₂ and every member's Q are semidefinite", radii, certificate)


def _forced(family: Family) -> Forced | PartitionStability:
    if uncertainty_of(family).any():
        return PartitionStability(Verdict.UNDECIDED, "a certificate needs exact coefficients, and these are rounded")
    forced = forced_part(family)
    if isinstance(forced, str):
        return PartitionStability(Verdict.UNDECIDED, f"no certificate exists: {forced}")
    return forced


class _Programme:
    """K₁ = least + NXNᵀ and K₂ = NYNᵀ, where N is an orthonormal basis of what is orthogonal to the forced vectors.

    At given radii it maximises the margin t by which X, Y and each Q_r, off its kernel, are definite. All three are
    scaled as if the step were as long as the coarsest member has evaluations, which makes their entries about 1.
    """

    def __init__(self, family: Family, forced: Forced) -> None:
        from scipy.linalg import null_space

        from rkdesign.numerics.conic import symmetric_basis

        self._family, self._forced, self._scale = family, forced, family.evaluations[0]
        N = null_space(float_matrix(forced.vectors))
        self._basis = symmetric_basis(N.shape[1]) if N.size else np.zeros((0, 0, 0))
        self._directions, self._least = N @ self._basis @ N.T, float_matrix(forced.least_K1)
        self._complements = [
            null_space(np.array(kernel, dtype=float)) if kernel else np.eye(family.stages) for kernel in forced.kernels
        ]
        self._solve = cache(self._solution)

    def proposals(self) -> Iterator[PartitionCertificate]:
        """The largest radii and the shortest entries first."""
        largest = self._largest_radius()
        for share in (1, 0.9999, 0.999, 0.99, 0.9) if largest else ():
            radius = round_down(share * largest, RADIUS_DIGITS)
            margin, K1, K2 = self._solve(radius)
            radii = tuple(as_printed(radius) * ratio for ratio in self._family.ratios)
            zero = 0 * self._forced.least_K1
            for places in (4, 6, 8, 10, 13) if margin > 0 else ():
                exact = self._rounded(K1, self._forced.least_K1, places), self._rounded(K2, zero, places)
                yield PartitionCertificate(radii, *exact)

    def _largest_radius(self) -> float:
        """Where the margin ends, or 0. No member's radius reaches its number of evaluations."""
        from scipy.optimize import brentq

        def excess(radius: float) -> float:
            return self._solve(radius)[0] - LEAST_MARGIN

        family = self._family
        bad = float(min(count / ratio for count, ratio in zip(family.evaluations, family.ratios, strict=True)))
        while excess(good := bad / 2) <= 0:
            if (bad := good) < SMALLEST_RADIUS * radius_unit(family):
                return 0.0
        return bad if excess(bad) > 0 else float(brentq(excess, good, bad, rtol=10.0**-RADIUS_DIGITS))

    def _solution(self, radius: float) -> tuple[float, Array, Array]:
        """The margin, K₁ and K₂. The unknowns are t, then X and Y. If the solver fails, the margin is negative."""
        from rkdesign.numerics.conic import maximize, semidefinite

        h, D, basis = self._scale, self._directions, self._basis
        b, constraints = h * np.array(self._family.b, dtype=float), []
        for linear in ([basis, 0 * basis], [0 * basis, basis]) if len(basis) else ():
            identity = np.eye(basis.shape[1])
            constraints.append(semidefinite(0 * identity, np.concatenate([[-identity], *linear])))
        for member, ratio, C in zip(self._family.members, self._family.ratios, self._complements, strict=True):
            A, K1, weight = h * np.array(member.A, dtype=float), h * self._least, (h / (radius * float(ratio))) ** 2
            linear = [-np.eye(len(A))[None], A.T @ D + D @ A, weight * D - A.T @ D @ A]
            if C.size:
                constant = A.T @ K1 + K1 @ A - np.outer(b, b)
                constraints.append(semidefinite(C.T @ constant @ C, C.T @ np.concatenate(linear) @ C))
        solved = maximize(np.eye(1 + 2 * len(D))[0], constraints) if constraints else None
        if solved is None:
            return -1.0, self._least, self._least
        X, Y = np.split(solved[0][1:], 2)
        return float(solved[0][0]), self._least + np.tensordot(X, D, 1) / h, np.tensordot(Y, D, 1)

    def _rounded(self, K: Array, least: Any, places: int) -> Matrix:
        """The exact matrix that agrees with `least` on the forced vectors, and has K's decimals where it is free."""
        order = strongest_first(self._forced.vectors)
        kernel = kernel_basis(fmpq_mat([[row[j] for j in order] for row in self._forced.vectors.tolist()]))
        if not kernel:
            return fraction_rows(least.tolist())
        free = [order[column] for column in kernel]
        N = fmpq_mat([[v[order.index(i)] for v in kernel.values()] for i in range(len(K))])
        decimals = flint_matrix([[round(Fraction(K[max(i, j), min(i, j)]), places) for j in free] for i in free])
        block = decimals - fmpq_mat([[least[i, j] for j in free] for i in free])
        return fraction_rows((least + N * block * N.transpose()).tolist())
