"""Lists of eigenvalues: text in one or two columns, and NumPy arrays."""

import json
import re
from collections.abc import Iterable, Mapping
from fractions import Fraction
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from rkdesign.core.errors import InputError
from rkdesign.core.limits import MAX_EIGENVALUES
from rkdesign.formats.readers.cells import Row, content_lines, has_words, split_cells, starts_as_number
from rkdesign.formats.readers.complex_cells import is_imaginary, read_cell
from rkdesign.formats.readers.npy import is_npy, parse_npy
from rkdesign.formats.readers.printouts import check_complete, plain_printout
from rkdesign.formats.readers.structured import parse_json
from rkdesign.formats.readers.text import decode, in_file, read_bytes
from rkdesign.numerics.literals import PLAIN_SIGNS, read_number
from rkdesign.operators.spectra import Spectrum, point_spectrum

_REAL_HEADER = re.compile(r"\W*(re|real\w*|x)(\b|_)|.*[\W_](re|real)\W*$", re.IGNORECASE)
_IMAGINARY_HEADER = re.compile(r"\W*(im|imag\w*|y)(\b|_)|.*[\W_](im|imag)\W*$", re.IGNORECASE)
_HEADERS = (_REAL_HEADER, _IMAGINARY_HEADER)
_LABEL = re.compile(
    r"(?mi)^[ \t]*+(?:(?:λ|lambda|eig[a-z]*+)[_ (\[]?[\d₀-₉]++[)\]]? *+[=:]"
    r"|[^\W\d][\w ]{0,40}+[=:](?= *+\(?[-+]?[\d.][\d.ed+ -]*+(?:im|[ij])\b))"
)
"""A numbered name, or any name before a complex number. A real number after a name may be a parameter."""

_POLAR_HEADER = re.compile(r"\W*(arg|angle|phase)", re.IGNORECASE)
_TITLE_LINES = 20
_REAL = r"\s*+[-+\d.eE]++\s*+"
_MEASURED = re.compile(r"\(?([+-]\.?\d|\d*\.\d|0$)[\d.,eEdD+ ij)-]*")
"""A number with a sign or a point, unlike the counts and years in titles."""

_RULE = re.compile(r"[\s|;+:=_-]*")


def read_spectrum(path: str | Path) -> Spectrum:
    """The spectrum whose eigenvalues a file lists. It is named after the file."""
    data = read_bytes(path)
    with in_file(path):
        values, lines = (_array_eigenvalues(parse_npy(data)), None) if is_npy(data) else parse_eigenvalues(decode(data))
        _check_count(len(values))
        return point_spectrum(values, name=Path(path).name, lines=lines)


def given_spectrum(values: Any) -> Spectrum:
    """The spectrum of an array or a list from Python. Pairs of fractions stay exact."""
    if hasattr(values, "toarray"):
        raise InputError("a sparse matrix is not a list of eigenvalues: give its eigenvalues")
    if isinstance(values, bytes | Mapping) or not isinstance(values, Iterable):
        raise InputError(
            f"this {type(values).__name__} is not a spectrum: give a name, a file or a list of eigenvalues"
        )
    listed = values if hasattr(values, "__array__") else list(islice(values, MAX_EIGENVALUES + 1))
    try:
        array = np.asarray(listed)
    except ValueError:
        array = np.asarray(listed, dtype=object)
    _check_count(len(np.atleast_1d(array)))
    if array.dtype.kind in "iufc":
        return point_spectrum(_array_eigenvalues(array))
    return point_spectrum(
        [_given_eigenvalue(value, position) for position, value in enumerate(np.atleast_1d(array), 1)]
    )


def _check_count(count: int) -> None:
    if count > MAX_EIGENVALUES:
        raise InputError(f"there are too many eigenvalues: the limit is {MAX_EIGENVALUES}, so keep the outer ones")


def _given_eigenvalue(value: Any, position: int) -> Any:
    try:
        if isinstance(value, list | tuple | np.ndarray):
            real, imaginary = value
            return read_number(real).value, read_number(imaginary).value
        if isinstance(value, Fraction):
            return value, Fraction(0)
        return complex(read_cell(value.translate(PLAIN_SIGNS)) if isinstance(value, str) else value)
    except (TypeError, ValueError, OverflowError):
        raise InputError(
            f"eigenvalue {position} is not a finite number, or a pair of real and imaginary parts"
        ) from None


