"""One whole tuning: the saved work, the small-step run, and the tournament, within the user's limits."""

import hashlib
import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from zipfile import BadZipFile

import numpy as np

from rkdesign import __version__
from rkdesign.catalog.entry import Entry
from rkdesign.catalog.store import find
from rkdesign.core.bundled import bundled_directory
from rkdesign.core.deadline import TimeUp, stopped_in_time
from rkdesign.core.errors import NoSchemeFound
from rkdesign.core.progress import Progress
from rkdesign.design.run.checkpoint import Journal
from rkdesign.design.spec import Spec
from rkdesign.design.tuning.ledger import Ledger
from rkdesign.design.tuning.measuring import Bench
from rkdesign.design.tuning.tournament import Tournament
from rkdesign.operators.user.problem import UserProblem
from rkdesign.operators.user.right_hand_side import EvaluationsSpent
from rkdesign.scheme.tableau import Scheme
from rkdesign.validate.trials.reference import Reference, small_step_reference
from rkdesign.validate.trials.verdict import Judge

COSTLIEST_RUN, COSTLIEST_JUDGED_RUN = 3, 64
"""No run costs more than this many small-step runs: the first by the error, the second by the user's own test."""

RESERVED_SHARE, MOST_RESERVED = 0.01, 2048
"""So much of a cap on evaluations is kept back, since each worker checks its copy of f with a few."""


@dataclass(frozen=True)
class Session:
    """A tournament that has ended, or was `stopped` by the limit that this names."""

    tournament: Tournament
    ledger: Ledger
    reference: Reference
    stopped: str | None
    journal: Journal

    def discard_saved_work(self) -> None:
        """One that a limit stopped keeps its work, to go on."""
        if self.stopped is None:
            with suppress(OSError):
                self.journal.path.with_suffix(".npz").unlink(missing_ok=True)
            self.journal.discard()


def run_session(
    problem: UserProblem,
    request: Spec,
    catalog: Sequence[Entry],
    directory: Path,
    progress: Progress,
    *,
    stages: Sequence[int],
    tolerance: float,
    most_evaluations: int | None,
) -> Session:
    """Work is saved in `directory`. Raises `NoSchemeFound` if a limit ends the small-step run."""
    digest = hashlib.sha256(repr((__version__, problem.fingerprint, tolerance, request.seed)).encode()).hexdigest()
    journal = Journal(directory / f"tune-{digest[:24]}.jsonl")
    most = math.inf
    if most_evaluations is not None:
        most = most_evaluations - min(math.floor(RESERVED_SHARE * most_evaluations), MOST_RESERVED)
    try:
        reference, spent = _reference(
            problem, tolerance, request.seed, journal.path.with_suffix(".npz"), most, progress
        )
    except (EvaluationsSpent, TimeUp) as limit:
        raise NoSchemeFound(
            f"{_limit_text(limit)} came before the small-step run had ended, after {problem.calls} evaluations of f, "
            "so nothing was measured: raise it, or tune on a coarser mesh or to an earlier time"
        ) from None
    judge, stopped = Judge.of(problem, reference, tolerance), None
    with Ledger(
        judge, progress, journal, spent=spent, most=most, workers=request.workers, scheduler=request.scheduler
    ) as ledger:
        bench = bench_on(ledger, reference, COSTLIEST_RUN if problem.passes is None else COSTLIEST_JUDGED_RUN)
        each = request.model_copy(update={"workers": 1, "scheduler": None, "time_limit": None})
        tournament = Tournament(problem, reference, bench, each, stages, catalog)
        try:
            tournament.play()
        except (EvaluationsSpent, TimeUp) as limit:
            stopped = _limit_text(limit)
    return Session(tournament, ledger, reference, stopped, journal)


def bench_on(ledger: Ledger, reference: Reference, costliest: int = COSTLIEST_JUDGED_RUN) -> Bench:
    """For the ledger's problem. No run will cost more than `costliest` small-step runs."""
    problem = ledger.judge.problem
    tolerance = ledger.judge.tolerance if problem.passes is None else math.inf
    return Bench(ledger, problem.until, tolerance, costliest * reference.steps * reference_scheme(problem).stages)


def reference_scheme(problem: UserProblem) -> Scheme:
    """The scheme of the small-step run. The explicit one is SSP, so it is right across shocks too."""
    name = "ssp104" if problem.nonstiff is None else "ark436l2sa"
    return find(name, bundled_directory("catalog")).tableau


def _limit_text(limit: BaseException) -> str:
    return "the time limit" if isinstance(limit, TimeUp) else "the cap on evaluations"


def _reference(
    problem: UserProblem, tolerance: float, seed: int, path: Path, most: float, progress: Progress
) -> tuple[Reference, int]:
    """The saved small-step run or a new one, and the evaluations that it took."""
    with suppress(OSError, ValueError, KeyError, EOFError, BadZipFile), np.load(path) as saved:
        steps, peak, difference, growth, spent = saved["figures"].tolist()
        matrices = tuple(saved[f"arr_{index}"] for index in range(len(saved["times"])))
        growth = None if math.isnan(growth) else growth
        if spent <= most:
            progress("resuming", 0, 1)
            found = Reference(int(steps), saved["times"], saved["states"], peak, difference, growth, matrices)
            return found, int(spent)
    problem.f.most_calls = most
    with stopped_in_time():
        found = small_step_reference(problem, reference_scheme(problem), tolerance, seed, progress)
    figures = np.array([found.steps, found.peak, found.difference, found.growth, problem.calls], dtype=float)
    with suppress(OSError):  # a full disk only prevents resuming, and the journal warns of that
        path.parent.mkdir(parents=True, exist_ok=True)
        np.savez(path, *found.matrices, figures=figures, times=found.times, states=found.states)
    return found, problem.calls
