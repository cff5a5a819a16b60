"""A LaTeX fragment that needs no package, and fits the text width of the article class.

A table is set in smaller type if that makes it fit. Otherwise its entries are listed, in as many columns as fit.
The arrays then follow where LaTeX skips them, so that the file still reads back. Widths are in ems of Computer Modern.
"""

import re
from fractions import Fraction
from typing import NamedTuple

from rkdesign.core.decimals import round_to_digits
from rkdesign.core.wording import counted
from rkdesign.formats.exporters.code_text import DIGITS
from rkdesign.formats.exporters.latex_text import latex_text
from rkdesign.formats.exporters.source import Source
from rkdesign.numerics.literals import decimal_places, number_text
from rkdesign.scheme.family import Family
from rkdesign.scheme.low_storage import ThreeR, ThreeTerm, TwoR
from rkdesign.scheme.tableau import Tableau
from rkdesign.scheme.typeset import Cells, latex_array

_LINE = 32.5
"""The text width of the article class at 12 points, where it is the fewest ems."""

_MOST_ROWS = 26
"""An array cannot break across pages."""

_SIZES = (("", 1.0, 0.5), ("\\small", 0.925, 0.3), ("\\footnotesize", 0.85, 0.2))
"""A command, the width of its digits against normal ones, and the space on each side of a column."""

_DIGIT, _SMALL_DIGIT, _POINT, _MINUS, _FRACTION_MARGINS = 0.5, 0.41, 0.28, 0.78, 0.24
_LABEL = 4.8
"""Room in a list for `a₁₀,₁₁ =` and for the gap to the next column."""

_SYMBOLS = {"A": "A_{%s}", "B": "B_{%s}", "beta": r"\beta_{%s}", "delta": r"\delta_{%s}"}
_SYMBOLS |= {f"gamma{k}": rf"\gamma_{{{k},%s}}" for k in (1, 2, 3)}
_SYMBOLS |= {
    "mu": r"\mu_{%s}",
    "nu": r"\nu_{%s}",
    "mu_tilde": r"\tilde{\mu}_{%s}",
    "gamma_tilde": r"\tilde{\gamma}_{%s}",
}


class _Table(NamedTuple):
    """The cells above and below the rule, and the same numbers under their names. Numbers are plain text."""

    title: str
    above: Cells
    below: Cells
    named: list[list[tuple[str, str]]]


def render(source: Source) -> str:
    """A caption, the tableau of each part, and the low-storage coefficients if there are any."""
    scheme, facts = source.scheme, source.facts()
    titles = [f"{name.capitalize()}{' part' if scheme.splits_terms else ''}:" for name in scheme.part_names] or [""]
    if isinstance(scheme, Family):
        facts.append(f"The members serve cells {', '.join(map(str, scheme.ratios))} times smaller than the coarsest.")
    tables = [_butcher(part, title, source.digits) for part, title in zip(scheme.parts, titles, strict=True)]
    if isinstance(scheme.low_storage, TwoR | ThreeR):
        facts.append(f"It is in {scheme.low_storage.title}.")  # whose coefficients are entries of the tableau
    elif scheme.low_storage:
        tables.append(_low_storage(scheme.nonstiff_part, source.digits))
    if source.digits:
        facts.append(f"Numbers are shown to {counted(source.digits, 'significant digit')}.")
    arrays = [_fitted_array(table) for table in tables]
    if not all(arrays):
        facts.append("Coefficients that are not listed are 0.")
    text = "".join(f"{latex_text(fact.removesuffix('.'))}.\n" for fact in facts) + "{\\raggedright\\par}\n"
    for table, body in zip(tables, arrays if all(arrays) else map(_list, tables), strict=True):
        if table.title:
            text += f"\\noindent {table.title}\\nopagebreak\n"
        text += body
    if all(arrays):
        return text
    unfitted = "".join(f"{table.title}\n".lstrip() + _array(table) for table in tables)
    return f"{text}\\iffalse % The same numbers as arrays, for a wider page. rkdesign reads these.\n{unfitted}\\fi\n"


