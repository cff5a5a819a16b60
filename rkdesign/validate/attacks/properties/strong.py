"""Linear strong stability: ‖R(τL)ᴺ‖ ≤ 1 for semi-negative L (Sun and Shu 2017, section 2)."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from hypothesis import strategies as st

from rkdesign.analysis.accuracy.order import intended_polynomial
from rkdesign.analysis.linear.rays import leading_beta
from rkdesign.analysis.strong.verdict import strong_verdict
from rkdesign.analysis.strong.witness import norm_at_most, sun_shu_matrix, witness_from
from rkdesign.core.decimals import BOUND_DIGITS, as_printed, round_down, round_up, to_float
from rkdesign.core.results import Verdict
from rkdesign.numerics.rationals import flint_polynomial
from rkdesign.scheme.tableau import Matrix, Tableau
from rkdesign.validate.attacks.engine import Attack
from rkdesign.validate.attacks.properties.growth import LinearGrowth
from rkdesign.validate.attacks.replay import exact_list, figure, matrix_text, step_text
from rkdesign.validate.attacks.report import Counterexample
from rkdesign.validate.strategies.operators import as_matrix, low_rank_operators

SMALL_STEP = Fraction(1, 10**20)
"""The τ‖L‖ that stands for small steps. Exact arithmetic sees the growth there as well as anywhere."""

FLOAT_GROWTH = 1e-11
"""Growth above this is more than a double's round-off, so it proposes a step for the exact test."""

SIZES = range(4, 9)
"""The largest drawn matrix has the size ζ of the energy block, which suffices for small steps, kept in this range."""

_GRID = np.linspace(0, 1, 25)


@dataclass(frozen=True)
class MatrixWitness(Counterexample):
    """`matrix` is τL, with τ = `step` and a norm of at most `norm`. `steps` steps from `vector` gain energy.

    `growth` is the relative gain to three digits. It is a string, as it can be too small for a float.
    """

    matrix: Matrix
    operator: Matrix
    step: Fraction
    norm: float
    steps: int
    vector: tuple[int, ...]
    growth: str


class OperatorExample(NamedTuple):
    """An operator, and the step to try if it comes with one."""

    operator: Matrix
    step: Fraction | None = None


