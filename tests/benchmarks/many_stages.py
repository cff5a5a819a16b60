"""Polynomials and whole searches with up to 256 stages, at order 2, on a sparse cloud of DG eigenvalues."""

import warnings
from tempfile import TemporaryDirectory

from rkdesign import InputWarning, load_spectrum, polynomial, search
from rkdesign.design.polynomial import optimal_polynomial
from rkdesign.design.polynomial.optimality import bound_above
from tests.benchmarks.eigenvalues import dg_on_uneven_grids
from tests.benchmarks.report import Row, times
from tests.benchmarks.timing import timed

SEARCH_SECONDS = {64: 20, 128: 120, 256: None}
MOST_RATIO = 20


def proof_row(stages, values):
    spectrum = load_spectrum(values)
    optimum, best = timed(optimal_polynomial, stages, 2, spectrum)
    seconds, proof = timed(bound_above, "cfl", stages, 2, spectrum, best.step)
    return Row(
        f"the proof that the ({stages},2) polynomial on them is optimal",
        seconds,
        "the optimum",
        optimum,
        times(optimum / seconds),
        "no slower",
        seconds <= optimum,
        f"step {best.step:.6g}, bound {proof and float(proof.step)}",
        proof is not None,
    )


def rows(quick):
    warnings.simplefilter("ignore", InputWarning)  # round-off in the eigenvalues is cleaned
    values, (few, many) = dg_on_uneven_grids(), (8, 32) if quick else (32, 128)
    polynomial(4, 2, values)
    (short, smaller), (long, larger) = (timed(polynomial, stages, 2, values) for stages in (few, many))
    proved = short + timed(lambda: smaller.optimality)[0]
    yield Row(
        f"optimal ({many},2) polynomial, {len(values)} scattered DG eigenvalues",
        long,
        f"{few} stages, without the proof that only they have",
        short,
        times(short / long),
        f"{MOST_RATIO}× at most",
        long <= MOST_RATIO * short,
        f"steps {larger.step:.6g} and {smaller.step:.6g}; {long / proved:.0f}× with the proof at {few} stages",
        larger.step / many >= smaller.step / few,
    )
    yield proof_row(16 if quick else 64, values)
    for stages, most in {16: None}.items() if quick else SEARCH_SECONDS.items():
        with TemporaryDirectory() as directory:
            seconds, found = timed(search, stages=stages, order=2, spectrum=values, workers=1, catalog=directory)
        yield Row(
            f"a ({stages},2) search on them, with the gate",
            seconds,
            target=f"{most} s" if most else "",
            met=seconds <= most if most else None,
            answers=f"step {found.value:.6g}, internal amplification {found.properties['internal_amplification']:.3g}",
            agrees=found.gap < 1e-3,
        )
