"""The energy identity ‖Ru‖² = Σ βᵢ‖Zⁱu‖² + Σ γᵢⱼ[Zⁱu, Zʲu], where [v, w] = −⟨v, (Z + Zᵀ)w⟩."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from flint import fmpq

from rkdesign.core.errors import InputError, whole
from rkdesign.core.limits import MAX_ENERGY_DEGREE, MAX_STEPS
from rkdesign.core.results import Result, table_text
from rkdesign.numerics.rationals import flint_polynomial, fraction_rows, from_flint
from rkdesign.scheme.polynomial import Polynomial
from rkdesign.scheme.tableau import Matrix


@dataclass(frozen=True)
class EnergyIdentity(Result):
    """β, γ, the first index ζ ≥ 1 with β_ζ ≠ 0, and the energy block, which is the leading ζ×ζ block of γ.

    A constant polynomial has no such index: its ζ is 0 and its block is empty.
    """

    beta: tuple[Fraction, ...]
    gamma: Matrix
    zeta: int
    block: Matrix

    def rows(self) -> list[tuple[str, str]]:
        return [
            ("β", "  ".join(map(str, self.beta))),
            ("γ", table_text([list(map(str, row)) for row in self.gamma])),
            ("ζ", str(self.zeta)),
            ("energy block", table_text([list(map(str, row)) for row in self.block])),
        ]


def summed_by_parts(alpha: Sequence[Sequence[Any]]) -> tuple[list[Any], list[list[Any]]]:
    """β and γ with Σ αᵢⱼ⟨Zⁱu, Zʲu⟩ = Σ βᵢ‖Zⁱu‖² + Σ γᵢⱼ[Zⁱu, Zʲu], for a symmetric α with entries in any ring.

    Only the upper triangle of α is read. This is Gopalakrishnan and Sun's Lemma 3.2.
    On tents its third set of coefficients is δᵢⱼ = −(i + j + 1)γᵢⱼ.

    >>> summed_by_parts([[1, 1], [1, 1]])
    ([1, 1], [[-1]])
    """
    s = len(alpha) - 1
    gamma: list[list[Any]] = [[0] * s for _ in range(s)]
    for i in range(s):
        for j in range(i, s):  # the alternating sum (3.5b), one term further along its antidiagonal
            earlier = gamma[i - 1][j + 1] if i > 0 and j + 1 < s else 0
            gamma[i][j] = gamma[j][i] = -alpha[i][j + 1] - earlier
    return [alpha[i][i] + (2 * gamma[i - 1][i] if 0 < i < s else 0) for i in range(s + 1)], gamma


def energy_identity(polynomial: Polynomial, steps: int = 1) -> EnergyIdentity:
    """The energy identity of `steps` steps, which is that of the polynomial Rᴺ.

    >>> identity = energy_identity(load("rk4").stability_polynomial)
    >>> identity.zeta, identity.beta[3]
    (3, Fraction(-1, 72))
    """
    R = flint_polynomial(polynomial)
    if R.degree() * checked_steps(steps) > MAX_ENERGY_DEGREE:
        raise InputError(
            f"{steps} steps have degree {R.degree() * steps}: "
            f"the energy identity is written out up to degree {MAX_ENERGY_DEGREE}, so ask for fewer steps"
        )
    power = R**steps
    r, scale = power.numer().coeffs(), power.denom() ** 2  # integers, so that no sum needs a gcd
    beta, gamma = summed_by_parts([[0] * i + [x * y for y in r[i:]] for i, x in enumerate(r)])
    zeta = next((i for i in range(1, len(beta)) if beta[i]), 0)
    upper = fraction_rows([fmpq(x, scale) for x in row[i:]] for i, row in enumerate(gamma))
    rows = tuple(tuple(upper[min(i, j)][abs(i - j)] for j in range(len(upper))) for i in range(len(upper)))
    return EnergyIdentity(
        tuple(from_flint(fmpq(x, scale)) for x in beta), rows, zeta, tuple(row[:zeta] for row in rows[:zeta])
    )


def checked_steps(steps: int) -> int:
    """`steps`, if it is a number of steps that can be analysed."""
    return whole(steps, "steps", 1, MAX_STEPS)
