"""The table of targets: which kinds of scheme each takes, and what it uses besides the tableau."""

from enum import Enum, auto
from importlib import import_module
from typing import NamedTuple

from rkdesign.core.errors import NotApplicable
from rkdesign.formats.exporters.source import Source
from rkdesign.scheme.tableau import Scheme, coefficient_name


class OutputStages(Enum):
    """When a target evaluates the stages that only dense output needs."""

    ON_DEMAND = auto()
    IN_EVERY_STEP = auto()


class Retry(Enum):
    """What sizes the retry of a rejected step, in a target that takes a pair's gains."""

    I_CONTROLLER = auto()
    SAME_GAINS = auto()


class Target(NamedTuple):
    """A target's module is `to_NAME`. Each takes an explicit scheme.

    `solves` means that it takes implicit stages, one after another, and a right-hand side in two terms. One that does
    not run the scheme takes any implicit one, and an inconsistent one too. `takes_levels` is for multirate families.
    `output` is set if it takes b(θ), and `interpolation_order` if it interpolates in its own way. `steps` means that
    the export has its own stepping code. `retry` is set if it takes a pair's gains.
    """

    solves: bool = False
    takes_levels: bool = False
    runs: bool = True
    steps: bool = False
    output: OutputStages | None = None
    interpolation_order: int | None = None
    retry: Retry | None = None
    reports_twins: bool = False

    def refuses(self, scheme: Scheme) -> str | None:
        """The sort of scheme that this is, in words, if the target cannot take it."""
        if scheme.splits_unknowns:
            return None if self.takes_levels else "multirate families, whose step needs f on one level at a time"
        if scheme.splits_terms and not self.solves:
            return "additive pairs"
        A = scheme.stiff_part.A
        for above, takes, sort in ((1, not self.runs, "fully"), (0, self.solves, "diagonally")):
            entries = [(i, j) for i, row in enumerate(A) for j in range(i + above, len(A)) if row[j]]
            if entries and not takes:
                return f"{sort} implicit schemes, and {coefficient_name('a', *entries[0])} is not zero"
        return None


_STANDALONE = Target(
    takes_levels=True, steps=True, output=OutputStages.ON_DEMAND, retry=Retry.I_CONTROLLER, reports_twins=True
)
_DOCUMENT = Target(solves=True, takes_levels=True, runs=False)

TARGETS = {
    "python": _STANDALONE,
    "c": _STANDALONE,
    "fortran": _STANDALONE,
    "sundials": Target(solves=True, interpolation_order=5, retry=Retry.SAME_GAINS),
    "petsc": Target(solves=True, output=OutputStages.IN_EVERY_STEP, retry=Retry.I_CONTROLLER),
    "diffrax": Target(solves=True, output=OutputStages.IN_EVERY_STEP, retry=Retry.SAME_GAINS),
    "scipy": Target(output=OutputStages.ON_DEMAND),
    "julia": Target(steps=True, interpolation_order=3, retry=Retry.SAME_GAINS),
    "nodepy": Target(solves=True, runs=False),
    "latex": _DOCUMENT,
    "json": _DOCUMENT,
}


def require_taken(scheme: Scheme, target: str) -> None:
    """Raises `NotApplicable`, with the targets that would do, unless this one takes the scheme."""
    if sort := TARGETS[target].refuses(scheme):
        *others, last = (name for name, other in TARGETS.items() if not other.refuses(scheme))
        raise NotApplicable(f"the {target} target does not take {sort}: export to {', '.join(others)} or {last}")


def render(source: Source, target: str) -> str:
    """The text of `source` for one of `TARGETS`. The code that steps a family is in a module of its own."""
    module = f"to_{target}_family" if source.scheme.splits_unknowns and TARGETS[target].runs else f"to_{target}"
    return str(import_module(f"rkdesign.formats.exporters.{module}").render(source))
