"""Arrays that are given in pieces: entry by entry, as in a21 or b[3], row by row, or as a first entry and the rest."""

import re
import unicodedata
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from rkdesign.core.errors import InputError
from rkdesign.core.limits import MAX_STAGES
from rkdesign.formats.readers.options import warn
from rkdesign.formats.readers.schemes.arrays import Numbers, Unreadable, is_list, vector
from rkdesign.formats.readers.schemes.keys import GAMMA, MATRIX_FIELDS, field_of, place_of
from rkdesign.numerics.literals import ZERO, Number, read_number
from rkdesign.scheme.tableau import as_list

ONE = Number(Fraction(1), False)
_FIRST_STAGE = {"a": ZERO, "c": ZERO, "gamma1": ZERO, "gamma2": ONE, "gamma3": ZERO, "delta": ONE}
"""The entries that every low-storage scheme has, and that programs therefore leave out."""

Entries = dict[tuple[int, ...], Number]


class Listed(list[Number | None]):
    """Nodes that were given one at a time. Those left out are None."""


def with_entries_gathered(data: Mapping[Any, Any]) -> Mapping[Any, Any]:
    """`data` with whole arrays in place of their pieces. Entries left out are 0. Indices may count from 0 or 1.

    >>> [[str(x.value) for x in row] for row in with_entries_gathered({"a21": "1/2", "a32": 1})["a"]]
    [[], ['1/2'], ['0', '1']]
    """
    rest, letters = {}, {}
    arrays: dict[str, Entries] = {}
    for key, value in _with_rows_stacked(_with_ends_joined(dict(data))).items():
        place = None if is_list(value) or isinstance(value, Mapping) or value is None else place_of(key)
        if place is None or (place.field in ("d", "e") and (isinstance(value, Unreadable) or place.indices[1:])):
            rest[key] = value
            continue
        if isinstance(value, Unreadable):
            raise InputError(str(value))
        try:
            number = read_number(value)
        except InputError as error:
            raise InputError(f"{key}: {error}") from None
        if max(place.indices) > MAX_STAGES + 1:
            raise InputError(f"{key} has too large an index: the limit is {MAX_STAGES} stages")
        if arrays.setdefault(place.field, {}).setdefault(place.indices, number) != number:
            raise InputError(f"{key} is given twice, with different values: remove one")
        letters[place.field] = place.letter
    for key, value in rest.items() if arrays else ():
        if re.match(r"[abc]_?\d", str(key), re.IGNORECASE) and not is_list(value) and "a" in arrays:
            raise InputError(f"{str(key)[:40]!r} is neither an array nor one of its entries: correct the name")
        if (field := field_of(key)) in arrays and is_list(value):
            raise InputError(f"{key} is given both whole and by single entries of {letters[field]}: keep one of them")
    gamma = next((value for key, value in rest.items() if key in GAMMA and isinstance(value, Number)), None)
    if gamma and (3, 1) in arrays.get("a", ()) and min(arrays["a"]) == (3, 1):
        arrays["a"][2, 1] = gamma  # an ESDIRK scheme of stage order 2 has no other choice
        warn("a21 is not given, so it was taken to be γ")
    whole = [
        len(as_list(value, str(key))) for key, value in rest.items() if field_of(key) in ("a", "b") and is_list(value)
    ]
    return rest | {letters[field]: array for field, array in _arrays(arrays, max(whole, default=0)).items()}


def _with_ends_joined(data: dict[Any, Any]) -> dict[Any, Any]:
    """`B2end` runs from the second entry on, after `B1`. `Bₗ` and `bhatfsal` follow the others."""
    for key in [key for key in data if str(key).endswith("2end") and is_list(data[key])]:
        stem = key.removesuffix("2end")
        first = data.pop(f"{stem}1", _FIRST_STAGE.get(field_of(stem) or ""))
        if first is not None:
            data[stem] = [first, *vector(data.pop(key), key)]
    for key in [key for key in data if isinstance(data[key], Number)]:
        last = re.fullmatch(r"(.+?)_?(?:l|last|fsal)", unicodedata.normalize("NFKD", str(key)))
        field = field_of(last[1]) if last else None
        for other in [other for other in (data if field else ()) if field_of(other) == field and is_list(data[other])][
            :1
        ]:
            data[other] = [*vector(data[other], other), data.pop(key)]
    return data


