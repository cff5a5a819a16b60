"""Order, error norm, both intervals and the SSP coefficient of the published schemes, beside nodepy."""

import contextlib
import io
import math
import warnings

from rkdesign import Tableau, load, to_nodepy
from rkdesign.analysis.accuracy.order import error_norm, intended_polynomial, order_of
from rkdesign.analysis.linear import imaginary_interval, real_interval
from rkdesign.analysis.ssp.coefficient import ssp_coefficient
from rkdesign.catalog.store import entries
from rkdesign.core.bundled import bundled_directory
from tests.benchmarks.report import Row, race, times
from tests.benchmarks.timing import clocked, timed

FIGURES = ("order", "error norm", "real interval", "imaginary interval", "SSP coefficient")
NODEPY_ERRS = {"ssp102": {"SSP coefficient": 9}}
"""Published values that stand in for nodepy's, whose bisection stops short for many stages."""
UNPUBLISHED = Tableau([["1/7"], ["1/5", "1/3"]], ["1/4", "1/4", "1/2"])
"""Each side loads its code on this scheme, before the clock starts."""


def with_rkdesign(tableau):
    polynomial = intended_polynomial(tableau)
    intervals = real_interval(polynomial), imaginary_interval(polynomial)
    return order_of(tableau), error_norm(tableau), *intervals, ssp_coefficient(tableau)


def with_nodepy(method):
    with contextlib.redirect_stdout(io.StringIO()), warnings.catch_warnings(action="ignore"):
        accuracy = method.order(), method.principal_error_norm()
        intervals = method.real_stability_interval(), method.imaginary_stability_interval()
        return *accuracy, *intervals, method.absolute_monotonicity_radius()


def one_pass(names):
    """Tableaux keep their results, so each pass loads them anew. The first to need a table of trees builds it."""
    tableaux = [load(name) for name in names]
    return timed(lambda: [clocked(with_rkdesign, tableau) for tableau in tableaux])[1]


def rows(quick):
    names = [entry.name for entry in entries(bundled_directory("catalog")) if entry.citation][:: 8 if quick else 1]
    with_rkdesign(UNPUBLISHED), with_nodepy(to_nodepy(UNPUBLISHED))
    passes = [one_pass(names) for _ in range(3)]
    ours = {name: min(calls) for name, *calls in zip(names, *passes, strict=True)}
    theirs = {name: clocked(with_nodepy, to_nodepy(name)) for name in names}

    exact = [name for name in names if not load(name).rounded]
    differing = {name: found for name in names if (found := differences(name, ours[name][1], theirs[name][1]))}
    wrong = [f"{name}'s {', '.join(found)}" for name, found in differing.items() if name in exact]
    rounded = f"nodepy differs on {len(differing) - len(wrong)} of {len(names) - len(exact)} with rounded coefficients"
    equal = f"equal on the {len(exact)} exact schemes, but where nodepy is wrong ({', '.join(NODEPY_ERRS)})"
    answers = f"{', '.join(wrong) or equal}; {rounded}"
    total, peer_total = (sum(seconds for seconds, _ in side.values()) for side in (ours, theirs))
    work = f"five properties of {len(names)} published schemes"
    yield race(work, total, "nodepy", peer_total, 20, answers=answers, agrees=not wrong)

    ratios = {name: theirs[name][0] / ours[name][0] for name in names}
    least = min(ratios, key=ratios.get)
    yield race(f"the closest of them, `{least}`", ours[least][0], "nodepy", theirs[least][0], 1)
    yield Row("the median of them", None, "nodepy", result=times(sorted(ratios.values())[len(names) // 2]))


def differences(name, ours, theirs):
    expected = dict(zip(FIGURES, theirs, strict=True)) | NODEPY_ERRS.get(name, {})
    triples = zip(FIGURES, ours, expected.values(), strict=True)
    return [figure for figure, x, y in triples if not math.isclose(x, float(y), rel_tol=1e-5, abs_tol=1e-7)]
