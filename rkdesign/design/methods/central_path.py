"""A primal-dual interior method for nonlinear programmes with semidefinite matrices, such as those of a certificate.

Each matrix B has the barrier −μ log det B, and a dual Z with BZ = μI at the centre. The equations have an augmented
Lagrangian, which allows them to be dependent. A step is Newton's, in the HRVW/KSH/M direction: see "Local and
superlinear convergence of a primal-dual interior point method for nonlinear semidefinite programming", Mathematical
Programming 132, 1-30.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Protocol

import numpy as np
from scipy.linalg.lapack import dpotrf, dpotrs, dtrtri

from rkdesign.numerics.arrays import Array

CENTRED = 0.5
"""The squared Newton decrement, over μ, at which a point counts as the centre."""


class Rows(Protocol):
    """Functions of the unknowns, with their derivatives."""

    def residual(self, x: Array) -> Array: ...

    def jacobian(self, x: Array) -> Array: ...

    def half_hessian(self, x: Array, weights: Array) -> Array:
        """H such that H + Hᵀ is the Hessian of the weighted sum of the functions."""


class Block:
    """A matrix B = LLᵀ at the current point, with its dual Z = RRᵀ. A change of B is scaled as L⁻¹·ΔB·R."""

    def __init__(self, value: Array, dual: Array) -> None:
        self.value, self.Z = value, dual
        self.L, self.R = np.linalg.cholesky(value), np.linalg.cholesky(dual)
        self.L_inverse, self.R_inverse = dtrtri(self.L, lower=1)[0], dtrtri(self.R, lower=1)[0]

    def scaled(self, change: Array) -> Array:
        """Of one change, or of each in a stack, as a row."""
        return np.asarray(self.L_inverse @ change @ self.R).reshape(*change.shape[:-2], -1)

    def unscaled(self, row: Array) -> Array:
        return np.asarray(self.L @ row.reshape(self.value.shape) @ self.R_inverse)

    def dual_change(self, change: Array, mu: float) -> Array:
        """The change of Z that goes with this change of B."""
        inverse = self.L_inverse.T @ self.L_inverse
        product = inverse @ change @ self.Z
        return np.asarray(mu * inverse - self.Z - (product + product.T) / 2)


class CentralPath(ABC):
    """A local minimum of `objective`, where `equations` hold, `matrices` are definite and x[`positive`] > 0.

    The duals are Z for the matrices, z for the positive unknowns, and y for the equations.
    """

    equations: Rows
    barriers: int
    """The sizes of the matrices and the number of positive unknowns, summed."""
    damping: Array
    """μ times this weighs the squares of the unknowns, which picks small ones among equal optima."""
    softness: float
    """The equations' squares are divided by this times μ."""
    largest_multiplier: float
    """The equations' multipliers stay below this near a solution, and grow without bound where there is none."""
    most_steps: int
    positive = slice(0)
    regularisation = 0.0

    @abstractmethod
    def matrices(self, x: Array) -> list[Array]: ...

    @abstractmethod
    def objective(self, x: Array) -> tuple[float, Array]:
        """Its value, which is infinite outside its domain, and its gradient."""

    @abstractmethod
    def derivatives(self, blocks: Sequence[Block]) -> tuple[list[Array], Array]:
        """For each block G, its scaled derivative by each unknown up to the last that enters it. Then a Hessian.

        That is the Hessian of the objective + yᵀ`equations` − Σ⟨Z, B⟩, plus ΣGGᵀ.
        """

    def begin(self, x: Array, gap: float) -> None:
        """Start at a point inside the inequalities."""
        self.x, self.mu, self.y = x, gap / self.barriers, np.zeros(len(self.equations.residual(x)))
        self.Z, self.z = [self.mu * np.linalg.inv(B) for B in self.matrices(x)], self.mu / x[self.positive]

    def centre(self, gap: float) -> bool:
        """Go to the centre at which μ times `barriers` is `gap`. False if there seems to be no solution nearby."""
        self.mu, self.estimate = gap / self.barriers, self.y
        try:
            with np.errstate(all="ignore"):
                for _ in range(self.most_steps):
                    if not self._step() > CENTRED:
                        break
        except np.linalg.LinAlgError:
            return False
        return bool(np.abs(self.y).max() < self.largest_multiplier)

    @property
    def violation(self) -> float:
        """The largest residual of the equations."""
        return float(np.abs(self.equations.residual(self.x)).max())

    def penalty(self, residual: Array) -> tuple[float, Array, Array]:
        """What the residuals add to the function that is minimised, and its first and second derivatives by each."""
        stiffness = np.full(len(residual), 1 / (self.softness * self.mu))
        force = self.estimate + stiffness * residual
        return float(residual @ (self.estimate + force)) / 2, force, stiffness

    def _merit(self, x: Array) -> float:
        factors = [dpotrf(B, lower=1) for B in self.matrices(x)]
        if any(failed for _, failed in factors) or not (x[self.positive] > 0).all():
            return math.inf
        log_det = sum(2 * np.log(factor.diagonal()).sum() for factor, _ in factors)
        barrier = self.damping @ x**2 / 2 - log_det - np.log(x[self.positive]).sum()
        return float(self.mu * barrier + self.penalty(self.equations.residual(x))[0] + self.objective(x)[0])

    def _factor(self, H: Array) -> Array:
        """Cholesky's factor of H plus the barriers' diagonal, and of enough of I to make that definite."""
        diagonal = H.diagonal() + self.mu * self.damping
        diagonal[self.positive] += self.z / self.x[self.positive]
        self.regularisation = self.regularisation / 4 if self.regularisation > self.mu / 100 else 0.0
        for _ in range(40):
            np.fill_diagonal(H, diagonal + self.regularisation)
            factor, failed = dpotrf(H.T, lower=1, clean=0)
            if not failed:
                return np.asarray(factor)
            self.regularisation = max(4 * self.regularisation, self.mu / 10)
        raise np.linalg.LinAlgError

    def _step(self) -> float:
        """One Newton step with a line search. Returns the squared decrement, over μ."""
        x, mu, positive = self.x, self.mu, self.positive
        blocks = list(map(Block, self.matrices(x), self.Z))
        slopes, H = self.derivatives(blocks)
        h, J = self.equations.residual(x), self.equations.jacobian(x)
        _, force, stiffness = self.penalty(h)
        gradient = J.T @ force + mu * self.damping * x + self.objective(x)[1]
        gradient[positive] -= mu / x[positive]
        for block, G in zip(blocks, slopes, strict=True):
            gradient[: len(G)] -= mu * (G @ (block.L_inverse @ block.R_inverse.T).ravel())
        factor = self._factor(H + J.T @ (stiffness[:, None] * J))
        step = -dpotrs(factor, gradient, lower=1)[0]
        changes = [block.unscaled(step[: len(G)] @ G) for block, G in zip(blocks, slopes, strict=True)]

        # A second solve bends the step along the curvature of the equations and of the matrices.
        pull = J.T @ (stiffness * np.nan_to_num(self.equations.residual(x + step) - h - J @ step))
        for block, G, change, value in zip(blocks, slopes, changes, self.matrices(x + step), strict=True):
            pull[: len(G)] += G @ block.scaled(value - block.value - change)
        bend, slope, merit = -dpotrs(factor, pull, lower=1)[0], float(gradient @ step), self._merit(x)
        length = _length(step[positive] / x[positive], [block.L_inverse for block in blocks], changes)
        while not self._merit(trial := x + length * step + length**2 * bend) <= merit + length * slope / 100:
            length *= 0.6
            if not length > 1e-6:
                return 0.0
        if length < 0.2:
            self.regularisation = max(8 * self.regularisation, mu)

        dZ = [block.dual_change(change, mu) for block, change in zip(blocks, changes, strict=True)]
        dz = (mu - self.z * step[positive]) / x[positive] - self.z
        dual = _length(dz / self.z, [block.R_inverse for block in blocks], dZ)
        self.x, self.z = trial, self.z + dual * dz
        self.Z = [Z + dual * change for Z, change in zip(self.Z, dZ, strict=True)]
        self.y = self.y + length * (force + stiffness * (J @ step) - self.y)
        return -slope / mu


def _length(rates: Array, inverse_factors: Sequence[Array], changes: Sequence[Array]) -> float:
    """A step length up to 1 that keeps 1 + length·`rates`, and each matrix, well inside its cone."""
    lowest = (np.linalg.eigvalsh(F @ change @ F.T)[0] for F, change in zip(inverse_factors, changes, strict=True))
    return 0.95 / -float(min(rates.min(initial=-0.95), *lowest))
