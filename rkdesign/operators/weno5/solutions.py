"""The exact solution of Burgers' equation from smooth periodic data, shocks included."""

from collections.abc import Callable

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
