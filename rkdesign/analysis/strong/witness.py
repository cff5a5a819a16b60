"""Counterexamples: rational matrices Z = τL, and the exact checks that make them proofs."""

from dataclasses import dataclass
from decimal import Context, Decimal
from fractions import Fraction
from typing import Any

import numpy as np
from flint import fmpz_mat

from rkdesign.core.decimals import as_printed, round_up
from rkdesign.core.results import Result, table_text
from rkdesign.numerics.definite import Rows, is_positive_semidefinite, negative_direction
from rkdesign.numerics.rationals import flint_matrix, flint_polynomial, fraction_rows, to_flint
from rkdesign.scheme.polynomial import Polynomial
from rkdesign.scheme.tableau import Matrix, Vector

_NORM_DIGITS = 6
_LARGEST_PRINTED = 4


@dataclass(frozen=True)
class Witness(Result):
    """A semi-negative `matrix` Z = τL with ‖Z‖ ≤ `norm`, and a `vector` u that the steps lengthen.

    `growth` is ‖R(Z)ᴺu‖²/‖u‖² − 1 to three digits. It is a string, as it can be too small for a float.
    """

    matrix: Matrix
    vector: Vector
    norm: float
    growth: str

    def rows(self) -> list[tuple[str, str]]:
        size = len(self.matrix)
        entries = table_text([list(map(str, row)) for row in self.matrix])
        return [
            ("witness τL", entries if size <= _LARGEST_PRINTED else f"a {size}×{size} rational matrix (see --json)"),
            ("energy growth", f"{self.growth}, checked exactly"),
        ]


def is_semi_negative(matrix: Rows) -> bool:
    """Whether Z + Zᵀ ⪯ 0.

    >>> is_semi_negative([[-1, -2], [0, -1]]), is_semi_negative([[-1, -3], [0, -1]])
    (True, False)
    """
    Z = flint_matrix(matrix)
    return is_positive_semidefinite((-Z - Z.transpose()).tolist())


def norm_at_most(matrix: Rows, bound: Fraction | int) -> bool:
    """Whether the spectral norm of Z is at most `bound`.

    >>> norm_at_most([[3, 4], [-4, 3]], 5), norm_at_most([[3, 4], [-4, 3]], Fraction(499, 100))
    (True, False)
    """
    Z = flint_matrix(matrix)
    slack = to_flint(bound) ** 2 * _identity(Z.nrows()) - Z.transpose() * Z
    return bound >= 0 and is_positive_semidefinite(slack.tolist())


def witness_from(polynomial: Polynomial, matrix: Rows, steps: int = 1) -> Witness | None:
    """The witness that `matrix` is, or None unless it is semi-negative and ‖R(Z)ᴺ‖ > 1."""
    loss, scale = energy_loss(polynomial, matrix, steps)
    direction = negative_direction(loss.tolist())
    if direction is None or not is_semi_negative(matrix):
        return None
    largest, digits = max(map(abs, direction)), 1
    while True:  # the inequality is strict, so a rounding that is fine enough keeps it
        u = fmpz_mat([[(x / largest * 10**digits).round()] for x in direction])
        gain = -(u.transpose() * loss * u)[0, 0]
        if gain > 0:
            break
        digits += 1 + digits // 2
    growth = Context(prec=3).divide(Decimal(int(gain)), Decimal(int(scale * (u.transpose() * u)[0, 0])))
    entries = fraction_rows(matrix)
    vector = tuple(Fraction(int(x), 10**digits) for x in u.entries())
    return Witness(entries, vector, _norm_bound(entries), f"{growth:.2e}")


def sun_shu_matrix(size: int, step: Fraction) -> Matrix:
    """`step` times the matrix with −1 on the diagonal and −2 above it. Sun and Shu's Proposition 1.1 has size 3."""
    return tuple(tuple(-step * ((j >= i) + (j > i)) for j in range(size)) for i in range(size))


def normal_matrix(real: Fraction, imaginary: Fraction) -> Matrix:
    """The smallest real normal matrix with this eigenvalue."""
    return ((real, imaginary), (-imaginary, real)) if imaginary else ((real,),)


def energy_loss(polynomial: Polynomial, matrix: Rows, steps: int) -> tuple[Any, Any]:
    """I − (R(Z)ᴺ)ᵀR(Z)ᴺ, as an integer matrix and its denominator."""
    R = flint_polynomial(polynomial)
    Z, denominator = flint_matrix(matrix).numer_denom()
    identity = _identity(Z.nrows())
    value = 0 * identity
    for k, coefficient in enumerate(reversed(R.numer().coeffs())):
        value = value * Z + coefficient * denominator**k * identity
    value, scale = value**steps, (R.denom() * denominator ** R.degree()) ** (2 * steps)
    return scale * identity - value.transpose() * value, scale


def _norm_bound(matrix: Matrix) -> float:
    """A short decimal that is proved to be at least ‖Z‖."""
    bound = float(f"{np.linalg.norm(np.array(matrix, dtype=float), 2):.{_NORM_DIGITS}g}")
    while not norm_at_most(matrix, as_printed(bound)):
        bound = round_up(max(bound * (1 + 10**-_NORM_DIGITS), 1e-300), _NORM_DIGITS)
    return bound


def _identity(size: int) -> Any:
    return fmpz_mat([[int(i == j) for j in range(size)] for i in range(size)])
