"""Coefficients in and out. Fractions and integers are exact; decimals are approximations."""

import math
import numbers
from decimal import Context, Decimal
from fractions import Fraction
from typing import NamedTuple

from rkdesign.errors import InputError


class Number(NamedTuple):
    """A coefficient as read. `rounded` says that it only approximates the intended value."""

    value: Fraction
    rounded: bool


def read_number(entry: object) -> Number:
    """One coefficient, from a string, an integer, a fraction, a float, a decimal or a sympy number.

    >>> read_number("0.25")
    Number(value=Fraction(1, 4), rounded=True)
    """
    if isinstance(entry, Number):
        return entry
    if isinstance(entry, numbers.Rational) and not isinstance(entry, bool):
        return Number(Fraction(int(entry.numerator), int(entry.denominator)), False)
    text = str(entry).strip()
    try:
        value = Fraction(text)
    except (ValueError, ZeroDivisionError):
        raise InputError(f"{text[:40]!r} is not a finite number") from None
    return Number(value, "/" not in text and value.denominator != 1)


def decimal_places(value: Fraction) -> int | None:
    """How many places `value` has as a terminating decimal, or None if it has no end.

    >>> decimal_places(Fraction(1, 8)), decimal_places(Fraction(1, 3))
    (3, None)
    """
    twos = (value.denominator & -value.denominator).bit_length() - 1
    rest = value.denominator >> twos
    fives = round(math.log(rest, 5))
    return max(twos, fives) if 5**fives == rest else None


def number_text(value: Fraction, rounded: bool = False) -> str:
    """A string that `read_number` reads back unchanged: a fraction, or a decimal if the value is rounded.

    >>> number_text(Fraction(3, 8)), number_text(Fraction(3, 8), rounded=True)
    ('3/8', '0.375')
    """
    places = decimal_places(value) if rounded else None
    if not places:
        return str(value)
    return format(Decimal(f"{value * 10**places}e-{places}"), "f")


def round_to_digits(value: Fraction, digits: int) -> Fraction:
    """The nearest decimal of `digits` significant digits."""
    return Fraction(Context(prec=digits).divide(Decimal(value.numerator), Decimal(value.denominator)))
