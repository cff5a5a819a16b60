"""Rationals as decimals, and as floats that err on a chosen side."""

import math
from decimal import MAX_EMAX, MIN_EMIN, ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal
from fractions import Fraction
from typing import Any

BOUND_DIGITS = 10
"""Significant digits of a reported bound: more than any paper prints, and few enough to survive a double."""


def to_float(value: Any) -> float:
    """The nearest float, which is infinite if `value` is out of range."""
    try:
        return float(value)
    except OverflowError:
        return math.inf if value > 0 else -math.inf


def to_decimal(value: Fraction | int, digits: int, rounding: str = ROUND_HALF_EVEN) -> Decimal:
    """`value` to `digits` significant digits, however far it is outside the range of a float.

    >>> to_decimal(Fraction(2, 3 * 10**400), 3)
    Decimal('6.67E-401')
    """
    context = Context(prec=digits, rounding=rounding, Emin=MIN_EMIN, Emax=MAX_EMAX)
    return context.divide(Decimal(value.numerator), Decimal(value.denominator))


def round_to_digits(value: Fraction, digits: int) -> Fraction:
    """The nearest decimal of `digits` significant digits."""
    return Fraction(to_decimal(value, digits))


def round_down(value: Fraction | int | float, digits: int = BOUND_DIGITS) -> float:
    """The float that prints as the largest decimal of `digits` significant digits not above `value`.

    >>> round_down(Fraction(2, 3), digits=4)
    0.6666
    """
    return _directed(value, digits, ROUND_FLOOR)


def round_up(value: Fraction | int | float, digits: int = BOUND_DIGITS) -> float:
    """The float that prints as the smallest decimal of `digits` significant digits not below `value`.

    >>> round_up(Fraction(1, 3), digits=4)
    0.3334
    """
    return _directed(value, digits, ROUND_CEILING)


def as_printed(value: float) -> Fraction:
    """The decimal that `value` prints as, which is what a rounded bound stands for.

    >>> as_printed(0.1)
    Fraction(1, 10)
    """
    return Fraction(repr(float(value)))


def _directed(value: Fraction | int | float, digits: int, rounding: str) -> float:
    if isinstance(value, float):
        return float(Context(prec=digits, rounding=rounding).create_decimal(repr(float(value))))
    return float(to_decimal(value, digits, rounding))
