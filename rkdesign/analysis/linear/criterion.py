"""Wang and Spiteri's (2007) criteria for a positive WENO5 CFL number."""

from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from math import factorial

from rkdesign.analysis.linear.rays import leading_beta
from rkdesign.core.results import Result, Verdict
from rkdesign.numerics.rationals import flint_polynomial, from_flint
from rkdesign.scheme.polynomial import Polynomial

SHORT_DENOMINATOR = 10**6
"""A value with a longer denominator is printed as a decimal."""

WITHIN_ROUNDING = "; undecided, as the margin is within the rounding"
"""Follows the theorem's name where the coefficients have too few digits."""


@dataclass(frozen=True)
class Criterion(Result):
    """The theorem for a polynomial's order, its `condition`, the `value` of the left side, and whether it `holds`.

    From order 4 the condition is `sufficient_only`: WENO5's own dissipation outweighs the growth at small steps.
    """

    theorem: str
    condition: str
    value: Fraction
    holds: bool
    sufficient_only: bool
    verdict: Verdict
    """What the theorem alone says of small steps. `weno5_cfl` decides every case."""

    def __str__(self) -> str:
        return self.reason

    @property
    def reason(self) -> str:
        """The condition, its value and its source, in words."""
        value = self.value if self.value.denominator < SHORT_DENOMINATOR else f"{_decimal(self.value):.8g}"
        text = f"{self.condition} {'holds' if self.holds else 'fails'}, with value {value}"
        caveat = "; sufficient only" if self.sufficient_only else "; equality is left open"
        left_open = self.theorem.startswith("Theorem") and not self.theorem.endswith(WITHIN_ROUNDING)
        caveat = caveat if self.verdict is Verdict.UNDECIDED and left_open else ""
        return f"{text} (Wang and Spiteri, {self.theorem}{caveat})"


def weno5_criterion(polynomial: Polynomial) -> Criterion:
    """The criterion that applies to R. Each is the sign of the leading term of |R(iy)|² − 1.

    >>> print(weno5_criterion(load("ssp22").stability_polynomial))
    τ₃ − τ₄ > 1/8 fails, with value 0 (Wang and Spiteri, Theorem 3.9)
    """
    tau = [*polynomial, *[Fraction(0)] * 7]
    order = next(k for k, value in enumerate(tau) if value != Fraction(1, factorial(k))) - 1
    if order < 1:
        return Criterion("Section 3", "consistency, τ₁ = 1,", tau[1], False, False, Verdict.UNDECIDED)
    beta = from_flint(leading_beta(flint_polynomial(polynomial))[1])
    theorem, condition, value, margin = {
        1: ("3.7", "τ₂ > 1/2", tau[2], tau[2] - Fraction(1, 2)),
        2: ("3.9", "τ₃ − τ₄ > 1/8", tau[3] - tau[4], tau[3] - tau[4] - Fraction(1, 8)),
        3: ("3.11", "τ₄ < 1/24", tau[4], Fraction(1, 24) - tau[4]),
        4: ("3.12", "τ₅ − τ₆ < 1/144", tau[5] - tau[6], Fraction(1, 144) - tau[5] + tau[6]),
        5: ("3.13", "τ₆ > 1/720", tau[6], tau[6] - Fraction(1, 720)),
    }.get(order, ("3.14", "(leading coefficient of |R(iy)|² − 1) < 0", beta, -beta))
    verdict = Verdict.STABLE if margin > 0 else Verdict.UNSTABLE if margin < 0 and order < 4 else Verdict.UNDECIDED
    return Criterion(f"Theorem {theorem}", condition, value, margin > 0, order >= 4, verdict)


def _decimal(value: Fraction) -> Decimal:
    return Decimal(value.numerator) / Decimal(value.denominator)
