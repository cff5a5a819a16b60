"""Finds the tables among named values: in sections, under a common prefix or suffix, or as the parts of a pair."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from rkdesign.core.errors import InputError
from rkdesign.core.limits import MAX_NESTING
from rkdesign.formats.readers.keys import (
    FORM_SECTIONS,
    MARK,
    MARKED_MATRIX,
    MATRIX_NAME,
    NUMERIC_FIELDS,
    OWN_OUTPUT,
    field_of,
)
from rkdesign.formats.readers.options import named_roles, noting
from rkdesign.formats.readers.schemes.arrays import (
    Listed,
    Unreadable,
    arrays_in,
    has_numbers,
    is_list,
    is_lower,
    is_vector,
    sum_of,
)
from rkdesign.formats.readers.schemes.butcher import square_rows, stage_rows
from rkdesign.formats.readers.schemes.entries import with_entries_gathered
from rkdesign.formats.readers.schemes.families import holds_family
from rkdesign.formats.readers.schemes.foreign import ROSENBROCK
from rkdesign.formats.readers.schemes.precision import LOST_DIGITS
from rkdesign.formats.readers.schemes.roles import LEADING, is_table
from rkdesign.scheme.tableau import Tableau

_SECTIONS = ("tableau", "scheme", "entry", "butcher", "method")
"""Keys under which the scheme itself is found, when other sections may hold schemes too."""

_FORM_SECTIONS = {*FORM_SECTIONS, "explicit", "implicit"}
_LEAD = re.compile(r"(?i)(?=(alpha|gamm?a?_?[01]?|mu_?tilde|a_lower|[aαγ]))")
"""Each place where a name may hold that of a form's first array."""

_MARK_IN_NAME = re.compile(rf"^({MARK})_?[aA]$|(?:^[aA]_?|_)({MARK})(?:_?ij)?$")
_MOST_KEYS = 2000
"""Beyond this many names, only those that are known are looked at."""


@dataclass
class NamedTable:
    """The named values of one scheme, with what its reader has to say."""

    name: str
    fields: Mapping[Any, Any]
    unread: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    start: int = 0
    """The line of its first coefficient, if that is known."""
    title: str = ""
    """Its caption, or the words above it."""
    problem: str = ""
    """Why the table must be refused, if it is picked."""
    by_columns: bool = False
    """Its language stores arrays by columns, so that programs often keep A transposed."""
    source: Mapping[Any, Any] | None = None
    """All the values beside which it was found, under their own names."""
    as_told: bool = False
    """The user has said which array is what."""


def find_tables(data: Mapping[Any, Any], *, partial: bool = False, depth: int = 0) -> list[NamedTable]:
    """The tables in `data`. With `partial`, a matrix is enough to make one.

    >>> [table.name for table in find_tables({"heun_A": [[1]], "heun_b": [0.5, 0.5], "fe": {"A": [[]], "b": [1]}})]
    ['heun', 'fe']
    """
    if holds_family(data):
        return [NamedTable("", data)]
    sections = {
        str(key): x for key, x in data.items() if isinstance(x, Mapping) and field_of(key) not in _FORM_SECTIONS
    }
    for key, items in data.items():
        if isinstance(items, list) and items and all(isinstance(item, Mapping) for item in items):
            sections |= {f"{key}-{k}": item for k, item in enumerate(items, start=1)}
    named = {key: x for key, x in sections.items() if key.lower() in _SECTIONS}
    own = {key: value for key, value in data.items() if str(key) not in sections}
    source = with_entries_gathered(own)
    own, told, passed = _with_named_roles(source)
    tables = [_pair(own) or NamedTable("", own)] if told else _grouped(own, partial, bool(named))
    for table in tables:
        table.source, table.as_told, table.unread = source, told, table.unread + passed
    if any(not table.name for table in tables) or depth >= MAX_NESTING:
        sections, rest = {}, sections
    else:
        shared = {key: value for key, value in own.items() if field_of(key) and field_of(key) not in LEADING}
        found = {key: find_tables(x, partial=partial, depth=depth + 1) for key, x in sections.items()}
        found = {key: x for key, x in found.items() if x and key in named} or {key: x for key, x in found.items() if x}
        rest = {
            key: x for key, x in (own | sections).items() if str(key) not in found and key not in shared and not tables
        }
        rest = {key: x for key, x in rest.items() if not any(name.startswith(f"{key}-") for name in found)}
        for key, inner in found.items():
            for table in inner:
                table.fields = completed(table.fields, shared)
                name = next((x for k, x in table.fields.items() if field_of(k) == "name" and isinstance(x, str)), "")
                table.name = table.name or name or key.strip("._")
            tables += inner
        rest = {} if "tableau" in found else rest
    for table in tables if OWN_OUTPUT.isdisjoint(data) else ():
        table.unread += [str(key).rstrip(".") for key, value in rest.items() if has_numbers(value)]
    return tables


