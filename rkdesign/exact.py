"""Rationals: to and from FLINT's, and to floats that err on a chosen side."""

from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from fractions import Fraction
from typing import Any

BOUND_DIGITS = 10
"""Significant digits of a reported bound: more than any paper prints, and few enough to survive a double."""


def to_flint(value: Fraction | int) -> Any:
    """The same number as a `flint.fmpq`."""
    from flint import fmpq

    return fmpq(value.numerator, value.denominator)


def from_flint(value: Any) -> Fraction:
    """The same number as a `Fraction`, from a `flint.fmpq` or `flint.fmpz`."""
    return Fraction(int(value.numerator), int(value.denominator))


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
    context = Context(prec=digits, rounding=rounding)
    if isinstance(value, float):
        return float(context.create_decimal(repr(float(value))))
    return float(context.divide(Decimal(value.numerator), Decimal(value.denominator)))
