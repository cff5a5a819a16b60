"""Lists of eigenvalues: text in rows or columns, and arrays."""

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
from rkdesign.core.wording import counted
from rkdesign.formats.readers.binary import one_array, parse_arrays
from rkdesign.formats.readers.cells import Row, content_lines, counts, has_words, split_cells, starts_as_number
from rkdesign.formats.readers.complex_cells import is_imaginary, read_cell, read_cells
from rkdesign.formats.readers.options import LOG, SPECTRUM_READINGS, chosen_columns, lines_text, option, warn
from rkdesign.formats.readers.printouts import check_complete, plain_printout
from rkdesign.formats.readers.structured import parse_json
from rkdesign.formats.readers.text import decode, holds_arrays, in_file, read_bytes, split_name
from rkdesign.numerics.literals import PLAIN_SIGNS, read_number
from rkdesign.operators.spectra import Spectrum, point_spectrum
from rkdesign.operators.spectra.points import SLOW_GROWTH

_REAL_HEADER = re.compile(r"\W*(re|real\w*|x)(\b|_)|(.*[\W_](re?|real)|wr)\W*$", re.IGNORECASE)
_IMAGINARY_HEADER = re.compile(r"\W*(im|imag\w*|y)(\b|_)|(.*[\W_](im?|imag)|wi)\W*$", re.IGNORECASE)
_HEADERS = (_REAL_HEADER, _IMAGINARY_HEADER)
_LABEL = re.compile(
    r"(?mi)^[ \t]*+(?:(?:λ|lambda|eig[a-z]*+)[_ (\[]?[\d₀-₉]++[)\]]? *+[=:]"
    r"|[^\W\d][\w ]{0,40}+[=:](?= *+\(?[-+]?[\d.][\d.ed+ -]*+(?:im|[ij])\b))"
)
"""A numbered name, or any name before a complex number. A real number after a name may be a parameter."""

_POLAR_HEADER = re.compile(r"\W*(arg|angle|phase)", re.IGNORECASE)
_TITLE_LINES = 20
_REAL_LIST = re.compile(r"\s*(?:\w+\s*=\s*)?\[(?:[\s,]*+[-+]?[\d.][-+\d.eEdD]*+)++[\s,]*\][\s;]*")
_MEASURED = re.compile(r"\(?([+-]\.?\d|\d*\.\d|0$)[\d.,eEdD+ ij)-]*")
"""A number with a sign or a point, unlike the counts and years in titles."""

_RULE = re.compile(r"[\s|;+:=_-]*")


def read_spectrum(path: str | Path) -> Spectrum:
    """The spectrum whose eigenvalues a file lists. It is named after the file."""
    file, wanted = split_name(path)
    data = read_bytes(file)
    with in_file(path):
        if holds_arrays(data):
            arrays, lines = parse_arrays(data), None
            if (parts := _part_columns(list(arrays))) and not wanted:
                real, imaginary = (list(arrays)[j] for j in parts)
                if arrays[real].shape == arrays[imaginary].shape and arrays[real].dtype.kind in "iuf":
                    arrays[wanted := f"{real} + i {imaginary}"] = arrays.pop(real) + 1j * arrays.pop(imaginary)
            array, remarks = one_array(arrays, wanted)
            values = _array_eigenvalues(array, remarks)
        elif wanted:
            raise InputError("only .npz and .mat files have named arrays: pick the columns of text with --columns")
        else:
            values, lines = parse_eigenvalues(decode(data), remarks := [])
        spectrum = point_spectrum(values, name=Path(path).name, lines=lines, allow_growth=True)
    z = np.asarray(values)
    extent = f"Re from {z.real.min() + 0:.6g} to {z.real.max() + 0:.6g}, |Im| up to {abs(z.imag).max():.6g}"
    LOG.info("; ".join([f"read {path}: {counted(len(z), 'eigenvalue')}", *remarks, extent]))
    return spectrum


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
        return point_spectrum(_array_eigenvalues(array, []), allow_growth=True)
    points = [_given_eigenvalue(value, position) for position, value in enumerate(np.atleast_1d(array), 1)]
    return point_spectrum(points, allow_growth=True)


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


