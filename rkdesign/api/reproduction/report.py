"""What reproducing a paper yields: tables of printed beside computed values, and the figures that were drawn."""

import textwrap
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

from rkdesign.api.inputs import load
from rkdesign.core.results import Result, table_text
from rkdesign.scheme.tableau import Tableau

_WIDTH = 110


@dataclass(frozen=True)
class Comparison:
    """One value or finding, as the paper prints it and as computed here. `note` says why they differ, if they do."""

    label: str
    printed: str
    computed: float | Fraction | str
    agrees: bool
    note: str = ""


@dataclass(frozen=True)
class Table:
    """The comparisons for one table, figure or statement of the paper."""

    title: str
    comparisons: tuple[Comparison, ...]

    def __str__(self) -> str:
        rows = [("", "printed", "computed", "")]
        rows += [(c.label, c.printed, _text(c.computed), "" if c.agrees else "differs") for c in self.comparisons]
        notes = [_paragraph(f"{c.label}: {c.note}") for c in self.comparisons if c.note]
        return "\n".join([self.title, textwrap.indent("\n".join([table_text(rows), *notes]), "  ")])


@dataclass(frozen=True)
class Picture:
    """A figure that was drawn."""

    title: str
    path: Path


@dataclass(frozen=True)
class Reproduction(Result):
    """A paper's tables and figures. `notes` say where the paper misleads."""

    paper: str
    citation: str
    tables: tuple[Table, ...]
    figures: tuple[Picture, ...] = ()
    notes: tuple[str, ...] = ()

    def __str__(self) -> str:
        figures = table_text([(str(figure.path), figure.title) for figure in self.figures]) if self.figures else ""
        parts = [_paragraph(self.citation), *map(str, self.tables), "\n".join(map(_paragraph, self.notes)), figures]
        return "\n\n".join(part for part in parts if part)


def compare(label: str, printed: str, computed: float | Fraction, *, note: str = "") -> Comparison:
    """A printed number beside a computed one. A fraction must be equal, a decimal within a unit of its last digit.

    >>> compare("CFL number", "1.43", 1.43498).agrees, compare("g(1)", "1/12", Fraction(1, 13)).agrees
    (True, False)
    """
    if "/" in printed or (isinstance(computed, Fraction) and Fraction(printed).denominator == 1):
        return Comparison(label, printed, computed, Fraction(printed) == computed, note)
    last_digit = 10.0 ** int(Decimal(printed).as_tuple().exponent)
    return Comparison(label, printed, computed, bool(abs(float(printed) - computed) < last_digit), note)


def _text(value: float | Fraction | str) -> str:
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def _paragraph(text: str) -> str:
    return textwrap.fill(text, _WIDTH, subsequent_indent="  ")


def published(name: str) -> Tableau:
    """The catalog's tableau of this name."""
    return load(name).require_tableau("the paper")
