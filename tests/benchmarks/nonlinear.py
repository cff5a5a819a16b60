"""`certify --nonlinear` for ten stages as a whole process, and its growth with the stages."""

import json
from functools import partial

import rkdesign
from tests.analysis.nonlinear.schemes import repeated
from tests.benchmarks.report import Growth, Row
from tests.benchmarks.startup import RKDESIGN, output_of
from tests.benchmarks.timing import fastest, isolated, peak_bytes, timed

SCHEME, RADIUS = "nonlinear-10-4", 1.653


def measure(steps):
    """Several steps of the scheme as one. Another scheme first loads the code."""
    rkdesign.certify("energy42", nonlinear=True)
    seconds, found = timed(rkdesign.certify, repeated(rkdesign.load(SCHEME), steps), nonlinear=True)
    assert steps * RADIUS <= found.lower <= found.upper <= 1.02 * found.lower
    return seconds, peak_bytes()


def rows(quick):
    command = partial(output_of, *RKDESIGN, "certify", SCHEME, "--nonlinear", "--json")
    [(seconds, text)] = fastest(1 if quick else 3, command)
    found = json.loads(text)
    lower, upper = found["lower"], found["upper"]
    yield Row(
        f"`certify {SCHEME} --nonlinear`, whole process",
        seconds,
        target="2 s",
        met=seconds <= 2,
        answers=f"radius from {lower:.6g} to {upper:.6g}",
        agrees=RADIUS <= lower <= upper <= 1.02 * RADIUS,
    )
    steps = (1, 2 if quick else 10)
    results = zip(*(isolated(measure, count) for count in steps), strict=True)
    yield Growth("stages, for `certify --nonlinear`", tuple(10 * count for count in steps), *results)
