"""The exact solution of the Riemann problem of an ideal gas, with or without a vacuum between the waves."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from rkdesign.numerics.arrays import Array

_LEAST_LOG_PRESSURE = -700.0
"""A pressure whose logarithm is below this would underflow, and is taken for a vacuum."""


class Gas(NamedTuple):
    """A constant state of an ideal gas."""

    density: float
    velocity: float
    pressure: float

    def mirrored(self) -> "Gas":
        """The same state with x reversed."""
        return self._replace(velocity=-self.velocity)

    def sound_speed(self, gamma: float) -> float:
        """c = √(γp/ρ), and 0 in a vacuum."""
        return math.sqrt(gamma * self.pressure / self.density) if self.density else 0.0

    def behind_wave(self, pressure: float, gamma: float) -> "Gas":
        """The state behind the left-going shock or rarefaction that takes this one to `pressure`."""
        ratio = pressure / self.pressure
        if ratio > 1:
            mass_flux = math.sqrt(self.density * ((gamma + 1) * pressure + (gamma - 1) * self.pressure) / 2)
            compression = ((gamma + 1) * ratio + gamma - 1) / ((gamma - 1) * ratio + gamma + 1)
            return Gas(self.density * compression, self.velocity - (pressure - self.pressure) / mass_flux, pressure)
        gain = 2 * self.sound_speed(gamma) / (gamma - 1) * (1 - ratio ** ((gamma - 1) / (2 * gamma)))
        return Gas(self.density * ratio ** (1 / gamma), self.velocity + gain, pressure)


@dataclass(frozen=True)
class RiemannProblem:
    """Two states that meet at x = 0.

    >>> [round(x, 5) for x in RiemannProblem(Gas(1, 0, 1), Gas(0.125, 0, 0.1), 1.4).states[1]]
    [0.42632, 0.92745, 0.30313]
    """

    left: Gas
    right: Gas
    gamma: float

    @cached_property
    def states(self) -> tuple[Gas, Gas, Gas, Gas]:
        """The constant states from left to right. The middle two meet at the contact, or bound a vacuum."""
        from scipy.optimize import brentq

        def gap(log_pressure: float) -> float:
            left, right = self._middle_states(math.exp(log_pressure))
            return right.velocity - left.velocity

        high = math.log(max(self.left.pressure, self.right.pressure))
        while gap(high) < 0:
            high += 2
        vacuum = gap(_LEAST_LOG_PRESSURE) >= 0
        pressure = 0.0 if vacuum else math.exp(brentq(gap, _LEAST_LOG_PRESSURE, high, xtol=1e-15, maxiter=500))
        return self.left, *self._middle_states(pressure), self.right

    @property
    def largest_speed(self) -> float:
        """The largest |v| + c. No wave is faster."""
        return max(abs(gas.velocity) + gas.sound_speed(self.gamma) for gas in self.states)

    @property
    def density_variation(self) -> float:
        """The total variation of the density at any t > 0."""
        return float(np.abs(np.diff([gas.density for gas in self.states])).sum())

    def along(self, rays: Array) -> Array:
        """Rows of density, velocity and pressure along the `rays` x/t. In a vacuum the velocity is x/t."""
        _, left, right, _ = self.states
        from_left = _left_wave(self.left, left, self.gamma, rays)
        from_right = _left_wave(self.right.mirrored(), right.mirrored(), self.gamma, -rays) * [[1], [-1], [1]]
        values = np.where(rays < left.velocity, from_left, from_right)
        values[1] = np.where(values[0] > 0, values[1], rays)
        return values

    def _middle_states(self, pressure: float) -> tuple[Gas, Gas]:
        right = self.right.mirrored().behind_wave(pressure, self.gamma).mirrored()
        return self.left.behind_wave(pressure, self.gamma), right


def _left_wave(ahead: Gas, behind: Gas, gamma: float, rays: Array) -> Array:
    """The solution left of the contact."""
    sound, ratio = ahead.sound_speed(gamma), behind.pressure / ahead.pressure
    if ratio > 1:
        shock = ahead.velocity - sound * math.sqrt(((gamma + 1) * ratio + gamma - 1) / (2 * gamma))
        return np.where(rays < shock, np.array(ahead, dtype=float)[:, None], np.array(behind)[:, None])
    fan = (2 + (gamma - 1) * (ahead.velocity - rays) / sound) / (gamma + 1)  # the sound speed over that ahead
    fan = np.clip(fan, ratio ** ((gamma - 1) / (2 * gamma)), 1)
    thinning = fan ** (2 / (gamma - 1))
    velocity = ahead.velocity + 2 * sound * (1 - fan) / (gamma - 1)
    return np.array([ahead.density * thinning, velocity, ahead.pressure * thinning**gamma])
