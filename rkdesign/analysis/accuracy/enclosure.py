"""Coefficients to compute with when round-off must decide nothing: rationals if exact, and balls if rounded.

Both kinds compare alike: `x > 0`, `x == 0` and `x != 0` are true only if they hold for every number in the ball.
"""

import math
from fractions import Fraction
from typing import Any

from flint import arb

from rkdesign.analysis.accuracy.stages import Floats
from rkdesign.analysis.accuracy.uncertainty import uncertainty_of
from rkdesign.core.decimals import round_to_digits
from rkdesign.numerics.rationals import flint_rows, from_flint
from rkdesign.scheme.tableau import Tableau

BALL_BITS = 320
"""Working precision for balls. Too few bits would widen them and lose a witness, but never make a false one."""

TRUSTED_UNCERTAINTY = 1e-8
"""An equality beyond the order conditions counts as intended only if the coefficients are at least this accurate."""

SHOWN_DIGITS = 17
"""The most digits shown of a ball: enough for a double."""


def enclosed_rows(tableau: Tableau, errors: Floats | None = None) -> list[list[Any]]:
    """A, with b as one more row. Rounded entries are balls, whose radii are their uncertainty, or `errors`."""
    rows = flint_rows((*tableau.A, tableau.b))
    errors = uncertainty_of(tableau) if errors is None else errors
    if not errors.any():
        return rows
    return [
        [arb(x) + arb(0, radius) for x, radius in zip(row, radii, strict=True)]
        for row, radii in zip(rows, errors.tolist(), strict=True)
    ]


def known_value(number: Any) -> Fraction:
    """A rational as it is, and a finite ball's midpoint to about as many digits as are good.

    >>> known_value(arb("0.123456789 +/- 1e-5"))
    Fraction(247, 2000)
    """
    if not isinstance(number, arb):
        return from_flint(number)
    digits = int(min(number.rel_accuracy_bits(), BALL_BITS) * math.log10(2)) + 1
    return round_to_digits(from_flint(number.mid().fmpq()), min(max(digits, 1), SHOWN_DIGITS))
