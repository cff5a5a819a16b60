"""The semidefinite programme for the multipliers, in floating point. Its answers are only proposals.

The largest ρ² with Q(λ, ρ) ⪰ 0 is a generalised eigenvalue problem, solved here by the method of centres: move λ to
the analytic centre of the set where Q ≻ 0, raise ρ² most of the way to the largest value that this λ allows, and
repeat. Each multiplier enters Q with rank 2, so a Newton step costs O(s³), where a general conic solver needs O(s⁶).
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rkdesign.analysis.nonlinear.groups import Grouping, midpoint
from rkdesign.core.decimals import to_float
from rkdesign.numerics.arrays import Array

MOST_PAIRS = 600
"""With more pairs of twins, only the nearest have multipliers. The radius is still proved, but may not be sharp."""

_MATRIX_WEIGHT = 16.0
"""The weight of log det Q against each log λ in the barrier. It keeps idle multipliers from slowing the path."""

_ADVANCE = 0.9
_MOST_CENTRES = 400
_MOST_NEWTON_STEPS = 40
_CENTRED = 0.05
"""The squared Newton decrement at which a point counts as the centre."""

_STEP_FRACTIONS = np.concatenate([2.0 ** -np.arange(1, 12, 0.5), 1 - 2.0 ** -np.arange(1.5, 7, 0.5)])


class Centre(NamedTuple):
    """Multipliers with Q ≻ 0 at ρ² = `square`. They prove every ρ² up to `limit`."""

    multipliers: Array
    square: float
    limit: float


@dataclass(frozen=True)
class MultiplierProgramme:
    """Q = −M + Σ λ(eeᵀ − ρ²ddᵀ) on a complement of V. For each of `pairs`, e is a row of E and d a row of D."""

    M: Array
    E: Array
    D: Array
    pairs: Sequence[tuple[int, int]]
    stages: Sequence[int]

    @classmethod
    def of(cls, found: Grouping, stages: Sequence[int]) -> "MultiplierProgramme":
        """The programme for a scheme that passed the test, on those of its merged stages."""
        kept, scheme = found.complement(stages), found.scheme
        rank = {stage: place for group in found.groups for place, stage in enumerate(i for i in group if i in stages)}
        pairs = sorted(sorted(found.pairs(stages), key=lambda pair: rank[pair[1]] - rank[pair[0]])[:MOST_PAIRS])
        M = np.array([[to_float(midpoint(scheme.M[i][j])) for j in kept] for i in kept])
        E = np.array([[(k == i) - (k == j) for k in kept] for i, j in pairs], dtype=float)
        D = np.array([[to_float(midpoint(scheme.A[i][k] - scheme.A[j][k])) for k in kept] for i, j in pairs])
        return cls(M, E, D, pairs, kept)

    def matrix(self, multipliers: Array, square: float) -> Array:
        """Q at ρ² = `square`."""
        return np.asarray(-self.M + (self.E.T * multipliers) @ self.E - square * (self.D.T * multipliers) @ self.D)

    def dual(self, centre: Centre) -> Array:
        """F such that G = FᵀF meets every pair's bound. G is Q⁻¹, corrected by the Newton step that is left."""
        *_, change = self._newton(centre.multipliers, centre.square)
        values, vectors = np.linalg.eigh(change)
        factor = vectors.T @ self._inverse_factor(centre.multipliers, centre.square)
        return np.asarray(np.sqrt(np.maximum(1 - values, 0))[:, None] * factor)

    def _inverse_factor(self, multipliers: Array, square: float) -> Array:
        """L⁻¹, where Q = LLᵀ. Raises `LinAlgError` unless Q ≻ 0."""
        return np.linalg.inv(np.linalg.cholesky(self.matrix(multipliers, square)))

    def centres(self, start: Centre | None = None) -> Iterator[Centre]:
        """Centres with rising ρ², for as long as double precision lasts."""
        try:
            multipliers = self._first_multipliers() if start is None else start.multipliers
            square = 0.0 if start is None else start.square
            limit = self._limit(multipliers, square)
            for _ in range(_MOST_CENTRES):
                square += _ADVANCE * (limit - square)
                multipliers = self._centred(multipliers, square)
                limit = self._limit(multipliers, square)
                if not square < limit < np.inf:
                    return
                yield Centre(multipliers, square, limit)
        except np.linalg.LinAlgError:
            return

    def _first_multipliers(self) -> Array:
        """Equal multipliers that make Q definite at ρ = 0. Large ones do, if the test has passed."""
        multipliers = np.full(len(self.E), np.abs(self.M).max())
        for _ in range(30):
            if np.linalg.eigvalsh(self.matrix(multipliers, 0.0))[0] > 0:
                break
            multipliers *= 4
        return np.asarray(2 * multipliers)

    def _limit(self, multipliers: Array, square: float) -> float:
        Y = self._inverse_factor(multipliers, square) @ self.D.T
        return float(square + 1 / np.linalg.eigvalsh((Y * multipliers) @ Y.T)[-1])

    def _newton(self, multipliers: Array, square: float) -> tuple[Array, float, Array]:
        """Newton's step on −q log det Q − Σ log λ: each λ's relative change, the squared decrement, and L⁻¹ΔQL⁻ᵀ."""
        inverse, roots = self._inverse_factor(multipliers, square), np.sqrt(multipliers)
        X, Y = inverse @ self.E.T * roots, inverse @ self.D.T * (roots * np.sqrt(square))
        XX, XY, YY = X.T @ X, X.T @ Y, Y.T @ Y
        descent = _MATRIX_WEIGHT * (XX.diagonal() - YY.diagonal()) + 1
        hessian = _MATRIX_WEIGHT * (XX**2 - XY**2 - XY.T**2 + YY**2) + np.eye(len(roots))
        step = np.linalg.solve(hessian, descent)
        return step, float(descent @ step), (X * step) @ X.T - (Y * step) @ Y.T

    def _centred(self, multipliers: Array, square: float) -> Array:
        for _ in range(_MOST_NEWTON_STEPS):
            step, decrement, change = self._newton(multipliers, square)
            if not decrement > _CENTRED:
                break
            rates = np.linalg.eigvalsh(change)
            reach = 1 / max(-rates[0], -step.min(), 1e-3)
            lengths = np.append(reach * _STEP_FRACTIONS, min(1.0, reach / 2))[:, None]
            gains = _MATRIX_WEIGHT * np.log1p(lengths * rates).sum(axis=1) + np.log1p(lengths * step).sum(axis=1)
            multipliers = multipliers * (1 + lengths[np.argmax(gains)] * step)
        return multipliers


def follow(programme: MultiplierProgramme, gap: float, start: Centre | None = None) -> list[Centre]:
    """The centres, up to the first whose multipliers allow ρ² to rise by less than the fraction `gap`."""
    path = []
    with np.errstate(all="ignore"):
        for centre in programme.centres(start):
            path.append(centre)
            if centre.limit - centre.square < gap * centre.square:
                break
    return path
