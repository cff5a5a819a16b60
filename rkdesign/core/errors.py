"""How input is refused: the exceptions and the warning that users see, and the checks that every layer makes."""

from collections.abc import Collection, Iterable
from difflib import get_close_matches
from numbers import Integral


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
