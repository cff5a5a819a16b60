"""A local maximum of a family's radius, on the central path of its certificate's matrices."""

import math
from collections.abc import Sequence

import numpy as np

from rkdesign.design.methods.central_path import Block, CentralPath
from rkdesign.design.methods.family_radii.programme import RadiusProgramme
from rkdesign.numerics.arrays import Array

GAPS = (0.5, 0.5, 0.5, 0.12, 0.03, 8e-3, 2e-3, 4e-4, 8e-5)
SOFTNESS = (20, 2, 0.2, 0.2, 0.4, 0.8, 1.6, 3.2, 6.4)
"""Of the equations, at each gap. They tighten before the radius grows: near the origin, stability hangs on small terms,
and a slack of 1e-3 in the order conditions can double the radius."""

_DAMPING = 0.1


class RadiusPath(CentralPath):
    """Minimises −log ρ₁ from a first point."""

    largest_multiplier = 50.0
    most_steps = 50

    def __init__(self, programme: RadiusProgramme, x: Array) -> None:
        self.equations = self.programme = programme
        self.barriers = len(programme.blocks) * programme.stages
        self.damping = np.full(len(x), _DAMPING)
        self.damping[programme.inverse_square] = 0
        self.begin(x, GAPS[0])

    def follow(self) -> None:
        """Go through the gaps, or stop early if there seems to be no solution nearby."""
        for gap, softness in zip(GAPS, SOFTNESS, strict=True):
            self.softness = softness
            if not self.centre(gap):
                return

    @property
    def _brake(self) -> float:
        """The weight of a term that holds ρ₁ back while μ is large."""
        return 10 * self.mu * self.barriers

    def objective(self, x: Array) -> tuple[float, Array]:
        value, gradient = x[self.programme.inverse_square], np.zeros(len(x))
        gradient[self.programme.inverse_square] = 0.5 / value - self._brake / value**2
        return math.log(value) / 2 + self._brake / value if value > 0 else math.inf, gradient

    def matrices(self, x: Array) -> list[Array]:
        return [block.value(x) for block in self.programme.blocks]

    def derivatives(self, blocks: Sequence[Block]) -> tuple[list[Array], Array]:
        """Of the objective's curvature only the brake's is kept, which is positive."""
        x, k, slopes = self.x, self.programme.inverse_square, []
        half = self.equations.half_hessian(x, self.y)
        half[k, k] += self._brake / x[k] ** 3
        for matrix, block in zip(self.programme.blocks, blocks, strict=True):
            matrix.add_half_hessian(half, x, -block.Z)
            jacobian = matrix.jacobian(x)
            entering = np.flatnonzero(jacobian.any(axis=(1, 2)))
            slopes.append(jacobian.reshape(len(x), -1))
            slopes[-1][entering] = G = block.scaled(jacobian[entering])
            half[np.ix_(entering, entering)] += G @ G.T / 2
        return slopes, half + half.T
