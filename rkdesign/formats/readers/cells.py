"""Splits lines of numbers into cells, having found the delimiter and the decimal mark from the whole text."""

import csv
import re
from collections.abc import Sequence
from typing import NamedTuple

from rkdesign.core.errors import InputError
from rkdesign.numerics.literals import PLAIN_SIGNS

Line = tuple[int, str]
"""A line's number in its file, and its text."""


class Row(NamedTuple):
    """The cells of one line. A blank cell is an empty string, and decimals have a point."""

    line: int
    cells: list[str]


class Grid(NamedTuple):
    """Rows of cells. `delimited`: a blank cell keeps its place, which it cannot do between mere spaces."""

    rows: list[Row]
    delimited: bool


_SAMPLE_LINES = 2000
"""The first lines decide the delimiter. A later line that breaks with it fails to parse."""

_COMMENT = re.compile(
    r"""(^[\s"]*(%|!|//)|\s[%!]\s|\#(?!N/A|NV\b|DIV/0|NAME\?|[A-Z]+!|\#{3,40}+\s*([,;\t]|$)|(?<=\d\.\#))).*"""
)
"""A comment, but not a spreadsheet's #N/A, #DIV/0! or ####, which stand where a number should."""

_WORD = re.compile(r"[^\W\d_¼-¾⅐-⅞²³¹⁰-⁹]{2}")
_NOT_WORDS = re.compile(r"sqrt|cbrt|\bnan[ij]?\b|\binf(inity|[ij])?\b|(?<=[\d.])_\w+|(?<=[\d.*])im\b", re.IGNORECASE)
_NUMBER_START = re.compile(
    r"""[\s='"(\[+-]*(\d|[.,]\d|[¼-¾⅐-⅞√∛∞#]|sqrt|cbrt|(nan|inf|infinity)[ij]?\b)""", re.IGNORECASE
)
_NEEDS_JOINING = re.compile(r"[()]|[-+*/^√]\s|\s[*/^]")
_ONE_CELL = re.compile(r"\([^()]*+\)|[^\s()]++ [+-] [\d.][^\s()]*+")
_PLAIN_WITH_COMMA = re.compile(r"[+-]?\d++,\d++([eE][+-]?\d++)?")
_DIGIT_GROUP = re.compile(r"(?<=\d)([\u2009\u202f](?=\d{3})|(?<![.,]\d)(?<![.,]\d\d)\u00a0(?=\d{3},\d))")
_GROUPED_DIGITS = re.compile(r"\.(?:\d{3}(?: \d{3})++(?: \d\d)?|\d{5}(?: \d{5})++(?: \d{2,4})?)(?![\d./,])")
_PAIR = re.compile(r"\([^(),]*+,[^()]*+\)")
_DECIMAL_COMMA = re.compile(r"(?<=\d),(?=\d)")
_THOUSANDS = re.compile(r"(?<![\d,.])[1-9]\d{0,2},\d{3}(?![\d,eEdD])")


def content_lines(text: str) -> list[Line]:
    """The numbered lines that hold anything, without comments and with typeset signs made plain."""
    text = text if text.isascii() else _DIGIT_GROUP.sub("", text).translate(PLAIN_SIGNS)
    lines = text.split("\n")
    if re.search("[#%!]|//", text):
        lines = [_COMMENT.sub("", line) for line in lines]
    return [(number, line) for number, line in enumerate(lines, start=1) if line.strip(' \t,;"')]


def without_digit_groups(text: str) -> str:
    """`text` without the spaces that group a long decimal's digits in threes or fives."""
    return _GROUPED_DIGITS.sub(lambda match: match[0].replace(" ", ""), text)


def has_words(text: str) -> bool:
    """Whether `text` has a word that is no part of a number.

    >>> has_words("4th order"), has_words("1.5e-3*sqrt(2)")
    (True, False)
    """
    return bool(_WORD.search(_NOT_WORDS.sub("", text)))


def starts_as_number(cell: str) -> bool:
    """Whether `cell` is meant as a number, even if it is mistyped further on."""
    return bool(_NUMBER_START.match(cell))


def counts(cells: Sequence[str]) -> bool:
    """Whether `cells` are 0, 1, 2, … or 1, 2, 3, …, as in an index."""
    return bool(cells) and any(all(cell == str(k) for k, cell in enumerate(cells, start)) for start in (0, 1))


def split_cells(lines: Sequence[Line], *, several_columns: bool = False) -> Grid:
    """The cells of `lines`, split at semicolons, tabs, commas or spaces.

    With `several_columns`, a line such as `0,1` is known to be two numbers unless spaces separate others.

    >>> split_cells([(1, "0,5;;1"), (2, "0,25;1;")]).rows[0].cells
    ['0.5', '', '1']
    """
    lines = [line for line in lines if not re.fullmatch(r'"?sep=."?\s*', line[1])]
    delimiter = _delimiter(lines[:_SAMPLE_LINES], several_columns)
    if delimiter == " ":
        rows = [Row(number, _split_at_spaces(text)) for number, text in lines]
    else:
        rows = [Row(number, _split_at(delimiter, text, number)) for number, text in lines]
    return Grid(with_decimal_points(rows, commas_are_decimal=delimiter == ";"), delimited=delimiter != " ")


