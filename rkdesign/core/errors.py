"""How input is refused: the exceptions and the warning that users see, and the checks that every layer makes."""

import math
import re
from collections.abc import Collection, Iterable
from contextlib import suppress
from difflib import get_close_matches
from numbers import Integral, Real
from typing import Any


class InputError(ValueError):
    """Bad input. The message is one line: what is wrong, where, and what to do."""


class NotApplicable(InputError):
    """The theory or the command does not apply to this kind of scheme."""


class NoSchemeFound(Exception):
    """A design request has no answer. `proved` tells a theorem from a search that found nothing."""

    def __init__(self, reason: str, proved: bool = False) -> None:
        super().__init__(reason)
        self.proved = proved


class NewtonFailure(ArithmeticError):
    """The stage equations of an implicit step were not solved. A run reports the message as its reason."""


class InputWarning(UserWarning):
    """The input was accepted, but read in a way that the user should know about."""


def unknown(kind: str, name: str, choices: Iterable[str]) -> InputError:
    """The error for a name that is not among `choices`, with a suggestion.

    >>> print(unknown("spectrum", "weno", ["weno5", "upwind"]))
    unknown spectrum 'weno': did you mean 'weno5'?
    """
    names = sorted(map(str, choices))
    close = get_close_matches(name.lower(), names, n=1)
    listed = ", ".join(names[:20]) + (", …" if len(names) > 20 else "")
    hint = f"did you mean {close[0]!r}?" if close else f"choose from {listed}"
    return InputError(f"unknown {kind} {name[:80]!r}: {hint}")


def option_key(text: object) -> str:
    """A word that a user typed, in the form that tables of names use: lower case, with hyphens."""
    return str(text).strip().lower().replace("_", "-")


def known(kind: str, name: object, choices: Collection[str]) -> str:
    """The one of `choices` that `name` spells.

    >>> known("figure", "Strong_Radius", ["cfl", "strong-radius"])
    'strong-radius'
    """
    if (key := option_key(name)) not in choices:
        raise unknown(kind, str(name), choices)
    return key


def whole(value: object, name: str, least: int, most: int | None = None) -> int:
    """`value`, if it is an integer in the range.

    >>> whole(0, "rank", 1)
    Traceback (most recent call last):
    rkdesign.core.errors.InputError: rank is 0: give a whole number of at least 1
    """
    if isinstance(value, Integral) and not isinstance(value, bool):
        number = int(value)
        if number >= least and (most is None or number <= most):
            return number
    wanted = f"of at least {least}" if most is None else f"from {least} to {most}"
    raise InputError(f"{name} is {value!r:.40}: give a whole number {wanted}")


def whole_number(key: str, value: object) -> int:
    """`value`, which may be text, as the integer that the option `key` needs."""
    if isinstance(value, Integral | str) and not isinstance(value, bool):
        try:
            return int(value)
        except ValueError:
            pass
    raise InputError(f"{key} is {str(value)[:40]!r}: give a whole number")


def finite_number(key: str, value: object) -> float:
    """`value`, which may be text, as the float that the option `key` needs."""
    if isinstance(value, Real | str) and not isinstance(value, bool):
        try:
            if math.isfinite(number := float(value)):
                return number
        except (ValueError, OverflowError):
            pass
    raise InputError(f"{key} is {str(value)[:40]!r}: give a finite number")


def positive_number(key: str, value: Any, what: str = "number") -> float:
    """`value`, which may be text, as a float above 0. `what` says what it stands for."""
    with suppress(TypeError, ValueError, OverflowError):
        if not isinstance(value, bool) and 0 < float(value) < math.inf:
            return float(value)
    raise InputError(f"{key} is {str(value)[:40]}: give a finite, positive {what}")


def whole_numbers(key: str, value: object) -> list[int]:
    """A number, a list, or text with ranges. Each number is kept once, where it first stands.

    >>> whole_numbers("stages", "8, 3..5, 4")
    [8, 3, 4, 5]
    """
    parts = list(value) if isinstance(value, Iterable) and not isinstance(value, str) else str(value).split(",")
    numbers: list[int] = []
    for part in parts or [value]:
        match = re.fullmatch(r"\s*(\d{1,3})\s*(?:(?:\.\.|-|–|:)\s*(\d{1,3})\s*)?", str(part))
        if match is None or int(match[2] or match[1]) < int(match[1]):
            raise InputError(f'{key} cannot be {str(part)[:40]!r}: give a number, a list, or a range such as "3..6"')
        numbers += range(int(match[1]), int(match[2] or match[1]) + 1)
    return list(dict.fromkeys(numbers))


def check_range(name: str, value: float, least: float, most: float) -> None:
    """Refuse an option outside [`least`, `most`], or NaN."""
    if not least <= value <= most:
        raise InputError(f"{name} is {value}: give a value from {least:.9g} to {most:.9g}")
