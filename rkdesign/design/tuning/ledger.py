"""Does each job once, on all workers and within the user's limits, and saves its answer so that tuning can resume.

No decision depends on the order in which answers arrive, so the result does not depend on the workers.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from typing import TypeVar

from rkdesign.core.deadline import TimeUp, deadline, stopped_in_time
from rkdesign.core.progress import Progress
from rkdesign.design.run.checkpoint import Journal
from rkdesign.design.run.workers import Workers
from rkdesign.design.tuning.jobs import Answer, Job, Worker
from rkdesign.operators.user.problem import NotPortable
from rkdesign.operators.user.right_hand_side import EvaluationsSpent
from rkdesign.validate.trials.verdict import Judge

Found = TypeVar("Found")


class _Unanswered(Exception):
    """A search that is being replayed has come to jobs that are not done yet."""

    def __init__(self, jobs: Sequence[Job]) -> None:
        self.jobs = jobs


class Ledger(ExitStack):
    """`spent` counts the evaluations of f behind the answers so far, saved ones too. It never passes `most`.

    When a job would pass that, `EvaluationsSpent` is raised, and at the time limit `TimeUp`. Without a
    `journal` nothing is saved. Leaving its `with` block stops the workers.
    """

    def __init__(
        self,
        judge: Judge,
        progress: Progress,
        journal: Journal | None = None,
        *,
        spent: int = 0,
        most: float = math.inf,
        workers: int | None = None,
        scheduler: str | None = None,
    ) -> None:
        super().__init__()
        self.judge, self.spent, self.most, self.phase = judge, spent, most, "tuning"
        self.failed_runs: Counter[str] = Counter()
        self.notes: list[str] = []
        self._worker, self._journal, self._progress = Worker(judge), journal, progress
        self._saved: dict[str, Answer] = {line["key"]: line["answer"] for line in journal.lines()} if journal else {}
        self._answers: dict[str, Answer] = {}
        self._is_replaying = False
        self._may_run_alone = workers is None and scheduler is None
        self._workers = self.enter_context(Workers(self._worker, workers, scheduler))

    def answers(self, jobs: Sequence[Job]) -> list[Answer]:
        """The answers to these jobs, in their order."""
        while missing := list({job.key: job for job in jobs if job.key not in self._answers}.values()):
            if self._is_replaying:
                raise _Unanswered(missing)
            self._do(self._affordable(missing))
        return [self._answers[job.key] for job in jobs]

    def side_by_side(self, searches: Sequence[Callable[[], Found]]) -> Iterator[Found]:
        """Each search's result, as it ends. A search is a plain function that asks for `answers` one after another.

        Each is replayed from its start until it asks for something new, and what all of them ask is done at once.
        """
        while searches:
            waiting, wanted = [], list[Job]()
            for search in searches:
                try:
                    self._is_replaying = True
                    found = search()
                except _Unanswered as unanswered:
                    waiting.append(search)
                    wanted += unanswered.jobs
                    continue
                finally:
                    self._is_replaying = False
                yield found
            searches = waiting
            self.answers(wanted)

    def _affordable(self, jobs: Sequence[Job]) -> list[tuple[Job, float]]:
        """The first jobs, as many as cannot pass the cap together, each with its allowance."""
        left, tasks = self.most - self.spent, list[tuple[Job, float]]()
        if left == math.inf:
            return [(job, math.inf) for job in jobs]
        if jobs[0].most_calls == math.inf:
            return [(jobs[0], left)]
        for job in jobs:
            if (left := left - job.most_calls) < 0:
                break
            tasks.append((job, job.most_calls))
        if not tasks:
            raise EvaluationsSpent
        return tasks

    def _do(self, tasks: list[tuple[Job, float]]) -> None:
        for job, allowance in tasks:
            if job.key in self._saved and self._saved[job.key]["calls"] <= allowance:
                self._record(job, self._saved[job.key])
        fresh = [task for task in tasks if task[0].key not in self._answers]
        self._progress(self.phase, 0, len(fresh))
        with stopped_in_time():
            for done, ((job, _), answer) in enumerate(self._workers.answers(fresh, deadline()), start=1):
                if "not_portable" in answer:
                    return self._run_alone(answer["not_portable"])
                if answer.get("spent"):
                    self.spent += answer["calls"]
                    raise EvaluationsSpent
                if self._journal is not None:
                    self._journal.add({"key": job.key, "answer": answer})
                self._record(job, answer)
                self._progress(self.phase, done, len(fresh))
        if any(job.key not in self._answers for job, _ in fresh):
            raise TimeUp
        return None

    def _record(self, job: Job, answer: Answer) -> None:
        self._answers[job.key] = answer
        self.spent += answer["calls"]
        if answer.get("fault"):
            self.failed_runs[answer["fault"]] += 1

    def _run_alone(self, cause: str) -> None:
        if not self._may_run_alone:
            raise NotPortable(f"{cause}: give --workers 1 and no --scheduler")
        self.notes.append(f"{cause}, so one core did all the work")
        self.close()
        self._workers = self.enter_context(Workers(self._worker, 1))
