"""Numbers inside sentences."""

from decimal import Context, Decimal
from fractions import Fraction

SHORT_FRACTION = 10**9
"""A fraction with a longer numerator or denominator says less to a reader than its first digits."""


def value_text(value: Fraction, digits: int = 6, *, rounded: bool = False) -> str:
    """A short exact fraction as it is, and anything else by its first digits.

    >>> value_text(Fraction(-5, 12)), value_text(Fraction(10**20, 3))
    ('-5/12', '3.33333e+19')
    """
    if not rounded and max(abs(value.numerator), value.denominator) < SHORT_FRACTION:
        return str(value)
    return f"{Context(prec=digits).divide(Decimal(value.numerator), Decimal(value.denominator)):g}"
