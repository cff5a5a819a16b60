"""WENO5 runs with SSP(3,3), beside vectorised NumPy. Only rkdesign also tracks energy and total variation."""

import numpy as np

from rkdesign import load
from rkdesign.operators.weno5.problems import advection, burgers
from rkdesign.validate.runs.simulate import simulate
from tests.benchmarks.report import race
from tests.benchmarks.timing import fastest, isolated
from tests.benchmarks.weno5_baseline import CFL, numpy_run


def rows(quick):
    steps = 200 if quick else 2000
    for build in (advection, burgers):
        for cells in (2_000, 20_000):
            yield isolated(compare, build, cells, steps, False)
        yield isolated(compare, build, 20_000, steps, True)


def compare(build, cells, steps, roomy_heap):
    """glibc returns NumPy's large temporaries to the system and faults them in again, until a larger one is freed."""
    if roomy_heap:
        np.ones(2**21)
    problem, scheme = build(cells=cells), load("ssp33")
    step = CFL * problem.unit_step
    until = step * steps
    simulate(problem, scheme, step, step)
    (seconds, ours), (peer_seconds, theirs) = fastest(
        3,
        lambda: simulate(problem, scheme, step, until).final,
        lambda: numpy_run(problem.initial, 2 / cells, until, build is burgers),
    )
    difference = abs(ours - theirs).max()
    work, peer = f"`{problem.name}`, {cells:,} cells, {steps:,} steps", "NumPy" + ", no page faults" * roomy_heap
    return race(work, seconds, peer, peer_seconds, 15, answers=f"within {difference:.0e}", agrees=difference < 1e-8)