def _with_rows_stacked(data: dict[Any, Any]) -> dict[Any, Any]:
    """Lists a2, a3, … that grow by one entry each, or that make a square, are the rows of A."""
    rows = {
        place.indices[0]: key
        for key, value in data.items()
        if is_list(value) and (place := place_of(key)) and place.field == "a" and len(place.indices) == 1
    }
    keys = [rows[k] for k in sorted(rows)]
    lengths = [len(as_list(data[key], key)) for key in keys]
    growing = lengths == list(range(1, len(keys) + 1))
    if len(keys) < 2 or any(field_of(key) == "a" for key in data) or not (growing or set(lengths) == {len(keys)}):
        return data
    return {key: value for key, value in data.items() if key not in keys} | {"A": [data[key] for key in keys]}


def _arrays(arrays: dict[str, Entries], stages: int) -> dict[str, Any]:
    arrays = {field: _with_indices_alike(field, entries) for field, entries in arrays.items()}
    if (2, 1) not in arrays.get("a", ()) and (21,) in arrays.get("b", ()) and (1,) not in arrays["b"]:
        arrays["b"] = {divmod(indices[0], 10): x for indices, x in arrays["b"].items()}  # Cash and Karp's b21
    first = int(all(min(indices) for field, entries in arrays.items() for indices in entries if field != "b_dense"))
    last = {field: max(indices[0] for indices in entries) + 1 - first for field, entries in arrays.items()}
    matrices = {field for field, entries in arrays.items() if len(next(iter(entries))) == 2}
    stages = max(stages, *(last.get(field, 0) for field in ("a", "b")), last.get("beta", 0) * ("alpha" not in matrices))
    found: dict[str, Any] = {}
    for field, entries in arrays.items():
        if field == "b_dense":
            degrees = range(1, max(indices[-1] for indices in entries) + 1)
            found[field] = [
                [entries.get((first + i, j), ZERO) for j in degrees] for i in range(max(stages, last[field]))
            ]
        elif field in ("alpha", "beta") and field in matrices:
            count = max(last[other] for other in matrices & {"alpha", "beta"})
            found[field] = _rows(
                field, _with_sums(entries, count, first) if field == "alpha" else entries, count, first
            )[1:]
        elif field in matrices:
            found[field] = _rows("A", entries, max(stages, last[field]), first)
        elif field == "c":
            found[field] = Listed(entries.get((first + i,)) for i in range(last[field]))
        else:
            length = max(stages * (field in ("a", "b", "b_hat", "b_error", "b_tilde", "d", "e")), last[field])
            found[field] = [entries.get((first + i,), ZERO) for i in range(length)]
    return found


def _with_indices_alike(field: str, entries: Entries) -> Entries:
    """Beside A2, the key A10 has one index, though on its own it would have two."""
    counts = {len(indices) for indices in entries}
    if counts == {1, 2} and field in MATRIX_FIELDS and all(len(k) == 1 or (k[0] < 3 and k[1] < 10) for k in entries):
        return {(int("".join(map(str, indices))),): number for indices, number in entries.items()}
    if len(counts) > 1 or (counts == {2} and field not in (*MATRIX_FIELDS, "b", "b_dense")):
        raise InputError(f"the entries of {field} need {'two indices' if field in MATRIX_FIELDS else 'one index'} each")
    return entries


def _with_sums(alpha: Entries, count: int, first: int) -> Entries:
    """A stage without any α starts from the one before. For the first there is no other choice."""
    missing = sorted(set(range(first + 1, first + count)) - {i for i, _ in alpha})
    if later := [str(i) for i in missing if i > first + 1]:
        warn(f"no alpha has the first index {' or '.join(later)}, so that stage was taken to start from the one before")
    return alpha | {(i, i - 1): ONE for i in missing}


def _rows(name: str, entries: Entries, count: int, first: int) -> list[Numbers]:
    """Rows up to the diagonal, or to the last entry beyond it."""
    widths = dict.fromkeys(range(count), 0)
    for i, j in entries:
        widths[i - first] = max(widths[i - first], j - first + 1)
    for i in range(1, count):
        if not widths[i] and name == "A":
            raise InputError(
                f"no entry of {name} has the first index {i + first}: give that row, even if it is 0, "
                "and count every index from the same start"
            )
    return [[entries.get((first + i, first + j), ZERO) for j in range(max(i, widths[i]))] for i in range(count)]
