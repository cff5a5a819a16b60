"""Tables in plain text: drawn with bars and rules, or delimited."""

import re
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from rkdesign.core.errors import InputError
from rkdesign.core.limits import MAX_STAGES
from rkdesign.formats.readers.cells import (
    Grid,
    Line,
    Row,
    has_words,
    split_cells,
    starts_as_number,
    with_decimal_points,
    without_digit_groups,
)
from rkdesign.formats.readers.options import noting, warn
from rkdesign.formats.readers.schemes.arrays import sum_of
from rkdesign.formats.readers.schemes.sections import NamedTable
from rkdesign.formats.readers.tables.symbols import Symbols
from rkdesign.formats.readers.tables.table import table_fields
from rkdesign.numerics.literals import read_number

_BARS = str.maketrans(dict.fromkeys("│┃║¦∣", "|"))
_EMPHASIS = re.compile(r"(?<![^\s|])(\*\*|`)([^*`|]{1,200})\1(?![^\s|])")
_REMARK = re.compile(r"(?<=\s)\((?:\d\w\w[ -])?(?:order|embedded|error|main)[\w =]*\)\s*$", re.IGNORECASE)
_MOST_TABLES = 200
_WORD = re.compile(r"\S+")
_RULE = re.compile(r"[\s|+:,;\"'\u2500-\u257f=_~‾¯-]*")
_RULE_STROKE = re.compile(r"[-=_~‾¯]{2}|[\u2500-\u257f]|-\+|\+-")
_WRAPPED_SUM_TOLERANCE = Fraction(1, 200)
"""Wide enough for three printed places. The sums are checked again, to their digits, once the rows are whole."""


def is_rule(text: str) -> bool:
    """Whether a line is drawn rather than written."""
    return bool(_RULE.fullmatch(text) and _RULE_STROKE.search(text))


def typed_tables(lines: Sequence[Line]) -> list[NamedTable]:
    """The table in `lines` or, if they are not one, the tables between their titles and blank lines."""
    symbols = Symbols([line for line in lines if "|" not in line[1]])
    lines = [(number, symbols.replaced(text)) for number, text in lines]
    lines = [line for line in lines if line[0] not in symbols.lines]
    try:
        return [_table("", lines)]
    except InputError:
        parts = _side_by_side(lines) or _parts(lines)
        if not 1 < len(parts) <= _MOST_TABLES:
            raise
        try:
            return [_table(title, part) for title, part in parts]
        except InputError:
            pass
        raise


def _table(title: str, lines: Sequence[Line]) -> NamedTable:
    with noting() as notes:
        fields = _fields(lines)
    rows = [number for number, text in lines if "|" in text or (starts_as_number(text) and not has_words(text))]
    return NamedTable(title, fields, notes.unread, notes.warnings, lines=rows, start=min(rows, default=0))


def _side_by_side(lines: Sequence[Line]) -> list[tuple[str, list[Line]]]:
    """Two tableaux on the same lines, as additive pairs are printed."""
    rows = [(number, text.translate(_BARS).split("|")) for number, text in lines if not is_rule(text)]
    rows = [(number, parts) for number, parts in rows if len(parts) > 1]
    if not rows or any(len(parts) != 3 for _, parts in rows):
        return []
    left, right = [], []
    for number, (node, middle, last) in rows:
        row, _, other_node = middle.rstrip().rpartition(" ") if node.strip() else (middle, "", "")
        left.append((number, f"{node}|{row}"))
        right.append((number, f"{other_node}|{last}"))
    return [("left", left), ("right", right)]


def _parts(lines: Sequence[Line]) -> list[tuple[str, list[Line]]]:
    """A table ends at a title, or at a blank line that neither weights nor a rule follow."""
    parts: list[tuple[str, list[Line]]] = []
    title, last = "", -2
    for number, text in lines:
        if has_words(text) and "|" not in text and len(re.findall(r"(?<!\w)[\d./]+", text)) < 2 + text.count("("):
            title, last = text.strip(" \t,;:#"), -2
            continue
        if last < 0 or (number > last + 1 and starts_as_number(text) and not is_rule(parts[-1][1][-1][1])):
            parts.append((title, []))
        parts[-1][1].append((number, text))
        title, last = "", number
    return parts


def _fields(lines: Sequence[Line]) -> dict[str, Any]:
    """The fields of a table with no bar, a bar after c, or bars between all columns."""
    lines = [(number, _undecorated(text)) for number, text in lines]
    rules = [number for number, text in lines if is_rule(text)]
    lines = [(n, text.replace("||", "|") if text.count("|") == 2 else text) for n, text in lines if not is_rule(text)]
    bars = max((text.count("|") for _, text in lines if re.search(r"\d", text) and not has_words(text)), default=0)
    if not bars:
        return table_fields(split_cells(lines, several_columns=True), rules)
    if bars > 1 and all(text.strip()[0] == text.strip()[-1] == "|" for _, text in lines if "|" in text):
        lines, bars = [(number, text.strip().removeprefix("|").removesuffix("|")) for number, text in lines], bars - 2
    if bars <= 1:
        return table_fields(_split_at_bar(lines), rules)
    rows = [Row(number, [cell.strip() for cell in text.split("|")]) for number, text in lines]
    return table_fields(Grid(with_decimal_points(rows), delimited=True), rules)


