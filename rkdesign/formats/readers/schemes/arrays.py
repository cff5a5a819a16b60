"""Vectors and matrices of coefficients, in the shapes that files and programs give them."""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from math import lcm, log2
from typing import Any

from rkdesign.core.errors import InputError
from rkdesign.core.limits import MAX_COEFFICIENT, MAX_COMMON_DENOMINATOR_DIGITS
from rkdesign.numerics.literals import Number
from rkdesign.scheme.tableau import as_list, read_vector

Numbers = list[Number]


def is_list(value: Any) -> bool:
    """Whether `value` holds several entries rather than being one."""
    if isinstance(value, str | bytes | Mapping | Number) or getattr(value, "ndim", 1) == 0:
        return False
    return isinstance(value, Iterable) or getattr(value, "is_Matrix", False)


def is_flat(value: Any, where: str) -> bool:
    """Whether `value` is a list of numbers, not of rows."""
    entries = as_list(value, where)
    return bool(entries) and not any(is_list(entry) for entry in entries)


def matrix(value: Any, where: str) -> list[Numbers]:
    """The rows of `value`, each without the blanks at its end."""
    rows = []
    for i, row in enumerate(as_list(value, where), start=1):
        entries = as_list(row, f"row {i} of {where}") if is_list(row) else [row]
        while len(entries) >= i and (entries[-1] is None or (isinstance(entries[-1], str) and not entries[-1].strip())):
            entries.pop()
        rows.append(read_vector(entries, f"row {i} of {where}"))
    check_size([x for row in rows for x in row], where)
    return rows


def vector(value: Any, where: str) -> Numbers:
    """The entries of `value`, which may be a row, a column or one number."""
    entries = as_list(value, where) if is_list(value) or isinstance(value, Mapping) else [value]
    if entries and all(is_list(entry) for entry in entries):
        rows = [as_list(entry, where) for entry in entries]
        if len(rows) > 1 and any(len(row) != 1 for row in rows):
            raise InputError(f"{where} has {len(rows)} rows: give it as one row or one column")
        entries = [entry for row in rows for entry in row]
    numbers = read_vector(entries, where)
    check_size(numbers, where)
    return numbers


def is_zero(row: Sequence[Number]) -> bool:
    """Whether every entry vanishes, as in the first row of an explicit scheme."""
    return not any(x.value for x in row)


def sum_of(numbers: Iterable[Number]) -> Fraction:
    """The sum of the values."""
    return sum((x.value for x in numbers), Fraction(0))


def check_size(numbers: Sequence[Number], where: str) -> None:
    """Refuses coefficients on which floating point would overflow, or exact arithmetic would not end."""
    if any(abs(x.value) > MAX_COEFFICIENT for x in numbers):
        raise InputError(f"an entry of {where} is too large for a coefficient: the limit is {MAX_COEFFICIENT:.0e}")
    common = 1
    for denominator in {x.value.denominator for x in numbers}:
        common = lcm(common, denominator)
        if common.bit_length() > MAX_COMMON_DENOMINATOR_DIGITS * log2(10):
            raise InputError(
                f"the fractions in {where} have too long a common denominator: "
                f"the limit is {MAX_COMMON_DENOMINATOR_DIGITS} digits, so give them as decimals"
            )