class StrongAttack(Attack[OperatorExample]):
    """Steps with τ‖L‖ up to `radius`, or small ones. With `solve`, `certify`'s witness is tried too."""

    def __init__(self, tableau: Tableau, steps: int, radius: Fraction | None, *, solve: bool = False) -> None:
        self._growth, self._radius, self._solve = LinearGrowth(tableau, steps), radius, solve
        self._intended = intended_polynomial(tableau)
        self._size = min(max(leading_beta(flint_polynomial(self._intended))[0], SIZES[0]), SIZES[-1])
        self._floats = [to_float(x) for x in self._growth.polynomial]
        self._onsets: dict[Matrix, float] = {}
        self._power = "R(τL)" if steps == 1 else f"R(τL)^{steps}"
        reach = "small τ" if radius is None else f"τ‖L‖ ≤ {step_text(radius)}"
        self.claim = f"‖{self._power}‖ ≤ 1 for semi-negative L and {reach}"

    def known(self) -> Iterator[OperatorExample]:
        yield OperatorExample(as_matrix([[0, -1], [1, 0]]))
        yield from (OperatorExample(sun_shu_matrix(size, Fraction(1))) for size in range(1, self._size + 1))

    def solved(self) -> Iterator[OperatorExample]:
        if self._solve or strong_verdict(self._intended, self._growth.steps) is Verdict.UNSTABLE:
            from rkdesign.analysis.strong.bracket import certify_polynomial  # loads the solver

            if witness := certify_polynomial(self._intended, self._growth.steps).witness:
                yield from (OperatorExample(witness.matrix), OperatorExample(witness.matrix, Fraction(1)))

    def searches(self) -> list[st.SearchStrategy[OperatorExample]]:
        operators = st.one_of([low_rank_operators(max_size=self._size, max_rank=rank) for rank in (1, 2)])
        return [operators.map(lambda operator: OperatorExample(operator.matrix))]

    def breaks(self, example: OperatorExample) -> bool:
        return self._breaking_step(example) is not None

    def score(self, example: OperatorExample) -> float | None:
        # ‖R(τL)‖ itself would lead nowhere: it is 1, its largest value short of failure, for every singular L.
        return -self._onset(example.operator) if self._radius and _norm(example.operator) else None

    def witness(self, example: OperatorExample) -> MatrixWitness:
        L = (example := self._smallest(example)).operator
        step = self._breaking_step(example)
        assert step is not None
        step, (vector, growth, norm) = next((x, gain) for x in self._plainer(L, step) if (gain := self._gain(L, x)))
        Z, steps = _scaled(L, step), self._growth.steps
        norm = norm if self._radius is None else min(norm, round_up(self._radius))
        summary = (
            f"L =\n{matrix_text(L)}\n"
            f"has L + Lᵀ ⪯ 0. With τ = {step_text(step)}, so that τ‖L‖ ≤ {norm}, and u = {vector}:\n"
            f"‖{self._power}u‖² exceeds ‖u‖² by the fraction {figure(growth)}."
        )
        if self._gain(L, small := _step_for(L, SMALL_STEP, 1)) and small < step:
            summary += f" There is growth at τ = {step_text(small)} too."
        power = f" ** {steps}" if steps > 1 else ""
        replay = (
            "from sympy import Matrix, S, eye\n"
            f'Z = S("{step}") * Matrix(S("[{", ".join(map(exact_list, L))}]"))\n'
            f'R = S("{exact_list(self._growth.polynomial)}")  # the stability polynomial, from z^0\n'
            f"u = Matrix({list(vector)})\n"
            f"v = sum((R[k] * Z**k for k in range(1, len(R))), eye({len(L)})){power} * u\n"
            f'for M in (Z + Z.T, Z.T * Z - S("{as_printed(norm)}") ** 2 * eye({len(L)})):\n'
            "    assert min(M.charpoly().coeffs()) > 0  # no eigenvalue is positive\n"
            "assert v.dot(v) > u.dot(u)\n"
            "print((v.dot(v) / u.dot(u) - 1).evalf(3))"
        )
        return MatrixWitness(summary, replay, Z, L, step, norm, steps, vector, figure(growth))

    def _breaking_step(self, example: OperatorExample) -> Fraction | None:
        """Try the end of the claimed range, the step that floating point proposes, and a small one."""
        L = example.operator
        if not _norm(L):
            return None
        if example.step is not None:
            return example.step if self._gain(L, example.step) else None
        reaches = [SMALL_STEP]
        if self._radius is not None:
            proposed = [as_printed(self._onset(L))] if self._onset(L) < self._radius else []
            reaches = [self._radius, *proposed, min(SMALL_STEP, self._radius)]
        steps = (_step_for(L, reach, 1 if reach == SMALL_STEP else BOUND_DIGITS) for reach in reaches)
        return next((step for step in steps if self._gain(L, step)), None)

    def _gain(self, L: Matrix, step: Fraction) -> tuple[tuple[int, ...], Fraction, float] | None:
        """An integer vector that gains energy, its gain and a bound on τ‖L‖, if that is in the claimed range."""
        Z = _scaled(L, step)
        found = witness_from(self._growth.polynomial, Z, self._growth.steps)
        if found is None or (self._radius is not None and not norm_at_most(Z, self._radius)):
            return None
        scale = Fraction(
            math.lcm(*(x.denominator for x in found.vector)), math.gcd(*(x.numerator for x in found.vector))
        )
        vector = tuple(int(x * scale) for x in found.vector)
        growth = self._growth.certain_growth(Z, vector)
        return None if growth is None else (vector, growth, found.norm)

    def _onset(self, L: Matrix) -> float:
        """The first τ‖L‖ at which floating point sees growth, up to three times the radius."""
        if L not in self._onsets:
            assert self._radius is not None
            unit, low, high = np.array(L, dtype=float) / _norm(L), 0.0, 3 * float(self._radius)
            for _ in range(3):
                reaches = low + (high - low) * _GRID
                growing = np.flatnonzero(self._float_norms(reaches[1:, None, None] * unit) > 1 + FLOAT_GROWTH)
                if not growing.size:
                    break
                low, high = reaches[growing[0]], reaches[growing[0] + 1]
            self._onsets[L] = float(high)
        return self._onsets[L]

    def _float_norms(self, Z: Any) -> Any:
        value, identity = np.zeros_like(Z), np.eye(Z.shape[-1])
        with np.errstate(all="ignore"):
            for coefficient in reversed(self._floats):
                value = value @ Z + coefficient * identity
            value = np.linalg.matrix_power(value, self._growth.steps)
        return np.linalg.svd(np.where(np.abs(value) < 2, value, 2), compute_uv=False)[:, 0]

    def _smallest(self, example: OperatorExample) -> OperatorExample:
        """Drop rows with their columns, which Hypothesis does only from the end. That keeps L semi-negative."""
        L = example.operator
        for k in range(len(L)) if len(L) > 1 else ():
            smaller = OperatorExample(tuple(row[:k] + row[k + 1 :] for row in L[:k] + L[k + 1 :]), example.step)
            if self.breaks(smaller):
                return self._smallest(smaller)
        return example

    def _plainer(self, L: Matrix, step: Fraction) -> Iterator[Fraction]:
        """Steps that read better than the one found, and then that one."""
        if step * as_printed(_norm(L)) <= 2 * SMALL_STEP:
            yield from (Fraction(1, 10**k) for k in range(1, 20))
        yield from (as_printed(round_down(step, digits)) for digits in range(1, BOUND_DIGITS))
        yield step


def _scaled(L: Matrix, step: Fraction) -> Matrix:
    return tuple(tuple(step * x for x in row) for row in L)


def _norm(L: Matrix) -> float:
    return float(np.linalg.svd(np.array(L, dtype=float), compute_uv=False)[0])


def _step_for(L: Matrix, reach: Fraction, digits: int) -> Fraction:
    """A decimal τ with τ‖L‖ just below `reach`."""
    return as_printed(round_down(reach / Fraction(_norm(L) * (1 + FLOAT_GROWTH)), digits))
