"""A tableau as a LaTeX array, for notebooks and for the LaTeX export."""

import re
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING

from rkdesign.core.decimals import round_to_digits
from rkdesign.numerics.literals import number_text

if TYPE_CHECKING:
    from rkdesign.scheme.tableau import Tableau

Cells = list[list[str]]

MOST_NOTEBOOK_STAGES = 20
"""A notebook is slow to typeset a larger array, and too narrow to show it."""

_NOTEBOOK_DIGITS = 6
_LONGEST_NOTEBOOK_NUMBER = 14


def butcher_cells(tableau: "Tableau", text: Callable[[Fraction], str]) -> tuple[Cells, Cells]:
    """The rows above the rule, with c and A, and those below it, with b and b̂. Structural zeros are blank."""
    above = [
        [text(node), *(text(x) if j < tableau.row_length(i) else "" for j, x in enumerate(row))]
        for i, (node, row) in enumerate(zip(tableau.c, tableau.A, strict=True))
    ]
    return above, [["", *map(text, weights)] for weights in (tableau.b, tableau.b_hat) if weights]


def latex_array(above: Cells, below: Cells) -> str:
    """An array with a rule between the two sets of rows, and one after the first column. `p/q` becomes a fraction."""

    def line(row: list[str]) -> str:
        cells = (re.sub(r"^(-?)(\d+)/(\d+)$", r"\1\\frac{\2}{\3}", cell) for cell in row)
        return f"{' & '.join(cells).rstrip()} \\\\[2pt]\n"

    body = "\\hline\n".join("".join(map(line, rows)) for rows in (above, below))
    return f"\\begin{{array}}{{c|{'c' * (len(below[0]) - 1)}}}\n{body}\\end{{array}}"


def notebook_latex(parts: Sequence["Tableau"]) -> str | None:
    """The tableaux side by side in one display, with long numbers shortened and marked so. None if they are large."""
    if parts[0].stages > MOST_NOTEBOOK_STAGES:
        return None

    def array(tableau: "Tableau") -> str:
        return latex_array(*butcher_cells(tableau, lambda value: _shortened(value, tableau.rounded)))

    return "$$" + "\n\\qquad\n".join(map(array, parts)) + "$$"


def _shortened(value: Fraction, rounded: bool) -> str:
    text = number_text(value, rounded)
    if len(text) <= _LONGEST_NOTEBOOK_NUMBER:
        return text
    return "{\\approx}" + number_text(round_to_digits(value, _NOTEBOOK_DIGITS), rounded=True)
