"""Flags that repeat and take KEY=VALUE."""

from rkdesign.core.errors import InputError


def parse_pairs(items: list[str] | None, flag: str) -> dict[str, str]:
    """The values by key.

    >>> parse_pairs(["ssp=2", "cfl = 1.5"], "--at-least")
    {'ssp': '2', 'cfl': '1.5'}
    """
    pairs: dict[str, str] = {}
    for item in items or []:
        key, _, value = (part.strip() for part in item.partition("="))
        if not key or not value:
            raise InputError(f"{flag} takes KEY=VALUE, not {item[:80]!r}")
        if key in pairs:
            raise InputError(f"{flag} gives {key} twice: keep one")
        pairs[key] = value
    return pairs
