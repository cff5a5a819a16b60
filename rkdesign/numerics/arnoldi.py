"""Polynomials that are orthonormal on a set of points, by Arnoldi's process. Monomials are nearly dependent there."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from flint import arb, arb_mat, arb_poly

from rkdesign.numerics.arrays import Array


@dataclass(frozen=True)
class OrthogonalPolynomials:
    """Real polynomials φ₀ = `first`, φ₁, … with wφₖ = Σⱼ `shift`[j, k] φⱼ."""

    first: float
    shift: Array

    @cached_property
    def monomials(self) -> Any:
        """An `arb_mat` whose column k holds the coefficients of φₖ. They cancel, so raise flint's precision first."""
        basis = [arb_poly([self.first])]
        for overlaps in self.shift.T.tolist():
            rest = basis[-1].left_shift(1)
            for overlap, earlier in zip(overlaps, basis, strict=False):
                rest -= earlier * overlap
            basis.append(rest * (1 / arb(overlaps[len(basis)])))
        return arb_mat([[polynomial[k] for polynomial in basis] for k in range(len(basis))]).mid()

    def values(self, points: Array) -> Array:
        """The numbers φₖ(w), in a row for each k."""
        return self.at(points[:, None, None])[:, :, 0, 0]

    def at(self, W: Array) -> Array:
        """The matrices φₖ(W), for matrices W in the last two axes."""
        values = [np.broadcast_to(self.first * np.eye(W.shape[-1]), W.shape)]
        for k, overlaps in enumerate(self.shift.T):
            values.append((W @ values[k] - np.tensordot(overlaps[: k + 1], values, 1)) / overlaps[k + 1])
        return np.array(values)

    def roots(self, coordinates: Array) -> Array:
        """The roots of Σ cₖφₖ, as the eigenvalues of the recurrence."""
        degree = int(np.flatnonzero(abs(coordinates) > 1e-14 * abs(coordinates).max())[-1])
        matrix = self.shift[:degree, :degree].copy()
        matrix[:, -1] -= self.shift[degree, degree - 1] / coordinates[degree] * coordinates[:degree]
        return np.linalg.eigvals(matrix)


def arnoldi(points: Array, degree: int, weights: Array | None = None) -> tuple[OrthogonalPolynomials, Array]:
    """The polynomials up to `degree` for which the vectors `weights`·φₖ(`points`) are orthonormal, and those vectors.

    Conjugate points are implied, so the polynomials are real. Without weights the norm is the root mean square, and
    the vectors are the values. Uneven weights lose orthogonality, so with them each vector is orthogonalised twice.

    >>> polynomials, values = arnoldi(np.array([-1.0, 1.0]), 1)
    >>> values.real.tolist()
    [[1.0, 1.0], [-1.0, 1.0]]
    """
    vectors, shift = np.ones((degree + 1, len(points)), dtype=complex), np.zeros((degree + 1, degree))
    first, count, passes = 1.0, len(points), 1
    if weights is not None:
        first, count, passes = 1 / float(np.linalg.norm(weights)), 1, 2
        vectors[0] = weights * first
    parts = vectors.view(float)
    for k in range(degree):
        vector = (points * vectors[k]).view(float)
        for _ in range(passes):
            overlaps = parts[: k + 1] @ vector / count
            vector -= overlaps @ parts[: k + 1]
            shift[: k + 1, k] += overlaps
        shift[k + 1, k] = np.sqrt(vector @ vector / count)
        parts[k + 1] = vector / shift[k + 1, k]
    return OrthogonalPolynomials(first, shift), vectors
