"""Many starts, with a result that does not depend on where they run or on which finishes first."""

import math
import time
from contextlib import closing
from dataclasses import dataclass

from rkdesign.core.progress import Progress
from rkdesign.design.parametrisations.many_stages import MANY_STAGES
from rkdesign.design.problem import Problem
from rkdesign.design.solve.checkpoint import Checkpoint
from rkdesign.design.solve.start import Outcome, Route, Starter
from rkdesign.design.solve.workers import Workers
from rkdesign.design.spec import Spec

DEFAULT_STARTS = 96

AGREEING_STARTS = 32
"""Once this many starts have found the same best value, more are unlikely to find a better one."""

PROBE_STARTS = 24
"""If none of this many starts of a route is feasible, the search takes the next route."""


@dataclass(frozen=True)
class Multistart:
    """The outcomes that count, by index. `complete` is false if the time limit cut the search short."""

    outcomes: tuple[Outcome, ...]
    complete: bool


def multistart(starter: Starter, spec: Spec, checkpoint: Checkpoint, progress: Progress) -> Multistart:
    """The outcomes of the first route on which a start is feasible, or else of the last.

    Unless the spec fixes the number of starts, they end once enough have reached the bound or the same optimum.
    """
    total = spec.starts or DEFAULT_STARTS
    deadline = time.monotonic() + (spec.time_limit or math.inf)
    saved, complete = checkpoint.load(), True
    with Workers(starter, spec.workers, spec.scheduler) as workers:
        for route in starter.routes:
            last = route is starter.routes[-1]
            done = {outcome.index: outcome for outcome in saved if outcome.route is route and outcome.index < total}
            phase = route.phase + (f", resumed after {len(done)}" if done else "")
            probe = math.inf if last else (time.monotonic() + deadline) / 2
            tally = _Tally(starter.problem, total, spec.starts is None, total if last else PROBE_STARTS)
            with closing(workers.outcomes(route, [i for i in range(total) if i not in done], deadline)) as outcomes:
                while not tally.settled_by(done):
                    progress(phase, len(done), total)
                    if (tally.best is None and time.monotonic() > probe) or (outcome := next(outcomes, None)) is None:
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
    may_stop: bool
    patience: int
    count: int = 0
    at_bound: int = 0
    at_best: int = 0
    best: float | None = None

    def settled_by(self, done: dict[int, Outcome]) -> bool:
        while not self._settled():
            if self.count not in done:
                return False
            if done[self.count].solution.violated is None:
                self._add(done[self.count])
            self.count += 1
        return True

    def _settled(self) -> bool:
        # SSP starts are cheap, and the best of several close optima can be rare: at (6,4), one start in twelve.
        agreed = self.at_best >= AGREEING_STARTS and self.problem.objective.name != "ssp"
        enough = agreed or self.at_bound >= _wanted_at_bound(self.problem)
        hopeless = self.best is None and self.count >= self.patience
        return self.count == self.total or hopeless or (self.may_stop and enough)

    def _add(self, outcome: Outcome) -> None:
        bound, score = self.problem.bound, self.problem.sense * outcome.solution.figure
        slack = 3 * self.problem.objective.rounding_loss * abs(score)
        self.at_bound += bound is not None and (outcome.route is not Route.FREE or score + slack >= bound)
        if self.best is None or score - slack > self.best:
            self.best, self.at_best = score, 0
        self.at_best += score + slack >= self.best


def _wanted_at_bound(problem: Problem) -> int:
    """Tableaux with one polynomial differ, most of all across shocks. SSP optima and mixed stages differ little."""
    if problem.objective.name == "ssp":
        return 1
    if problem.stages >= MANY_STAGES:
        return 8 if problem.for_shocks else 3
    return 32 if problem.for_shocks else 8
