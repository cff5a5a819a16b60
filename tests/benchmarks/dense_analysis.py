"""`analyze` on dense tableaux of 40 digits, whose exact products would run to thousands of digits."""

import random
from fractions import Fraction

from rkdesign import Tableau, analyze
from tests.benchmarks.report import Row
from tests.benchmarks.timing import timed

TARGETS = {64: 3, 256: 30}
"""Seconds, by stages."""

PLACES = 40


def dense_scheme(stages):
    """A random scheme of order 2 with positive CFL number, SSP coefficient and strong radius, so no work is skipped."""
    rng = random.Random(0)

    def entry(size):
        return round(Fraction(rng.randrange(10**PLACES, 2 * 10**PLACES), 10**PLACES) * size / stages, PLACES)

    A = [[entry(Fraction(66 if 2 * j < i else 80, 100)) for j in range(i)] for i in range(stages)]
    c, b = [sum(row) for row in A], [entry(1) for _ in range(stages)]
    moment = sum(x * y for x, y in zip(b, c, strict=True))
    b = [round(x / (2 * moment), PLACES) for x in b]
    return Tableau(A, [1 - sum(b[1:]), *b[1:]], rounded=True)


def printed_analysis(scheme):
    result = analyze(scheme, shock=False)
    str(result)
    return result


def rows(quick):
    printed_analysis(dense_scheme(8))  # loads the solver
    for stages, target in TARGETS.items():
        stages //= 8 if quick else 1
        seconds, result = timed(printed_analysis, dense_scheme(stages))
        yield Row(
            f"`analyze --no-shock`, {stages} dense stages of {PLACES} digits",
            seconds,
            target=f"{target} s",
            met=seconds <= target,
            answers=f"order {result.order}, WENO5 CFL {result.weno5_cfl:.4g}, {result.strong_stability.verdict}",
            agrees=result.order == 2,
        )
