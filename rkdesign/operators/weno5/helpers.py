"""The threads that help with a large run, for as long as they make it quicker."""

import math
import multiprocessing
import os
import threading
from collections.abc import Callable
from time import perf_counter

from rkdesign.core.errors import InputError
from rkdesign.numerics.arrays import Array
from rkdesign.numerics.threads import available_cores
from rkdesign.operators.weno5.sharing import CHUNKS, set_dismissed

CHUNKS_PER_THREAD = 2
"""With fewer, handing out a task takes as long as doing it."""

TOLERATED_LOSS, REST = 0.003, 20
"""If other programs hold the cores, the leader waits for helpers that are not running. Once that has cost this many
seconds more than they have since saved, it works alone for `REST` times as long."""


def thread_count(chunks: int) -> int:
    """$RKDESIGN_THREADS, else all cores. A worker process or a pool's thread has rivals, and takes one."""
    most = chunks // CHUNKS_PER_THREAD
    if given := os.environ.get("RKDESIGN_THREADS", "").strip():
        if not given.isdecimal() or not 0 < len(given.lstrip("0")) < 10:
            raise InputError(f"RKDESIGN_THREADS is {given[:40]!r}: give a whole number from 1, or unset it")
        return max(1, min(most, int(given)))
    if most < 2 or multiprocessing.parent_process() or threading.current_thread() is not threading.main_thread():
        return 1
    return min(most, available_cores())


class Helpers:
    """Each of `count` threads calls `help_from` with the chunk that is its home. They leave by themselves when idle."""

    def __init__(self, count: int, board: Array, help_from: Callable[[int], object]) -> None:
        chunks = len(board) - CHUNKS
        self._homes = [chunks * rank // (count + 1) for rank in range(1, count + 1)]
        self._board, self._help_from = board, help_from
        self._threads: dict[int, threading.Thread] = {}
        self._seconds_alone, self._rest_until = math.inf, 0.0
        self._started, self._lost = 0.0, 0.0

    def begin(self) -> None:
        """Before some steps. The first are taken alone, to have a time to compare with."""
        self._started = perf_counter()
        if self._seconds_alone < math.inf and self._started >= self._rest_until:
            for home in self._homes:
                if home not in self._threads or not self._threads[home].is_alive():
                    thread = threading.Thread(target=self._help_from, args=(home,), name="rkdesign-weno5")
                    try:
                        thread.start()
                    except RuntimeError:  # the system allows no more threads
                        return
                    self._threads[home] = thread

    def end(self, steps: int) -> None:
        """After those steps."""
        seconds = perf_counter() - self._started
        if not self._threads:
            self._seconds_alone = min(self._seconds_alone, seconds / max(steps, 1))
            return
        self._lost = max(0.0, self._lost + seconds - steps * self._seconds_alone)
        if self._lost > TOLERATED_LOSS:
            self.dismiss()
            self._rest_until, self._lost = perf_counter() + REST * self._lost, 0.0

    def dismiss(self) -> None:
        """Wait until every helper has left."""
        set_dismissed(self._board, True)
        while self._threads:
            self._threads.popitem()[1].join()
        set_dismissed(self._board, False)
