"""The unknowns of a family and of its certificate, with the equations and the matrices that must be definite.

The step is taken as long as the coarsest member has evaluations, h. So A, b and K₁ are h times their usual size, and
their entries are about 1.
"""

from collections.abc import Sequence

import numpy as np

from rkdesign.design.methods.family_radii.polynomials import ZERO, MatrixPolynomial
from rkdesign.numerics.arrays import Array

_unknown, _constant = MatrixPolynomial.unknown, MatrixPolynomial.constant


class RadiusProgramme:
    """`evaluated` lists the stages at which each member evaluates f.

    `A`, `b`, `c` and `K` hold the places of those unknowns in x. At `inverse_square` is (h/ρ₁)². At `shift` is a
    multiple of I that makes each Q definite at first, and that one of the equations takes to 0.
    """

    def __init__(self, evaluated: Sequence[Sequence[int]], ratios: Sequence[float], order: int) -> None:
        self.stages = s = len(evaluated[-1])
        self.scale, self.size = len(evaluated[0]), 0
        used = [np.isin(np.arange(s), stages) for stages in evaluated]
        self.A = [self._new(np.tri(s, k=-1, dtype=bool) & columns) for columns in used]
        self.b, self.c = self._new(used[0][:, None]), self._new(np.arange(s)[:, None] > 0)
        self.K = [np.maximum(lower, lower.T) for lower in (self._new(np.tri(s, dtype=bool)) for _ in range(2))]
        self.inverse_square, self.shift = self.size, self.size + 1
        self.size += 2
        self.equations = [_unknown(np.array([[self.shift]])), *self._order_conditions(order), *self._forced(order)]
        self.blocks = self._blocks(ratios, order)
        self._ends = np.cumsum([equation.value(np.zeros(self.size)).size for equation in self.equations])[:-1]

    def residual(self, x: Array) -> Array:
        """Every entry of the equations."""
        return np.concatenate([equation.value(x).ravel() for equation in self.equations])

    def jacobian(self, x: Array) -> Array:
        return np.hstack([equation.jacobian(x).reshape(len(x), -1) for equation in self.equations]).T

    def half_hessian(self, x: Array, weights: Array) -> Array:
        H = np.zeros((len(x), len(x)))
        for equation, y in zip(self.equations, np.split(weights, self._ends), strict=True):
            equation.add_half_hessian(H, x, y[:, None])
        return H

    def first_point(self, rng: np.random.Generator) -> Array:
        """About a chain of Euler steps, with a small radius."""
        s, h = self.stages, self.scale
        x, nodes = np.zeros(self.size + 1), np.linspace(0, 1, s) + rng.normal(0, 0.5 / s, s)  # the last is for `ZERO`
        x[self.c[:, 0]] = nodes
        for places in self.A:
            entries = np.where(places == ZERO, 0, rng.normal(1, 0.2, (s, s)))[1:]
            x[places[1:]] = entries * (h * nodes[1:] / entries.sum(axis=1))[:, None]
        x[self.b] = rng.uniform(0.7, 1.3, (s, 1))
        x[self.K[0]], x[self.K[1]], x[self.inverse_square] = np.eye(s) * h / s, np.eye(s) / 5, 50
        x = x[:-1]
        x[self.shift] = 1 - 1.5 * min(0, *(np.linalg.eigvalsh(block.value(x))[0] for block in self.blocks))
        return x

    def coefficients(self, x: Array) -> tuple[Array, Array]:
        """Every member's A, and b, at their usual size."""
        padded = np.append(x, 0.0) / self.scale
        return padded[np.array(self.A)], padded[self.b[:, 0]]

    def radius(self, x: Array) -> float:
        """ρ₁."""
        return float(self.scale / np.sqrt(x[self.inverse_square]))

    def _new(self, mask: Array) -> Array:
        places, count = np.full(mask.shape, ZERO), int(mask.sum())
        places[mask], self.size = self.size + np.arange(count), self.size + count
        return places

    def _diagonal(self, places: Array | int) -> MatrixPolynomial:
        return _unknown(np.where(np.eye(self.stages, dtype=bool), places, ZERO))

    def _parts(self) -> tuple[list[MatrixPolynomial], MatrixPolynomial, MatrixPolynomial, MatrixPolynomial]:
        """Each A at its usual size, hb, c, and the vector of ones."""
        members = [1 / self.scale * _unknown(places) for places in self.A]
        return members, _unknown(self.b), _unknown(self.c), _constant(np.ones((self.stages, 1)))

    def _order_conditions(self, order: int) -> list[MatrixPolynomial]:
        """All members share bᵀA, and at order 4 Ac, so the first stands for all."""
        (members, b, c, ones), C, h = self._parts(), self._diagonal(self.c), self.scale
        first = members[0]
        trees = [(ones, 1), (c, 2)]
        if order >= 3:
            trees += [(C @ c, 3), (first @ c, 6)]
        if order >= 4:
            trees += [(C @ C @ c, 4), (C @ first @ c, 8), (first @ C @ c, 12), (first @ first @ c, 24)]
        conditions = [min(density, 6) * (b.T @ vector - _constant(h / density)) for vector, density in trees]
        return conditions + [h * (A @ ones - c) for A in members]

    def _forced(self, order: int) -> list[MatrixPolynomial]:
        """What `analysis.multirate.forced` derives at this order.

        At order 4 the members also share Ac. Without that equation the optima come close to it, which rounds badly.
        """
        (members, b, c, ones), (K1, K2) = self._parts(), map(_unknown, self.K)
        equations = [K1 @ ones - b, K2 @ ones, K2 @ c, *(K1 @ c - b + A.T @ b for A in members)]
        if order >= 4:
            Ac = members[0] @ c
            equations += [3 * (K2 @ Ac), *(self.scale * (A @ c - Ac) for A in members[1:])]
            equations += [3 * (K1 @ Ac - 0.5 * b + A.T @ b - A.T @ A.T @ b) for A in members]
        return equations

    def _blocks(self, ratios: Sequence[float], order: int) -> list[MatrixPolynomial]:
        """K₁, K₂ and each Q. Adding vvᵀ for each vector v of a forced kernel lets a block be definite."""
        (members, b, c, ones), (K1, K2) = self._parts(), map(_unknown, self.K)
        K2_kernel, Q_kernel = [ones, c], [ones]
        if order >= 4:
            K2_kernel.append(members[0] @ c)
            Q_kernel.append(c)
        blocks = [K1, sum((v @ v.T for v in K2_kernel), K2)]
        for A, ratio in zip(map(_unknown, self.A), ratios, strict=True):
            Q = A.T @ K1 + K1 @ A - b @ b.T - A.T @ K2 @ A + ratio**-2 * self._diagonal(self.inverse_square) @ K2
            blocks.append(sum((v @ v.T for v in Q_kernel), Q + self._diagonal(self.shift)))
        return blocks
