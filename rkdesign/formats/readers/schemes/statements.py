"""Assignments in MATLAB, Python, Julia, C, Fortran or a paper's prose, reduced to one `name = value` to a line."""

import re
from collections.abc import Iterator, Sequence

from rkdesign.formats.readers.cells import Line
from rkdesign.formats.readers.schemes.entries import INDICES

NAME = r"[^\W\d][\w\u0300-\u036f*'^-]{0,30}"
KEY = rf"(?:[^\W\d₀-₉](?:[^\W\d₀-₉]|[\u0300-\u036f*'^]){{0,11}}{INDICES}|{NAME})"
"""An array's name, or one coefficient's."""

_ASSIGNED = rf"(?:\w{{1,30}}(?:\.|->|%))?{KEY}\s*:?="
_BREAK = re.compile(rf"(?:(?<![\s,;])[\s,;]++|(?<==))(?:and\s+)?(?={_ASSIGNED})(?!dtype)")
_DECLARED = re.compile(r"\s*(?:[^=]{1,80}::\s*|(?:(?:static|const|constexpr|long|double|float|real\w*) +)+)")
_SIZE = re.compile(r"(?:\[\w{0,20}\]|\([\w,:]{1,20}\)){1,2}(?=\s*+=\s*(?:[{\[]|\(/))")
_OWNER = re.compile(r"^\s*[^\W\d]\w{0,30}(?:\.|->|%)(?=\w)(?=[^=]{1,40}=)")
_NO_CONTENT = re.compile(rf"\s*(?:{NAME}\s*=\s*(?:\w+\.)?zeros\(|[cC]\s*=.*\b[aA]\b|function\b)")
"""Room for the entries that follow, nodes worked out from A, and a function's heading."""

_FRACTION = re.compile(r"\b(?:\w+\.)?(?:Fraction|Rational|F|R)\( *([-+]?\d+) *, *(\d+) *\)")
_MODULE = re.compile(r"\b(?:np|numpy|math|sp|sympy)\.|/\*.{0,200}?\*/")


def statements(lines: Sequence[Line]) -> Iterator[Line]:
    """The statements of `lines`, without types, sizes and the names of libraries.

    >>> [text for _, text in statements([(1, "double b[2] = {0, 1}; rk.a21 = Fraction(1, 2)")])]
    ['b = [0, 1]', 'a21 = 1/2']
    """
    for number, line in lines:
        line = _FRACTION.sub(r"\1/\2", _MODULE.sub("", line)).rstrip().removesuffix("&")
        if "=" in line and (declared := _DECLARED.match(line)):
            line = line[declared.end() :]
        line = re.sub(r"\^\((T|\*)\)", r"^\1", re.sub(r"^\s*- (?=\[)", "", _SIZE.sub("", line)))
        for statement in [line] if line.lstrip().startswith("function") else _BREAK.split(line):
            if not _NO_CONTENT.match(statement):
                statement = re.sub(r"\(/|(?<![_^])\{", "[", _OWNER.sub("", statement))
                yield number, re.sub(r"/\)|\}" if "_{" not in statement else r"/\)", "]", statement)
