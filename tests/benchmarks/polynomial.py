"""Optimal polynomials on thousands of eigenvalues, beside bisection with cvxpy on all of them."""

import warnings
from statistics import geometric_mean

from rkdesign import polynomial
from tests.benchmarks.eigenvalues import advection_diffusion, diffusion, upwind, weno5
from tests.benchmarks.polynomial_baseline import TOLERANCE, bisect_with_cvxpy
from tests.benchmarks.report import Row, race, times
from tests.benchmarks.timing import fastest, timed

CASES = (
    (weno5, 2000, 7, 3),
    (upwind, 3200, 10, 4),
    (weno5, 4000, 16, 4),
    (diffusion, 6400, 20, 2),
    (advection_diffusion, 6400, 40, 2),
)


def rows(quick):
    warnings.filterwarnings("ignore", "Solution may be inaccurate")  # the baseline's; the steps are compared
    polynomial(3, 1, upwind(50)), bisect_with_cvxpy(3, 1, upwind(50))
    races = [compare(*case) for case in CASES[: 1 if quick else None]]
    yield from races
    mean = geometric_mean(row.peer_seconds / row.seconds for row in races)
    yield Row("those polynomials, geometric mean", None, "cvxpy", result=times(mean), target="40×", met=mean >= 40)
    proved = geometric_mean(row.peer_seconds / proved_seconds(*case) for row, case in zip(races, CASES, strict=False))
    yield Row("those polynomials with their proofs of optimality read", None, "cvxpy", result=times(proved))


def proved_seconds(spectrum, count, stages, order):
    values = spectrum(count)
    [(seconds, proof)] = fastest(3, lambda: polynomial(stages, order, values).optimality)
    assert proof is not None
    return seconds


def compare(spectrum, count, stages, order):
    values = spectrum(count)
    [(seconds, found)] = fastest(3, lambda: polynomial(stages, order, values))
    peer_seconds, step = timed(bisect_with_cvxpy, stages, order, values)
    work = f"optimal ({stages},{order}) polynomial, {count:,} eigenvalues of {spectrum.__name__.replace('_', '-')}"
    answers, agrees = f"steps {found.step:.6g} and {step:.6g}", abs(found.step / step - 1) < 10 * TOLERANCE
    return race(work, seconds, "cvxpy", peer_seconds, answers=answers, agrees=agrees)
