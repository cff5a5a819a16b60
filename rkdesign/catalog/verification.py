"""Whether an entry says what its coefficients give, in a way that holds across machines and releases."""

import math
import sys
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

from rkdesign.catalog.entry import Entry
from rkdesign.catalog.summary import failed_checks, one_line
from rkdesign.core.errors import InputError
from rkdesign.core.results import Result, Verdict
from rkdesign.numerics.literals import read_number
from rkdesign.scheme.tableau import Tableau, read_vector

FIGURE_TOLERANCE = 1e-8
"""Figures have ten digits. Another machine's floating point, or another release's rounding, may change the last."""
MEASURED_TOLERANCES = {"shock_cfl": 0.05, "internal_amplification": 0.05, "residual": 0.1}
"""These have two or three digits, and the first comes from runs on the edge of instability."""
ROUNDED_TOLERANCE = Fraction(1, 10**12)
"""How far rounded nodes may be from the row sums, and a rounded tableau from its low-storage form."""


@dataclass(frozen=True)
class Verified(Result):
    """One file. It passed if there are no `problems`."""

    name: str
    path: Path
    passed: bool
    problems: tuple[str, ...]


@dataclass(frozen=True)
class Verification(Result):
    """What `catalog verify` found. `failed` has the names of the entries with problems."""

    passed: bool
    failed: tuple[str, ...]
    entries: tuple[Verified, ...]

    def __str__(self) -> str:
        lines = [
            f"FAILED {one_line(item.name)}: {one_line(problem)}" for item in self.entries for problem in item.problems
        ]
        return "\n".join([*lines, f"{len(self.entries) - len(self.failed)} of {len(self.entries)} entries verified"])


def coefficient_problems(entry: Entry) -> Iterator[str]:
    """Where the nodes or the low-storage form disagree with A and b."""
    tableau = entry.tableau
    slack = ROUNDED_TOLERANCE if tableau.rounded else 0
    nodes = [number.value for number in read_vector(entry.document.get("c") or tableau.c, "c")]
    if any(abs(x - y) > slack for x, y in zip(nodes, tableau.c, strict=True)):
        yield "c is not the row sums of A"
    if tableau.low_storage is not None:
        other = Tableau.from_low_storage(tableau.low_storage)
        rows = zip((*other.A, other.b), (*tableau.A, tableau.b), strict=True)
        if other.stages != tableau.stages or any(abs(x - y) > slack for row in rows for x, y in zip(*row, strict=True)):
            yield "the low-storage form is not the scheme of A and b"


def evidence_problems(entry: Entry) -> Iterator[str]:
    """Where the gate's summary disagrees with its checks or with the properties."""
    evidence = entry.evidence or {}
    if evidence.get("passed") is not None and evidence["passed"] == bool(failed_checks(entry.document)):
        yield "the gate's outcome is not that of its checks"
    measured, stored = evidence.get("shock_cfl"), entry.properties.get("shock_cfl")
    if measured is not None and stored is not None and not _agrees("shock_cfl", measured, stored):
        yield "shock_cfl is not the one in the evidence"


def false_properties(stored: Mapping[str, Any], computed: Mapping[str, Any], prefix: str = "") -> Iterator[str]:
    """The stored figures and verdicts that differ from the computed ones.

    A key that only one side has comes from another release, and wording may change, so neither is compared.
    A stored `undecided` claims nothing, so it stands even if the question can now be decided.

    >>> list(false_properties({"order": 4, "reason": "old words"}, {"order": 3, "reason": "new words", "new": 1}))
    ['order is stored as 4, but is 3']
    """
    undecided = stored.get("verdict") == Verdict.UNDECIDED
    for key, value in stored.items():
        if key not in computed or (undecided and (key == "verdict" or not value)):
            continue
        if isinstance(value, dict) and isinstance(computed[key], dict):
            yield from false_properties(value, computed[key], f"{prefix}{key}.")
        elif key not in ("reason", "notes") and not _agrees(key, value, computed[key]):
            yield f"{prefix}{key} is stored as {str(value)[:80]}, but is {str(computed[key])[:80]}"


def _agrees(key: str, stored: Any, computed: Any) -> bool:
    if isinstance(computed, list) and isinstance(stored, list):
        return len(stored) == len(computed) and all(_agrees(key, x, y) for x, y in zip(stored, computed, strict=True))
    if type(computed) is float and type(stored) in (int, float) and abs(stored) <= sys.float_info.max:
        return math.isclose(stored, computed, rel_tol=MEASURED_TOLERANCES.get(key, FIGURE_TOLERANCE))
    if (
        stored == computed
        or not (isinstance(computed, str) and isinstance(stored, str))
        or key in ("verdict", "spectrum")
    ):
        return bool(stored == computed)
    expected, found = _number(computed), _number(stored)
    if expected is None:
        return True
    slack = abs(expected) * ROUNDED_TOLERANCE if "." in computed + stored else 0
    return found is not None and abs(found - expected) <= slack


def _number(text: str) -> Fraction | None:
    try:
        return read_number(text).value
    except InputError:
        return None