def _array_eigenvalues(array: Any) -> Any:
    """The eigenvalues in a vector, or in rows of real and imaginary parts."""
    if array.ndim == 2 and array.shape[1] == 2 and array.dtype.kind != "c":
        return array[:, 0] + 1j * array[:, 1]
    if sum(length > 1 for length in array.shape) > 1:
        square = array.ndim == 2 and array.shape[0] == array.shape[1]
        advice = "if it is the operator, give its eigenvalues" if square else "give a vector, or rows (real, imaginary)"
        raise InputError(f"an array of shape {array.shape} is not a list of eigenvalues: {advice}")
    return array.astype(complex).ravel()


def parse_eigenvalues(text: str) -> tuple[list[complex], list[int]]:
    r"""The eigenvalues in `text`, and the line of each.

    >>> parse_eigenvalues("re im\n-1 2\n-3+4i")
    ([(-1+2j), (-3+4j)], [2, 3])
    """
    _check_count(text.count("\n") - text.count("\n\n") - _TITLE_LINES)
    check_complete(text)
    text = _without_labels(_from_json(text) or plain_printout(text))
    if re.fullmatch(rf"\s*\[{_REAL}(,{_REAL})*+\]\s*", text):  # a list of real eigenvalues, not a row of parts
        text = re.sub(r"[^\s\[\],]+", r"(\g<0>,0)", text)
    lines = content_lines(_without_list_brackets(text))
    if any("|" in line for _, line in lines[:_TITLE_LINES]):
        lines = [(number, line.strip().strip("|").replace("|", ";")) for number, line in lines]
    head = [line for line in lines[:_TITLE_LINES] if not _RULE.fullmatch(line[1])]
    rows = _value_rows(split_cells(head + lines[_TITLE_LINES:]).rows)
    values: list[complex] = []
    numbers: list[int] = []
    real_lines: dict[int, int] = {}
    for line, cells in rows:
        try:
            found = [read_cell(cell) for cell in cells]
        except InputError as error:
            raise InputError(f"line {line}: {error}") from None
        reals = list(map(type, found)).count(float)
        if reals == len(found):
            real_lines.setdefault(reals, line)
        if len(found) == 2 and isinstance(found[0], float) and (reals == 2 or is_imaginary(cells[1])):
            found = [complex(found[0], found[1].real if reals == 2 else found[1].imag)]
        elif reals == len(found) > 2 or (reals and any(is_imaginary(cell) for cell in cells)):
            raise InputError(
                f"line {line} has {len(found)} numbers, which cannot be paired with certainty: give one eigenvalue "
                "to a line, or head two of the columns 're' and 'im'"
            )
        values += found
        numbers += [line] * len(found)
    if len(real_lines) > 1:
        raise InputError(
            f"line {real_lines[1]} has one number but line {real_lines[2]} has two: give the imaginary part, even if 0"
        )
    if not values:
        raise InputError("no eigenvalues were found: give one to a line, as two columns or as a+bi")
    return values, numbers


def _from_json(text: str) -> str | None:
    """The list under the key `eigenvalues`, or real and imaginary parts under keys that name them, as plain text."""
    if not re.match(r"""\s*(\[\s*)?\{\s*["']""", text):
        return None
    data = parse_json(text)
    if isinstance(data, dict):
        data = next((value for key, value in data.items() if key.lower() in ("eigenvalues", "spectrum")), data)
    records = data if isinstance(data, list) else [data]
    if not all(isinstance(record, dict) for record in records):
        return json.dumps(data).replace('"', "")
    pairs = []
    for record in records:
        parts = [[value for key, value in record.items() if kind.match(key)] for kind in _HEADERS]
        columns = [found[0] if isinstance(found[0], list) else found for found in parts if len(found) == 1]
        if len(columns) != 2 or len(columns[0]) != len(columns[1]):
            raise InputError("the JSON needs a list under 'eigenvalues', or as many numbers under 're' as under 'im'")
        pairs += [f"({real},{imaginary})" for real, imaginary in zip(*columns, strict=True)]
    return "\n".join(pairs)


def _without_labels(text: str) -> str:
    """Without R's positions in brackets, the name before each eigenvalue, or the second of a conjugate pair."""
    text = text.replace("±", "+")
    if text.lstrip().startswith("[1] "):
        return re.sub(r"(?<=\d)([+-]) +(?=\d)", r"\1", re.sub(r"(?m)^ *\[\d+\]", "", text))
    return _LABEL.sub("", text) if "=" in text or ":" in text else text


