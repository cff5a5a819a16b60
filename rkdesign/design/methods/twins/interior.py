"""The largest nonlinear radius on given groups of twins: a local optimum, on the central path of Q ⪰ 0.

A search tries hundreds of partitions, and IPOPT on Q = CCᵀ would be too slow for that.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import takewhile
from typing import Self

import numpy as np

from rkdesign.design.methods.central_path import Block, CentralPath
from rkdesign.design.methods.twins.equations import Equations, Unknowns, off_kernel
from rkdesign.numerics.arrays import Array

GAPS = tuple(0.5 / 5**k for k in range(8))
"""μ times the number of barriers, in turn. The radius is then within about half this fraction of its optimum."""

_DAMPING = 0.1


@dataclass(frozen=True)
class Iterate:
    """The centre for one `gap`. `violation` is the largest residual of the equations, or by how much Q ⪰ 0 fails."""

    A: Array
    b: Array
    radius: float
    gap: float
    violation: float


class Interior(CentralPath):
    """Minimises −log ρ. Q is shifted by a multiple of I, which one of the equations takes to 0."""

    largest_multiplier = 15.0
    softness = 20.0  # a stiffer start stalls at order 4, and a softer one runs away
    radius_weight = 1.0
    most_steps = 30

    def __init__(self, unknowns: Unknowns) -> None:
        self.unknowns = u = unknowns
        self.positive = u.positive
        kept = off_kernel(u.stages, u.order)
        self.kept, self.identity = slice(kept.start, kept.stop), np.eye(u.stages)
        self.E = np.array([self.identity[i] - self.identity[j] for i, j in u.pairs])
        self.barriers = len(kept) + u.stages + len(u.pairs)
        self.damping = np.zeros(u.size)
        self.damping[u.A], self.damping[u.multipliers] = _DAMPING, _DAMPING / 10
        self.damping[u.square] = 10 * self.barriers  # while the equations are soft, ρ would grow without bound
        self.scaled = np.empty((u.shift + 1, len(kept), len(kept)))

    @classmethod
    def starting(cls, groups: Sequence[int], order: int, rng: np.random.Generator) -> Self:
        """The method for the radius alone, at a random point."""
        self = cls(Unknowns(groups, order))
        self.equations = Equations(self.unknowns)
        self.begin(self._first_point(rng), GAPS[0])
        return self

    def iterates(self, gaps: Sequence[float] = GAPS) -> Iterator[Iterate]:
        """Ever closer approximations to the optimum. They end early if there seems to be no solution."""
        u, s = self.unknowns, self.unknowns.stages
        for gap in takewhile(self.centre, gaps):
            x = self.x
            yield Iterate(u.matrix(x) / s, x[u.b] / s, s * math.sqrt(x[u.square]), gap, self.violation)

    def _first_point(self, rng: np.random.Generator) -> Array:
        """About a chain of Euler steps, with each group's node near the mean place of its stages."""
        u, s = self.unknowns, self.unknowns.stages
        nodes = np.bincount(u.groups, np.arange(s) + rng.normal(0, 1, s)) / np.bincount(u.groups) / s
        nodes[u.groups[-1]], nodes[0] = 1, 0
        A = np.tril(rng.normal(1, 0.2, (s, s)), -1)
        x = np.zeros(u.size)
        x[u.A] = A[u.rows, u.columns] + (s * nodes[u.groups] - A.sum(axis=1))[u.rows] / u.rows
        x[u.b], x[u.c], x[u.d] = rng.uniform(0.5, 1.5, s), nodes, nodes[: len(x[u.d])] ** 2 / 2
        x[u.multipliers], x[u.square] = 3.0, 0.01
        x[u.shift] = 1 - 1.5 * min(np.linalg.eigvalsh(self.matrices(x)[0])[0], 0)
        return x

    def matrices(self, x: Array) -> list[Array]:
        """Q, off V."""
        u = self.unknowns
        A, b = u.matrix(x), x[u.b]
        laplacian, BA = (self.E.T * x[u.multipliers]) @ self.E, b[:, None] * A
        Q = BA + BA.T - b[:, None] * b + laplacian - x[u.square] * (A.T @ laplacian @ A) + x[u.shift] * self.identity
        return [Q[self.kept, self.kept]]

    def objective(self, x: Array) -> tuple[float, Array]:
        square, gradient = x[self.unknowns.square], np.zeros(len(x))
        gradient[self.unknowns.square] = -self.radius_weight / (2 * square)
        return -self.radius_weight * math.log(square) / 2, gradient

    def derivatives(self, blocks: Sequence[Block]) -> tuple[list[Array], Array]:
        """The derivative of Q by an entry of A, of b or of λ has the form pqᵀ + qpᵀ."""
        (block,) = blocks
        before, after = block.L_inverse, block.R
        u, x, kept, square = self.unknowns, self.x, self.kept, self.x[self.unknowns.square]
        A, b, E, eye, rows, columns = u.matrix(x), x[u.b], self.E, self.identity, u.rows, u.columns
        laplacian, D = (E.T * x[u.multipliers]) @ E, E @ A
        LA, root = laplacian @ A, math.sqrt(square)
        p = np.vstack([eye[columns], eye, (E - root * D) / 2])[:, kept]
        q = np.vstack([(eye * b - square * LA)[rows], A - b, E + root * D])[:, kept]
        left, right = np.stack([p @ before.T, q @ before.T], 2), np.stack([q @ after, p @ after], 1)
        np.matmul(left, right, out=self.scaled[: u.square])
        self.scaled[u.square], self.scaled[u.shift] = -before @ (A.T @ LA)[kept, kept] @ after, before @ after

        Z = np.zeros_like(A)
        Z[kept, kept] = block.Z
        DZ, H = D @ Z, self.equations.half_hessian(x, self.y)
        H[u.A, u.A] += (square * laplacian)[:, rows][rows] * Z[:, columns][columns]
        H[u.b, u.b] += Z
        H[u.b.start + rows, np.arange(len(rows))] -= 2 * Z[rows, columns]
        H[u.multipliers, u.A] += 2 * square * E[:, rows] * DZ[:, columns]
        H[u.square, u.A] += 2 * (LA @ Z)[rows, columns]
        H[u.square, u.multipliers] += (DZ * D).sum(axis=1)
        H[u.square, u.square] += self.radius_weight / (4 * square**2)
        G, H = self.scaled.reshape(len(self.scaled), -1), H + H.T
        H[: len(G), : len(G)] += G @ G.T
        return [G], H
