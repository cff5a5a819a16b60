"""Euler's equations: the kernel, the exact Riemann solution, the named problems and the family `gas`."""

from collections import Counter
from functools import partial

import numpy as np
import pytest

from rkdesign import InputError, load, run
from rkdesign.operators.weno5.euler import FLOWS, euler
from rkdesign.operators.weno5.gas_family import CYCLE, GRIDS, gas_case
from rkdesign.operators.weno5.law import GasLaw
from rkdesign.operators.weno5.riemann import Gas, RiemannProblem
from rkdesign.validate.runs.simulate import simulate
from tests.operators import euler_reference as reference


@pytest.mark.parametrize("cells", [7, 206, 207, 208, 210, 417])
@pytest.mark.parametrize("boundary", ["outflow", "wall", "periodic"])
@pytest.mark.parametrize("characteristic", [False, True])
def test_the_kernel_agrees_with_plain_numpy_across_its_tiles(cells, boundary, characteristic):
    rng = np.random.default_rng(cells)
    u = reference.conserved(rng.uniform(0.1, 3, cells), rng.uniform(-2, 2, cells), rng.uniform(0.1, 9, cells))
    computed = GasLaw(1.0, 1.4, characteristic, boundary).rhs(0, u)
    assert computed == pytest.approx(reference.splitting_slope(u, characteristic, boundary), abs=1e-11)


@pytest.mark.parametrize("name", ["ssp104", "rk4", "williamson3", "parsani53"])
def test_the_compiled_loop_takes_the_steps_that_numpy_takes(name):
    problem, scheme = euler(cells=40, data="lax"), load(name)
    slope = partial(reference.splitting_slope, characteristic=True)
    expected = reference.march(slope, scheme, problem.initial[:, None], 0.7, 0.1)[:, 0]
    assert simulate(problem, scheme, 0.7 * problem.unit_step, 0.1).final == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize(
    ("data", "pressure", "velocity", "densities"),
    [
        ("sod", 0.30313, 0.92745, (0.42632, 0.26557)),
        ("toro2", 0.001894, 0, (0.02185, 0.02185)),
        ("toro3", 460.894, 19.5975, (0.57506, 5.99924)),
        ("toro4", 1691.64, 8.68975, (14.2823, 31.0426)),
        ("toro5", 460.894, 0, (0.57506, 5.99924)),
    ],
)
def test_the_riemann_solver_has_the_known_middle_states(data, pressure, velocity, densities):
    middle = RiemannProblem(*FLOWS[data].states, 1.4).states[1:3]
    for state, density in zip(middle, densities, strict=True):
        assert state == pytest.approx((density, velocity, pressure), rel=1e-4, abs=1e-5)


@pytest.mark.parametrize("seed", range(12))
def test_the_exact_solution_conserves_mass_momentum_and_energy_with_or_without_a_vacuum(seed):
    rng = np.random.default_rng(seed)
    left, right = (Gas(10 ** rng.uniform(-1, 1), rng.uniform(-3, 3), 10 ** rng.uniform(-1, 2)) for _ in "lr")
    if seed % 3 == 0:
        left = left._replace(velocity=-300)
    tube = RiemannProblem(left, right, 1.4)
    assert (tube.states[1].density == 0) == (seed % 3 == 0)
    reach = 1.01 * tube.largest_speed
    means = reference.conserved(*tube.along(reach * np.linspace(-1, 1, 400_001))).mean(axis=1)
    u = [reference.conserved(*gas) for gas in (left, right)]
    inflow = reference.physical_flux(u[0], left) - reference.physical_flux(u[1], right)
    assert means == pytest.approx((u[0] + u[1] + inflow / reach) / 2, rel=2e-3, abs=1e-3)


@pytest.mark.parametrize("reconstruction", ["characteristic", "component"])
@pytest.mark.parametrize(
    "options",
    [{"data": data} for data in ("lax", "toro1", "toro2", "toro3", "toro4", "toro5")]
    + [{"left": "3, 0.5, 20", "right": (1, -1, 0.3), "gamma": 5 / 3}],
)
def test_riemann_problems_converge_to_the_exact_solution(options, reconstruction):
    options = {**options, "reconstruction": reconstruction}
    coarse, fine = (run("weno5-euler", "ssp33", cfl=0.5, cells=cells, options=options) for cells in (100, 400))
    assert coarse.stable and fine.stable
    smeared_cells = 400 * fine.mean_error / abs(np.diff(fine.exact[0])).sum()
    assert fine.mean_error < coarse.mean_error / 2 and smeared_cells < 2


def test_a_run_into_a_vacuum_follows_the_exact_solution():
    result = run("weno5-euler", "ssp33", options={"left": "1,-7,0.4", "right": "1 7 0.4"})
    assert result.stable and result.exact[0].min() == 0 and result.mean_error < 0.01


def test_the_blast_waves_keep_their_mass_and_energy_between_the_walls_and_meet_where_they_should():
    problem = euler(data="blast")
    final = simulate(problem, load("ssp33"), 0.6 * problem.unit_step, problem.until).final
    assert final[::2].sum(axis=1) == pytest.approx(problem.initial[::2].sum(axis=1), rel=1e-12)
    assert problem.points[0][final[0].argmax()] == pytest.approx(0.78, abs=0.01) and 5 < final[0].max() < 6.6


def test_a_failure_that_a_small_step_shares_is_not_blamed_on_the_scheme():
    result = run("weno5-euler", "ssp53", data="blast", options={"reconstruction": "component"})
    assert not result.stable and "small step blows up too" in result.notes[0]
    assert run("weno5-euler", "ssp33", cfl=2).notes == ()


def test_variation_that_the_grid_adds_at_any_step_is_no_oscillation():
    options = {"left": "1,1,0.01", "right": "1,-1,0.01", "reconstruction": "component", "gamma": 3}
    result = run("weno5-euler", "ssp33", cfl=0.3, options=options)
    assert result.stable and result.total_variation > 1.05 * abs(np.diff(result.exact[0])).sum()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"left": "1,0"}, "give density, velocity and pressure"),
        ({"left": "1,0,nan"}, "give density, velocity and pressure"),
        ({"right": 3}, "give density, velocity and pressure"),
        ({"right": "1,0,-1"}, "both must be positive"),
        ({"right": "1,0,1e40"}, "too far from 1"),
        ({"right": "1,1e7,1"}, "Mach number"),
        ({"data": "blast", "left": "1,0,1"}, "not a Riemann problem"),
        ({"gamma": 1}, "gamma is 1"),
    ],
)
def test_bad_riemann_data_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        run("weno5-euler", "ssp33", options=options)


def test_the_family_has_every_kind_grid_and_reconstruction():
    cases = [gas_case(seed) for seed in range(5 * CYCLE)]
    assert cases == [gas_case(seed) for seed in range(5 * CYCLE)] and len(set(cases)) == len(cases)
    assert len(Counter((case.kind, case.reconstruction) for case in cases[:CYCLE])) == 12
    assert {case.cells for case in cases} == set(GRIDS)
    tubes = [RiemannProblem(*c.flow.states, c.flow.gamma) for c in cases if c.flow.is_riemann_problem]
    assert max(tube.left.pressure / tube.right.pressure for tube in tubes) > 1e4
    assert 0 < min(tube.states[1].density / tube.left.density for tube in tubes) < 1e-3
