"""The values that a constant expression can have, and their arithmetic."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from rkdesign.core.errors import InputError
from rkdesign.core.limits import MAX_STAGES
from rkdesign.formats.readers.schemes.arrays import Unreadable
from rkdesign.numerics.expressions import Quantity, calculate

MAX_WORK = 1_500_000
"""Operations on small numbers for one file. A few lines that keep doubling an array would otherwise never end."""

NOUGHT, ONE = Quantity(Fraction(0)), Quantity(Fraction(1))
_ROOT_COST = 700


class TooMuchWork(InputError):
    """Ends the reading of the whole file, where other errors only leave one variable without a value."""


class PythonList(list[Any]):
    """A list that is not yet an array, so that + joins and * repeats."""


class Record(dict[str, Any]):
    """Named values: a dictionary, a structure, or the arguments of a constructor."""


@dataclass
class Sparse:
    """An array that is filled entry by entry. The indices are those written, whether they count from 0 or from 1."""

    entries: dict[tuple[int, ...], Quantity] = field(default_factory=dict)
    shape: tuple[int, ...] = ()

    @classmethod
    def of(cls, array: list[Any], origin: int) -> "Sparse":
        """The entries of a vector or a matrix."""
        entries: dict[tuple[int, ...], Any] = {}
        for i, row in enumerate(array, origin):
            entries |= {(i, j): x for j, x in enumerate(row, origin)} if isinstance(row, list) else {(i,): row}
        return cls(entries)

    def dense(self, origin: int) -> list[Any]:
        """A vector or a square matrix, with zeros for the entries that were not set."""
        ranks = {len(indices) for indices in self.entries} or {sum(n > 1 for n in self.shape) or 1}
        size = max([*self.shape, *(max(indices) + 1 - origin for indices in self.entries)], default=0)
        if not size or ranks not in ({1}, {2}) or any(min(indices) < origin for indices in self.entries):
            raise Unreadable("the size of an array is not known")
        places = range(origin, origin + size)
        if ranks == {1}:
            return [self.entries.get((i,), NOUGHT) for i in places]
        return [[self.entries.get((i, j), NOUGHT) for j in places] for i in places]


class Arithmetic:
    """Arithmetic on numbers and, entry by entry, on arrays. It keeps count of the work."""

    def __init__(self) -> None:
        self._work = 0

    def spend(self, work: int) -> None:
        """Refuses the file once it has asked for too much."""
        self._work += work
        if self._work > MAX_WORK:
            raise TooMuchWork(f"the constants take too long to work out: the limit is {MAX_WORK} operations")

    def checked(self, value: Any, depth: int = 0) -> Any:
        """`value`, once its entries have been counted as work."""
        if isinstance(value, list | Record):
            if depth > 6:
                raise Unreadable("the lists are nested too deeply")
            self.spend(len(value))
            for item in value.values() if isinstance(value, Record) else value:
                if not isinstance(item, Quantity):
                    self.checked(item, depth + 1)
        return value

    def apply(self, sign: str, left: Any, right: Any) -> Any:
        """`left sign right`, where a sign that begins with a point acts entry by entry."""
        left, right = (x.dense(1) if isinstance(x, Sparse) and not x.entries else x for x in (left, right))
        if isinstance(left, PythonList) and isinstance(right, PythonList) and sign == "+":
            return self.checked(PythonList(left + right))
        for items, count in ((left, right), (right, left)):
            if isinstance(items, PythonList) and isinstance(count, Quantity) and sign == "*":
                return self.checked(PythonList(items * integer(count)))
        if isinstance(left, list) and isinstance(right, list):
            if sign[0] not in ".+-" or len(left) != len(right):
                raise Unreadable("it combines arrays of different lengths, or multiplies matrices")
            return [self.apply(sign, x, y) for x, y in zip(left, right, strict=True)]
        if isinstance(left, list) and sign != "^":
            return [self.apply(sign, x, right) for x in left]
        if isinstance(right, list) and sign not in ("/", "^"):
            return [self.apply(sign, left, y) for y in right]
        if not isinstance(left, Quantity) or not isinstance(right, Quantity):
            raise Unreadable(f"{sign} is applied to something that is not a number")
        try:
            result = calculate(sign.lstrip("."), left, right)
        except InputError as error:
            raise Unreadable(f"it {error}") from None
        bits = result.number.denominator.bit_length() + result.number.numerator.bit_length()
        self.spend(2 + bits // 100 + _ROOT_COST * (sign[-1] == "^" and right.number.denominator > 1))
        return result


def integer(value: Any) -> int:
    """An index or a size."""
    if not isinstance(value, Quantity) or value.number.denominator != 1:
        raise Unreadable("an index is not a whole number")
    if abs(value.number) > MAX_STAGES + 2:
        raise Unreadable(f"an index is too large: the limit is {MAX_STAGES} stages")
    return int(value.number)


def is_matrix(value: Any) -> bool:
    """Whether `value` is a list of rows of numbers."""
    rows = value if isinstance(value, list) else []
    return bool(rows) and all(isinstance(row, list) and all(isinstance(x, Quantity) for x in row) for row in rows)


def flattened(value: Any) -> list[Any]:
    """All the entries, row by row."""
    return [x for item in value for x in flattened(item)] if isinstance(value, list) else [value]


def transposed(value: Any) -> Any:
    """Rows and columns are both plain lists, so only a matrix changes."""
    if not is_matrix(value):
        return value
    if len({len(row) for row in value}) > 1:
        raise Unreadable("it transposes rows of different lengths")
    return [list(column) for column in zip(*value, strict=True)]
