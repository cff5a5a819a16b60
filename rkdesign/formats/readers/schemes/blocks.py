"""Coefficients that follow their names: RK-Opt's output, arrays in source code, and listings such as `a21 = 1/2`."""

import re
from collections.abc import Sequence
from typing import Any

from rkdesign.core.errors import InputError
from rkdesign.formats.readers.cells import Line, has_words, split_cells, starts_as_number
from rkdesign.formats.readers.schemes.entries import place_of
from rkdesign.formats.readers.schemes.keys import NUMERIC_FIELDS, field_of
from rkdesign.formats.readers.schemes.statements import KEY, NAME, statements
from rkdesign.formats.readers.schemes.typed import is_rule
from rkdesign.numerics.literals import ZERO, Number, read_number

_HEADING = re.compile(rf"""\s*"?({KEY})"?(?:[\s,;]*$|\s*(?::?=|:)(.*)|[,;\t ](?=[\s,;"]*[-+.\d(\[])(.*))""")
_CHANGE = re.compile(rf"\s*({NAME})\s*(?:[(\[]|[.*/+-]\W*=|\.\w)")
"""The start of a statement that may change an array."""

_WRAPPERS = re.compile(r"\b[Mm]atrix\(\s*(?=\[)")
_TUPLE = re.compile(r"\s*\(([^,]*+,.*)\)(?:\^T)?[\s,;.]*", re.DOTALL)
_SCALED = re.compile(r"([^\[]*?)\s*(?:\.?\*\s*)?(\[.*\])(\.?'|\.T|\^T)?\s*(?:\.?([*/])(.+?))?[\s,;.]*", re.DOTALL)
_MATRICES = ("a", "alpha", "beta")


def has_blocks(lines: Sequence[Line]) -> bool:
    """Whether A, or the first array of another form, is introduced by its name, and a second array too.

    Names that come after a table are notes on it.
    """
    names: set[str | None] = set()
    rows = 0
    for _, text in statements(lines):
        if heading := _heading(text):
            names.add(_field(heading[1]))
        rows += starts_as_number(text) and not has_words(text) and names.isdisjoint(NUMERIC_FIELDS)
        if rows > 2:
            return False
    return bool(names & {"a", "alpha", "gamma1"}) and len(names & NUMERIC_FIELDS) > 1


def block_fields(lines: Sequence[Line]) -> dict[str, Any]:
    """The named arrays and coefficients in `lines`. Names that mean nothing here, as RK-Opt's `r`, are passed over."""
    fields: dict[str, Any] = {}
    for name, block in _blocks(lines).items():
        text = "\n".join(line for _, line in block).lstrip(" \t\n,;").rstrip(" \t\n,;.")
        if place_of(name) and not re.search(r"[\[;\n]|, |\d\s+[-+]?\d", text):
            fields[name] = _number(text.strip("\"'"), name, block[0][0])
        elif field_of(name) in NUMERIC_FIELDS:
            fields[name] = _array(name, block)
        elif place_of(name) and (_field(name) != "b" or "\n" in text):
            raise InputError(f"line {block[0][0]}: {name} is followed by several numbers: give one, on one line")
        elif any(starts_as_number(line) for _, line in block):
            fields[name] = [line for _, line in block]
    return fields


def _field(name: str) -> str | None:
    return place.field if (place := place_of(name)) else field_of(name)


def _heading(text: str) -> re.Match[str] | None:
    return None if starts_as_number(text) else _HEADING.match(text)


def _blocks(lines: Sequence[Line]) -> dict[str, list[Line]]:
    """The text after each name. In `b1 = b4 = 1/6` two names share it."""
    blocks: dict[str, list[Line]] = {}
    current: list[Line] = []
    name, depth, closed = "", 0, False
    for number, text in statements(lines):
        if heading := _heading(text):
            text = heading[2] or heading[3] or ""
            if heading[1] != name or not heading[3]:  # else the name only labels each row
                chained = [(n, rest.strip()) for n, rest in current] == [(number, "")]
                name, current, depth, closed = heading[1], current if chained else [], 0, False
                if name in blocks and _field(name) in NUMERIC_FIELDS:
                    raise InputError(f"line {number}: {name} is given a second time: keep one scheme in the file")
                blocks[name] = current
        elif (change := _CHANGE.match(text)) and field_of(change[1]) in NUMERIC_FIELDS:
            raise InputError(f"line {number} changes {change[1]}, and programs are not run: give the final values")
        elif is_rule(text) or (closed and has_words(text) and not starts_as_number(text)):
            continue
        current.append((number, text))
        depth += text.count("[") - text.count("]")
        closed = not depth and ("]" in text or bool(place_of(name)))
    return blocks


def _array(name: str, block: list[Line]) -> list[list[Number]]:
    line, source = block[0][0], _WRAPPERS.sub("", "\n".join(text for _, text in block))
    if "[" not in source and (listed := _TUPLE.fullmatch(source)):
        source = f"[{listed[1]}]"
    if "[" not in source:
        return _rows(name, block)
    if source.count("[") != source.count("]"):
        raise InputError(f"line {line}: the brackets of {name} do not match")
    parts = _SCALED.fullmatch(source)
    if parts is None:
        raise InputError(f"line {line}: more than a factor follows the brackets of {name}: give its final values")
    before, source, transposed, operator, after = parts.groups("")
    if transposed and field_of(name) in _MATRICES:
        raise InputError(f"line {block[-1][0]}: {name} is transposed: write it with one row for each stage")
    if re.search(r"[\w)]\s*[+-]", re.sub(r"\([^()]*\)|\d[eEdD][+-]", "1", f"{before}|{after}")):
        raise InputError(f"line {line}: {name} is a sum, and programs are not run: give its final values")
    factor = _number((before if before.strip(" -") else f"{before}1") + operator + after, name, line)
    source = re.sub(r"\.\.\.[ \t]*\n", " ", source)
    if re.search(r"\[\s*\[", source) or ("," in source and field_of(name) not in _MATRICES):
        source = source.replace("\n", " ")
    rows = _rows(
        name, [(line, piece.strip().strip(",").replace(",", ", ")) for piece in re.split(r"[\[\];\n]", source)]
    )
    return [[Number(x.value * factor.value, x.rounded or factor.rounded) for x in row] for row in rows]


def _rows(name: str, lines: list[Line]) -> list[list[Number]]:
    rows = []
    grid = split_cells([(number, text) for number, text in lines if text.strip(" \t,;")], several_columns=True)
    indent = min((next(j for j, cell in enumerate([*cells, "end"]) if cell) for _, cells in grid.rows[1:]), default=0)
    for number, cells in grid.rows:
        cells = cells[indent:] if not any(cells[:indent]) else cells
        while cells and not cells[-1]:
            cells.pop()
        rows.append([_number(cell.strip("'"), name, number) if cell else ZERO for cell in cells])
    return rows


def _number(text: str, name: str, line: int) -> Number:
    try:
        return read_number(text)
    except InputError as error:
        raise InputError(f"line {line}, in {name}: {error}") from None
