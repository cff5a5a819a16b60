"""Square matrices, real or complex: .npy, Matrix Market, and rows of text."""

import re
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rkdesign.core.errors import InputError
from rkdesign.formats.readers.cells import Row, content_lines, has_words, split_cells, starts_as_number
from rkdesign.formats.readers.complex_cells import read_cell
from rkdesign.formats.readers.matrix_market import is_matrix_market, parse_matrix_market
from rkdesign.formats.readers.npy import is_npy, parse_npy
from rkdesign.formats.readers.printouts import check_complete, plain_printout
from rkdesign.formats.readers.text import decode, in_file, read_bytes


def read_matrix(path: str | Path) -> Any:
    """The square matrix in a file, real or complex: sparse from Matrix Market's coordinates, else dense."""
    data = read_bytes(path)
    with in_file(path):
        if is_npy(data):
            matrix = _checked(parse_npy(data))
        else:
            text = decode(data)
            matrix = parse_matrix_market(text) if is_matrix_market(text) else _checked(parse_matrix(text))
        return matrix


def parse_matrix(text: str) -> NDArray[Any]:
    r"""The matrix that `text` gives one row to a line, or in brackets as MATLAB, NumPy and JSON write it.

    >>> parse_matrix("[-1 2; 0 -1/2]").tolist()
    [[-1.0, 2.0], [0.0, -0.5]]
    """
    check_complete(text)
    lines = content_lines(plain_printout(text))
    source = "\n".join(line for _, line in lines)
    if re.match(r"\s*(\w+\s*=\s*)?\[", source):
        source = re.sub(r"^\s*\w+\s*=|\"", "", source)
        if re.search(r"\[\s*\[", source):
            source = re.sub(r"(?<=[\d.]) +(?=[+-][\d.eE+-]+j)", "", source.replace("\n", " "))
        pieces = [piece.strip(" \t,").replace(",", ", ") for piece in re.split(r"[\[\];\n]", source)]
        lines = list(enumerate(filter(None, pieces), start=1))
    rows = _number_rows(split_cells(lines, several_columns=True).rows)
    entries = []
    for line, cells in rows:
        if len(cells) != len(rows):
            raise InputError(
                f"line {line} has {len(cells)} entries but there are {len(rows)} rows: "
                "give a square matrix in full, or use Matrix Market for a sparse one"
            )
        try:
            entries.append([read_cell(cell) for cell in cells])
        except InputError as error:
            raise InputError(f"line {line}: {error}") from None
    return np.array(entries)


def _number_rows(rows: list[Row]) -> list[Row]:
    """The rows below any title and header, without the columns that are blank or hold labels."""
    first = next((k for k, row in enumerate(rows) if _is_data(row)), len(rows))
    rows = rows[first:]
    if len(rows) > 3 and rows[0].cells in ([str(len(rows) - 1)] * count for count in (1, 2)):  # the matrix's size
        rows = rows[1:]
    if len(rows) > 1 and _counts([cell for cell in rows[0].cells if cell], len(rows) - 1):
        indexed = not rows[0].cells[0] and _counts([row.cells[0] for row in rows[1:]], len(rows) - 1)
        rows = [Row(line, cells[indexed:]) for line, cells in rows[1:]]
    used = {j for _, cells in rows for j, cell in enumerate(cells) if cell}
    return [Row(line, [cell for j, cell in enumerate(cells) if j in used]) for line, cells in rows]


def _counts(cells: list[str], length: int) -> bool:
    return any(cells == [str(start + k) for k in range(length)] for start in (0, 1))


def _is_data(row: Row) -> bool:
    filled = [cell for cell in row.cells if cell]
    return 2 * sum(starts_as_number(cell) and not has_words(cell) for cell in filled) > len(filled) and (
        starts_as_number(filled[0]) and not (len(filled) < 4 and has_words(" ".join(filled)))
    )


def _checked(matrix: NDArray[Any]) -> NDArray[Any]:
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or not matrix.size:
        found = f"an array of shape {matrix.shape}" if matrix.size else "no numbers"
        raise InputError(f"the file holds {found}: give a square matrix")
    if not np.isfinite(matrix).all():
        row, column = np.argwhere(~np.isfinite(matrix))[0] + 1
        raise InputError(f"the entry in row {row} and column {column} is not a finite number")
    return matrix.astype(complex if matrix.dtype.kind == "c" else float)
