"""Tables in plain text: drawn with bars and rules, or delimited."""

import re
import warnings
from collections.abc import Sequence
from typing import Any

from rkdesign.errors import InputWarning
from rkdesign.formats.cells import Grid, Line, Row, has_words, split_cells, starts_as_number, with_decimal_points
from rkdesign.formats.schemes.table import table_fields
from rkdesign.limits import MAX_STAGES

_BARS = str.maketrans(dict.fromkeys("│┃║¦∣", "|"))
_WORD = re.compile(r"\S+")
_RULE = re.compile(r"[\s|+:,;\"'\u2500-\u257f=_~‾¯-]*")
_RULE_STROKE = re.compile(r"[-=_~‾¯]{2}|[\u2500-\u257f]|-\+|\+-")


def is_rule(text: str) -> bool:
    """Whether a line is drawn rather than written."""
    return bool(_RULE.fullmatch(text) and _RULE_STROKE.search(text))


def typed_table_fields(lines: Sequence[Line]) -> dict[str, Any]:
    """The fields of a table with no bar, a bar after c, or bars between all columns."""
    lines = [(number, text.translate(_BARS)) for number, text in lines]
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


def _split_at_bar(lines: Sequence[Line]) -> Grid:
    """The node before the bar, which is blank if a line has no bar, and then the cells after it."""
    parts = {number: text.rpartition("|") for number, text in lines}
    grid = split_cells([(number, rest.strip(" ")) for number, (*_, rest) in parts.items()], several_columns=True)
    nodes = [Row(number, [parts[number][0].strip(' \t,;"')]) for number, _ in grid.rows]
    rows = []
    for (number, cells), (_, node) in zip(grid.rows, with_decimal_points(nodes, commas_are_decimal=True), strict=True):
        _, bar, rest = parts[number]
        if not bar and (has_words(rest) or cells == ["0"]):  # a title, a note, or c₁ on its own
            rows.append(Row(number, cells))
        else:
            bar_is_a_cell = grid.delimited and bool(bar) and rest.lstrip(" ")[:1] in ("\t", ",", ";")
            rows.append(Row(number, node + cells[bar_is_a_cell:]))
    return Grid(rows if grid.delimited else _with_aligned_blanks(rows, dict(lines)), grid.delimited)


def _with_aligned_blanks(rows: list[Row], texts: dict[int, str]) -> list[Row]:
    """Fills in zeros that were left blank, if every entry of A stands above exactly one of the weights."""
    barred = [row for row in rows if "|" in texts[row.line] and not has_words(" ".join(row.cells[1:]))]
    bars = {texts[row.line].rindex("|") for row in barred}
    stages = [row for row in barred if starts_as_number(row.cells[0])]
    if len(bars) != 1 or len(barred) > MAX_STAGES or all(len(row.cells) > i for i, row in enumerate(stages)):
        return rows
    spans = {line: [word.span() for word in _WORD.finditer(texts[line], min(bars) + 1)] for line, _ in barred}
    columns = max((spans[row.line] for row in barred if row not in stages), key=len, default=[])
    filled = {}
    for line, cells in barred:
        places = [[j for j, (left, right) in enumerate(columns) if left < y and x < right] for x, y in spans[line]]
        entries = {found[0]: cell for found, cell in zip(places, cells[1:], strict=False) if len(found) == 1}
        if not len(entries) == len(places) == len(cells) - 1 or "\t" in texts[line]:
            return rows
        filled[line] = [cells[0], *(entries.get(j, "0") for j in range(len(columns)))]
    warnings.warn("blanks in the tableau were read as 0, by the columns that the entries stand in", InputWarning, 2)
    return [Row(line, filled.get(line, cells)) for line, cells in rows]
