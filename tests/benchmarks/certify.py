"""`certify` for ten stages, as a whole process: imports, both bounds and their exact checks."""

import json
from functools import partial

from tests.benchmarks.report import Row
from tests.benchmarks.startup import RKDESIGN, output_of
from tests.benchmarks.timing import fastest

RADIUS = 4.0056


def rows(quick):
    [(seconds, text)] = fastest(1 if quick else 3, partial(output_of, *RKDESIGN, "certify", "ssp104", "--json"))
    found = json.loads(text)
    lower, upper = found["lower"], found["upper"]
    yield Row(
        "`certify ssp104`, whole process",
        seconds,
        target="2 s",
        met=seconds <= 2,
        answers=f"radius from {lower:.5g} to {upper:.5g}",
        agrees=0.999 * RADIUS <= lower <= upper <= 1.02 * RADIUS,
    )
