"""Real and complex numbers in cells of text, as C, Fortran, MATLAB, Python and Julia print them.

A spectrum may have millions of cells, so plain decimals go straight to `float`. Arithmetic is left to `read_number`.
"""

import cmath
import re

from rkdesign.core.errors import InputError
from rkdesign.numerics.literals import read_number

_DECIMAL = r"(?:\d++\.?+\d*+|\.\d++)(?:e[+-]?\d{1,3})?"
_PLAIN = re.compile(rf"[+-]?{_DECIMAL}(?:j|[+-]{_DECIMAL}j)?", re.ASCII)
_PLAIN_PAIR = re.compile(rf"\( *([+-]?{_DECIMAL}) *, *([+-]?{_DECIMAL}) *\)", re.ASCII)
_SPACED = re.compile(rf"\(?[+-]?{_DECIMAL} ?[+-] ?{_DECIMAL}jm?\)?", re.ASCII)
_PADDING = str.maketrans("", "", " m")
_LETTERS = str.maketrans("EDdQqiIJ", "eeeeejjj")
_PAIR = re.compile(r"[(\[{]([^,()]*),([^,()]*)[)\]}]")
_UNIT_LAST = re.compile(r"(.*?)\s*\*?\s*(?:im|[ij])", re.IGNORECASE | re.DOTALL)
_BARE_EXPONENT = re.compile(r"([+-]?\d*\.\d+)([+-][1-3]\d\d)")
"""Fortran leaves out the letter when an exponent has three digits."""


def read_cell(cell: str) -> float | complex:
    """The number in a cell: a float if it is written as real, else a complex number.

    >>> read_cell("-1.5D+1"), read_cell("(-1, 2)"), read_cell("-1/2 + 3i")
    (-15.0, (-1+2j), (-0.5+3j))
    """
    text = cell.translate(_LETTERS)
    if _PLAIN.fullmatch(text):
        value = complex(text) if text[-1] == "j" else float(text)
    elif pair := _PLAIN_PAIR.fullmatch(text):
        value = complex(float(pair[1]), float(pair[2]))
    elif _SPACED.fullmatch(text) and (text[0] == "(") == (text[-1] == ")"):
        value = complex(text.translate(_PADDING))
    else:
        value = _read_slowly(cell.strip().lstrip("'"))
    if not cmath.isfinite(value):
        raise InputError(f"{cell[:40]!r} is too large: the limit is that of double precision, about 1e308")
    return value


def read_cells(line: int, cells: list[str]) -> list[float | complex]:
    """The numbers in the cells of a line, which a refusal names."""
    try:
        return [read_cell(cell) for cell in cells]
    except InputError as error:
        raise InputError(f"line {line}: {error}") from None


def is_imaginary(cell: str) -> bool:
    """Whether `cell` is an imaginary part on its own, such as `+2i`."""
    return bool(re.fullmatch(rf"[+-]?\s*{_DECIMAL}\s*\*?jm?", cell.translate(_LETTERS)))


def _read_slowly(text: str) -> float | complex:
    if not text:
        raise InputError("a cell is blank: write 0 if that is meant")
    if len(text) > 1000:
        raise InputError(f"{text[:40]!r}… is too long for a number: the limit is 1000 characters")
    if pair := _PAIR.fullmatch(text):
        return complex(_real(pair[1]), _real(pair[2]))
    if re.fullmatch(r"\([^()]*[ijIJ]\)", text):
        return read_cell(text[1:-1].strip())
    text = re.sub(r"(^|[+-])\s*[ijIJ]\s*\*?\s*([\d.][\d.eEdD+-]*)$", r"\1\2i", text)  # a + i*b
    imaginary = _UNIT_LAST.fullmatch(text)
    if not imaginary:
        return _real(text)
    terms = imaginary[1].replace("+-", "-").replace("+ -", "-")
    signs = [
        sign.start()
        for sign in re.finditer(r"(?<![eEdD*/^])[+-]", terms)
        if terms.count("(", 0, sign.start()) == terms.count(")", 0, sign.start())
    ]
    if len([position for position in signs if position]) > 1:
        raise InputError(f"{text[:40]!r} has more than two terms: write a+bi")
    split = signs[-1] if signs else 0
    real, imag = terms[:split].strip(), terms[split:].strip()
    return complex(_real(real or "0"), _real(imag + "1" if imag in ("", "+", "-") else imag))


def _real(cell: str) -> float:
    text = re.sub(r"^([+-])\s+", r"\1", cell.strip())
    if bare := _BARE_EXPONENT.fullmatch(text):
        text = f"{bare[1]}e{bare[2]}"
    plain = text.translate(_LETTERS)
    if _PLAIN.fullmatch(plain) and plain[-1] != "j":
        return float(plain)
    if re.fullmatch(rf"[+-]?{_DECIMAL}\s*[+-]\s*{_DECIMAL}", plain):
        raise InputError(f"{text[:40]!r} is a sum, two columns run together, or lacks its i: write a+bi")
    try:
        return float(read_number(text).value)
    except OverflowError:
        return float("inf")
