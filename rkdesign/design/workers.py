"""Where starts run: in local processes, or on a Dask cluster."""

import os
import signal
import threading
import time
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager

from rkdesign.design.problem import Problem
from rkdesign.design.start import Outcome, Starter
from rkdesign.errors import InputError

Submit = Callable[[int], "Future[Outcome]"]

CONNECT_SECONDS = 10

ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")

_starters: dict[str, Starter] = {}
_solver_lock = threading.Lock()


def available_cores() -> int:
    """The cores that this process may use, within a container's quota."""
    from loky import cpu_count

    return int(cpu_count())


@contextmanager
def local_processes(problem: Problem, count: int) -> Iterator[tuple[Submit, int]]:
    """A way to submit starts, and how many run at once. loky needs no `__main__` guard in the user's script."""
    from loky import ProcessPoolExecutor

    pool = ProcessPoolExecutor(count, initializer=_start_worker, initargs=(os.getpid(), problem), env=ONE_THREAD)
    try:
        yield (lambda index: pool.submit(_run, "", None, index)), count
    finally:
        pool.shutdown(kill_workers=True)


@contextmanager
def dask_cluster(problem: Problem, address: str) -> Iterator[tuple[Submit, int]]:
    """The same on a cluster. Dask runs a lost worker's starts again elsewhere."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask: install rkdesign with its extra `cluster`") from None
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with client, client.get_executor(pure=False, retries=2) as executor:
        token = uuid.uuid4().hex
        yield (lambda index: executor.submit(_run, token, problem, index)), max(2, sum(client.nthreads().values()))


def _run(token: str, problem: Problem | None, index: int) -> Outcome:
    """One start in a worker, which keeps the current search's solvers. MUMPS cannot run in two threads at once."""
    from threadpoolctl import threadpool_limits

    with _solver_lock:
        if problem is not None and token not in _starters:
            _starters.clear()
            _starters[token] = Starter(problem)
        if problem is None:
            return _starters[token](index)
        with threadpool_limits(1):
            return _starters[token](index)


def _start_worker(parent: int, problem: Problem) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it if it is killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.getppid() == parent:
        threading.Thread(target=watch, daemon=True).start()
    _starters[""] = Starter(problem)