def _without_list_brackets(text: str) -> str:
    """A printed list or array with one eigenvalue or one pair in each cell, on the same lines."""
    if not re.match(r"\s*(\w+\s*=\s*)?\[", text):
        return text
    text = re.sub(r"(?<=[\d.]) +(?=[+-][\d.eE+-]+j)", "", text)
    text = re.sub(
        r"\[\s*([^\[\],\s]+)[\s,]+([^\[\],\s]+)\s*\]" if re.search(r"\[\s*\[", text) else "$^", _as_pair, text
    )
    return re.sub(r"\b\w++\s*+=|[\[\]\"]", "", text).replace(",", ", ")


def _as_pair(match: re.Match[str]) -> str:
    return f"({match[1]},{match[2]})" + "\n" * match[0].count("\n")


def _value_rows(rows: list[Row]) -> list[Row]:
    """The rows of numbers, without titles, a count, an index column or blank cells, and with the real part first."""
    first = next((k for k, row in enumerate(rows) if _is_data(row)), len(rows))
    for k, (_, header) in enumerate(rows[: min(first, _TITLE_LINES)]):
        if (named := _named_columns(header, rows[k + 1 :])) is not None:
            return named
    titles, rows = rows[:first], rows[first:]
    for title in titles:
        _check_title(title, width=len(rows[0].cells) if rows else 0)
    if len(rows) > 1 and [cell for cell in rows[0].cells if cell] in (["0", "1"], ["0"]) and not rows[0].cells[0]:
        rows = rows[1:]  # a data frame's numbered columns, above its index
    if rows and [cell for cell in rows[0].cells if cell] in (
        [str(len(rows) - 1), *columns] for columns in ([], ["1"], ["2"])
    ):
        rows = rows[1:]
    rows = [row if all(row.cells) else Row(row.line, _filled(row, rows[0])) for row in rows]
    if len(rows) > 1 and all(len(cells) > 2 or re.search("[ij,]", "".join(cells[1:])) for _, cells in rows):
        counts = ([str(k + i) for i in range(len(rows))] for k in (0, 1))
        if [row.cells[0] for row in rows] in counts:
            return [Row(line, cells[1:]) for line, cells in rows]
    return rows


def _named_columns(header: list[str], rows: list[Row]) -> list[Row] | None:
    """The real and imaginary columns of `rows`, if `header` names them and fits the rows."""
    real, imaginary = ([j for j, x in enumerate(header) if kind.match(x)] for kind in _HEADERS)
    if len(real) != 1 or len(imaginary) != 1 or real == imaginary:
        return None
    if rows and not any(starts_as_number(cell) and (not has_words(cell) or cell[0] == "#") for cell in rows[0].cells):
        rows = rows[1:]  # units
    if all(len(cells) == len(header) for _, cells in rows) and rows and starts_as_number(rows[-1].cells[real[0]]):
        return [Row(line, [cells[real[0]], cells[imaginary[0]]]) for line, cells in rows]
    if imaginary < real:
        raise InputError("the header puts the imaginary part first but does not match the columns: swap them")
    return None


def _check_title(title: Row, width: int) -> None:
    """A line above the eigenvalues must not be one of them, mistyped."""
    filled = [cell for cell in title.cells if cell]
    if len(title.cells) == width and any(_POLAR_HEADER.match(cell) for cell in filled):
        raise InputError(f"line {title.line} names an angle: give real and imaginary parts")
    if filled and _MEASURED.fullmatch(filled[-1]) and not re.search("[=:]", " ".join(filled)):
        raise InputError(
            f"line {title.line} has both words and a number: correct it, or begin it with # if it is a title"
        )


def _filled(row: Row, first: Row) -> list[str]:
    """The cells that are not blank. A blank real part must not let the imaginary part take its place."""
    start = next((j for j, cell in enumerate(first.cells) if cell), 0)
    if not row.cells[min(start, len(row.cells) - 1)]:
        raise InputError(f"line {row.line}: the real part is blank: write 0 if that is meant")
    return [cell for cell in row.cells if cell]


def _is_data(row: Row) -> bool:
    """Whether the first line of numbers has come. A mistyped one counts, so that it is refused and not passed over."""
    filled = [cell for cell in row.cells if cell]
    if filled and _MEASURED.fullmatch(filled[0]):
        return True
    if not filled or re.search(r"[^\W\d]{3}", " ".join(cell for cell in filled if has_words(cell) and cell[0] != "#")):
        return False
    return any(starts_as_number(cell) for cell in filled) and not re.fullmatch(r"\w ?= ?.*", " ".join(filled))
