"""Choosing and ordering entries."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

from rkdesign.catalog.entry import Entry
from rkdesign.catalog.figures import REQUIREMENTS, Figure, figure_named
from rkdesign.core.errors import InputError, known, option_key
from rkdesign.numerics.literals import read_number

Bounds = Iterable[tuple[str, object]]


@dataclass(frozen=True)
class Query:
    """Ranges that figures must lie in, requirements, and the figure to sort by; None sorts by name."""

    ranges: tuple[tuple[Figure, float, float], ...]
    requirements: tuple[str, ...]
    sort: Figure | None

    @property
    def figures(self) -> tuple[Figure, ...]:
        """Those that the user asked about, and so expects to see."""
        return (*(figure for figure, _, _ in self.ranges), *([self.sort] if self.sort else []))

    def without_cfl(self) -> "Query":
        """The filters that need no CFL number on a user's spectrum, and so can come before it is computed."""
        return replace(self, ranges=tuple(item for item in self.ranges if item[0].path != ("cfl",)))

    def admits(self, entry: Entry) -> bool:
        """Whether the entry passes every filter. One that lacks a figure fails any bound on it."""
        values = ((figure.of(entry.document), low, high) for figure, low, high in self.ranges)
        within = all(value is not None and low <= value <= high for value, low, high in values)
        return within and all(REQUIREMENTS[name](entry.document) for name in self.requirements)

    def run(self, entries: Iterable[Entry], *, reverse: bool = False) -> list[Entry]:
        """The admitted entries, best first unless reversed. Those without the figure come last."""
        chosen = list(filter(self.admits, entries))
        if (figure := self.sort) is None:
            return chosen[::-1] if reverse else chosen
        sign = -1 if figure.larger_is_better != reverse else 1

        def rank(entry: Entry) -> float:
            value = figure.of(entry.document)
            return math.inf if value is None else sign * value

        return sorted(chosen, key=rank)


def make_query(at_least: Bounds, at_most: Bounds, require: Iterable[str], sort: str, *, on_spectrum: bool) -> Query:
    """A query from names and numbers as a user gives them."""
    ranges = [(figure_named(key, on_spectrum=on_spectrum), _bound(key, value), math.inf) for key, value in at_least]
    ranges += [(figure_named(key, on_spectrum=on_spectrum), -math.inf, _bound(key, value)) for key, value in at_most]
    names = [require] if isinstance(require, str) else require
    requirements = tuple(known("requirement", name, REQUIREMENTS) for name in names)
    figure = None if option_key(sort) == "name" else figure_named(sort, on_spectrum=on_spectrum)
    return Query(tuple(ranges), requirements, figure)


def _bound(key: str, value: object) -> float:
    try:
        return float(read_number(value).value)
    except (InputError, OverflowError):
        raise InputError(f"the bound on {key} must be a finite number, not {str(value)[:40]!r}") from None
