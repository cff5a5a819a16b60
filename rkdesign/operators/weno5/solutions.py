"""Exact solutions with shocks: Burgers' equation from smooth periodic data, and the Riemann problem of a gas."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from rkdesign.numerics.arrays import Array

_FEET_PER_PERIOD = 2**15
_HALVINGS = 42


def burgers_solution(wave: Callable[[Array], Array], period: float, x: Array, time: float) -> Array:
    """The entropy solution from data `wave` of mean zero.

    The characteristic from y reaches y + t·wave(y). The equal-area rule is the isotonic regression of that map: its
    flat pieces are the shocks. Elsewhere bisection finds the foot of the characteristic to round-off.
    """
    from scipy.optimize import isotonic_regression

    x = np.mod(x, period)
    feet = np.linspace(-period, 2 * period, 3 * _FEET_PER_PERIOD)
    above = np.searchsorted(isotonic_regression(feet + time * wave(feet)).x, x)
    low, high = feet[above - 1], feet[above]
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        short = middle + time * wave(middle) < x
        low, high = np.where(short, middle, low), np.where(short, high, middle)
    return wave(low)


class Gas(NamedTuple):
    """A constant state of an ideal gas."""

    density: float
    velocity: float
    pressure: float

    def mirrored(self) -> "Gas":
        """The same state with x reversed."""
        return self._replace(velocity=-self.velocity)


def riemann_solution(left: Gas, right: Gas, gamma: float, speed: Array) -> Array:
    """Rows of density, velocity and pressure along the rays x/t = `speed`, for states that leave no vacuum."""
    from scipy.optimize import brentq

    def mismatch(pressure: float) -> float:
        return _slowing(left, pressure, gamma) + _slowing(right, pressure, gamma) + right.velocity - left.velocity

    scale = max(left.pressure, right.pressure)
    pressure = brentq(mismatch, 1e-12 * scale, 1e6 * scale, xtol=1e-15 * scale)
    contact = left.velocity - _slowing(left, pressure, gamma)
    from_right = _left_wave(right.mirrored(), pressure, gamma, -speed) * [[1], [-1], [1]]
    return np.where(speed < contact, _left_wave(left, pressure, gamma, speed), from_right)


def _sound_speed(gas: Gas, gamma: float) -> float:
    return float(np.sqrt(gamma * gas.pressure / gas.density))


def _slowing(gas: Gas, pressure: float, gamma: float) -> float:
    """How far the velocity falls across a left-going wave that takes `gas` to `pressure`."""
    if pressure > gas.pressure:
        mass_flux = np.sqrt(gas.density * ((gamma + 1) * pressure + (gamma - 1) * gas.pressure) / 2)
        return float((pressure - gas.pressure) / mass_flux)
    expansion = (pressure / gas.pressure) ** ((gamma - 1) / (2 * gamma))
    return float(2 * _sound_speed(gas, gamma) / (gamma - 1) * (expansion - 1))


def _left_wave(gas: Gas, pressure: float, gamma: float, speed: Array) -> Array:
    """The solution left of the contact, where `gas` reaches `pressure` through a shock or a rarefaction."""
    sound, ratio = _sound_speed(gas, gamma), pressure / gas.pressure
    if ratio > 1:
        shock = gas.velocity - sound * np.sqrt(((gamma + 1) * ratio + gamma - 1) / (2 * gamma))
        compression = ((gamma + 1) * ratio + gamma - 1) / ((gamma - 1) * ratio + gamma + 1)
        behind = Gas(gas.density * compression, gas.velocity - _slowing(gas, pressure, gamma), pressure)
        return np.where(speed < shock, np.array(gas)[:, None], np.array(behind)[:, None])
    fan = (2 + (gamma - 1) * (gas.velocity - speed) / sound) / (gamma + 1)  # the sound speed over that of `gas`
    fan = np.clip(fan, ratio ** ((gamma - 1) / (2 * gamma)), 1)
    thinning = fan ** (2 / (gamma - 1))
    velocity = gas.velocity + 2 * sound * (1 - fan) / (gamma - 1)
    return np.array([gas.density * thinning, velocity, gas.pressure * thinning**gamma])
