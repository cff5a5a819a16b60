"""Arrays that follow their names: RK-Opt's output, and assignments as MATLAB, NumPy and Julia write them."""

import re
from collections.abc import Sequence
from typing import Any

from rkdesign.errors import InputError
from rkdesign.formats.cells import Line, split_cells, starts_as_number
from rkdesign.formats.schemes.keys import NUMERIC_FIELDS, field_of
from rkdesign.formats.schemes.typed import is_rule
from rkdesign.scheme.numbers import ZERO, Number, read_number

_NAME = r"[^\W\d][\w\u0300-\u036f*'^-]{0,30}"
_HEADING = re.compile(rf"""\s*"?({_NAME})"?(?:[\s,;]*$|\s*[=:](.*)|[,;\t ](?=[\s,;"]*[-+.\d(\[])(.*))""")
_WRAPPERS = re.compile(
    r"\b(?:\w+\.)?(?:array|asarray|matrix|Matrix)\(\s*(?=\[)|(?<=\])(?:\s*,\s*dtype=[\w.]+)?\)|\b(?:np|math)\."
)


def has_blocks(lines: Sequence[Line]) -> bool:
    """Whether A, or the first array of another form, is introduced by its name, and a second array too."""
    names = {field_of(heading[1]) for _, text in lines if (heading := _heading(text))}
    return bool(names & {"a", "alpha", "gamma1"}) and len(names & NUMERIC_FIELDS) > 1


def block_fields(lines: Sequence[Line], text: str) -> dict[str, Any]:
    """The named arrays in `lines`. Those with names that mean nothing here, such as RK-Opt's `r`, are passed over."""
    blocks: dict[str, list[Line]] = {}
    current: list[Line] = []
    for number, line in lines:
        for statement in re.split(rf"(?<=\])\)?\s*[;,]\s*(?={_NAME}\s*=)", line):
            if heading := _heading(statement):
                current = [(number, heading[2] or heading[3] or "")]
                if heading[1] in blocks and field_of(heading[1]) in NUMERIC_FIELDS:
                    raise InputError(f"line {number}: {heading[1]} is given a second time: keep one scheme in the file")
                blocks[heading[1]] = current
            elif not is_rule(statement):
                current.append((number, statement))
    fields: dict[str, Any] = {}
    for name, block in blocks.items():
        if field_of(name) in NUMERIC_FIELDS:
            fields[name] = _array(name, block)
        elif any(starts_as_number(line) for _, line in block):
            fields[name] = [line for _, line in block]
    if declared := re.match(r"\s*#\s*stage\s+order\s+(\d+)\s", text):
        fields["stages"] = declared[1]
    return fields


def _heading(text: str) -> re.Match[str] | None:
    return None if starts_as_number(text) else _HEADING.match(text)


def _array(name: str, block: list[Line]) -> list[list[Number]]:
    source = _WRAPPERS.sub("", "\n".join(text for _, text in block))
    if "[" in source:
        if source.count("[") != source.count("]"):
            raise InputError(f"line {block[0][0]}: the brackets of {name} do not match")
        if source.rstrip().rstrip(";").endswith("'") and field_of(name) in ("a", "alpha", "beta"):
            raise InputError(f"line {block[-1][0]}: {name} is transposed: write it with one row for each stage")
        source = re.sub(r"\.\.\.[ \t]*\n", " ", source)
        if re.search(r"\[\s*\[", source) or ("," in source and field_of(name) not in ("a", "alpha", "beta")):
            source = source.replace("\n", " ")
        pieces = re.split(r"[\[\];\n]", re.sub(r"\]\.?'", "]", source))
        lines = [(block[0][0], piece.strip().strip(",").replace(",", ", ")) for piece in pieces]
    else:
        lines = block
    rows = []
    grid = split_cells([(number, text) for number, text in lines if text.strip(" \t,;")], several_columns=True)
    indent = min((next(j for j, cell in enumerate([*cells, "end"]) if cell) for _, cells in grid.rows[1:]), default=0)
    for number, cells in grid.rows:
        cells = cells[indent:] if not any(cells[:indent]) else cells
        while cells and not cells[-1]:
            cells.pop()
        try:
            rows.append([read_number(cell.strip("'")) if cell else ZERO for cell in cells])
        except InputError as error:
            raise InputError(f"line {number}, in {name}: {error}") from None
    return rows
