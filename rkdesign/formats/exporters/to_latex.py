"""A LaTeX fragment that needs no package."""

from collections.abc import Iterable
from fractions import Fraction

from rkdesign.core.decimals import round_to_digits
from rkdesign.formats.exporters.source import DIGITS, Source
from rkdesign.numerics.literals import decimal_places, number_text

_ESCAPES = str.maketrans(
    {char: f"\\{char}" for char in "#$%&_{}"}
    | {"\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}"}
)
_SYMBOLS = {"a": "A_i", "b": "B_i", "beta": r"\beta_i", "delta": r"\delta_i"}
_SYMBOLS |= {f"gamma{k}": rf"\gamma_{{{k}i}}" for k in (1, 2, 3)}


def render(source: Source) -> str:
    """A caption, the tableau, and a table of the low-storage coefficients if there are any."""
    tableau = source.tableau

    def row(first: str, values: Iterable[Fraction], blanks: int = 0) -> str:
        return " & ".join([first, *(_number(x, tableau.rounded) for x in values), *[""] * blanks]).rstrip()

    stages = [row(_number(tableau.c[i], tableau.rounded), a[:i], tableau.stages - i) for i, a in enumerate(tableau.A)]
    weights = [row("", vector) for vector in (tableau.b, tableau.b_hat) if vector]
    text = "\n".join(fact.translate(_ESCAPES) for fact in source.facts()) + "\n" + _array(stages, weights)
    if vectors := source.low_storage_vectors:
        header = " & ".join(["i", *(_SYMBOLS[key.removeprefix("ls_")] for key in vectors)])
        rows = [row(str(i), values) for i, values in enumerate(zip(*vectors.values(), strict=True), start=1)]
        text += f"In {source.form.upper()} form:\n{_array([header], rows)}"
    return text


def _array(above: list[str], below: list[str]) -> str:
    body = "\\hline\n".join("".join(f"{row} \\\\[2pt]\n" for row in rows) for rows in (above, below))
    return f"\\[\n\\begin{{array}}{{c|{'c' * below[0].count('&')}}}\n{body}\\end{{array}}\n\\]\n"


def _number(value: Fraction, rounded: bool) -> str:
    if rounded and decimal_places(value) is not None:
        return number_text(round_to_digits(value, DIGITS), rounded=True)
    top, slash, bottom = number_text(abs(value)).partition("/")
    return "-" * (value < 0) + (f"\\frac{{{top}}}{{{bottom}}}" if slash else top)
