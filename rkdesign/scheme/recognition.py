"""Finds the low-storage form of a scheme that is given only by its Butcher tableau."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import accumulate

from rkdesign.scheme.agreement import largest_gap
from rkdesign.scheme.low_storage import LowStorage, ThreeR, ThreeSStar, ThreeTerm, TwoR, Williamson
from rkdesign.scheme.tableau import Scheme, Tableau

Rows = Sequence[Sequence[Fraction]]
"""The rows of A, and then b."""

_LARGEST_WEIGHT = 1000
"""A 3S* form with a larger γ or δ cancels in its registers, and is less accurate than the tableau."""

_ZERO, _ONE = Fraction(0), Fraction(1)


def find_form(scheme: Scheme) -> LowStorage | None:
    """The first of 2N, 2R, 3R, 3S* and the three-term form that gives A and b exactly, if there is one.

    A form is tried only from the number of stages on at which it saves storage and not every scheme has it.

    >>> find_form(Tableau([["8/15"], ["1/4", "5/12"]], ["1/4", 0, "3/4"])).form
    '2r'
    """
    if (tableau := scheme.as_explicit) is None:
        return None
    guesses = ((2, _williamson), (3, _two_r), (4, _three_r), (5, _three_s_star), (6, _three_term))
    for fewest_stages, guess in guesses:
        try:
            form = guess((*tableau.A, tableau.b)) if tableau.stages >= fewest_stages else None
        except ZeroDivisionError:  # the entries that would fix the form's coefficients are 0
            continue
        if form is not None and not largest_gap(tableau, Tableau.from_low_storage(form)).size:
            return form
    return None


def _subdiagonal(rows: Rows, depth: int) -> tuple[Fraction, ...]:
    stages = len(rows) - 1
    return tuple(rows[j + depth][j] if j + depth < stages else _ZERO for j in range(stages))


def _williamson(rows: Rows) -> Williamson:
    B = tuple(rows[i + 1][i] for i in range(len(rows) - 1))
    return Williamson((_ZERO, *((rows[i + 1][i - 1] - B[i - 1]) / B[i] for i in range(1, len(B)))), B)


def _two_r(rows: Rows) -> TwoR:
    return TwoR(_subdiagonal(rows, 1), tuple(rows[-1]))


def _three_r(rows: Rows) -> ThreeR:
    return ThreeR(_subdiagonal(rows, 1), _subdiagonal(rows, 2), tuple(rows[-1]))


def _three_s_star(rows: Rows) -> ThreeSStar | None:
    """Row i + 1 is βᵢeᵢ + pᵢ·(row i) + γ₂ᵢ Σ δⱼ·(row j) over j < i, with pᵢ = γ₁ᵢ + γ₂ᵢδᵢ.

    Its last three entries give βᵢ, pᵢ and the product γ₂ᵢδᵢ₋₁, and the entry before them gives γ₂ᵢ. The scale of δ is
    free, and so is what multiplies uₙ alone: δ₁ = δ₂ = 1 and δₛ = 0 fix both.
    """
    stages = len(rows) - 1
    beta = [rows[i + 1][i] for i in range(stages)]
    p = [_ZERO, *(rows[i + 1][i - 1] / beta[i - 1] for i in range(1, stages))]
    gamma2, delta = [_ONE, _ZERO], [_ONE, _ONE]
    for i in range(2, stages):
        rest = [x - p[i] * y for x, y in zip(rows[i + 1], rows[i], strict=True)]
        product = rest[i - 2] / beta[i - 2]
        gamma2.append(product if i == 2 else (rest[i - 3] - product * rows[i - 1][i - 3]) / (delta[-1] * beta[i - 3]))
        if i > 2:
            delta.append(product / gamma2[i] if product else _ZERO)
        if max(abs(gamma2[i]), abs(delta[-1]), abs(p[i])) > _LARGEST_WEIGHT:
            return None
    delta.append(_ZERO)
    gamma1 = [_ZERO, *(p[i] - gamma2[i] * delta[i] for i in range(1, stages))]
    gamma3 = [1 - x - y * total for x, y, total in zip(gamma1, gamma2, accumulate(delta), strict=True)]
    return ThreeSStar(*map(tuple, (gamma1, gamma2, gamma3, beta, delta)))


def _three_term(rows: Rows) -> ThreeTerm:
    """Row j is μⱼ·(row j − 1) + νⱼ·(row j − 2) + μ̃ⱼeⱼ + γ̃ⱼe₁. Its last three entries and its first give those."""
    stages = [(_ZERO, _ZERO, rows[1][0], _ZERO)]
    for j in range(2, len(rows)):
        row, last, before = rows[j], rows[j - 1], rows[j - 2]
        mu = row[j - 2] / last[j - 2] if j > 2 else _ZERO
        nu = (row[j - 3] - mu * last[j - 3]) / before[j - 3] if j > 3 else _ZERO
        stages.append((mu, nu, row[j - 1], row[0] - mu * last[0] - nu * before[0]))
    return ThreeTerm(*zip(*stages, strict=True))