def completed(own: Mapping[Any, Any], shared: Mapping[Any, Any]) -> dict[Any, Any]:
    """`own`, with those of the `shared` values whose fields it lacks."""
    given = set(map(field_of, with_entries_gathered(own))) - {None}
    return {key: value for key, value in shared.items() if field_of(key) not in given} | dict(own)


def _with_named_roles(data: dict[Any, Any]) -> tuple[dict[Any, Any], bool, list[str]]:
    """`data` under the names that --as gives, whether it gave any, and what has to make way for those."""
    roles, folded = named_roles(data), dict[Any, Any]()
    for key, role in roles.items():
        part, _, name = role.rpartition(".")
        folded |= {f"{name}_{part}".rstrip("_"): data[key]} if role != "ignore" else {}
    taken = {field_of(role.rpartition(".")[2]) for role in roles.values()} - {None}
    matrices = arrays_in(data)[0] if "a" in taken else {}
    passed = [
        key for key in data if key not in roles and (field_of(key) in taken or (key in matrices and not field_of(key)))
    ]
    passed += [key for key, role in roles.items() if role == "ignore"]
    kept = {key: value for key, value in data.items() if key not in roles and key not in passed}
    return kept | folded, bool(folded), [str(key) for key in passed if has_numbers(data[key])]


def _grouped(data: dict[Any, Any], partial: bool, in_section: bool) -> list[NamedTable]:
    """The pairs and the tables whose names share a prefix or a suffix, and the table whose names have none."""
    if pair := _pair(data):
        return [pair]
    found, rest, affixes = {}, dict(data), _affixes(data)
    unmarked = {(re.sub(rf"(?<![^_]){MARK}_?$", "", x), re.sub(rf"^_?{MARK}(?![^_])", "", y)): None for x, y in affixes}
    for in_pairs, (prefix, suffix) in [*((True, x) for x in unmarked), *((False, x) for x in affixes)]:
        stems = {key: x for key in rest if (x := _stem(_decomposed(key), prefix, suffix)) and (in_pairs or field_of(x))}
        group = {stem: rest[key] for key, stem in stems.items()}
        table = _pair(group) if in_pairs else NamedTable("", group) if len(group) > 1 and is_table(group) else None
        if table:
            table.name = f"{prefix}{suffix}".strip("_")
            found[list(data).index(next(iter(stems)))] = table
            rest = {key: value for key, value in rest.items() if key not in stems}
    tables = [found[place] for place in sorted(found)]
    forms = any(field_of(key) in _FORM_SECTIONS and isinstance(x, Mapping | Tableau) for key, x in rest.items())
    if is_table(rest, partial and not tables) or (forms and not in_section):
        return [NamedTable("", rest), *tables]
    if len(tables) == 1:
        tables[0].fields = completed(tables[0].fields, rest)
    return tables


def _decomposed(key: object) -> str:
    """Ã and Â with their accents as marks of their own."""
    return re.sub("[ÃãÂâ]", lambda letter: unicodedata.normalize("NFD", letter[0]), str(key))


def _affixes(data: Mapping[Any, Any]) -> list[tuple[str, str]]:
    """What stands before and after the name of a first array, longest first. A hat or a t alone marks no new table."""
    arrays = [_decomposed(key) for key, x in data.items() if is_list(x) or isinstance(x, Unreadable)]
    splits = {
        name: [(name[: x.start()], name[x.end(1) :]) for x in _LEAD.finditer(name)]
        for name in (arrays if len(data) < _MOST_KEYS else ())
    }
    leads = [name for name in arrays if field_of(name) in LEADING]
    found = {
        (prefix, suffix): None
        for name, parts in splits.items()
        for prefix, suffix in parts
        if (prefix or suffix) and not (leads and re.fullmatch(r"_?(hat|t|\u0302)", prefix + suffix))
        if not field_of(name)
        or prefix.lower().startswith("rk")
        or (field_of(name) in ("a1", "a2") and not is_vector(data.get(name)))
    }
    return sorted(found, key=lambda affix: -len("".join(affix)))


