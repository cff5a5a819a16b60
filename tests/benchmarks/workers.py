"""A long search on two workers, beside one. Two cores may share hardware, so what any work gains is measured too."""

from concurrent.futures import ThreadPoolExecutor
from tempfile import TemporaryDirectory

import numpy as np

from rkdesign import search
from tests.benchmarks.report import race
from tests.benchmarks.timing import isolated, timed

SPEC = {"stages": 6, "order": 2, "maximize": "cfl", "spectrum": "weno5", "require": ["energy-stability"]}
STARTS = 128


def timed_search(starts, workers):
    with TemporaryDirectory() as directory:
        seconds, found = timed(search, SPEC, starts=starts, workers=workers, catalog=directory)
    return seconds, (found.tableau.A, found.tableau.b)


def busy(rounds):
    """Seconds for small factorisations and Python between them, much as in a start."""
    matrix = np.random.default_rng(0).random((40, 40))
    return timed(lambda: sum(sum(np.linalg.inv(matrix).ravel().tolist()) for _ in range(rounds)))[0]


def rows(quick):
    starts, rounds = (6, 10_000) if quick else (STARTS, 60_000)
    (two, shared), (one, alone) = (isolated(timed_search, starts, workers) for workers in (2, 1))
    answers = "the same scheme" if shared == alone else "different schemes"
    work = f"a (6,2) search of {starts} starts with the gate, two workers"
    yield race(work, two, "one worker", one, 1.7, answers=answers, agrees=shared == alone)
    with ThreadPoolExecutor(2) as threads:
        together = max(threads.map(isolated, [busy] * 2, [rounds] * 2))
    yield race("for scale: two independent processes at once", together, "in turn", 2 * isolated(busy, rounds))