def _array_eigenvalues(array: Any, remarks: list[str]) -> Any:
    """The eigenvalues in a vector, in a complex array, or in rows of real and imaginary parts."""
    shape, real = array.shape, array.dtype.kind != "c"
    square = len(shape) == 2 and shape[0] == shape[1] > 1
    if hasattr(array, "toarray"):
        raise InputError("a sparse matrix is not a list of eigenvalues: give its eigenvalues")
    if not option("read-as", SPECTRUM_READINGS):
        columns = chosen_columns([], shape[1]) if len(shape) == 2 else []
        if columns := columns or ([0, 1] if real and shape[1:] == (2,) else []):
            remarks.append(_columns_text(columns))
            array = array[:, columns[0]] + (1j * array[:, columns[1]] if columns[1:] else 0)
        elif square or (real and sum(length > 1 for length in shape) > 1):
            advice = "if it is the operator, give its eigenvalues" if square else "give rows (real, imaginary)"
            raise InputError(
                f"an array of shape {shape} is not a list of eigenvalues: {advice}; "
                "if every entry is one, add --read-as eigenvalues"
            )
    _check_count(array.size)
    return array.ravel()


def _columns_text(columns: list[int]) -> str:
    if len(columns) > 2:
        raise InputError("--columns takes one column of eigenvalues, or the real and the imaginary column")
    return (
        f"Re in column {columns[0] + 1}, Im in column {columns[1] + 1}" if columns[1:] else f"column {columns[0] + 1}"
    )


def parse_eigenvalues(text: str, remarks: list[str] | None = None) -> tuple[list[complex], list[int]]:
    r"""The eigenvalues in `text`, and the line of each. How they were read is added to `remarks`.

    >>> parse_eigenvalues("re im\n-1 2\n-3+4i")
    ([(-1+2j), (-3+4j)], [2, 3])
    """
    remarks = [] if remarks is None else remarks
    _check_count(_least_count(text))
    check_complete(text)
    if re.search(r"(?m)^# type: sparse", text[:1000]):
        raise InputError("a sparse matrix is not a list of eigenvalues: give its eigenvalues")
    text = _without_labels(_from_json(text, remarks) or plain_printout(_without_braces(text)))
    singly = bool(option("read-as", SPECTRUM_READINGS) or _REAL_LIST.fullmatch(text))
    lines = content_lines(_without_list_brackets(text, singly))
    if any("|" in line for _, line in lines[:_TITLE_LINES]):
        lines = [(number, line.strip().strip("|").replace("|", ";")) for number, line in lines]
    lines[:_TITLE_LINES] = [line for line in lines[:_TITLE_LINES] if not _RULE.fullmatch(line[1])]
    rows = split_cells(lines, several_columns=singly or len(option("columns")) > 1).rows
    comments = (
        re.findall(r"(?m)^[ \t]*[#%!]+(.*)", "\n".join(text.split("\n", rows[0][0])[: rows[0][0]])) if rows else []
    )
    body, columns = _body(rows, re.findall(r"[^\s,;]+", comments[-1]) if comments else [], singly)
    if not body:
        raise InputError("no eigenvalues were found: give one to a line, as two columns or as a+bi")
    _check_count(len(body))
    values, numbers, paired = _values(body, singly)
    if paired and not columns:
        headed = bool(comments) or rows[0].line < body[0].line
        values, columns = _by_half_plane(values, body, headed)
    remarks += [_columns_text(columns) if columns else "one to a cell"]
    if titles := [row.line for row in rows if row.line < body[0].line]:
        remarks.append(f"{lines_text(titles)} passed over")
    return values, numbers


