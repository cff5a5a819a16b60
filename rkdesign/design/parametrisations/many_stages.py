"""Tableaux with many stages that keep round-off small.

A random tableau with the right R(z) has stage polynomials that are huge on the spectrum. So take as stage polynomials
those that are orthogonal there, scaled to 1 at the origin: on the negative real axis that gives Chebyshev's
recurrence, and on a disc a chain of Euler steps. They fix A₀, and R(z) then fixes b₀. Mixing the stages by a lower
triangular T with T·1 = 1 gives A = TA₀T⁻¹ and bᵀ = b₀ᵀT⁻¹ with the same R(z), and a T near I meets the other order
conditions without spoiling the stages.
"""

from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rkdesign.core.decimals import as_printed
from rkdesign.design.model import Model, Part, Tier, uniform
from rkdesign.design.rounding.coefficients import DIGITS
from rkdesign.numerics.arnoldi import arnoldi
from rkdesign.numerics.rationals import flint_rows, from_flint, to_flint
from rkdesign.scheme.polynomial import Polynomial

MANY_STAGES = 11
"""From here on this form is tried first."""

SHIFTS = (0.0, 0.1, 0.3, 1.0, 3.0)
"""The spectrum is moved left by the best of these, since orthogonal polynomials may vanish at an origin within it."""

MIXING = (0.1, 10.0)
"""Range of the diagonal of T."""

Rows = list[list[Fraction]]


def mixed_stages(model: Model) -> None:
    """Fill the model with the tableaux TA₀T⁻¹, where row i of T mixes stages i, i − 1 and 1."""
    s, points = model.stages, model.points
    assert points is not None
    bases = [rows for shift in SHIFTS if (rows := _orthogonal_stages(points - shift, model.reference)) is not None]
    base = min(bases, key=lambda rows: _amplification(np.array(rows, dtype=float), points))
    K: list[list[Any]] = [[model.constant(x) if x else 0 for x in row] for row in base]
    own = [1, *(model.variable(uniform(0.8, 1.2), Tier.MATRIX, *MIXING) for _ in range(1, s))]
    previous = [0, 0, *(model.variable(uniform(-0.1, 0.1), Tier.MATRIX) for _ in range(2, s)), 0]
    mixed = [[own[i] * x + previous[i] * y for x, y in zip(K[i], K[i - 1], strict=True)] for i in range(s)]
    for row in (*mixed, K[s]):
        total = sum(row)
        for j in reversed(range(1, s)):
            row[j] = (row[j] - (previous[j + 1] * row[j + 1] if j + 1 < s else 0)) / own[j]
        row[0] = total - sum(row[1:])
    model.parts.append(Part(mixed, K[s]))


def _orthogonal_stages(points: NDArray[np.complex128], polynomial: Polynomial) -> Rows | None:
    """The rows of A₀ and then b₀, or None if a polynomial vanishes at the origin."""
    s = len(polynomial) - 1
    H = arnoldi(points, s - 1)[0].shift.T
    at_origin, A = np.ones(s), np.zeros((s, s))
    with np.errstate(all="ignore"):
        for k in range(s - 1):
            shares = -H[k, : k + 1] * at_origin[: k + 1]
            at_origin[k + 1] = shares.sum() / H[k, k + 1]
            A[k + 1] = shares / shares.sum() @ A[: k + 1]
            A[k + 1, k] = at_origin[k] / shares.sum()
    if not np.isfinite(A).all() or np.abs(A).max() > 1e6 or np.abs(A.diagonal(-1)).min() < 1e-12:
        return None
    rows = [[as_printed(round(x, 15)) for x in row] for row in A]
    return [*rows, _weights(rows, polynomial)]


def _weights(rows: Rows, polynomial: Polynomial) -> list[Fraction]:
    """b from bᵀAᵏ⁻¹1 = τ_k, which is triangular. It is solved exactly, and cut to more digits than are ever kept."""
    A, s = flint_rows(rows), len(rows)
    powers = [[to_flint(1)] * s]
    for k in range(1, s):
        powers.append([sum(row[j] * powers[-1][j] for j in range(k - 1, i)) for i, row in enumerate(A)])
    b: list[Any] = [0] * s
    for k in reversed(range(s)):
        b[k] = (to_flint(polynomial[k + 1]) - sum(b[i] * powers[k][i] for i in range(k + 1, s))) / powers[k][k]
    return [from_flint((x * 10 ** (2 * DIGITS)).round()) / 10 ** (2 * DIGITS) for x in b]


def _amplification(K: NDArray[np.float64], z: NDArray[np.complex128]) -> float:
    """The largest stage value times the largest factor by which a stage's error reaches the solution."""
    s = K.shape[1]
    stages, errors = np.zeros((s, len(z)), dtype=complex), np.zeros((s + 1, len(z)), dtype=complex)
    errors[s] = 1
    for i in range(s):
        stages[i] = 1 + z * (K[i] @ stages)
        errors[s - 1 - i] = z * (K[:, s - 1 - i] @ errors)
    return float(np.abs(stages).max() * np.abs(errors[1:]).max())
