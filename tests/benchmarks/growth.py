"""Time and peak memory at the usual size and at ten times that, each in a process of its own.

A job is a function of the size and of a scratch directory. It prepares, and returns the call to time.
"""

from functools import partial
from itertools import cycle, islice
from pathlib import Path
from tempfile import TemporaryDirectory

import rkdesign
from rkdesign.catalog.entry import changed
from rkdesign.catalog.store import store
from tests.benchmarks.eigenvalues import weno5
from tests.benchmarks.report import Growth
from tests.benchmarks.timing import isolated, peak_bytes, timed


def eigenvalues(count, directory):
    return partial(rkdesign.polynomial, 10, 4, weno5(count))


def cells(count, directory):
    return partial(rkdesign.run, "weno5-advection", "ssp33", cells=count, cfl=1, until=1000 * 2 / count)


def steps(count, directory):
    return partial(rkdesign.run, "weno5-advection", "ssp33", cells=2000, cfl=1, until=count / 1000)


def entries(count, directory):
    """Copies of the bundled entries under other names. The list has the bundled ones too."""
    bundled = rkdesign.catalog_list(catalog=directory)
    for number, entry in enumerate(islice(cycle(bundled), count)):
        store(changed(entry, name=f"copy-{number}"), directory)
    return lambda: str(rkdesign.catalog_list(sort="cfl", catalog=directory))


def starts(count, directory):
    keys = {"stages": 5, "order": 3, "maximize": "cfl", "spectrum": "weno5"}
    return partial(rkdesign.search, keys, starts=count, workers=1, catalog=directory)


JOBS = (
    ("eigenvalues, for a (10,4) polynomial", eigenvalues, 6_400),
    ("cells, for 1,000 WENO5 steps", cells, 20_000),
    ("WENO5 steps, on 2,000 cells", steps, 20_000),
    ("entries of your own, for `catalog list`", entries, 100),
    ("starts, for a (5,3) search with the gate", starts, 96),
)


def measure(job, size, small):
    """A `small` job first loads the code."""
    for count in (small, size):
        with TemporaryDirectory() as directory:
            seconds, _ = timed(job(count, Path(directory)))
    return seconds, peak_bytes()


def rows(quick):
    for work, job, usual in JOBS:
        small = usual // 20
        sizes = (small, 10 * small) if quick else (usual, 10 * usual)
        yield Growth(work, sizes, *zip(*(isolated(measure, job, size, small) for size in sizes), strict=True))
