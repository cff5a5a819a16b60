"""Many starts, with a result that does not depend on where they run or on which finishes first."""

import math
import time
from contextlib import closing
from dataclasses import dataclass

from rkdesign.design.checkpoint import Checkpoint
from rkdesign.design.many_stages import MANY_STAGES
from rkdesign.design.problem import Problem
from rkdesign.design.spec import Spec
from rkdesign.design.start import MOST_FREE_STAGES, Outcome, Route, Starter
from rkdesign.design.workers import Workers
from rkdesign.progress import Progress

DEFAULT_STARTS = 96

PROBE_STARTS = 24
"""If none of this many starts of a route is feasible, the search takes the next route."""


@dataclass(frozen=True)
class Multistart:
    """The outcomes that count, by index. `complete` is false if the time limit cut the search short."""

    outcomes: tuple[Outcome, ...]
    complete: bool


def multistart(starter: Starter, spec: Spec, checkpoint: Checkpoint, progress: Progress) -> Multistart:
    """The outcomes of the first route on which a start is feasible, or else of the last.

    Unless the spec fixes the number of starts, they end at the first index by which enough have reached the bound.
    """
    total = spec.starts or DEFAULT_STARTS
    wanted = math.inf if spec.starts else _wanted_at_bound(starter.problem)
    deadline = time.monotonic() + (spec.time_limit or math.inf)
    saved, complete = checkpoint.load(), True
    with Workers(starter, spec.workers, spec.scheduler) as workers:
        for route in starter.routes:
            last = route is starter.routes[-1]
            done = {outcome.index: outcome for outcome in saved if outcome.route is route and outcome.index < total}
            phase = route.phase + (f", resumed after {len(done)}" if done else "")
            probe = math.inf if last else (time.monotonic() + deadline) / 2
            tally = _Tally(starter.problem, total, wanted, total if last else PROBE_STARTS)
            with closing(workers.outcomes(route, [i for i in range(total) if i not in done], deadline)) as outcomes:
                while not tally.settled_by(done):
                    progress(phase, len(done), total)
                    if (not tally.feasible and time.monotonic() > probe) or (outcome := next(outcomes, None)) is None:
                        complete = False
                        break
                    done[outcome.index] = outcome
                    checkpoint.save(outcome)
            counted = tuple(done[i] for i in (range(tally.count) if tally.settled_by(done) else sorted(done)))
            if any(outcome.solution.violated is None for outcome in counted):
                break
    return Multistart(counted, complete)


@dataclass
class _Tally:
    """Counts outcomes in the order of their indices, so that the search stops at the same one on any machine."""

    problem: Problem
    total: int
    wanted: float
    patience: int
    count: int = 0
    feasible: int = 0
    at_bound: int = 0

    def settled_by(self, done: dict[int, Outcome]) -> bool:
        while self.count < self.total and self.at_bound < self.wanted and (self.feasible or self.count < self.patience):
            if self.count not in done:
                return False
            outcome = done[self.count]
            self.count += 1
            if outcome.solution.violated is None:
                self.feasible += 1
                self.at_bound += self._reaches_bound(outcome)
        return True

    def _reaches_bound(self, outcome: Outcome) -> bool:
        bound, loss = self.problem.bound, self.problem.objective.rounding_loss
        if bound is None:
            return False
        return outcome.route is not Route.FREE or outcome.solution.figure >= bound * (1 - 3 * loss)


def _wanted_at_bound(problem: Problem) -> int:
    """Tableaux with one polynomial differ, most of all across shocks. SSP optima and mixed stages differ little."""
    if problem.objective.name == "ssp" or problem.stages > MOST_FREE_STAGES:
        return 1
    if problem.stages >= MANY_STAGES:
        return 8 if problem.for_shocks else 3
    return 32 if problem.for_shocks else 8
