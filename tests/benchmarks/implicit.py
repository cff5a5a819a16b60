"""The proof of A-stability, and the elementary weights of order 8 beside nodepy's, each at ten times the stages too."""

from fractions import Fraction
from functools import partial
from itertools import count

import numpy as np
from nodepy import oc_butcher

from rkdesign import Tableau, load, to_nodepy
from rkdesign.analysis.accuracy.residuals import Residuals
from rkdesign.analysis.implicit.stiff import stiff_analysis
from rkdesign.catalog.store import entries
from rkdesign.scheme.trees import tree_table
from rkdesign.scheme.weights import StageWeights
from tests.benchmarks.report import Growth, Row, race
from tests.benchmarks.timing import clocked, isolated, peak_bytes, timed

ORDER, REPEATS = 8, 5


def in_substeps(scheme, parts):
    """One step as `parts` steps of unequal sizes. That keeps the order and A-stability, and fills the triangle."""
    shares = [Fraction(2 * (parts + k), parts * (3 * parts - 1)) for k in range(parts)]
    b = [share * weight for share in shares for weight in scheme.b]
    rows = [[*b[: k * scheme.stages], *(share * x for x in row)] for k, share in enumerate(shares) for row in scheme.A]
    return Tableau(rows, b)


def a_stability(scheme):
    return stiff_analysis(scheme.replace()).a_stability.verdict


def exact_weights(scheme):
    return Residuals(scheme).values(ORDER)


def float_order(A, b):
    """Every condition up to the first order that fails, which is what nodepy's unrolled code evaluates."""
    weights = StageWeights.from_products(np.ones((1, len(b))), [lambda rows: rows @ A.T], np.concatenate)
    residuals = (weights.of_order(order) @ b - [1 / tree.density for tree in tree_table(order)] for order in count(1))
    return next(met for met, values in enumerate(residuals) if np.abs(values).max() > 1e-13)


def measure(job, name, parts):
    job(load(name).replace())
    return timed(job, in_substeps(load(name), parts))[0], peak_bytes()


def best(function, clock):
    return min((clock(function) for _ in range(REPEATS)), key=lambda call: call[0])


def rows(quick):
    schemes = [entry for entry in entries() if entry.kind != "explicit" and not entry.search]
    a_stability(load("gauss4"))
    seconds, found = zip(*(timed(a_stability, entry.tableau) for entry in schemes), strict=True)
    agrees = all(x == entry.properties["a_stability"]["verdict"] for x, entry in zip(found, schemes, strict=True))
    answers = f"{found.count('stable')} proved; the slowest takes {1000 * max(seconds):.0f} ms"
    yield Row(
        f"A-stability of {len(schemes)} published schemes, order included", sum(seconds), answers=answers, agrees=agrees
    )

    scheme = load("dp8")
    A, b, exact = np.array(scheme.A, dtype=float), np.array(scheme.b, dtype=float), to_nodepy(scheme)
    seconds, found = best(partial(exact_weights, scheme), timed)
    peer_seconds, peer_found = clocked(exact.order_condition_residuals, ORDER)
    agrees = len(found) == len(peer_found) and max(abs(float(x)) for x in (*found, *peer_found)) < 1e-12
    work = f"the {len(found)} conditions of order {ORDER} of dp8, exactly"
    yield race(work, seconds, "nodepy", peer_seconds, answers="all hold to 1e-12", agrees=agrees)
    seconds, order = best(partial(float_order, A, b), timed)
    peer_seconds, peer_order = best(partial(oc_butcher.order, exact.__num__()), clocked)
    work = "all weights of dp8 through order 9, in floats"
    yield race(work, seconds, "nodepy, unrolled", peer_seconds, answers=f"order {order}", agrees=order == peer_order)

    for work, job, name in (
        ("A-stability", a_stability, "sdirk54"),
        ("exact weights of order 8", exact_weights, "dp8"),
    ):
        counts = (1, 2 if quick else 10)
        sizes = tuple(n * load(name).stages for n in counts)
        yield Growth(
            f"stages, for {work}", sizes, *zip(*(isolated(measure, job, name, n) for n in counts), strict=True)
        )
