"""Whether an entry says what its coefficients give, in a way that holds across machines and releases."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

from rkdesign.analysis.figures.recheck import differences
from rkdesign.catalog.document import stored_tableaux
from rkdesign.catalog.entry import Entry
from rkdesign.catalog.summary import failed_checks, one_line
from rkdesign.core.results import Result
from rkdesign.scheme.agreement import form_mismatch
from rkdesign.scheme.tableau import read_vector

OUTDATED = "outdated"

ROUNDED_TOLERANCE = Fraction(1, 10**12)
"""How far rounded nodes may be from the row sums."""


@dataclass(frozen=True)
class Verified(Result):
    """One file. It passed if there are no `problems`."""

    name: str
    path: Path
    passed: bool
    problems: tuple[str, ...]

    @property
    def outdated(self) -> bool:
        """Whether all that is wrong is a figure that was corrected after the entry was stored."""
        return not self.passed and all(problem.startswith(OUTDATED) for problem in self.problems)


@dataclass(frozen=True)
class Verification(Result):
    """What `catalog verify` found. `failed` has the names of the entries with problems.

    `outdated` has those of them that only need a refresh.
    """

    passed: bool
    failed: tuple[str, ...]
    entries: tuple[Verified, ...]
    outdated: tuple[str, ...]

    def __str__(self) -> str:
        lines = [
            f"{'' if item.outdated else 'FAILED '}{one_line(item.name)}: {one_line(problem)}"
            for item in self.entries
            for problem in item.problems
        ]
        return "\n".join([*lines, f"{len(self.entries) - len(self.failed)} of {len(self.entries)} entries verified"])


def coefficient_problems(entry: Entry) -> Iterator[str]:
    """Where the nodes or the low-storage form disagree with A and b."""
    if entry.tableau.splits_unknowns:
        return  # a family whose nodes disagree is refused when it is read
    for tableau, data in zip(entry.tableau.parts, stored_tableaux(entry.document), strict=True):
        slack = ROUNDED_TOLERANCE if tableau.rounded else 0
        nodes = [number.value for number in read_vector(data.get("c") or tableau.c, "c")]
        if any(abs(x - y) > slack for x, y in zip(nodes, tableau.c, strict=True)):
            yield "c is not the row sums of A"
        if mismatch := form_mismatch(tableau):
            yield f"the low-storage form is not the scheme of A and b: {mismatch}"


def evidence_problems(entry: Entry) -> Iterator[str]:
    """Where the gate's summary disagrees with its checks or with the properties."""
    evidence = entry.evidence or {}
    if evidence.get("passed") is not None and evidence["passed"] == bool(failed_checks(entry.document)):
        yield "the gate's outcome is not that of its checks"
    measured, stored = evidence.get("shock_cfl"), entry.properties.get("shock_cfl")
    if None not in (measured, stored) and any(differences({"shock_cfl": measured}, {"shock_cfl": stored})):
        yield "shock_cfl is not the one in the evidence"


def figure_problems(entry: Entry, computed: Mapping[str, Any]) -> Iterator[str]:
    """Where a stored figure is not the recomputed one. If a release since has corrected that figure, it says so."""
    for difference in differences(entry.properties, computed):
        if entry.edited or entry.revision >= difference.figure.corrected_in:
            yield str(difference)
        elif difference.is_the_value:
            yield f"{OUTDATED}: {difference}, as this release corrects it: run `rkdesign catalog refresh {entry.name}`"
