"""Energy growth of a linear problem, for the intended stability polynomial."""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property

from rkdesign.analysis.accuracy.order import coefficient_uncertainty, intended_polynomial, order_of
from rkdesign.analysis.accuracy.uncertainty import uncertainty_of
from rkdesign.numerics.rationals import flint_matrix, flint_polynomial, from_flint, to_flint
from rkdesign.scheme.polynomial import Polynomial
from rkdesign.scheme.tableau import Matrix, Tableau

DOUBT_MARGIN = 2
"""A coefficient's uncertainty is a first-order bound, and the intended polynomial may have moved by as much again."""


class LinearGrowth:
    """`steps` steps of a scheme on u′ = Lu. If it is rounded, each τ_k beyond the Taylor terms has a radius."""

    def __init__(self, tableau: Tableau, steps: int = 1) -> None:
        self.steps = steps
        tau = list(intended_polynomial(tableau))
        self._radii = [Fraction(0)] * len(tau)
        if uncertainty_of(tableau).any():
            tau += [Fraction(0)] * (tableau.stages + 1 - len(tau))
            taylor = next((k for k, x in enumerate(tau) if x * math.factorial(k) != 1), len(tau))
            self._radii = [Fraction(0)] * len(tau)
            for k in range(max(taylor, order_of(tableau) + 1), len(tau)):
                tau[k], self._radii[k] = _shortened(tau[k], DOUBT_MARGIN * coefficient_uncertainty(tableau, k))
        self.polynomial: Polynomial = tuple(tau)

    @cached_property
    def _spread(self) -> list[Fraction]:
        """A radius for each coefficient of Rᴺ."""
        size = flint_polynomial([abs(x) for x in self.polynomial])
        spread = (size + flint_polynomial(self._radii)) ** self.steps - size**self.steps
        return [from_flint(x) for x in spread.coeffs()]

    def certain_growth(self, matrix: Matrix, vector: Sequence[Fraction | int]) -> Fraction | None:
        """‖R(Z)ᴺu‖²/‖u‖² − 1, if it is positive for every polynomial within the radii.

        The energy is convex in the coefficients of Rᴺ, so it is above its tangent plane.
        """
        Z = flint_matrix(matrix)
        start = end = flint_matrix([x] for x in vector)
        for _ in range(self.steps):
            value = 0 * end
            for coefficient in reversed(self.polynomial):
                value = Z * value + to_flint(coefficient) * end
            end = value
        energy = (start.transpose() * start)[0, 0]
        gain = (end.transpose() * end)[0, 0] - energy
        if gain <= 0:
            return None
        margin, power = 0, start
        for radius in self._spread:
            margin += 2 * to_flint(radius) * abs((end.transpose() * power)[0, 0])
            power = Z * power
        return from_flint(gain / energy) if gain > margin else None


def _shortened(value: Fraction, uncertainty: float) -> tuple[Fraction, Fraction]:
    """`value` without the digits that mean nothing, and a radius that allows for dropping them."""
    if not uncertainty:
        return value, Fraction(0)
    if not math.isfinite(uncertainty):
        return value, 1 + abs(value)
    unit = Fraction(10) ** (math.floor(math.log10(uncertainty)) - 1)
    return round(value / unit) * unit, (math.ceil(Fraction(uncertainty) / unit) + 1) * unit
