import numpy as np
import pytest

from rkdesign import InputError, Tableau, convergence, run
from rkdesign.operators.problems import named_problem
from tests.analysis.nonlinear import schemes

ROUND_OFF = 1e-14


def turn(time, u):
    return np.array([-u[1], u[0]])


@pytest.mark.parametrize("order", [2, 4, 8])
@pytest.mark.parametrize("name", ["split-burgers", "upwind-burgers", "kdv"])
def test_the_split_forms_conserve_energy_on_rough_data_unless_upwinded(name, order):
    u = np.random.default_rng(0).standard_normal(32)
    slope = named_problem(name, {"cells": 32, "order": order}).rhs(0, u)
    cosine = u @ slope / np.linalg.norm(u) / np.linalg.norm(slope)
    assert cosine < -0.1 if name == "upwind-burgers" else abs(cosine) < ROUND_OFF


@pytest.mark.parametrize(("name", "order"), [("split-burgers", 4), ("upwind-burgers", 3), ("kdv", 4)])
def test_the_split_forms_converge_to_their_exact_solutions(name, order):
    coarse, fine = (run(name, "ssp104", cells=cells, cfl=0.5, until=0.05).max_error for cells in (160, 320))
    assert np.log2(coarse / fine) == pytest.approx(order, abs=0.3)


@pytest.mark.parametrize("problem", ["nonlinear-oscillator", "split-burgers"])
def test_gaining_steps_are_counted(problem):
    gaining, safe = (run(problem, scheme, step=0.005, until=0.1) for scheme in ("ssp22", schemes.ORDER4))
    assert gaining.gaining_steps == gaining.steps == 20
    assert gaining.largest_gain > 0
    assert (safe.gaining_steps, safe.proved_steps) == (0, 20)
    assert "proves 20 of 20 steps" in str(safe)


def test_round_off_is_no_gain():
    assert run("kdv", "rk4", step=1e-5, until=1e-3).gaining_steps == 0


@pytest.mark.parametrize(("step", "proved"), [(0.25, 4), (0.5, 0)])
def test_the_twins_ratio_of_a_rotation_is_the_step(step, proved):
    found = run(turn, schemes.ENERGY42, initial=[1, 0], step=step, until=1)
    assert found.twin_ratio == pytest.approx(step)
    assert found.proved_steps == proved


def test_the_twins_prove_nothing_where_the_field_itself_adds_energy():
    found = run(lambda t, u: u, schemes.ENERGY42, initial=[1], step=0.1, until=1)
    assert (found.gaining_steps, found.proved_steps) == (10, 0)


@pytest.mark.parametrize("scheme", ["ssp22", "carpenter-kennedy", Tableau([["1/2", 0], [-1, 1]], ["1/2", "1/2"])])
def test_relaxation_conserves_energy_and_lands_on_the_end_time(scheme):
    plain, relaxed = (run("nonlinear-oscillator", scheme, step=0.2, until=2, relax=relax) for relax in (False, True))
    assert abs(relaxed.energy_change) < ROUND_OFF < 1e-9 < abs(plain.energy_change)
    assert (relaxed.time, relaxed.gaining_steps) == (2, 0)


def test_relaxation_keeps_the_order_and_the_dissipation():
    assert convergence("nonlinear-oscillator", "rk4", until=2, relax=True).order == pytest.approx(4, abs=0.1)
    found = run(lambda t, u: turn(t, u) - u, "rk4", initial=[1, 0], step=0.05, until=1, relax=True)
    assert found.energy_ratio == pytest.approx(np.exp(-2), rel=1e-5)


def test_relaxation_uses_the_given_inner_product():
    options = {"initial": [1, 0], "step": 0.1, "until": 1, "inner_product": np.diag([1, 4]), "relax": True}
    x, y = run(lambda t, u: np.array([-4 * u[1], u[0]]), "ssp22", **options).solution
    assert x**2 + 4 * y**2 == pytest.approx(1, abs=ROUND_OFF)


def test_euler_cannot_be_relaxed():
    found = run("nonlinear-oscillator", "fe", relax=True)
    assert not found.stable
    assert "γ = 0" in found.reason


def test_bad_options_are_named():
    with pytest.raises(InputError, match="order 2, 4, 6 or 8, not 3"):
        run("kdv", "rk4", options={"order": 3})
    with pytest.raises(InputError, match="relax is 'no'"):
        run("kdv", "rk4", relax="no")
