"""Coefficients that are listed one at a time, such as a21, a[2,1], b₃ or alpha_{10}."""

import re
import unicodedata
from collections.abc import Mapping
from typing import Any, NamedTuple

from rkdesign.core.errors import InputError
from rkdesign.core.limits import MAX_STAGES
from rkdesign.formats.readers.schemes.arrays import Numbers, is_list, sum_of
from rkdesign.formats.readers.schemes.keys import field_of
from rkdesign.numerics.literals import ZERO, Number, read_number

INDICES = (
    r"_?(?:[(\[{]{1,2} ?\d{1,4}(?: ?(?:,|\]\[) ?\d{1,4})? ?[)\]}]{1,2}|[\d₀-₉]{1,4}(?:[_,][\d₀-₉]{1,3}(?= *:?=))?)"
)
"""The pattern of a coefficient's indices, in a line of text."""

_KEY = re.compile(r"(\D{1,12}?)_?[(\[{ ]*(\d{1,4})(?: ?(?:,|_|\]\[) ?(\d{1,4}))?[)\]} ]*")
_MATRICES, _VECTORS = ("a", "alpha", "beta"), ("b", "c", "b_hat", "b_error")

Entries = dict[tuple[int, ...], Number]


class Place(NamedTuple):
    """Where a coefficient belongs. `letter` is its array's name as it was written."""

    field: str
    letter: str
    indices: tuple[int, ...]


def place_of(key: object) -> Place | None:
    """The array and the indices that `key` names, if it names one coefficient.

    >>> place_of("a₁₀₂"), place_of("b[3]").indices, place_of("gamma1")
    (Place(field='a', letter='a', indices=(10, 2)), (3,), None)
    """
    match = _KEY.fullmatch(unicodedata.normalize("NFKD", str(key)[:40]).strip())
    field = field_of(match[1]) if match else None
    if not match or field not in (*_MATRICES, *_VECTORS) or match[1].lower() in ("lambda", "mu", "λ", "μ", "d"):
        return None
    digits = [match[2], match[3]] if match[3] else [match[2]]
    if field in _MATRICES and not match[3] and len(match[2]) > 1 and not re.search(r"(?<!_)[(\[]", match[0]):
        middle = (len(match[2]) + 1) // 2
        digits = [match[2][:middle], match[2][middle:]]
    return Place(str(field), match[1], tuple(map(int, digits)))


def with_entries_gathered(data: Mapping[Any, Any]) -> Mapping[Any, Any]:
    """`data` with arrays in place of single coefficients. Those left out are 0. Indices may count from 0 or 1.

    >>> [[str(x.value) for x in row] for row in with_entries_gathered({"a21": "1/2", "a32": 1})["a"]]
    [[], ['1/2'], ['0', '1']]
    """
    rest, letters = {}, {}
    arrays: dict[str, Entries] = {}
    for key, value in data.items():
        place = None if is_list(value) or isinstance(value, Mapping) or value is None else place_of(key)
        if place is None:
            rest[key] = value
            continue
        try:
            number = read_number(value)
        except InputError as error:
            raise InputError(f"{key}: {error}") from None
        if max(place.indices) > MAX_STAGES + 1:
            raise InputError(f"{key} has too large an index: the limit is {MAX_STAGES} stages")
        if arrays.setdefault(place.field, {}).setdefault(place.indices, number) != number:
            raise InputError(f"{key} is given twice, with different values: remove one")
        letters[place.field] = place.letter
    if not arrays:
        return data
    for key in rest:
        if re.match(r"[abc]_?\d", str(key), re.IGNORECASE):
            raise InputError(f"{str(key)[:40]!r} is neither an array nor one of its entries: correct the name")
        if (field := field_of(key)) in arrays:
            raise InputError(f"{key} is given both whole and by single entries of {letters[field]}: keep one of them")
    return rest | {letters[field]: array for field, array in _arrays(arrays).items()}


def _arrays(arrays: dict[str, Entries]) -> dict[str, Any]:
    if "a" in arrays and any(len(indices) == 1 for indices in arrays["a"]):
        arrays = arrays | {"a": _as_williamson(arrays["a"])}
    for field, entries in arrays.items():
        counts = {len(indices) for indices in entries}
        if counts != {1 if field in _VECTORS else 2} and (field, counts) != ("a", {1}):
            raise InputError(f"the entries of {field} need {'one index' if field in _VECTORS else 'two indices'} each")
    first = int(all(min(indices) for entries in arrays.values() for indices in entries))
    last = {field: max(indices[0] for indices in entries) for field, entries in arrays.items()}
    found: dict[str, Any] = {}
    stages = max((last[field] + 1 - first for field in ("a", "b") if field in last), default=0)
    for field, entries in arrays.items():
        if field in ("alpha", "beta"):
            rows = max(last.get("alpha", 0), last.get("beta", 0)) + 1 - first
            found[field] = _rows(field, entries, rows, first)[1:]
        elif len(next(iter(entries))) == 2:
            found[field] = _rows("A", entries, stages, first)
        else:
            found[field] = [entries.get((first + i,), ZERO) for i in range(max(stages, last[field] + 1 - first))]
    if "c" in found and len(next(iter(arrays.get("a", {})), ())) == 2:
        for i, row in enumerate(found["a"]):
            if (first + i,) not in arrays["c"]:
                found["c"][i] = Number(sum_of(row), any(x.rounded for x in row))
    return found


def _as_williamson(entries: Entries) -> Entries:
    """Beside A2, the key A10 has one index, though on its own it would have two."""
    if any(len(indices) == 2 and (indices[0] > 2 or indices[1] > 9) for indices in entries):
        return entries
    return {(int("".join(map(str, indices))),): number for indices, number in entries.items()}


def _rows(name: str, entries: Entries, count: int, first: int) -> list[Numbers]:
    """Rows up to the diagonal, or to an entry beyond it, which a later check refuses by name."""
    widths = dict.fromkeys(range(count), 0)
    for i, j in entries:
        widths[i - first] = max(widths[i - first], j - first + 1)
    for i in range(1, count):
        if not widths[i]:
            raise InputError(
                f"no entry of {name} has the first index {i + first}: give that row, even if it is 0, "
                "and count every index from the same start"
            )
    return [[entries.get((first + i, first + j), ZERO) for j in range(max(i, widths[i]))] for i in range(count)]
