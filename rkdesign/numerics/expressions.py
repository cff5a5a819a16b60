"""Arithmetic on a user's text, such as `(5 - sqrt(5))/10`, by recursive descent. Nothing is handed to `eval`."""

import math
import re
from decimal import Context, Decimal
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from rkdesign.core.decimals import to_decimal
from rkdesign.core.errors import InputError
from rkdesign.core.limits import MAX_DIGITS, MAX_EXPONENT, MAX_NESTING, MAX_OPERATIONS

_WORKING = Context(prec=100)
"""Roots are taken to 40 more digits than are kept, which absorbs cancellation."""

_CANCELLED = Fraction(1, 10**90)
"""A sum of roots this much smaller than its terms is zero: what is left is the roots' own rounding."""

_MAX_BITS = math.ceil((MAX_DIGITS + MAX_EXPONENT) * math.log2(10))
_LITERAL = re.compile(r"(\d*)\.?(\d*)(?:[edq]([+-]?\d+))?")
_TOKEN = re.compile(r"(?:\d+\.?\d*|\.\d+)(?:[edq][+-]?\d+)?|[a-z]+|\*\*|//|\S", re.ASCII)
_ROOTS = {"sqrt": 2, "√": 2, "cbrt": 3, "∛": 3}


class Quantity(NamedTuple):
    """The value of an expression. `decimal`: a decimal went into it. `irrational`: a root was approximated."""

    number: Fraction
    decimal: bool = False
    irrational: bool = False


def evaluate(text: str) -> Quantity:
    """The value of lower-case `text`, made of numbers, + - * / ^, brackets, sqrt and cbrt.

    An `InputError` carries the end of a sentence that begins with the text.

    >>> evaluate("(1 + sqrt(9/4))/2^2").number
    Fraction(5, 8)
    """
    tokens = _TOKEN.findall(text)
    if len(tokens) > 2 * MAX_OPERATIONS:
        raise InputError(f"is too long: the limit is {MAX_OPERATIONS} operations")
    parser = _Parser(tokens)
    value = parser.sum()
    if parser.next:
        raise _unexpected(parser.next)
    return value


def calculate(operator: str, left: Quantity, right: Quantity) -> Quantity:
    """`left operator right`, for one of + - * / ^."""
    if operator == "^":
        return _power(left, right)
    if operator == "/" and not right.number:
        raise InputError("divides by zero")
    if operator in "*/":
        return _combined(left.number * (right.number if operator == "*" else 1 / right.number), left, right)
    total = _combined(left.number + (right.number if operator == "+" else -right.number), left, right)
    cancelled = total.irrational and abs(total.number) < _CANCELLED * abs(left.number)
    return total._replace(number=Fraction(0)) if cancelled else total


class _Parser:
    def __init__(self, tokens: list[str]) -> None:
        self._tokens = tokens[::-1]
        self._depth = 0

    @property
    def next(self) -> str:
        return self._tokens[-1] if self._tokens else ""

    def _take(self) -> str:
        return self._tokens.pop() if self._tokens else ""

    def sum(self) -> Quantity:
        left = self._product()
        while self.next in ("+", "-"):
            left = calculate(self._take(), left, self._product())
        return left

    def _product(self) -> Quantity:
        left = self._signed()
        operator = "*"
        while self.next in ("*", "/", "//", "(", *_ROOTS):
            if self.next in ("*", "/", "//"):
                operator = self._take()
            elif operator != "*":
                raise InputError("is ambiguous: put brackets round the whole denominator, or * before the last factor")
            left = calculate(operator[0], left, self._signed())
        return left

    def _signed(self) -> Quantity:
        sign = self._take() if self.next in ("+", "-") else "+"
        value = self._atom()
        if self.next in ("^", "**"):
            self._take()
            self._descend()
            value = _power(value, self._signed())
            self._depth -= 1
        return value if sign == "+" else value._replace(number=-value.number)

    def _atom(self) -> Quantity:
        token = self._take()
        if token not in _ROOTS and token != "(":
            return _literal(token)
        self._descend()
        if token == "(":
            value = self.sum()
            if (closing := self._take()) != ")":
                raise _unexpected(closing)
        else:
            value = _power(self._atom(), Quantity(Fraction(1, _ROOTS[token])))
        self._depth -= 1
        return value

    def _descend(self) -> None:
        self._depth += 1
        if self._depth > MAX_NESTING:
            raise InputError(f"is nested too deeply: the limit is {MAX_NESTING} levels")


def _unexpected(token: str) -> InputError:
    cause = f"{token[:20]!r} is out of place" if token else "it ends too soon"
    return InputError(f"is not a number: {cause}; write a fraction, a decimal or an expression such as (5-sqrt(5))/10")


def _literal(token: str) -> Quantity:
    match = _LITERAL.fullmatch(token) if token.isascii() else None
    if not match or not (digits := match[1] + match[2]):
        raise _unexpected(token)
    if len(digits) > MAX_DIGITS:
        raise InputError(f"has {len(digits)} digits: the limit is {MAX_DIGITS}")
    exponent = match[3] or "0"
    if len(exponent) > 12 or abs(int(exponent)) > MAX_EXPONENT:
        raise InputError(f"has too large an exponent: the limit is ±{MAX_EXPONENT}")
    shift = int(exponent) - len(match[2])
    number = Fraction(int(digits) * 10 ** max(shift, 0), 10 ** max(-shift, 0))
    return Quantity(number, decimal=number.denominator != 1)


def _bits(number: Fraction) -> int:
    return max(number.numerator.bit_length(), number.denominator.bit_length())


def _too_many_digits() -> InputError:
    return InputError(f"is too large to work out: the limit is {MAX_DIGITS} digits and an exponent of ±{MAX_EXPONENT}")


def _combined(number: Fraction, left: Quantity, right: Quantity) -> Quantity:
    irrational = left.irrational or right.irrational
    if irrational:
        number = Fraction(_decimal(number))
    if _bits(number) > _MAX_BITS:
        raise _too_many_digits()
    return Quantity(number, left.decimal or right.decimal, irrational)


def _power(base: Quantity, exponent: Quantity) -> Quantity:
    x, power = base.number, exponent.number
    if abs(power) > _MAX_BITS or (_bits(x) - 1) * abs(power) > _MAX_BITS:
        raise _too_many_digits()
    if not x and power <= 0:
        raise InputError("divides by zero")
    if x < 0 and power.denominator % 2 == 0:
        raise InputError("is not real: it takes a root of a negative number")
    if power.denominator == 1 or not x:
        return _combined(x**power.numerator, base, exponent)
    magnitude, irrational = _root(abs(x), power)
    signed = -magnitude if x < 0 and power.numerator % 2 else magnitude
    return _combined(signed, base._replace(irrational=base.irrational or irrational), exponent)


@lru_cache(maxsize=256)
def _root(x: Fraction, power: Fraction) -> tuple[Fraction, bool]:
    """x to a fractional power, and whether that had to be approximated."""
    degree = power.denominator
    if degree <= _bits(x):
        inverse = _decimal(Fraction(1, degree))
        top, bottom = (round(_WORKING.power(_decimal(Fraction(n)), inverse)) for n in x.as_integer_ratio())
        if Fraction(top, bottom) ** degree == x:
            return Fraction(top, bottom) ** power.numerator, False
    return Fraction(_WORKING.power(_decimal(x), _decimal(power))), x != 1


def _decimal(number: Fraction) -> Decimal:
    return to_decimal(number, _WORKING.prec)
