"""Schemes given as A and b."""

import warnings
from typing import Any

from rkdesign.core.errors import InputError, InputWarning
from rkdesign.formats.readers.schemes.arrays import Numbers, is_flat, is_list, is_zero, matrix, vector
from rkdesign.numerics.literals import ZERO
from rkdesign.scheme.tableau import as_list


def weight_rows(b: Any) -> list[Numbers]:
    """b, and b_hat too if `b` has two rows."""
    if is_list(b) and not is_flat(b, "b"):
        rows = matrix(b, "b")
        if len(rows) == 2 and len(rows[0]) > 1:
            return rows
    return [vector(b, "b")]


def stage_rows(A: Any, b: Numbers) -> list[Numbers]:
    """The rows of A, with the empty first one put back where it was left out."""
    stages = len(b)
    if is_list(A) and is_flat(A, "A") and stages > 1:
        entries = vector(A, "A")
        if len(entries) != stages**2 and (len(entries), stages) != (1, 2):
            raise InputError(
                "A is one list of numbers, so its rows cannot be told apart: give a list of rows, "
                'or, for Williamson coefficients, add "form": "2n"'
            )
        rows = [entries[i : i + stages] for i in range(0, len(entries), stages)]
    else:
        rows = matrix(as_list(A, "A"), "A")
    if len(rows) == stages - 1 and rows and not is_zero(rows[0]):
        if all(len(row) > i and is_zero(row[i + 1 :]) for i, row in enumerate(rows)):
            rows.insert(0, [])
    elif len(rows) == stages - 1 > 0 and all(len(row) == i for i, row in enumerate(rows, start=1)):
        raise InputError(
            f"A has {len(rows)} rows, the first of them zero, but b has {stages} entries: "
            f"give all {stages} rows of A, or check b"
        )
    _warn_of_uneven_rows(rows)
    return rows


def with_fsal_stage(rows: list[Numbers], b: Numbers) -> tuple[list[Numbers], Numbers]:
    """A and b with one more stage, which evaluates f at the new solution and has no weight."""
    return [*rows, list(b)], [*b, ZERO]


def _warn_of_uneven_rows(rows: list[Numbers]) -> None:
    """In a matrix that is written out in full, a short row may have lost any of its entries, not just the last."""
    lengths = [len(row) for row in rows]
    short = [i for i, length in enumerate(lengths) if length < len(rows)]
    if len(rows) > 2 and len(short) == 1 and 0 < short[0] <= lengths[short[0]]:
        i = short[0]
        message = f"row {i + 1} of A has {lengths[i]} entries and the others {len(rows)}: check that none is missing"
        warnings.warn(message, InputWarning, stacklevel=2)
