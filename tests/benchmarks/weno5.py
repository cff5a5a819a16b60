"""WENO5 runs with SSP(3,3), beside vectorised NumPy. Only rkdesign also tracks energy and total variation."""

import numpy as np

from rkdesign import find_cfl, load
from rkdesign.operators.weno5.euler import euler
from rkdesign.operators.weno5.problems import advection, burgers
from rkdesign.validate.runs.simulate import simulate
from tests.benchmarks.report import race
from tests.benchmarks.timing import fastest, isolated
from tests.benchmarks.weno5_baseline import CFL, numpy_euler_cfl, numpy_euler_run, numpy_run


def rows(quick):
    steps = 200 if quick else 2000
    for build in (advection, burgers):
        for cells in (2_000, 20_000):
            yield isolated(compare, build, cells, steps, False)
        yield isolated(compare, build, 20_000, steps, True)
    for reconstruction in ("characteristic", "component"):
        for cells in (100, 400, 20_000):
            yield isolated(compare_euler, reconstruction, cells, 20 if quick else min(cells // 2, 200))
    yield isolated(compare_euler_cfl, 100 if quick else 400)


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


def compare_euler(reconstruction, cells, steps):
    np.ones(2**21)
    problem, scheme = euler(cells=cells, reconstruction=reconstruction), load("ssp33")
    step = CFL * problem.unit_step
    until = step * steps
    simulate(problem, scheme, step, step)
    (seconds, ours), (peer_seconds, theirs) = fastest(
        3,
        lambda: simulate(problem, scheme, step, until).final,
        lambda: numpy_euler_run(problem.initial, CFL, until, reconstruction == "characteristic")[0],
    )
    difference = abs(ours - theirs).max()
    work = f"`weno5-euler`, {reconstruction}, {cells:,} cells, to t = {until:.2g}"
    answers = f"within {difference:.0e}"
    return race(work, seconds, "NumPy, no page faults", peer_seconds, 15, answers=answers, agrees=difference < 1e-8)


def compare_euler_cfl(cells):
    """NumPy climbs the same rungs, and is given the predicted CFL number that scales them."""
    problem, predicted = euler(cells=cells), find_cfl("weno5-euler", "ssp33", cells=20).predicted_cfl
    (seconds, ours), (peer_seconds, theirs) = fastest(
        1, lambda: find_cfl("weno5-euler", "ssp33", cells=cells).cfl, lambda: numpy_euler_cfl(problem, predicted)
    )
    work, answers = f"`weno5-euler --find-cfl`, {cells} cells", f"{ours} and {theirs}"
    return race(work, seconds, "NumPy", peer_seconds, 15, answers=answers, agrees=abs(ours / theirs - 1) < 0.01)