def with_decimal_points(rows: list[Row], *, commas_are_decimal: bool = False) -> list[Row]:
    """The same rows with points for decimal commas. Refuses if a comma or a point might group thousands instead."""
    commas = [(row.line, cell) for row in rows for cell in row.cells if "," in cell and _has_decimal_comma(cell)]
    if not commas:
        return rows
    line, cell = commas[0]
    points = [(row.line, x) for row in rows for x in row.cells if "." in x and starts_as_number(x) and not has_words(x)]
    for other_line, other in points + commas if points else []:
        if _THOUSANDS.search(other.replace(".", ",")) or (_has_decimal_comma(other) and "." in other):
            raise InputError(
                f"line {other_line}: the file has both commas and points in numbers, so {other[:40]!r} may group "
                "thousands: use one decimal mark, and no thousands separator"
            )
    if not commas_are_decimal and all("," not in _THOUSANDS.sub("", cell) for _, cell in commas):
        raise InputError(
            f"line {line}: the comma in {cell[:40]!r} may be a decimal mark or group thousands: use a point"
        )
    pointed = {cell: cell.replace(",", ".") for _, cell in commas}
    return [Row(line, [pointed.get(cell, cell) for cell in cells]) for line, cells in rows]


def _has_decimal_comma(cell: str) -> bool:
    if _PLAIN_WITH_COMMA.fullmatch(cell):
        return True
    return (
        not _PAIR.search(cell) and bool(_DECIMAL_COMMA.search(cell)) and starts_as_number(cell) and not has_words(cell)
    )


def _delimiter(lines: Sequence[Line], several_columns: bool) -> str:
    numeric = [(number, text) for number, text in lines if re.search(r"\d", text) and not has_words(text)]
    numeric = numeric or list(lines)
    texts = [_PAIR.sub("0.0", re.sub(r'"[^"]*"', "0.0", text)) for _, text in numeric]
    if any(";" in text.rstrip().removesuffix(";") for text in texts):
        return ";"
    if all("\t" in text for text in texts) and len({text.count("\t") for text in texts}) == 1:
        aligned = any(
            len(_split_at_spaces(cell)) > 1 or "," in cell.strip()[-1:] for t in texts for cell in t.split("\t")
        )
        if not aligned:
            return "\t"
    with_commas = [text for text in texts if "," in text]
    if not with_commas:
        return " "
    words = [_split_at_spaces(text) for text in with_commas]
    decimal = re.compile(r"[^,]*\d,\d[^,]*|[^,]*\d,\d[^,]*[+-]\d+,\d[^,]*[ij]")
    if any("," in word and not decimal.fullmatch(word) for line in words for word in line):
        return ","
    if any(len(_split_at_spaces(text)) > 1 or text.rstrip().endswith(("i", "j", ";")) for text in texts):
        return " "
    headed = any(re.fullmatch(r"[^,]+,[^,]+", text) and not re.search(r"\d", text) for _, text in lines)
    if several_columns or headed or any(re.search(r"[./]", text) for text in texts):
        return ","
    line, text = next((number, text) for number, text in numeric if "," in text)
    raise InputError(
        f"line {line}: {text.strip()[:40]!r} may be one number with a decimal comma, or two numbers: "
        "use a decimal point, or put a space after the comma"
    )


def _split_at(delimiter: str, text: str, line: int) -> list[str]:
    if '"' in text:
        try:
            cells = next(csv.reader([text.replace('="', '"')], delimiter=delimiter, skipinitialspace=True))
        except csv.Error as error:
            raise InputError(f"line {line}: {error}") from None
    elif "(" in text and delimiter == ",":
        cells = re.split(r",(?![^()]{0,200}\))", text)
    else:
        cells = text.split(delimiter)
    return [cell.strip() for cell in cells]


def _split_at_spaces(text: str) -> list[str]:
    """Spaces inside brackets or beside an operator do not split, except before a sign that leans to the right."""
    text = text.replace('"', " ").strip().removesuffix(";")
    if not _NEEDS_JOINING.search(text):
        return text.split()
    if _ONE_CELL.fullmatch(text):
        return [text]
    cells: list[list[str]] = []
    depth = 0
    for word in re.sub(r"(^|\s\s|\t)([+-]) (?=\S)", r"\1\2", text).split():
        if cells and (depth > 0 or cells[-1][-1][-1] in "+-*/^√" or word[0] in "*/^" or word in ("+", "-")):
            cells[-1].append(word)
        else:
            cells.append([word])
        depth += word.count("(") - word.count(")")
    return [" ".join(cell) for cell in cells]
