"""The README's search, as a whole process with the gate."""

import json
import resource
import sys
from tempfile import TemporaryDirectory

from loky import cpu_count

from tests.benchmarks.report import Row, megabytes
from tests.benchmarks.startup import RKDESIGN, output_of
from tests.benchmarks.timing import timed

BOUND = 2.6580
"""The WENO5 CFL number of the best polynomial with five stages and order 3."""


def rows(quick):
    """The memory is an upper bound: that of the largest process, for the search and for a worker on each core."""
    with TemporaryDirectory() as directory:
        flags = ["--catalog", directory, "--json", *(["--starts", "8"] if quick else [])]
        seconds, text = timed(output_of, *RKDESIGN, "search", "weno5-energy-5-3", *flags)
    largest = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    peak, found = largest * (1 + cpu_count()), json.loads(text)["properties"]
    verdict = found["energy_stability"]["verdict"]
    yield Row(
        "the README's search, whole process with the gate",
        seconds,
        result=f"{megabytes(largest)} in the largest process, at most {megabytes(peak)} in all",
        target="30 s and 1 GB",
        met=seconds <= 30 and peak <= 1e9,
        answers=f"CFL number {found['weno5_cfl']:.5g}, energy {verdict}",
        agrees=found["weno5_cfl"] >= 0.995 * BOUND and verdict == "stable",
    )
