"""What a console adds to the numbers that it prints: prompts, type names, a common factor and blocks of columns."""

import re

from rkdesign.core.errors import InputError

_PROMPT = re.compile(r"(?m)^(?:>>>?|julia>|octave:\d+>)(?:[^=\n]*+(?:$|= *[\w.]+\([^\W\d].*)| )")
"""A prompt, with its command unless that assigns numbers."""

_ANSWER = re.compile(r"(?m)^(?:julia>|>>>) *(\w+) *\n(?:\d.*\}: *$|(?=\w*\(?\[))")
"""Julia and Python answer a name without repeating it."""

_R_LABELS = re.compile(r"(?m)^ *(?:\[,1\].*|\[\d+,?\])")
"""R's numbers of columns and rows. A second block of columns keeps its heading, and is refused."""

_FACTOR = re.compile(r"\s*1\.0+(e[+-]\d{1,3})\s*\*\s*")
_COLUMNS = re.compile(r"\s*Columns? (\d{1,9})(?: (?:through|and) \d+)?:?\s*")
_DECIMAL = re.compile(r"(?<![\w.])(?:\d++\.?+\d*+|\.\d++)")
_NUMBERS = re.compile(r"\s*[-+]?\.?\d")
_LEFT_OUT = re.compile(r"(?m)^[ \t]*+\.\.\.,?$|[ ,]\.\.\.,? +[-+\d(]|[⋮⋱]| … ")
_TYPES = re.compile(
    r"\b(?:(?:np|numpy|jnp)\.)?(?:as)?array\(\s*(?=\[)|(?<=\])(?:\s*,\s*dtype=[\w.]+)?\)"
    r"|\b(?:(?:Complex|Big)?F(?:loat)?\d*|Rational\{\w+\})(?=\[)|\b(?:np|numpy)\.complex\d+(?=\()"
)


def plain_printout(text: str, *, keep_types: bool = False) -> str:
    r"""`text` as rows of numbers at their full size. Every row stays on the line where it began.

    >>> plain_printout(">> A\n1.0e+02 *\nColumn 1\n0.5\nColumn 2\n2").split()
    ['0.5e+02', '2e+02']
    """
    if "[,1]" in text and "[1,]" in text:
        text = _R_LABELS.sub("", re.sub(r"(?m)^> (\w+) *$", r"\1 =", text))
    if ">" in text:
        text = _PROMPT.sub("", _ANSWER.sub(r"\1 =\n", text))
    if "[" in text and not keep_types:
        text = _TYPES.sub(lambda found: "\n" * found[0].count("\n"), text)
    if "*" not in text and "Column" not in text:
        return text
    lines = text.split("\n")
    exponent = ""
    rows: list[int] = []
    continued: list[int] | None = None
    for k, line in enumerate(lines):
        if factor := _FACTOR.fullmatch(line):
            exponent, lines[k] = factor[1], ""
        elif columns := _COLUMNS.fullmatch(line):
            _check_block(continued, k)
            rows, continued = ([], None) if columns[1] == "1" else (rows, rows[::-1])
            lines[k] = ""
        elif _NUMBERS.match(line):
            lines[k] = _DECIMAL.sub(rf"\g<0>{exponent}", line) if exponent else line
            if continued is None:
                rows.append(k)
            elif continued:
                lines[continued.pop()] += "  " + lines[k]
                lines[k] = ""
            else:
                raise InputError(f"line {k + 1}: this block of columns has more rows than the first: paste them all")
        elif line.strip():
            _check_block(continued, k)
            exponent, rows, continued = "", [], None
    _check_block(continued, len(lines) - 1)
    return "\n".join(lines)


def check_complete(text: str) -> None:
    """Refuses a long array that was printed with dots in place of its middle."""
    if any(dots in text for dots in ("...", "⋮", "⋱", "…")) and (dots := _LEFT_OUT.search(text)):
        line = text.count("\n", 0, dots.start()) + 1
        raise InputError(f"line {line}: the dots stand for numbers that were not printed: write the array to a file")


def _check_block(unfilled: list[int] | None, index: int) -> None:
    if unfilled:
        raise InputError(f"line {index + 1}: the block of columns above has fewer rows than the first: paste them all")
