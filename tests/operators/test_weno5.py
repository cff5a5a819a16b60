"""The WENO5 discretisations, and the exact solutions that they are measured against."""

import dataclasses

import numpy as np
import pytest

from rkdesign import load
from rkdesign.api.run import convergence, run
from rkdesign.operators.weno5.euler import euler
from rkdesign.operators.weno5.law import GasLaw, ScalarLaw
from rkdesign.operators.weno5.problems import advection, burgers
from rkdesign.operators.weno5.riemann import Gas, RiemannProblem
from rkdesign.operators.weno5.solutions import burgers_solution
from rkdesign.validate.runs.simulate import simulate


def printed_flux(a, b, c, d, e):
    """Wang and Spiteri's (2.3) to (2.8), as they stand."""
    smoothness = (
        13 / 12 * (a - 2 * b + c) ** 2 + (a - 4 * b + 3 * c) ** 2 / 4,
        13 / 12 * (b - 2 * c + d) ** 2 + (b - d) ** 2 / 4,
        13 / 12 * (c - 2 * d + e) ** 2 + (3 * c - 4 * d + e) ** 2 / 4,
    )
    alpha = np.array([[0.1], [0.6], [0.3]]) / (1e-6 + np.array(smoothness)) ** 2
    candidates = np.array([2 * a - 7 * b + 11 * c, -b + 5 * c + 2 * d, 2 * c + 5 * d - e]) / 6
    return (alpha * candidates).sum(axis=0) / alpha.sum(axis=0)


@pytest.mark.parametrize("cells", [7, 200, 1023, 1024, 1025, 1026, 1027, 2048, 2051, 3200])
@pytest.mark.parametrize("nonlinear", [False, True])
def test_the_kernel_computes_the_printed_formulas_across_its_tiles(cells, nonlinear):
    rng = np.random.default_rng(cells)
    u = rng.standard_normal(cells) * 10 ** rng.uniform(-4, 0, cells)
    flux, speed = (u**2 / 2, abs(u).max()) if nonlinear else (u, 1)
    plus, minus = (flux + speed * u) / 2, (flux - speed * u) / 2
    right = printed_flux(*(np.roll(plus, -k) for k in range(-2, 3)))
    right += printed_flux(*(np.roll(minus, -k) for k in range(3, -2, -1)))
    computed = ScalarLaw(0.5, burgers=nonlinear).rhs(0, u)
    assert computed == pytest.approx(2 * (np.roll(right, 1) - right), abs=1e-13)


@pytest.mark.parametrize("name", ["ssp33", "nssp53", "dp5", "williamson3", "parsani53"])
def test_the_compiled_loop_takes_the_steps_that_numpy_takes(name):
    problem = advection(cells=40, data="sine9")
    compiled, plain = (simulate(p, load(name), 0.03, 1) for p in (problem, dataclasses.replace(problem, march=None)))
    assert compiled.steps == plain.steps == 34
    assert compiled.final == pytest.approx(plain.final, abs=1e-13)
    assert compiled.energies == pytest.approx(plain.energies)
    assert compiled.variations == pytest.approx(plain.variations)


@pytest.mark.parametrize(("problem", "until"), [("weno5-advection", 1), ("weno5-burgers", 0.1)])
def test_smooth_solutions_converge_with_order_five(problem, until):
    study = convergence(problem, "dp5", data="sine", cells=50, cfl=0.5, until=until)
    assert study.with_grid[-1].order == pytest.approx(5, abs=0.4)


def test_euler_has_order_five_on_a_smooth_flow():
    errors = []
    for cells in (40, 80):
        x = np.arange(cells) / cells
        density = 1 + 0.3 * np.sin(2 * np.pi * x)
        slope = GasLaw(1 / cells, gamma=1.4).rhs(0, np.array([density, 0.7 * density, 2.5 + 0.245 * density]))
        exact = -0.7 * 0.6 * np.pi * np.cos(2 * np.pi * x) * np.array([[1], [0.7], [0.245]])
        errors.append(abs(slope - exact)[:, cells // 8 : -cells // 8].mean())
    assert np.log2(errors[0] / errors[1]) == pytest.approx(5, abs=0.4)


@pytest.mark.parametrize("problem", [advection(data="step"), advection(data="sine9"), burgers()])
def test_scalar_runs_conserve_mass_and_lose_energy(problem):
    history = simulate(problem, load("ssp33"), 0.5 * problem.unit_step, 2)
    assert history.final.sum() == pytest.approx(problem.initial.sum(), abs=1e-10)
    assert (np.diff(history.energies) < 0).all()


def test_sod_conserves_mass_and_energy_and_gains_the_momentum_of_the_pressure_difference():
    problem = euler(cells=200)
    change = (simulate(problem, load("ssp33"), 0.5 * problem.unit_step, 0.2).final - problem.initial).mean(axis=1)
    assert change == pytest.approx([0, 0.9 * 0.2, 0], abs=1e-9)


def test_the_riemann_solver_has_the_known_star_state_of_sod():
    left, right = RiemannProblem(Gas(1, 0, 1), Gas(0.125, 0, 0.1), 1.4).along(np.array([0.5, 1.5])).T
    assert left == pytest.approx([0.42632, 0.92745, 0.30313], abs=1e-5)
    assert right == pytest.approx([0.26557, 0.92745, 0.30313], abs=1e-5)


@pytest.mark.parametrize("problem", ["weno5-euler", "weno5-burgers"])
def test_solutions_with_shocks_converge_to_the_exact_ones_at_first_order(problem):
    coarse, fine = (run(problem, "ssp33", cells=cells, until=0.2 if "euler" in problem else 1) for cells in (100, 800))
    assert coarse.stable and fine.stable
    assert fine.mean_error < min(coarse.mean_error / 5, 2e-3)


def test_the_exact_burgers_solution_is_constant_along_characteristics_and_ends_as_a_sawtooth():
    x = np.linspace(0.05, 0.95, 19)
    for time in (0.1, 1, 50):
        u = burgers_solution(lambda y: np.sin(np.pi * y), 2, x, time)
        assert u == pytest.approx(np.sin(np.pi * (x - time * u)), abs=1e-11)
    assert u == pytest.approx(x / 50, rel=0.01)


def test_the_shock_of_shu_and_osher_travels_at_mach_three():
    result = run("weno5-euler", "ssp33", data="shu-osher")
    front = result.points[0][result.solution[2] > 5][-1]
    assert result.stable and result.max_error is None
    assert front == pytest.approx(-4 + 1.8 * 3 * 1.4**0.5, abs=0.05)
