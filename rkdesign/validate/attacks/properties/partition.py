"""A family's strong stability: no step gains energy, for any partition and any semi-negative operator.

Level r meets its own CFL condition with the radius ρ_r: Σ ‖P_r Zv‖²/ρ_r² ≤ ‖v‖² for all v, where Z = ΔtL.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

import numpy as np
from hypothesis import strategies as st

from rkdesign.core.decimals import BOUND_DIGITS, as_printed, round_down
from rkdesign.numerics.definite import negative_direction
from rkdesign.numerics.rationals import flint_matrix, from_flint, to_flint
from rkdesign.scheme.family import Family
from rkdesign.scheme.tableau import Matrix, Vector
from rkdesign.validate.attacks.engine import Attack
from rkdesign.validate.attacks.replay import family_code, figure, matrix_code, matrix_text, step_text
from rkdesign.validate.attacks.report import Counterexample
from rkdesign.validate.strategies.meshes import PartitionedOperator, partitioned_operators

VISIBLE_GAIN = 1e-12
"""A gain above this is more than round-off, in a double or in 15-digit coefficients, so it is put to the exact test."""

SHARES = (1.0, 0.7, 0.4, 0.1)
"""Of the largest step that the radii allow, these are tried."""

BEYOND = np.geomspace(1.05, 4, 12)
"""The search is steered towards operators that gain energy at the smallest of these multiples of that step."""


@dataclass(frozen=True)
class PartitionWitness(Counterexample):
    """`matrix` is Z = τL with τ = `step`, and `levels` has the member of each unknown, from 0.

    Z is semi-negative, and every level meets its bound in `radii`. One step from `vector` gains the share `growth` of
    the energy. That is a string, as it can be too small for a float.
    """

    matrix: Matrix
    operator: Matrix
    step: Fraction
    levels: tuple[int, ...]
    radii: Vector
    vector: tuple[int, ...]
    growth: str


class PartitionAttack(Attack[PartitionedOperator]):
    """`radii` has ρ_r for each member. No witness is known beforehand. Only a gain above `least_gain` counts."""

    def __init__(self, family: Family, radii: Sequence[Fraction], least_gain: float = 0.0) -> None:
        self._family, self._radii, self._least_gain = family, tuple(radii), max(least_gain, VISIBLE_GAIN)
        self._norms = lru_cache(1)(self._float_norms)
        self.claim = f"‖R‖ ≤ 1 for all partitions and semi-negative L, with radii {', '.join(map(step_text, radii))}"

    def searches(self) -> list[st.SearchStrategy[PartitionedOperator]]:
        return [partitioned_operators(len(self._radii))]

    def breaks(self, example: PartitionedOperator) -> bool:
        return self._gain(example) is not None

    def score(self, example: PartitionedOperator) -> float:
        gaining = BEYOND[self._norms(example)[len(SHARES) :] > 1 + self._least_gain]
        return -float(gaining.min(initial=2 * BEYOND[-1]))

    def witness(self, example: PartitionedOperator) -> PartitionWitness:
        gain = self._gain(example)
        assert gain is not None
        return self.described(example, *gain)

    def described(
        self, example: PartitionedOperator, step: Fraction, vector: tuple[int, ...], growth: Fraction
    ) -> PartitionWitness:
        """The witness for a gain that the caller has checked exactly."""
        L, levels = example.matrix, example.levels
        Z = tuple(tuple(step * x for x in row) for row in L)
        summary = (
            f"L =\n{matrix_text(L)}\nhas L + Lᵀ ⪯ 0. With the levels {levels} and τ = {step_text(step)}, every level "
            f"meets its bound.\nFrom u = {vector}, one step raises ‖u‖² by the fraction {figure(growth)}."
        )
        replay = (
            f"{family_code(self._family, Z, levels)}\nradii = {matrix_code([self._radii])}.entries()\n"
            "B = diagonal([1 / radii[r] for r in levels]) * Z\n"
            "for M in (Z + Z.transpose(), B.transpose() * B - Z**0):\n"
            "    assert min(M.charpoly().coeffs()) >= 0  # no eigenvalue is positive\n"
            f"u = fmpq_mat({[[x] for x in vector]})\n"
            "before, after = ((w.transpose() * w)[0, 0] for w in (u, step(u, fmpq_mat)))\n"
            "assert after > before\nprint(float(after / before - 1))"
        )
        return PartitionWitness(summary, replay, Z, L, step, levels, self._radii, vector, figure(growth))

    def _largest_step(self, example: PartitionedOperator) -> float:
        """A little below the τ at which the levels just meet their bounds, and 0 if L is."""
        radii = np.array([float(self._radii[level]) for level in example.levels])
        norm = float(np.linalg.norm(np.array(example.matrix, dtype=float) / radii[:, None], 2))
        return (1 - VISIBLE_GAIN) / norm if norm else 0.0

    def _float_norms(self, example: PartitionedOperator) -> np.ndarray:
        """‖R‖ at the `SHARES` and then `BEYOND`."""
        steps = self._largest_step(example) * np.array([*SHARES, *BEYOND])
        Z = steps[:, None, None] * np.array(example.matrix, dtype=float)
        step = self._family.stepper(np.broadcast_to(example.levels, Z.shape[:2]))
        with np.errstate(all="ignore"):
            R = step(lambda _, u: Z @ u, 0, np.broadcast_to(np.eye(Z.shape[1]), Z.shape), 1)
        return np.asarray(np.linalg.norm(np.where(np.abs(R) < 2, R, 2), 2, axis=(1, 2)))

    def _gain(self, example: PartitionedOperator) -> tuple[Fraction, tuple[int, ...], Fraction] | None:
        """A short step, an integer vector and its exact gain, if floating point sees one."""
        for share, norm in zip(SHARES, self._norms(example), strict=False):
            for digits in (1, 2, 4, BOUND_DIGITS) if norm > 1 + self._least_gain else ():
                step = as_printed(round_down(share * self._largest_step(example), digits))
                if found := self._exact_gain(example, step):
                    return step, *found
        return None

    def _exact_gain(self, example: PartitionedOperator, step: Fraction) -> tuple[tuple[int, ...], Fraction] | None:
        Z = flint_matrix(example.matrix) * to_flint(step)
        R = self._family.step_matrix(np.array(Z.tolist(), dtype=object), example.levels, to_flint)
        loss = np.eye(len(R), dtype=object) - R.T @ R
        rows = zip(Z.tolist(), example.levels, strict=True)
        bounded = np.array([[x / to_flint(self._radii[level]) for x in row] for row, level in rows], dtype=object)
        if negative_direction((np.eye(len(R), dtype=object) - bounded.T @ bounded).tolist()) is not None:
            return None
        worst = np.linalg.eigh(loss.astype(float))[1][:, 0]
        for digits in range(12):
            vector = [round(x) for x in worst / worst[np.abs(worst).argmax()] * 10**digits]
            common = math.gcd(*vector)
            u = np.array([x // common for x in vector], dtype=object)
            if (gain := -from_flint(u @ loss @ u) / (u @ u)) > self._least_gain:
                return tuple(u), gain
        return None
