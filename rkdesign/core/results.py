"""What all results share: the three verdicts, a JSON form, and a printed form for terminals and notebooks."""

import dataclasses
import html
import math
import unicodedata
from collections.abc import Mapping
from enum import Enum, StrEnum
from fractions import Fraction
from pathlib import PurePath
from typing import Any, ClassVar

from rkdesign.core.decimals import round_down
from rkdesign.core.layout import labelled_text
from rkdesign.core.layout import table_text as table_text

POINTWISE = "pointwise: the step bound may depend on f and u₀"
"""The caveat that goes wherever a verdict on nonlinear energy stability is shown."""

_SUPERSCRIPTS = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")


class Verdict(StrEnum):
    """`stable` has a proof, `unstable` has a counterexample, and everything else is `undecided`."""

    STABLE = "stable"
    UNSTABLE = "unstable"
    UNDECIDED = "undecided"


class Result:
    """Base of the frozen dataclasses that public functions return. A subclass overrides `rows` to print well."""

    _python_only: ClassVar[tuple[str, ...]] = ()
    """Fields that are neither printed nor in the JSON. Nor is any whose name starts with an underscore."""

    def to_json(self) -> dict[str, Any]:
        """The fields as JSON data. Exact numbers become strings."""
        return {name: jsonable(value) for name, value in self._fields()}

    def rows(self) -> list[tuple[str, str]]:
        """A label and a text for each line of the printed form."""
        return [(name.replace("_", " "), str(value)) for name, value in self._fields() if value not in (None, ())]

    def _fields(self) -> list[tuple[str, Any]]:
        names = (field.name for field in dataclasses.fields(self))  # type: ignore[arg-type]
        return [(name, getattr(self, name)) for name in names if name[0] != "_" and name not in self._python_only]

    def __str__(self) -> str:
        return labelled_text(self.rows())

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(str(self))}</pre>"


def jsonable(value: Any) -> Any:
    """`value` as strict JSON data: fractions become strings, and infinities and NaN become null."""
    if hasattr(value, "to_json"):
        return value.to_json()
    if isinstance(value, Enum):
        return value.value
    if isinstance(value, Fraction | PurePath):
        return str(value)
    if hasattr(value, "tolist"):
        return jsonable(value.tolist())
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, complex):
        return [jsonable(value.real), jsonable(value.imag)]
    if isinstance(value, Mapping):
        return {str(key): jsonable(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [jsonable(item) for item in value]
    if dataclasses.is_dataclass(value):
        return {field.name: jsonable(getattr(value, field.name)) for field in dataclasses.fields(value)}
    return value


def bound_text(value: float | None, digits: int = 6) -> str:
    """A lower bound, such as a CFL number, shortened for print without ever rounding it up.

    >>> bound_text(1.4349999), bound_text(None)
    ('1.43499', '-')
    """
    if value == math.inf:
        return "unbounded"
    return "-" if value is None else f"{round_down(value, digits):.{digits}g}"


def superscript(number: int) -> str:
    """A power, in raised digits."""
    return str(number).translate(_SUPERSCRIPTS)


def printable(text: str) -> str:
    r"""`text` with control characters spelt out, so that a name or a citation cannot steer a terminal.

    >>> print(printable("a\x1b[2Jb"))
    a\x1b[2Jb
    """
    if text.replace("\n", "").isprintable():
        return text
    return "".join(
        ascii(char)[1:-1] if char != "\n" and unicodedata.category(char) in ("Cc", "Cf", "Cs") else char
        for char in text
    )
