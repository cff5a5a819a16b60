"""Upwind DG for uₜ + L uₓ = 0 in a tent: d/dt̂ ((M₀ − t̂ M₁) u) = A u. Gopalakrishnan and Sun, (2.6) and (2.7).

A tent covers the two cells beside its pole. Its unknowns are ordered by cell, then component, then Legendre
polynomial. The polynomials are not normalised, so every matrix is rational.
"""

from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

FLUX_MATRICES = {"advection": ((1,),), "wave": ((0, 1), (1, 0))}
"""The symmetric L of each problem. Both have L² = I: waves move at speed 1, and (L ± I)/2 is the upwind splitting."""


class TentSystem(NamedTuple):
    """The matrices of one tent, or of several along a leading axis."""

    M0: NDArray[Any]
    M1: NDArray[Any]
    A: NDArray[Any]


@dataclass(frozen=True)
class TentDG:
    """What all tents of one problem and degree share. `mass` and `flux` have a matrix for each of the two cells."""

    mass: NDArray[Any]
    flux: NDArray[Any]
    transport: NDArray[Any]

    def system(self, widths: NDArray[Any], rises: NDArray[Any], height: NDArray[Any]) -> TentSystem:
        """The tents with these cell widths, rises of the bottom front across each cell, and pole heights."""
        pole = height[..., None, None]
        M0 = np.tensordot(widths, self.mass, 1) - np.tensordot(rises, self.flux, 1)
        return TentSystem(M0, pole * (self.flux[0] - self.flux[1]), pole * self.transport)

    def in_floats(self) -> "TentDG":
        """The same matrices in double precision."""
        return TentDG(self.mass.astype(float), self.flux.astype(float), self.transport.astype(float))


@cache
def tent_dg(problem: str, degree: int) -> TentDG:
    """The exact matrices for polynomials of this degree."""
    L = np.array(FLUX_MATRICES[problem], dtype=object)
    identity = np.eye(len(L), dtype=object)
    index = np.arange(degree + 1).astype(object)
    norms = np.diag([Fraction(1, 2 * i + 1) for i in index])
    cells = [np.diag(side).astype(object) for side in ((1, 0), (0, 1))]

    # ∫ δ Pⱼ Pᵢ′ for a δ that rises from 0 to 1 across the left cell. The right cell is its mirror image.
    rising = np.tri(degree + 1, k=-1, dtype=int).astype(object) + index * norms
    at_right_end, at_left_end = index * 0 + 1, (-1) ** index
    falling = -np.outer(at_left_end, at_left_end) * rising
    transport = np.kron(cells[0], np.kron(L, rising)) + np.kron(cells[1], np.kron(L, falling))

    # δ vanishes at the tent's rim, so the only numerical flux is the one at the pole.
    from_left, from_right = (np.kron(identity, end[None, :]) for end in (at_right_end, at_left_end))
    upwind = np.hstack([(L + identity) @ from_left, (L - identity) @ from_right]) * Fraction(1, 2)
    transport = transport + np.hstack([-from_left, from_right]).T @ upwind
    mass, flux = (np.array([np.kron(cell, np.kron(matrix, norms)) for cell in cells]) for matrix in (identity, L))
    return TentDG(mass, flux, transport)


def model_tent(degree: int) -> TentSystem:
    """The advection tent of section 5.1: a flat bottom, and a pole as high as a cell is wide. M(1) is singular.

    >>> [[str(entry) for entry in row] for row in model_tent(0).A]
    [['-1', '0'], ['1', '0']]
    """
    widths, rises, height = (np.array(value, dtype=object) for value in ((1, 1), (0, 0), 1))
    return tent_dg("advection", degree).system(widths, rises, height)
