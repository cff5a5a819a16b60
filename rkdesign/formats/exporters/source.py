"""What every exporter is given, and how its numbers, names and comments are written."""

import dataclasses
import re
import textwrap
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Context
from fractions import Fraction

from rkdesign.core.decimals import to_decimal
from rkdesign.core.results import printable
from rkdesign.scheme.tableau import Tableau, Vector

DIGITS = 40
"""Significant digits of a literal. Quadruple precision needs 36."""

_IDENTIFIER_LENGTH = 40
"""Leaves room for a suffix within Fortran's 63 characters."""


@dataclass(frozen=True)
class Source:
    """A scheme to export. Its tableau has a b_hat only if that is a valid estimator, of order `embedded_order`.

    `residual` is the largest one of the order conditions, which is 0 for exact coefficients.
    """

    tableau: Tableau
    order: int
    embedded_order: int | None = None
    citation: str = ""
    residual: float = 0.0

    @property
    def name(self) -> str:
        """The scheme's name, on one line and without control characters."""
        return _one_line(self.tableau.name) or "scheme"

    @property
    def identifier(self) -> str:
        """The name in lower-case ASCII letters, digits and underscores, to which an exporter adds a suffix."""
        letters = unicodedata.normalize("NFKD", self.tableau.name).encode("ascii", "ignore").decode()
        word = "_".join(re.findall("[a-z0-9]+", letters.lower())) or "scheme"
        return (f"rk_{word}" if word[0].isdigit() else word)[:_IDENTIFIER_LENGTH].rstrip("_")

    @property
    def error_weights(self) -> Vector | None:
        """b − b̂, if there is an estimator."""
        b, b_hat = self.tableau.b, self.tableau.b_hat
        return None if b_hat is None else tuple(x - y for x, y in zip(b, b_hat, strict=True))

    @property
    def first_same_as_last(self) -> bool:
        """Whether the last stage is the new solution, so that its slope is the next step's first."""
        return self.tableau.A[-1] == self.tableau.b

    @property
    def low_storage_vectors(self) -> dict[str, Vector]:
        """The low-storage coefficients by name, such as `ls_a` and `ls_gamma1`. Empty if there is no such form."""
        form = self.tableau.low_storage
        return {f"ls_{key.lower()}": vector for key, vector in dataclasses.asdict(form).items()} if form else {}

    @property
    def form(self) -> str:
        """`2n`, `3s*` or `butcher`: the form in which a step is best taken."""
        return self.tableau.low_storage.form if self.tableau.low_storage else "butcher"

    def facts(self) -> list[str]:
        """Sentences on what the scheme is and where it is from. They hold the user's text, unescaped."""
        stages = self.tableau.stages
        estimator = f"an embedded scheme of order {self.embedded_order}"
        facts = [
            f"{self.name}: {stages} stage{'s' * (stages > 1)}, order {self.order}, "
            + (f"with {estimator}." if self.embedded_order else "no error estimator, so for fixed steps.")
        ]
        if self.citation.strip():
            facts.append(f"Source: {_one_line(self.citation)}")
        if self.residual:
            facts.append(f"The coefficients are rounded: the order conditions hold to {self.residual:.0e}.")
        return facts

    def comment(self, marker: str, usage: str) -> str:
        """The opening comment, each line behind `marker`.

        The user's text starts on the third line, since Python takes an encoding from the first two. It never ends the
        comment, where a backslash would splice in a line of code, and it cannot open or close a C comment.
        """
        text = [re.sub(r"(?<=\*)(?=/)|(?<=/)(?=\*)|(?<=\?)(?=\?)", " ", fact) for fact in self.facts()]
        lines = ["An explicit Runge-Kutta scheme, exported by rkdesign.", ""]
        lines += [line for fact in text for line in textwrap.wrap(fact, 110)]
        lines += ["", *textwrap.dedent(usage).strip("\n").split("\n")]
        return "\n".join(f"{marker} {line}".rstrip() for line in lines) + "\n"

    def c_comment(self, usage: str) -> str:
        """The opening comment of a C file."""
        return f"/*\n{self.comment(' *', usage)} */\n"


def literal(value: Fraction) -> str:
    """`value` as a floating-point literal that C, Fortran, Python and Julia all read.

    >>> literal(Fraction(2)), literal(Fraction(-1, 8)), literal(Fraction(1, 10**9)), len(literal(Fraction(1, 3)))
    ('2.0', '-0.125', '1.0e-9', 42)
    """
    number = to_decimal(value, DIGITS).normalize(Context(prec=DIGITS))
    mantissa, e, exponent = format(number, "f" if -5 <= number.adjusted() < 16 else "e").partition("e")
    return mantissa + ".0" * ("." not in mantissa) + e + exponent


def listed(texts: Iterable[str], indent: int, *, continuation: str = "") -> str:
    """Comma-separated lines of at most about 110 characters, each but the last ending in `continuation`."""
    lines = textwrap.wrap(", ".join(texts), 110 - indent, break_long_words=False, break_on_hyphens=False)
    return f"{continuation}\n".join(" " * indent + line for line in lines)


def python_list(values: Sequence[Fraction], indent: int = 0) -> str:
    """A Python list of literals, on one line if it is short. It begins in a line that is indented by `indent`."""
    line = ", ".join(map(literal, values))
    return f"[{line}]" if len(line) < 90 else f"[\n{listed(map(literal, values), indent + 4)},\n{' ' * indent}]"


def python_rows(rows: Iterable[Sequence[Fraction]], indent: int = 0) -> str:
    """A Python list of lists of literals."""
    body = "".join(f"{' ' * (indent + 4)}{python_list(row, indent + 4)},\n" for row in rows)
    return f"[\n{body}{' ' * indent}]"


def c_array(declaration: str, rows: Iterable[Sequence[Fraction]], macro: str, *, nested: bool = False) -> str:
    """The definition of a C array, row after row, with each literal inside `macro`."""
    lines = [listed((f"{macro}({literal(x)})" for x in row), 4 + nested) for row in rows]
    body = ",\n".join(f"    {{{line.lstrip()}}}" if nested else line for line in lines)
    return f"{declaration} = {{\n{body}\n}};\n"


def _one_line(text: str) -> str:
    return printable(" ".join(text.split()))
