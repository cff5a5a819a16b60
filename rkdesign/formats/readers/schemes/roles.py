"""Finds A, c and the weights among arrays whose names do not say which is which.

Fehlberg and torchdiffeq call the matrix β and the nodes α, Cash and Karp call the matrix b and the weights c, and a
constructor's arguments have no names at all. The nodes are the row sums, weights sum to 1, and b has the higher order.
"""

import re
from collections.abc import Mapping
from typing import Any

from rkdesign.core.errors import InputError
from rkdesign.formats.readers.options import warn
from rkdesign.formats.readers.schemes.arrays import Fields, Numbers, is_list, is_vector, is_zero, matrix, sum_of, vector
from rkdesign.formats.readers.schemes.choice import Core
from rkdesign.formats.readers.schemes.entries import Listed
from rkdesign.formats.readers.schemes.precision import NEAR, slack_of
from rkdesign.numerics.literals import ZERO

_LETTERS = ("a", "beta", "b", "c", "alpha", "gamma1", "gamma2")
_ESTIMATORS = {"b_hat", "b_error", "b_tilde", "e"}
_SHOWN = {"a": "A", "b": "b", "c": "c", "b_hat": "b̂"}


def arrays_in(data: Mapping[Any, Any]) -> tuple[dict[Any, list[Numbers]], dict[Any, Numbers]]:
    """The matrices and the vectors of numbers among the values of `data`."""
    matrices, vectors = {}, {}
    for key, value in data.items():
        try:
            if isinstance(value, Listed):
                vectors[key] = [x or ZERO for x in value]
            elif is_vector(value):
                vectors[key] = vector(value, "")
            elif is_list(value) and (rows := matrix(value, "")):
                matrices[key] = rows
        except InputError:
            continue
    return matrices, vectors


def fits_as_weights(numbers: Numbers, rows: list[Numbers]) -> bool:
    """Whether `numbers` could be the weights that go with `rows`."""
    return len(numbers) - len(rows) in (0, 1) and len(numbers) > 1 and abs(sum_of(numbers) - 1) <= NEAR


def whole_tableau(rows: list[Numbers]) -> dict[str, Any]:
    """The parts of a matrix that holds c, A and the weights together, or A above the weights. Empty if it does not."""
    width = len(rows[0])
    if any(len(row) != width for row in rows):
        return {}
    for s in (width - 1, width):
        A, weights = [row[-s:] for row in rows[:s]], [row[-s:] for row in rows[s:]]
        nodes = [row[0] for row in rows[:s]]
        if (
            0 < len(weights) < 3
            and all(fits_as_weights(b, A) for b in weights)
            and (s == width or _are_nodes(nodes, A))
        ):
            return {"a": A} | dict(zip(("b", "b_hat"), weights, strict=False)) | ({"c": nodes} if s < width else {})
    return {}


def assign_roles(fields: Fields) -> None:
    """Renames the arrays in `fields`, unless their own names already make a scheme."""
    matrices, vectors = arrays_in({key: fields.peek(key) for key in _LETTERS if key in fields})
    if (fields.keys() & {"gamma1", "a1", "low_storage", "williamson"} and "b" in fields) or {
        "gamma1",
        "gamma2",
    } <= fields.keys():
        return
    if {"a", "b"} <= fields.keys() and not ("a" in vectors and "b" in matrices):
        _second_weights(fields, matrices.get("a", []))
    elif "a" not in matrices and {"alpha", "beta"} <= vectors.keys():
        fields.rename({"alpha": "a", "beta": "b"} if "b" not in fields else {})
    elif not {"alpha", "beta"} <= matrices.keys() and ("a" not in fields or "a" in matrices | vectors):
        unknown = arrays_in(fields.others)
        matrices.pop("alpha", None)
        if matrices | unknown[0]:
            _by_sums(fields, matrices | unknown[0], vectors | unknown[1])


def _second_weights(fields: Fields, rows: list[Numbers]) -> None:
    """Beside b, a vector such as b2 or b_4th that sums to 1 is b̂."""
    vectors = arrays_in({key: x for key, x in fields.others.items() if re.match(r"[bB]_?\d", str(key))})[1]
    found = [key for key, numbers in vectors.items() if fits_as_weights(numbers, rows)]
    if len(found) == 1 and not fields.keys() & _ESTIMATORS:
        warn(f"{found[0]} sums to 1, so it was read as b̂")
        fields.rename({found[0]: "b_hat"})


def _by_sums(fields: Fields, matrices: dict[Any, list[Numbers]], vectors: dict[Any, Numbers]) -> None:
    key = next((key for key, rows in matrices.items() if any(fits_as_weights(x, rows) for x in vectors.values())), None)
    key = "a" if "a" in matrices else key or next(iter(matrices))
    rows, spelling = matrices[key], fields.spelling.get(key, key)
    columns = [list(column[: j + 1]) for j, column in enumerate(zip(*rows, strict=False))]
    upper = all(is_zero(row[:i]) for i, row in enumerate(rows)) and not is_zero(rows[0][1:])
    if by_columns := upper and any(_are_nodes(x, columns) for x in vectors.values()):  # as in MATLAB's ode45
        rows = columns
    roles = {key: "a"}
    if nodes := [x for x in sorted(vectors, key=lambda x: x != "c") if x != "b" and _are_nodes(vectors[x], rows)]:
        roles[nodes[0]] = "c"
    weights = [x for x in vectors if x not in roles and (x == "b" or fits_as_weights(vectors[x], rows))]
    weights.sort(key=lambda x: (x != "b", -_order(rows, vectors[x])))
    roles |= dict(zip(weights, ("b",) if fields.keys() & _ESTIMATORS else ("b", "b_hat"), strict=False))
    if "b" not in roles.values() and (parts := whole_tableau(rows)):
        warn(f"{spelling} was read as a whole tableau, with the weights below A" + " and c beside it" * ("c" in parts))
        fields.rename({key: "a"})
        fields.update(parts)
        fields.spelling |= {role: role for role in parts}
    elif "b" in roles.values() or (nodes and key != "a"):
        if not nodes and (rest := [x for x in ("a", "alpha") if x in vectors and x not in roles]):
            roles[rest[0]] = "c"  # so that a mistyped row is refused
        moved = [f"{fields.spelling.get(x, x)} as {_SHOWN[role]}" for x, role in roles.items() if x != role]
        warn(f"by their shapes and sums, these were read: {', '.join(moved)}" + "; each column is a stage" * by_columns)
        fields.rename(roles)
        fields.update({"a": rows} | {role: vectors[x] for x, role in roles.items() if role.startswith("b")})


def _are_nodes(numbers: Numbers, rows: list[Numbers]) -> bool:
    sums = [sum_of(row) for row in rows[is_zero(rows[0]) :]]
    nodes = numbers[len(numbers) > len(sums) and not numbers[0].value :]
    return len(nodes) == len(sums) > 0 and all(
        abs(x.value - total) <= NEAR for x, total in zip(nodes, sums, strict=True)
    )


def _order(rows: list[Numbers], b: Numbers) -> int:
    try:
        return Core([[]] * (len(b) - len(rows)) + rows, b, slack_of([*b, *(x for row in rows for x in row)])).order()
    except InputError:
        return 0
