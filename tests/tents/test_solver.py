import numpy as np
import pytest

from rkdesign.api.tent import tent_convergence, tent_run
from rkdesign.tents.solver import exact_solution


def test_the_exact_wave_solves_the_system():
    x, h = np.linspace(0, 1, 9), 1e-6
    u_t = (exact_solution("wave", x, 0.3 + h) - exact_solution("wave", x, 0.3 - h)) / (2 * h)
    u_x = (exact_solution("wave", x + h, 0.3) - exact_solution("wave", x - h, 0.3)) / (2 * h)
    assert u_t == pytest.approx(-u_x[::-1], abs=1e-7)


@pytest.mark.parametrize("degree", [0, 1, 2])
def test_the_order_is_the_degree_plus_one(degree):
    assert np.mean(tent_convergence("advection", degree=degree).sat.orders) == pytest.approx(degree + 1, abs=0.2)


@pytest.mark.parametrize("degree", [0, 1, 3, 5])
def test_the_default_subtents_lose_energy_over_a_period(degree):
    run = tent_run("wave", degree=degree, cells=7, until=1)
    assert run.stable
    assert run.energy_ratio < 1


def test_too_few_subtents_blow_up_and_stop_the_run():
    run = tent_run("advection", degree=3, subtents=1, until=100)
    assert (run.stable, run.error) == (False, None)
    assert 0 < run.stopped_at < 5


def test_a_run_that_gains_a_fifth_of_its_energy_is_not_stable():
    result = tent_run("advection", degree=2, stages=1, until=1)
    assert 1.1 < result.energy_ratio < 2 and not result.stable
