"""Where starts run: in this process, in local ones, or on a Dask cluster."""

import os
import signal
import threading
import time
import uuid
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from contextlib import ExitStack
from itertools import islice
from typing import Self

from threadpoolctl import threadpool_limits

from rkdesign.core.errors import InputError
from rkdesign.design.problem import Problem
from rkdesign.design.solve.ipopt_starter import starter_for
from rkdesign.design.solve.outcome import Outcome, Start
from rkdesign.design.solve.starter import Starter

POOL_SECONDS = 1.0
"""About what it costs to start worker processes. Unless told their number, a search that ends sooner does without."""

CONNECT_SECONDS = 10

ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")

_starters: dict[str, Starter] = {}
_solver_lock = threading.Lock()


class Workers:
    """Starts its processes, or connects to the scheduler, when they are first needed."""

    def __init__(self, starter: Starter, count: int | None, scheduler: str | None) -> None:
        self._starter, self._scheduler = starter, scheduler
        self._slots = count or _available_cores()
        self._alone_until = time.monotonic() + (POOL_SECONDS if count is None else 0)
        self._submit: Callable[[Start], Future[Outcome]] | None = None
        self._stack = ExitStack()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def outcomes(self, starts: Iterable[Start], deadline: float) -> Generator[Outcome, None, None]:
        """The outcomes of these starts in any order, until the deadline."""
        queue = iter(starts)
        with threadpool_limits(1):
            while self._scheduler is None and (self._slots == 1 or time.monotonic() < self._alone_until):
                if (start := next(queue, None)) is None:
                    return
                yield Outcome(start, self._starter.run(start))
                if time.monotonic() > deadline:
                    return
        self._submit = self._submit or (self._dask_cluster() if self._scheduler else self._local_processes())
        running: set[Future[Outcome]] = set()
        try:
            while (left := deadline - time.monotonic()) > 0:
                running |= {self._submit(start) for start in islice(queue, 2 * self._slots - len(running))}
                if not running:
                    return
                finished, running = wait(running, min(left, 3600), FIRST_COMPLETED)
                yield from (future.result() for future in finished)
        except BrokenExecutor:
            raise OSError("a worker process died, perhaps for lack of memory: the same command resumes") from None
        finally:
            for future in running if self._scheduler else ():
                future.cancel()

    def _local_processes(self) -> Callable[[Start], "Future[Outcome]"]:
        """loky needs no `__main__` guard in the user's script, and can send a requirement that was defined there."""
        from loky import ProcessPoolExecutor

        arguments = os.getpid(), self._starter.problem
        pool = ProcessPoolExecutor(self._slots, initializer=_start_worker, initargs=arguments, env=ONE_THREAD)
        self._stack.callback(pool.shutdown, kill_workers=True)
        return lambda start: pool.submit(_run_locally, start)

    def _dask_cluster(self) -> Callable[[Start], "Future[Outcome]"]:
        """Dask runs a lost worker's starts again elsewhere."""
        try:
            from distributed import Client
        except ImportError:
            raise InputError("--scheduler needs Dask: install rkdesign with its extra `cluster`") from None
        try:
            client = self._stack.enter_context(Client(self._scheduler, timeout=CONNECT_SECONDS, set_as_default=False))
        except (OSError, ValueError) as error:
            raise InputError(f"cannot reach a Dask scheduler at {self._scheduler}: {error}") from None
        self._slots = max(2, sum(client.nthreads().values()))
        executor, token, problem = client.get_executor(pure=False), uuid.uuid4().hex, self._starter.problem
        return lambda start: executor.submit(_run_on_cluster, token, problem, start)


def _available_cores() -> int:
    """The cores that this process may use, within a container's quota."""
    from loky import cpu_count

    return int(cpu_count())


def _start_worker(parent: int, problem: Problem) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it if it is killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()
    _starters["local"] = starter_for(problem)


def _run_locally(start: Start) -> Outcome:
    return Outcome(start, _starters["local"].run(start))


def _run_on_cluster(token: str, problem: Problem, start: Start) -> Outcome:
    """A Dask worker keeps the latest search's solvers. Its threads take turns, as MUMPS is not thread-safe."""
    with _solver_lock, threadpool_limits(1):
        if token not in _starters:
            _starters.clear()
            _starters[token] = starter_for(problem)
        return Outcome(start, _starters[token].run(start))
