"""Low-storage forms: Williamson's 2N and Ketcheson's 3S*."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, ClassVar

Butcher = tuple[list[list[Any]], list[Any]]


@dataclass(frozen=True)
class Williamson:
    """Williamson (1980). For i = 1, …, s, with A₁ = 0:

    du ← Aᵢ du + Δt f(t + cᵢΔt, u)
    u  ← u + Bᵢ du
    """

    form: ClassVar[str] = "2n"
    A: tuple[Fraction, ...]
    B: tuple[Fraction, ...]

    def butcher(self) -> Butcher:
        """The square matrix A and the weights b of the same scheme."""
        return williamson_butcher(self.A, self.B)


@dataclass(frozen=True)
class ThreeSStar:
    """Ketcheson (2010), the 3S* form. With S₁ = S₃ = uₙ and S₂ = 0, for i = 1, …, s:

        S₂ ← S₂ + δᵢ S₁
        S₁ ← γ₁ᵢ S₁ + γ₂ᵢ S₂ + γ₃ᵢ S₃ + βᵢ Δt f(t + cᵢΔt, S₁)

    and uₙ₊₁ = S₁. Each tuple has s entries. Consistency needs γ₁ᵢ + γ₂ᵢ (δ₁ + … + δᵢ) + γ₃ᵢ = 1.
    """

    form: ClassVar[str] = "3s*"
    gamma1: tuple[Fraction, ...]
    gamma2: tuple[Fraction, ...]
    gamma3: tuple[Fraction, ...]
    beta: tuple[Fraction, ...]
    delta: tuple[Fraction, ...]

    def butcher(self) -> Butcher:
        """The square matrix A and the weights b of the same scheme."""
        return three_s_star_butcher(self.gamma1, self.gamma2, self.beta, self.delta)


LowStorage = Williamson | ThreeSStar


def williamson_butcher(A: Sequence[Any], B: Sequence[Any]) -> Butcher:
    """Run the 2N recurrence on the coefficients of the slopes. Entries may be in any ring."""
    u: list[Any] = [0] * len(B)
    du = list(u)
    rows = []
    for i, (a, b) in enumerate(zip(A, B, strict=True)):
        rows.append(u)
        du = [1 if j == i else a * x for j, x in enumerate(du)]
        u = [x + b * dx for x, dx in zip(u, du, strict=True)]
    return rows, u


def three_s_star_butcher(
    gamma1: Sequence[Any], gamma2: Sequence[Any], beta: Sequence[Any], delta: Sequence[Any]
) -> Butcher:
    """Run the 3S* recurrence on the coefficients of the slopes; S₃ holds none. Entries may be in any ring."""
    s1: list[Any] = [0] * len(beta)
    s2 = list(s1)
    rows = []
    for i in range(len(beta)):
        rows.append(s1)
        s2 = [y + delta[i] * x for x, y in zip(s1, s2, strict=True)]
        s1 = [beta[i] if j == i else gamma1[i] * s1[j] + gamma2[i] * s2[j] for j in range(len(beta))]
    return rows, s1


def williamson_form(A: Sequence[Sequence[Fraction]], b: Sequence[Fraction]) -> Williamson | None:
    """The 2N form that computes exactly this square A and b, if there is one in which no Bᵢ is zero.

    >>> half = Fraction(1, 2)
    >>> [str(a) for a in williamson_form([[0, 0], [1, 0]], [half, half]).A]
    ['0', '-1']
    """
    rows = [list(row) for row in (*A, b)]
    B = tuple(Fraction(rows[i + 1][i]) for i in range(len(b)))
    if not all(B):
        return None
    form = Williamson((Fraction(0), *((rows[i + 1][i - 1] - B[i - 1]) / B[i] for i in range(1, len(b)))), B)
    # Stage i adds Bᵢ du to u, so the differences of the rows must obey du's recurrence.
    du = [[(y - x) / B[i] for x, y in zip(rows[i][:i], rows[i + 1], strict=False)] + [1] for i in range(len(b))]
    return form if all(du[i][j] == form.A[i] * du[i - 1][j] for i in range(len(b)) for j in range(i)) else None
