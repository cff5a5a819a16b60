"""Order, error norm, both intervals and the SSP coefficient of the published explicit schemes, beside nodepy.

Each side gets the best of three calls on a fresh copy. For each figure, nodepy works in floats if they give the right
answer, and exactly otherwise.
"""

import contextlib
import io
import math
import statistics
import warnings

from rkdesign import Tableau, load, to_nodepy
from rkdesign.analysis.accuracy.order import error_norm, intended_polynomial, order_of
from rkdesign.analysis.linear import imaginary_interval, real_interval
from rkdesign.analysis.ssp.coefficient import ssp_coefficient
from rkdesign.catalog.store import entries, find
from rkdesign.core.bundled import bundled_directory
from tests.benchmarks.report import Row, race, times
from tests.benchmarks.timing import clocked, timed

REPEATS = 3
MOST_STAGES = 13
NODEPY = {
    "order": lambda method, mode: method.order(),
    "error norm": lambda method, mode: method.principal_error_norm(),
    "real interval": lambda method, mode: method.real_stability_interval(mode=mode),
    "imaginary interval": lambda method, mode: method.imaginary_stability_interval(mode=mode),
    "SSP coefficient": lambda method, mode: method.absolute_monotonicity_radius(),
}
NODEPY_ERRS = {("ssp102", "SSP coefficient"): 9}
"""Published values that stand in for nodepy's, whose bisection stops short for many stages."""
UNPUBLISHED = Tableau([["1/7"], ["1/5", "1/3"]], ["1/4", "1/4", "1/2"])
"""Each side loads its code on this scheme, before the clock starts."""


def with_rkdesign(tableau):
    polynomial = intended_polynomial(tableau)
    intervals = real_interval(polynomial), imaginary_interval(polynomial)
    return dict(
        zip(NODEPY, (order_of(tableau), error_norm(tableau), *intervals, ssp_coefficient(tableau)), strict=True)
    )


def one_pass(names):
    """Tableaux keep their results, so each pass loads them anew. The first to need a table of trees builds it."""
    tableaux = [load(name) for name in names]
    return timed(lambda: [clocked(with_rkdesign, tableau) for tableau in tableaux])[1]


def with_nodepy(scheme, figure, mode):
    """The least seconds, and the value."""
    methods = [to_nodepy(scheme) for _ in range(REPEATS)]
    with contextlib.redirect_stdout(io.StringIO()), warnings.catch_warnings(action="ignore"):
        calls = [clocked(NODEPY[figure], method.__num__() if mode == "float" else method, mode) for method in methods]
    return min(calls, key=lambda call: call[0])


def nodepy_at_its_best(name, figure, expected):
    """The seconds of its quickest mode that is right, and whether any is. If none is, those of floats."""
    quickest = None
    for mode in ("float", "exact"):
        seconds, value = with_nodepy(name, figure, mode)
        quickest = quickest or seconds
        if math.isclose(expected, float(NODEPY_ERRS.get((name, figure), value)), rel_tol=1e-5, abs_tol=1e-7):
            return seconds, True
    return quickest, False


def rows(quick):
    published = (entry for entry in entries(bundled_directory("catalog")) if entry.citation and not entry.search)
    names = [x.name for x in published if x.kind == "explicit" and x.tableau.stages <= MOST_STAGES][
        :: 8 if quick else 1
    ]
    with_rkdesign(UNPUBLISHED), [with_nodepy(UNPUBLISHED, x, mode) for x in NODEPY for mode in ("float", "exact")]
    passes = [one_pass(names) for _ in range(REPEATS)]
    ours = {name: min(calls, key=lambda call: call[0]) for name, *calls in zip(names, *passes, strict=True)}
    results = {name: [nodepy_at_its_best(name, *item) for item in ours[name][1].items()] for name in names}
    theirs = {name: sum(seconds for seconds, _ in results[name]) for name in names}

    exact = [name for name in names if not find(name).properties["approximate"]]
    differing = [name for name in names if not all(right for _, right in results[name])]
    wrong = [name for name in differing if name in exact]
    rounded = f"nodepy differs on {len(differing) - len(wrong)} of {len(names) - len(exact)} with rounded coefficients"
    equal = f"equal on the {len(exact)} exact schemes, but for nodepy's SSP coefficient of ssp102"
    answers = f"{', '.join(wrong) or equal}; {rounded}"
    work, total = f"five properties of {len(names)} published schemes", sum(seconds for seconds, _ in ours.values())
    yield race(work, total, "nodepy", sum(theirs.values()), 20, answers=answers, agrees=not wrong)

    ratios = {name: theirs[name] / ours[name][0] for name in names}
    least = min(ratios, key=ratios.get)
    yield race(f"the closest of them, `{least}`", ours[least][0], "nodepy", theirs[least], 1)
    yield Row("the median of them", None, "nodepy", result=times(statistics.median(ratios.values())))
