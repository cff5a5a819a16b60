"""Many starts, on any number of workers, with a result that does not depend on which finishes first."""

import math
import time
from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import closing
from dataclasses import dataclass

from threadpoolctl import threadpool_limits

from rkdesign.design.checkpoint import Checkpoint
from rkdesign.design.many_stages import MANY_STAGES
from rkdesign.design.problem import Problem
from rkdesign.design.spec import Spec
from rkdesign.design.start import MOST_FREE_STAGES, Outcome, Route, Starter
from rkdesign.design.workers import available_cores, dask_cluster, local_processes
from rkdesign.progress import Progress

DEFAULT_STARTS = 96

POOL_SECONDS = 1.5
"""About what it costs to start worker processes. A search that ends sooner runs without them."""


@dataclass(frozen=True)
class Multistart:
    """The outcomes that count, by index. `complete` is false if the time limit cut the search short."""

    outcomes: tuple[Outcome, ...]
    complete: bool


def multistart(starter: Starter, spec: Spec, checkpoint: Checkpoint | None, progress: Progress) -> Multistart:
    """Run `spec.starts` starts. By default, stop at the first index by which enough starts have reached the bound."""
    total = spec.starts or DEFAULT_STARTS
    wanted = math.inf if spec.starts else _wanted_at_bound(starter.problem)
    done = {} if checkpoint is None else {i: outcome for i, outcome in checkpoint.load().items() if i < total}
    phase = f"starts (resumed after {len(done)})" if done else "starts"
    missing = [index for index in range(total) if index not in done]
    prefix = at_bound = 0
    with closing(_outcomes(starter, spec, missing)) as outcomes:
        while True:
            while prefix in done and at_bound < wanted:
                at_bound += _reaches_bound(starter.problem, done[prefix])
                prefix += 1
            progress(phase, len(done), total)
            if prefix == total or at_bound >= wanted:
                return Multistart(tuple(done[index] for index in range(prefix)), complete=True)
            if (outcome := next(outcomes, None)) is None:
                return Multistart(tuple(done[index] for index in sorted(done)), complete=False)
            done[outcome.index] = outcome
            if checkpoint is not None:
                checkpoint.save(outcome)


def _wanted_at_bound(problem: Problem) -> int:
    """Tableaux with one polynomial differ, most of all across shocks. SSP optima and mixed stages differ little."""
    if problem.objective.name == "ssp" or problem.stages > MOST_FREE_STAGES:
        return 1
    return 24 if problem.for_shocks else 8 if problem.stages < MANY_STAGES else 3


def _reaches_bound(problem: Problem, outcome: Outcome) -> bool:
    solution = outcome.solution
    if solution.violated is not None or problem.bound is None:
        return False
    if outcome.route is not Route.FREE:
        return True
    return solution.figure >= problem.bound * (1 - 3 * problem.objective.rounding_loss)


def _outcomes(starter: Starter, spec: Spec, indices: list[int]) -> Iterator[Outcome]:
    """The outcomes in any order, until the time limit."""
    began = time.monotonic()
    deadline = began + (spec.time_limit or math.inf)
    workers = spec.workers or available_cores()
    queue = iter(indices)
    if spec.scheduler is None and (workers == 1 or spec.workers is None):
        with threadpool_limits(1):
            for index in queue:
                yield starter(index)
                if time.monotonic() > deadline:
                    return
                if workers > 1 and time.monotonic() > began + POOL_SECONDS:
                    break
    problem = starter.problem
    place = dask_cluster(problem, spec.scheduler) if spec.scheduler else local_processes(problem, workers)
    with place as (submit, slots):
        running: set[Future[Outcome]] = set()
        try:
            while True:
                running |= {submit(index) for _, index in zip(range(2 * slots - len(running)), queue, strict=False)}
                left = deadline - time.monotonic()
                if not running or left <= 0:
                    return
                finished, running = wait(running, min(left, 3600), FIRST_COMPLETED)
                yield from (future.result() for future in finished)
        finally:
            for future in running if spec.scheduler else ():
                future.cancel()