def _least_count(text: str) -> int:
    """A quick lower bound on the number of eigenvalues, so that a file past the limit is never parsed."""
    if len(text) < 2 * MAX_EIGENVALUES:
        return 0
    *head, rest = text.rstrip().split("\n", _TITLE_LINES)
    if not head:  # one long list
        pairs = rest.count("[") > 1 or "(" in rest
        return max(rest.count("j"), 0 if '"' in rest else rest.count("i"), (rest.count(",") + 1) // (1 + pairs))
    if text.lstrip().startswith(("{", "[")):
        return 0
    data = [line for line in head if _is_data(Row(0, line.replace(",", " ").split()))]
    header = bool(data and re.fullmatch(r"[\d\s,]+", data[0]))  # a count, or numbered columns
    return len(data) - header + rest.count("\n") + 1 - len(re.findall(r"\n(?![ \t]*+[-+−.\d(])", rest))


def _values(rows: list[Row], singly: bool) -> tuple[list[complex], list[int], bool]:
    """The eigenvalues, their lines, and whether every line is a real and an imaginary part."""
    values: list[complex] = []
    numbers: list[int] = []
    real_lines: dict[int, int] = {}
    pairs = 0
    for line, cells in rows:
        found = read_cells(line, cells)
        reals = 0 if singly else list(map(type, found)).count(float)
        if reals == len(found):
            real_lines.setdefault(reals, line)
        if reals and len(found) == 2 and isinstance(found[0], float) and (reals == 2 or is_imaginary(cells[1])):
            found, pairs = [complex(found[0], found[1].real if reals == 2 else found[1].imag)], pairs + (reals == 2)
        elif reals == len(found) > 2 or (reals and any(is_imaginary(cell) for cell in cells)):
            raise InputError(
                f"line {line} has {len(found)} numbers, which cannot be paired with certainty: name the real and "
                "imaginary columns, as in --columns 1,2, or add --read-as real if each number is an eigenvalue"
            )
        values += found
        numbers += [line] * len(found)
        _check_count(len(values))
    if len(real_lines) > 1:
        raise InputError(
            f"line {real_lines[1]} has one number but line {real_lines[2]} has two: give the imaginary part, even if 0"
        )
    return values, numbers, pairs == len(rows)


def _by_half_plane(values: list[complex], rows: list[Row], headed: bool) -> tuple[list[complex], list[int]]:
    """Two unnamed columns are Re and Im, unless that is unstable and the first is an index or has conjugate pairs."""
    x, y = np.real(values), np.imag(values)
    round_off = SLOW_GROWTH * np.hypot(x, y).max()
    if y.max() <= round_off < x.max() and len(x) > 1:
        if counts([row.cells[0] for row in rows]):
            warn("column 1 counts the lines, so column 2 was read as real eigenvalues")
            return y.tolist(), [1]
        if np.allclose(np.sort(x), -np.sort(x)[::-1], rtol=1e-3, atol=round_off):
            warn("column 1 has both signs, in pairs, so it was read as Im and column 2 as Re")
            return (y + 1j * x).tolist(), [1, 0]
        line = rows[int(x.argmax())].line
        raise InputError(f"line {line} is in the right half-plane, unless Im comes first: if so, add --columns 2,1")
    if headed and y.min() < 0 and y.max() <= min(round_off, -y.min() / 10):
        warn(
            "the header does not say which column is Re, and either could be: column 1 was taken. "
            "Add --columns 1,2 if that is right, or --columns 2,1 if not"
        )
    return values, [0, 1]


def _from_json(text: str, remarks: list[str]) -> str | None:
    """The list under the key `eigenvalues`, or real and imaginary parts under keys that name them, as plain text."""
    if not re.match(r"""\s*(\[\s*)?\{\s*["']""", text):
        return None
    data = parse_json(text)
    keys = list(data) if isinstance(data, dict) else []
    if key := next((key for key in keys if key.lower() in ("eigenvalues", "spectrum")), None):
        data = data[keys.pop(keys.index(key))]
    records = data if isinstance(data, list) else [data]
    keys = [*keys, *(records[0] if records and isinstance(records[0], dict) else ())]
    if unread := [key for key in dict.fromkeys(keys) if not any(kind.match(key) for kind in _HEADERS)]:
        remarks.append(f"not read: {', '.join(unread):.200}")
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
        return "[" + re.sub(r"(?<=\d)([+-]) +(?=\d)", r"\1", re.sub(r"(?m)^ *\[\d+\]", "", text)) + "]"
    return _LABEL.sub("", text) if "=" in text or ":" in text else text


def _without_braces(text: str) -> str:
    """Mathematica's list in the notation of the others."""
    if not re.match(r"\s*(Out\[\d+\]\s*=|\w+\s*=)?\s*\{", text) or re.search(r"\}\s*\{", text):
        return text
    text = re.sub(r"`[\d.]*|Out\[\d+\]\s*=|(?<=\d|\.) (?=I)", "", text).replace("*^", "e")
    return re.sub(r"([+-]) *\n\s*", r"\1 ", text).replace("{", "[").replace("}", "]")


def _without_list_brackets(text: str, singly: bool) -> str:
    """A printed list or array with one eigenvalue or one pair in each cell, on the same lines."""
    if not re.match(r"\s*(\w+\s*=\s*)?\[", text):
        return text
    text = re.sub(r"(?<=[\d.]) +(?=[+-][\d.eE+-]+j)", "", text)
    if re.search(r"\[\s*\[", text) and not singly:
        text = re.sub(r"\[\s*([^\[\],\sij]+)[\s,]+([^\[\],\sij]+)\s*\]", _as_pair, text)
    elif not singly:
        text = re.sub(r"(?<=[\[;])\s*([^\[\],;\sij]+)[ ,]+([^\[\],;\sij]+)\s*(?=[;\]])", _as_pair, text)
    return re.sub(r"\b\w++\s*+=|[\[\]\"]", "", text).replace(",", ", ").replace(";", " " if singly else ", ")


def _as_pair(match: re.Match[str]) -> str:
    return f"({match[1]},{match[2]})" + "\n" * match[0].count("\n")


def _body(rows: list[Row], comment: list[str], singly: bool) -> tuple[list[Row], list[int]]:
    """The cells that hold eigenvalues, real part first, and their columns if those had to be picked."""
    first = next((k for k, row in enumerate(rows) if _is_data(row)), len(rows))
    headers = [(k + 1, row.cells) for k, row in enumerate(rows[: min(first, _TITLE_LINES)])] + [(first, comment)]
    for start, header in headers if not option("columns") and not singly else []:
        body = rows[start:]
        if (columns := _part_columns(header)) and body:
            units = not any(starts_as_number(x) and (not has_words(x) or x[0] == "#") for x in body[0].cells)
            body = body[units and not _overflowed(body[0]) :]
            if body and all(len(x) == len(header) for _, x in body) and starts_as_number(body[-1].cells[columns[0]]):
                return [Row(line, [cells[j] for j in columns]) for line, cells in body], columns
            if columns[1] < columns[0]:
                raise InputError("the header puts the imaginary part first but does not match the columns: swap them")
    titles, rows = rows[:first], rows[first:]
    for title in titles:
        _check_title(title, len(rows[0].cells) if rows else 0, banner=len(titles) > 1)
    if len(rows) > 1 and _is_numbered_header(rows):
        rows = rows[1:]
    if rows and [x for x in rows[0].cells if x] in ([str(len(rows) - 1), *width] for width in ([], ["1"], ["2"])):
        rows = rows[1:]
    width = len(rows[0].cells) if rows else 0
    if columns := chosen_columns(titles[-1].cells if titles else comment, width):
        if odd := next((row for row in rows if len(row.cells) != width), None):
            raise InputError(f"line {odd.line} has {len(odd.cells)} cells but line {rows[0].line} has {width}")
        return [Row(line, [cells[j] for j in columns]) for line, cells in rows], columns
    rows = [row if all(row.cells) else Row(row.line, _filled(row, rows[0])) for row in rows]
    indexed = len(rows) > 1 and counts([row.cells[0] for row in rows])
    if indexed and all(len(cells) > 2 or re.search("[ij,]", "".join(cells[1:])) for _, cells in rows):
        return [Row(line, cells[1:]) for line, cells in rows], [1, 2][: len(rows[0].cells) - 1]
    return rows, []


def _part_columns(header: list[str]) -> list[int]:
    """The places of the real and the imaginary part, if `header` names one of each."""
    real, imaginary = ([j for j, x in enumerate(header) if kind.match(x)] for kind in _HEADERS)
    return real + imaginary if len(real) == len(imaginary) == 1 and real != imaginary else []


def _is_numbered_header(rows: list[Row]) -> bool:
    """Whether the first row is a data frame's 0, 1: so it is above an index, or where no other number is an integer."""
    line, cells = rows[0]
    filled = [cell for cell in cells if cell]
    if filled[0] != "0" or not counts(filled) or not cells[0]:
        return filled[0] == "0" and counts(filled)
    others = [cell for row in rows[1:] for cell in row.cells]
    if len(filled) < 2 or any(re.fullmatch(r"[+-]?\d+", cell) for cell in others):
        return False
    header = len(filled) > 2 or any(cell.endswith(".0") for cell in others)
    taken, other = ("a header", "write 0.0") if header else ("the eigenvalue i", "begin it with #")
    warn(f"line {line} may be a data frame's header or the eigenvalue i. It was read as {taken}: if not, {other}")
    return header


def _overflowed(row: Row) -> bool:
    return any(re.search(r"\*{3}", cell) for cell in row.cells) and not has_words(" ".join(row.cells))


def _check_title(title: Row, width: int, banner: bool) -> None:
    """A line above the eigenvalues must not be one of them, mistyped."""
    filled = [cell for cell in title.cells if cell]
    if _overflowed(title) and (len(" ".join(filled).split()) > 1 or not banner):
        raise InputError(
            f"line {title.line}: stars stand for a number that was too wide for its format: print it again"
        )
    if len(title.cells) == width and not option("columns") and any(_POLAR_HEADER.match(cell) for cell in filled):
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