def _stem(name: str, prefix: str, suffix: str) -> str:
    return name[len(prefix) : len(name) - len(suffix)] if name.startswith(prefix) and name.endswith(suffix) else ""


def _pair(data: dict[Any, Any]) -> NamedTable | None:
    """Two matrices, one explicit and one not. An array goes with the one whose mark it has, or with A, or both."""
    rest = {_decomposed(key) if isinstance(key, str) else key: value for key, value in data.items()}
    names = [
        key for key, x in rest.items() if is_list(x) and (MARKED_MATRIX.fullmatch(str(key)) or field_of(key) == "a")
    ]
    doubts = []
    if len(names) != 2 or not any(MARKED_MATRIX.fullmatch(str(key)) for key in names):
        if not (names := _with_same_nodes(rest)):
            return None
        doubts = [f"{' and '.join(names)} have the same row sums, so they were read as the matrices of a pair"]
    marks = {name: _MARK_IN_NAME.search(str(name)) for name in sorted(names, key=len, reverse=True)}
    parts: list[dict[Any, Any]] = [{"A": rest.pop(name)} for name in marks]
    for part, mark in zip(parts, marks.values(), strict=True):
        if mark:
            pattern = re.compile(rf"(?i)^{mark[1]}_?" if mark[1] else rf"(?i)(?<=.)_?{mark[2]}(?=_|$|ij$)")
            stems = {
                key: pattern.sub("", str(key), 1) for key, x in rest.items() if is_list(x) or isinstance(x, Unreadable)
            }
            part |= {x: rest.pop(key) for key, x in stems.items() if x != key and (field_of(x) or not field_of(key))}
    settings = {key: rest.pop(key) for key in list(rest) if field_of(key) not in (None, *NUMERIC_FIELDS)}
    settings |= {"form": "petsc"} if set(marks) == {"A", "At"} else {}
    if plain := [part for part, mark in zip(parts, marks.values(), strict=True) if not mark and any(marks.values())]:
        plain[0] |= rest
    kinds = [_is_explicit(part) for part in parts]
    if kinds == [True, True] and plain and "γ" in rest and "ea" in marks:  # the diagonal is implied
        kinds[1] = False
    if set(kinds) != {True, False}:
        return None
    explicit, implicit = parts if kinds[0] else parts[::-1]
    if not plain:
        explicit = completed(explicit, {key: value for key, value in rest.items() if field_of(key) and is_list(value)})
        implicit = completed(implicit, rest)
    return NamedTable("", settings | {"explicit": explicit, "implicit": implicit}, doubts=doubts)


def _with_same_nodes(data: Mapping[Any, Any]) -> list[str]:
    """The names of the only two matrices, if they have the same row sums and are not named as a form or as schemes."""
    matrices = {key: rows for key, rows in arrays_in(data)[0].items() if is_lower(rows) and len(rows) > 1}
    sums = [[sum_of(row) for row in rows] for rows in matrices.values()]
    own_schemes = all(MATRIX_NAME.fullmatch(str(key)) or field_of(key) in NUMERIC_FIELDS for key in matrices)
    if len(sums) != 2 or len(sums[0]) != len(sums[1]) or own_schemes or any(map(ROSENBROCK.fullmatch, matrices)):
        return []
    return list(matrices) if all(abs(x - y) <= LOST_DIGITS for x, y in zip(*sums, strict=True)) else []


def _is_explicit(data: Mapping[Any, Any]) -> bool | None:
    """Whether the matrix in `data` is that of an explicit scheme. None if there is no matrix."""
    given = {field_of(key): value for key, value in data.items() if is_list(value)}
    try:
        with noting():
            rows, b = square_rows(given["a"]), arrays_in(given)[1].get("b", [])
            rows = rows if isinstance(given["a"], Listed) else stage_rows(rows, b)
    except (InputError, KeyError):
        return None
    return "diagonal" not in given and is_lower(rows, strictly=True) if rows else None
