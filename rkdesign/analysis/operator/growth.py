"""How fast a scheme can grow on a semi-bounded operator: Sun and Shu's Theorem 2.2, with its constant."""

from dataclasses import dataclass
from fractions import Fraction

from flint import fmpq_poly

from rkdesign.core.decimals import as_printed, round_down, round_up
from rkdesign.core.results import Result, bound_text
from rkdesign.numerics.rationals import flint_polynomial, from_flint, to_flint
from rkdesign.scheme.polynomial import Polynomial


@dataclass(frozen=True)
class GrowthBound(Result):
    """Proved: with steps up to `step`, ‖u(t)‖ ≤ exp(`rate`·t)‖u(0)‖ after every `steps` equal steps."""

    step: float
    steps: int
    rate: float

    def __str__(self) -> str:
        every = "" if self.steps == 1 else f", after every {self.steps} steps"
        return f"‖u(t)‖ ≤ exp({round_up(self.rate, 6):.6g} t)‖u(0)‖ for τ ≤ {bound_text(self.step)}{every}"


def growth_bound(polynomial: Polynomial, steps: int, radius: float, norm: float, mu: float) -> GrowthBound:
    """The bound for ‖L‖ ≤ `norm` and L + Lᴴ ⪯ 2·`mu`, where P = Rᴺ has the strong radius c = `radius`.

    With s = τμ, Z = τL − s is semi-negative and ‖Z‖ ≤ c, so ‖P(Z)‖ ≤ 1. Write P(Z + s) = P(s)P(Z) + D(s, Z), in
    which D has no terms below the order of accuracy, and bound P(s) and D term by term. That gives 1 + g(τ) with
    g(τ)/τ increasing, so the rate g(τ)/(Nτ) holds for smaller steps too.

    >>> from rkdesign.scheme.polynomial import taylor_polynomial
    >>> print(growth_bound(taylor_polynomial(3), 1, radius=1.0, norm=99.0, mu=1.0))
    ‖u(t)‖ ≤ exp(1.17505 t)‖u(0)‖ for τ ≤ 0.01
    """
    step = round_down(as_printed(radius) / (as_printed(norm) + as_printed(mu)))
    power = flint_polynomial(polynomial) ** steps
    c, s = to_flint(as_printed(radius)), to_flint(as_printed(step) * as_printed(mu))
    factored = plain = to_flint(0)
    taylor = power
    for j in range(1, power.degree() + 1):
        taylor = taylor.derivative() / j
        factored += (abs(power[j]) + _majorant(taylor - power[j] * power)(c)) * s**j
        plain += _majorant(taylor)(c) * s**j
    gain: Fraction = from_flint(min(factored, plain))
    return GrowthBound(step, steps, round_up(gain / (steps * as_printed(step))))


def _majorant(polynomial: fmpq_poly) -> fmpq_poly:
    return fmpq_poly([abs(value) for value in polynomial.coeffs()])