def _undecorated(text: str) -> str:
    """A line without emphasis, spaces in long decimals, dashes for the upper zeros, or a remark in brackets."""
    text = _EMPHASIS.sub(r"\2", text.translate(_BARS))
    text = without_digit_groups(text)
    if "|" in text and re.search(r"\d", text):
        text = _REMARK.sub("", text)
        return text.rstrip(" -") if text.rstrip().endswith(" -") else text
    return text


def _split_at_bar(lines: Sequence[Line]) -> Grid:
    """The node before the bar, which is blank if a line has no bar, and then the cells after it."""
    parts = {number: text.rpartition("|") for number, text in lines}
    grid = split_cells([(number, rest.strip(" ")) for number, (*_, rest) in parts.items()], several_columns=True)
    nodes = [Row(number, [parts[number][0].strip(' \t,;"')]) for number, _ in grid.rows]
    rows = []
    for (number, cells), (_, node) in zip(grid.rows, with_decimal_points(nodes, commas_are_decimal=True), strict=True):
        _, bar, rest = parts[number]
        if not bar and (has_words(rest) or "=" in cells or cells == ["0"]):  # a title, a note, or c₁ on its own
            rows.append(Row(number, cells))
        else:
            bar_is_a_cell = grid.delimited and bool(bar) and rest.lstrip(" ")[:1] in ("\t", ",", ";")
            rows.append(Row(number, node + cells[bar_is_a_cell:]))
    return Grid(rows if grid.delimited else _with_aligned_blanks(_unwrapped(rows), dict(lines)), grid.delimited)


def _unwrapped(rows: list[Row]) -> list[Row]:
    """Joins a line that has no node to the row above, if that makes a whole stage or a whole row of weights."""
    starts = [k for k, row in enumerate(rows) if starts_as_number(row.cells[0]) and not has_words(" ".join(row.cells))]
    if len(starts) > MAX_STAGES:
        return rows
    joined: list[Row] = []
    k = 0
    while k < len(rows):
        line, cells = rows[k]
        wanted = 1 + (starts.index(k) if k in starts else len(starts))
        whole, end = list(cells), k + 1
        while len(whole) < wanted and end < len(rows) and not rows[end].cells[0]:
            whole, end = whole + rows[end].cells[1:], end + 1
        total = cells[0] if k in starts else "1"
        fits = end > k + 1 and len(whole) == wanted and _adds_up(whole[1:], total)
        joined.append(Row(line, whole if fits else cells))
        k = end if fits else k + 1
    return joined


def _adds_up(cells: list[str], total: str) -> bool:
    try:
        return abs(sum_of(map(read_number, cells)) - read_number(total).value) < _WRAPPED_SUM_TOLERANCE
    except InputError:
        return False


def _with_aligned_blanks(rows: list[Row], texts: dict[int, str]) -> list[Row]:
    """Fills in zeros that were left blank, if every entry of A stands above exactly one of the weights."""
    barred = [row for row in rows if "|" in texts[row.line] and not has_words(" ".join(row.cells[1:]))]
    bars = {texts[row.line].rindex("|") for row in barred}
    stages = [row for row in barred if starts_as_number(row.cells[0])]
    if len(bars) != 1 or len(barred) > MAX_STAGES:
        return rows
    needed = {row.line: i for i, row in enumerate(stages)}
    short = [row.line for row in barred if len(row.cells) <= needed.get(row.line, len(stages))]
    if not short:
        return rows
    spans = {line: [word.span() for word in _WORD.finditer(texts[line], min(bars) + 1)] for line, _ in barred}
    columns = max((spans[row.line] for row in barred if row not in stages), key=len, default=[])
    filled = {}
    for line, cells in barred:
        places = [_above(span, columns, 0) or _above(span, columns, 1) for span in spans[line]]
        entries = {found[0]: cell for found, cell in zip(places, cells[1:], strict=False) if len(found) == 1}
        if not len(entries) == len(places) == len(cells) - 1 or "\t" in texts[line]:
            return rows
        filled[line] = [cells[0], *(entries.get(j, "0") for j in range(len(columns)))]
    if needed.keys().isdisjoint(short) and all(filled[line][: len(cells)] == cells for line, cells in barred):
        return rows  # only the last weights are left out, which needs no columns
    warn("blanks in the tableau were read as 0, by the columns that the entries stand in")
    return [Row(line, filled.get(line, cells)) for line, cells in rows]


def _above(span: tuple[int, int], columns: list[tuple[int, int]], shift: int) -> list[int]:
    """The columns that an entry overlaps, if a wide neighbour may have pushed it `shift` characters to the right."""
    return [j for j, (left, right) in enumerate(columns) if left < span[1] and span[0] < right + shift]
