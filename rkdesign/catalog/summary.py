"""One entry as text, from its stored content alone."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import zip_longest
from typing import Any

from rkdesign.analysis.figures.report import figure_rows
from rkdesign.catalog.columns import Document
from rkdesign.core.decimals import round_to_digits
from rkdesign.core.results import printable, table_text
from rkdesign.numerics.literals import number_text
from rkdesign.scheme.estimator import form_label
from rkdesign.scheme.tableau import Scheme, Tableau

SHOWN_DIGITS = 10
LONGEST_SHOWN = 22
"""A tableau with a coefficient of more characters than this is shown rounded."""


def one_line(text: object) -> str:
    """A user's text, made safe for one cell of a table."""
    return printable(" ".join(str(text).split()))


def spectrum_name(document: Document) -> str:
    """The spectrum of the entry's `cfl`, or "" if it has none."""
    return one_line(document["properties"].get("spectrum") or "")


def gate_checks(document: Document) -> list[dict[str, Any]]:
    """The checks of the acceptance gate that the entry records."""
    checks = (document.get("evidence") or {}).get("checks")
    return [check for check in checks if isinstance(check, dict)] if isinstance(checks, list) else []


def failed_checks(document: Document) -> list[dict[str, Any]]:
    """Those that the scheme failed."""
    return [check for check in gate_checks(document) if check.get("passed") is False]


def entry_rows(document: Document, tableau: Scheme) -> list[tuple[str, str]]:
    """A label and a text for each line of `catalog show`."""
    rows = [(key, one_line(document[key])) for key in ("name", "description", "citation") if document.get(key)]
    rows += _search_rows(document.get("search") or {})
    rows += _tableau_rows(tableau)
    rows += [(label, printable(text)) for label, text in figure_rows(document["properties"])]
    for check in gate_checks(document):
        outcome = "FAILED" if check.get("passed") is False else "passed"
        rows.append(("gate", one_line(f"{outcome}, {check.get('name')}: {check.get('detail')}")))
    return rows


def _search_rows(search: Document) -> Iterator[tuple[str, str]]:
    for key, value in search.items():
        if isinstance(value, dict):
            value = ", ".join(f"{name} = {item}" for name, item in value.items() if item not in (None, [], {}))
        if value not in (None, []):
            yield f"search {one_line(key)}", one_line(value)


def tableau_text(scheme: Scheme) -> str:
    """Each tableau under its name, if it has one."""
    named = zip_longest(scheme.part_names, map(_part_text, scheme.parts))
    return "\n\n".join(f"{name}\n{text}" if name else text for name, text in named)


def _part_text(tableau: Tableau) -> str:
    """The tableau as it is, or in short decimals if its entries are too long to read."""
    if all(len(number_text(x, tableau.rounded)) <= LONGEST_SHOWN for row in (*tableau.A, tableau.b) for x in row):
        return str(tableau)
    return f"{_shortened(tableau)}\n(shown to {SHOWN_DIGITS} digits, and in full by --json)"


def _tableau_rows(tableau: Scheme) -> Iterator[tuple[str, str]]:
    yield "tableau", tableau_text(tableau)
    yield "coefficients", "decimals that approximate the intended method" if tableau.rounded else "exact"
    if label := form_label(tableau):
        yield "low-storage form", label


def _shortened(tableau: Tableau) -> str:
    """The nodes are rounded on their own: the sums of rounded rows would have wrong last digits."""
    labelled = [(_short(tableau.c[i]), row[: tableau.row_length(i)]) for i, row in enumerate(tableau.A)]
    labelled += [(label, weights) for label, weights in (("b", tableau.b), ("b_hat", tableau.b_hat)) if weights]
    cells = [[label, "|", *map(_short, row), *[""] * (tableau.stages - len(row))] for label, row in labelled]
    return table_text(cells, labels=2)


def _short(value: Fraction) -> str:
    return number_text(round_to_digits(value, SHOWN_DIGITS), rounded=True)
