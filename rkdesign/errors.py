"""The exceptions and the warning that users see."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input. The message is one line: what is wrong, where, and what to do."""


class NoSchemeFound(Exception):
    """A design request has no answer. `proved` tells a theorem from a search that found nothing."""

    def __init__(self, reason: str, proved: bool = False) -> None:
        super().__init__(reason)
        self.proved = proved


class InputWarning(UserWarning):
    """The input was accepted, but read in a way that the user should know about."""


def unknown(kind: str, name: str, choices: Iterable[str]) -> InputError:
    """The error for a name that is not among `choices`, with a suggestion.

    >>> print(unknown("spectrum", "weno", ["weno5", "upwind"]))
    unknown spectrum 'weno': did you mean 'weno5'?
    """
    names = sorted(choices)
    close = get_close_matches(name.lower(), names, n=1)
    listed = ", ".join(names[:20]) + (", …" if len(names) > 20 else "")
    hint = f"did you mean {close[0]!r}?" if close else f"choose from {listed}"
    return InputError(f"unknown {kind} {name[:80]!r}: {hint}")