def _butcher(tableau: Tableau, title: str, digits: int | None) -> _Table:
    above, below = tableau.cells(lambda value: _number(value, tableau.rounded, digits))
    entries = [(f"a_{{{i},{j}}}", x) for i, row in enumerate(above, 1) for j, x in enumerate(row[1:], 1)]
    vectors = dict(zip(("b", r"\hat{b}"), (row[1:] for row in below), strict=False)) | {"c": [row[0] for row in above]}
    named = [[(f"{symbol}_{{{i}}}", x) for i, x in enumerate(row, 1)] for symbol, row in vectors.items()]
    return _Table(title, above, below, [[(name, x) for name, x in entries if x not in ("", "0")], *named])


def _low_storage(tableau: Tableau, digits: int | None) -> _Table:
    form = tableau.low_storage
    assert form is not None
    columns = {_SYMBOLS[key]: [_number(x, tableau.rounded, digits) for x in row] for key, row in form.vectors.items()}
    rows = [[str(i), *cells] for i, cells in enumerate(zip(*columns.values(), strict=True), start=1)]
    named = [[(symbol % i, x) for i, x in enumerate(row, 1)] for symbol, row in columns.items()]
    header = ["i", *((symbol % "i").replace(",", "").replace("{i}", "i") for symbol in columns)]
    label = form.form if isinstance(form, ThreeTerm) else form.form.upper()
    return _Table(f"In {label} form:", [header], rows, named)


def _number(value: Fraction, rounded: bool, digits: int | None) -> str:
    """A rounded scheme keeps its short fractions. Their sums with its decimals, in c, are long ones."""
    exact = number_text(value)
    if digits or (rounded and (decimal_places(value) is not None or len(exact) > DIGITS)):
        return number_text(round_to_digits(value, digits or DIGITS), rounded=True)
    return exact


def _array(table: _Table) -> str:
    return f"\\[\\renewcommand{{\\arraystretch}}{{1.3}}\n{latex_array(table.above, table.below)}\n\\]\n"


def _fitted_array(table: _Table) -> str:
    """The table as an array in the largest type that fits. Empty if none does."""
    rows = table.above + table.below
    widths = [max(_width(cell, stacked=True) for cell in column) for column in zip(*rows, strict=True)]
    fitting = [(size, gap) for size, scale, gap in _SIZES if scale * sum(widths) + 2 * gap * len(widths) <= _LINE]
    if not fitting or len(rows) > _MOST_ROWS:
        return ""
    size, gap = fitting[0]
    return f"{{{size}\\setlength{{\\arraycolsep}}{{{gap}em}}\n{_array(table)}}}\n" if size else _array(table)


def _width(cell: str, *, stacked: bool) -> float:
    if not re.fullmatch(r"[-\d./]*", cell):
        return _LABEL / 2  # a heading
    top, slash, bottom = cell.removeprefix("-").partition("/")
    sign = _MINUS if cell.startswith("-") else 0
    if slash and stacked:
        return sign + _SMALL_DIGIT * max(len(top), len(bottom)) + _FRACTION_MARGINS
    return sign + _DIGIT * len(top + slash + bottom) - (_DIGIT - _POINT) * top.count(".")


def _list(table: _Table) -> str:
    """Paragraphs of equal boxes, which TeX breaks into lines and pages. A number longer than a line is broken."""
    widths = {x: _LABEL + _width(x, stacked=False) for group in table.named for _, x in group}
    box = min(max(widths.values()), _LINE)

    def entry(name: str, x: str) -> str:
        if widths[x] <= _LINE:
            return f"\\makebox[{box:.1f}em][l]{{${name} = {x}$}}\n"
        breakable = re.sub(r"(\d{10})(?=\d)", r"\1\\allowbreak{}", x)
        return f"${name} = {breakable}$\\par\n"

    paragraphs = ("".join(entry(*named) for named in group) for group in table.named if group)
    return "".join(f"\\begin{{flushleft}}\n{paragraph}\\end{{flushleft}}\n" for paragraph in paragraphs)
