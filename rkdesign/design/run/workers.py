"""Where tasks run: in this process, in local ones, or on a Dask cluster."""

import gc
import math
import multiprocessing
import os
import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from contextlib import ExitStack
from itertools import islice
from typing import Any, Generic, Self, TypeVar

from rkdesign.design.run.cluster import Cluster
from rkdesign.design.run.interrupts import interruptible
from rkdesign.numerics.threads import available_cores, one_thread

Task = TypeVar("Task")
Answer = TypeVar("Answer")

SPAWN_SECONDS, FORK_SECONDS = 1.0, 0.05
"""About what it costs to start worker processes. Unless told their number, work that ends sooner does without."""

ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")

_work: list[Callable[[Any], Any]] = []


class Workers(Generic[Task, Answer]):
    """Applies `work` to tasks. It starts its processes, or connects to the scheduler, when they are first needed.

    A new process gets `work` by cloudpickle, and loads every library again. With `may_fork`, which suits work that
    runs none of the user's solvers, Linux copies this process instead. That has then done the first task by itself,
    so the copies inherit the libraries and models that it loaded.
    """

    def __init__(
        self, work: Callable[[Task], Answer], count: int | None, scheduler: str | None = None, *, may_fork: bool = False
    ) -> None:
        self._work, self._scheduler, self._forks = work, scheduler, may_fork and _can_fork()
        self._slots = count or available_cores()
        self._in_turn = self._slots == 1
        patience = FORK_SECONDS if self._forks else SPAWN_SECONDS
        self._alone_until = time.monotonic() + (patience if count is None else 0)
        self.is_warm = not self._forks
        """Whether the processes may start before this one has done a task."""
        self._pool: Any = None
        self._cluster: Cluster | None = None
        self._stack = ExitStack()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def start_at_once(self, *, even_one: bool = False) -> None:
        """Give even the first task to the processes. With `even_one`, a single worker is a process too."""
        self.is_warm, self._alone_until = True, -math.inf
        self._in_turn &= not even_one

    def answers(self, tasks: Iterable[Task], deadline: float = math.inf) -> Generator[tuple[Task, Answer], None, None]:
        """Each task with its answer, in any order, until the deadline."""
        queue = iter(tasks)
        if self._scheduler:
            self._cluster = self._cluster or self._stack.enter_context(Cluster(self._scheduler, self._work))
            yield from self._cluster.answers(queue, deadline)
            return
        with one_thread():
            while self._in_turn or not self.is_warm or time.monotonic() < self._alone_until:
                if not (first := list(islice(queue, 1))):
                    return
                with interruptible():  # a task that was cut short must not count as finished
                    answer, self.is_warm = self._work(first[0]), True
                yield first[0], answer
                if time.monotonic() > deadline:
                    return
            yield from self._from_pool(queue, deadline)

    def _from_pool(self, queue: Iterable[Task], deadline: float) -> Generator[tuple[Task, Answer], None, None]:
        running: dict[Future[Answer], Task] = {}
        try:
            while (left := deadline - time.monotonic()) > 0:
                running |= {self._submit(task): task for task in islice(queue, 2 * self._slots - len(running))}
                if not running:
                    return
                for future in wait(running, min(left, 3600), FIRST_COMPLETED).done:
                    yield running.pop(future), future.result()
        except BrokenExecutor:
            raise OSError("a worker process died, perhaps for lack of memory: the same command resumes") from None

    def _submit(self, task: Task) -> "Future[Answer]":
        """loky needs no `__main__` guard in the user's script, and can send a requirement that was defined there."""
        from loky import ProcessPoolExecutor

        if self._pool is None:
            how = {"context": multiprocessing.get_context("fork")} if self._forks else {"env": ONE_THREAD}
            arguments = os.getpid(), self._work
            self._pool = ProcessPoolExecutor(self._slots, initializer=_start_worker, initargs=arguments, **how)
            self._stack.callback(self._pool.shutdown, kill_workers=True)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*fork")  # of idle threads, such as those of BLAS
            future: Future[Answer] = self._pool.submit(_do, task)
        return future


def local_map(work: Callable[[Any], Any], tasks: Iterable[Any], count: int | None, *, warm: bool = False) -> list[Any]:
    """`list(map(work, tasks))`, for seconds of work in all. So it uses other cores only where processes can fork.

    Each process takes its tasks in their order. With `warm`, this one does not do the first by itself.
    """
    tasks = list(tasks)
    count = min(count or available_cores(), len(tasks)) if _can_fork() and tasks else 1
    with Workers[int, Any](lambda index: work(tasks[index]), count, may_fork=True) as workers:
        workers.is_warm = warm
        answers = dict(workers.answers(range(len(tasks))))
    return [answers[index] for index in range(len(tasks))]


def _can_fork() -> bool:
    """A copy has only the thread that made it, so no other may be at work and hold a lock."""
    others = [thread for thread in threading.enumerate() if not thread.daemon and thread is not threading.main_thread()]
    is_main = threading.current_thread() is threading.main_thread() and not multiprocessing.current_process().daemon
    return sys.platform == "linux" and is_main and not others


def _start_worker(parent: int, work: Callable[[Any], Any]) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it if it is killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    gc.freeze()  # a collection would copy every page that a forked worker shares with its parent
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()
    _work[:] = [work]


def _do(task: Any) -> Any:
    return _work[0](task)
