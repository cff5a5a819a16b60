"""`run`, `find_cfl` and `convergence` from Python, on named problems and on a user's own."""

import math

import numpy as np
import pytest
from scipy import sparse

from rkdesign import InputError
from rkdesign.api.run import convergence, find_cfl, problems, run

ROTATION = [[0, -1], [1, 0]]
UPWIND = {-1: 1, 0: -1}


@pytest.mark.parametrize("name", [problem.name for problem in problems()])
def test_every_problem_is_stable_and_accurate_by_default(name):
    result = run(name, "rk4")
    assert result.stable and result.time == result.until
    assert result.mean_error < 0.02


def test_a_blow_up_stops_the_run_and_says_when():
    result = run("weno5-advection", "ssp33", cfl=3, until=1e5)
    assert not result.stable and result.steps < 100
    assert f"blew up at t = {result.time:.4g}" in result.reason


def test_negative_pressure_is_a_blow_up():
    result = run("weno5-euler", "ssp33", cfl=2)
    assert not result.stable and result.time < 0.01 and result.to_json()["energy_ratio"] is None


@pytest.mark.parametrize(("scheme", "cfl"), [("fe", 0.25), ("ssp33", 1.6)])
def test_shu_osher_is_not_stable_when_it_stays_bounded_but_goes_wrong(scheme, cfl):
    result = run("weno5-euler", scheme, cfl=cfl, data="shu-osher")
    assert result.time == result.until and "goes wrong" in result.reason


def test_a_short_run_above_the_predicted_cfl_number_carries_a_warning():
    result = run("weno5-advection", "ssp22", cfl=0.5, until=1)
    assert result.stable and result.predicted_cfl == 0 and "above the predicted" in result.notes[0]


def test_a_stable_run_that_is_damped_away_carries_a_warning():
    result = run("weno5-advection", "nssp21", cfl=0.8)
    assert result.stable and "not accurate" in result.notes[0]


def test_a_function_may_depend_on_time_and_be_complex():
    result = run(lambda t, u: 2j * t * u, "dp5", initial=[1], until=2, exact=lambda t: [np.exp(1j * t * t)])
    assert result.stable and result.max_error < 1e-9 and result.cfl is None


def test_a_function_that_grows_by_right_is_stable():
    result = run(lambda t, u: u, "rk4", initial=1, step=0.1, until=30)
    assert result.stable and result.solution[0] == pytest.approx(math.exp(30), rel=1e-4)


def test_a_function_that_grows_through_the_step_is_not_stable():
    assert "half the step" in run(lambda t, u: -u, "rk4", initial=1, step=2.9, until=29).reason
    assert not run(lambda t, u: [math.exp(u[0])], "rk4", initial=1, step=0.1, until=5).stable


@pytest.mark.parametrize("scheme", ["fe", "ssp33", "rk4"])
@pytest.mark.parametrize("steps", [1, 10])
def test_a_stiff_function_is_not_stable_though_half_the_step_gains_still_more(scheme, steps):
    for rate in (2.9, 7, 7.2, 10, 30, 100, 1e4):
        assert not run(lambda t, u, rate=rate: -rate * u, scheme, initial=1, step=1, until=steps).stable


def test_growth_that_a_large_step_underrates_is_stable():
    assert run(lambda t, u: u, "fe", initial=1, step=0.1, until=10).stable


def test_a_long_run_does_not_end_with_a_sliver_of_a_step():
    assert run("weno5-advection", "ssp33", cfl=0.5, until=150).steps == 30_000


def test_a_slight_gain_of_conserved_energy_gets_a_note():
    gaining, losing = (run("nonlinear-oscillator", scheme) for scheme in ("ssp33", "energy53"))
    assert gaining.stable and "the energy grew" in str(gaining) and not losing.notes


def test_a_run_that_ends_without_numbers_prints_none():
    text = str(run("weno5-euler", "ssp33", cfl=2))
    assert "blew up" in text and "nan" not in text


def test_a_function_may_start_from_zero():
    result = run(lambda t, u: np.cos(t) - u, "rk4", initial=np.zeros((2, 3)))
    assert result.stable and result.energy_ratio is None and result.solution.shape == (2, 3)


@pytest.mark.parametrize("form", [list, np.array, sparse.csr_matrix, sparse.coo_array])
def test_a_matrix_has_an_exact_solution_and_a_predicted_step(form):
    result = run(form(ROTATION), "rk4", initial=[1, 0], step=0.1, until=math.pi)
    assert result.predicted_cfl == pytest.approx(8**0.5)
    assert result.exact == pytest.approx([-1, 0]) and 1e-7 < result.max_error < 1e-5


def test_energy_is_measured_in_the_given_inner_product():
    result = run([[0, -4], [1, 0]], "rk4", initial=[0, 1], step=0.01, inner_product=np.diag([1, 4]))
    assert result.energy_ratio == pytest.approx(1, abs=1e-9)


def test_transient_growth_of_a_matrix_is_not_held_against_the_scheme():
    result = run([[-1, 100], [0, -1]], "rk4", initial=[0, 1], step=0.1)
    assert result.stable and result.energy_ratio > 1000


def test_upwind_euler_at_cfl_one_shifts_the_data():
    result = run(UPWIND, "fe", cfl=1, until=0.5, initial=np.arange(8))
    assert result.solution == pytest.approx(np.roll(np.arange(8), 2))


@pytest.mark.parametrize(
    ("problem", "scheme", "setup", "limit"),
    [
        ("weno5-advection", "ssp33", {}, 1.435),
        ("dg-advection", "ssp22", {"options": {"degree": 1}}, 0.3333),
        ({-1: "1/2", 1: "-1/2"}, "rk4", {"cells": 20}, 8**0.5),
        (ROTATION, "ssp33", {}, 3**0.5),
    ],
    ids=["weno5", "dg", "stencil", "matrix"],
)
def test_the_measured_cfl_number_is_the_predicted_one(problem, scheme, setup, limit):
    measured = find_cfl(problem, scheme, **setup)
    assert measured.predicted_cfl == pytest.approx(limit, rel=1e-3)
    assert measured.cfl == pytest.approx(limit, rel=0.01) and measured.cfl < measured.unstable_cfl


def test_shocks_lower_the_measured_cfl_number():
    measured = find_cfl("weno5-burgers", "nssp53")
    assert 0.5 <= measured.cfl / measured.predicted_cfl < 0.55 and "shocks" in measured.notes[0]


def test_the_largest_step_of_a_function_is_measured_from_a_guess():
    assert find_cfl(lambda t, u: -u, "fe", initial=1, cfl=1, until=400).cfl == pytest.approx(2, rel=0.01)


@pytest.mark.parametrize(("scheme", "order"), [("fe", 1), ("ssp33", 3), ("dp5", 5)])
def test_halving_the_step_shows_the_order(scheme, order):
    study = convergence(lambda t, u: np.cos(t) * u, scheme, initial=1, step=0.1)
    assert study.order == pytest.approx(order, abs=0.2) and study.with_grid == ()


def test_errors_within_round_off_or_of_unstable_runs_have_no_order():
    assert convergence(ROTATION, "dp8", step=0.01).order is None
    levels = convergence(UPWIND, "ssp33", cfl=4, cells=40, until=20).in_time
    assert [level.stable for level in levels] == [False, False, True, True] and levels[2].order is None


@pytest.mark.parametrize(
    ("problem", "keywords", "message"),
    [
        (lambda t, u: u, {}, "give initial="),
        (lambda t, u: [1, 2, 3], {"initial": [1, 2]}, "one slope for each"),
        (lambda t, u: None, {"initial": 1}, "not a finite number"),
        (lambda t, u: u, {"initial": 1, "cfl": 1}, "no CFL number"),
        (lambda t, u: u, {"initial": 1, "cells": 5}, "takes no cells"),
        (lambda t, u: u, {"initial": 1, "exact": lambda t: [1, 2]}, "shape"),
        ([[1, 2, 3], [4, 5, 6]], {}, "square"),
        ([[1, 2], [3]], {}, "not an array"),
        ([[math.nan]], {}, "finite"),
        ([[1]], {}, "give a CFL number or a step"),
        (ROTATION, {"initial": [1, 2, 3]}, "2 entries"),
        (ROTATION, {"inner_product": [[1, 2], [2, 1]]}, "positive definite"),
        ({0: 1}, {}, "right half-plane"),
        (UPWIND, {"cells": 0}, "cells"),
        ("weno5-advection", {"cells": 50.5}, "whole number"),
        ("weno5-advection", {"initial": [1]}, "takes no initial"),
        ("weno5-advection", {"cell": 50}, "did you mean 'cells'"),
    ],
)
def test_bad_input_is_refused_with_a_remedy(problem, keywords, message):
    with pytest.raises(InputError, match=message):
        run(problem, "rk4", **keywords)


@pytest.mark.parametrize("data", ["sod", "shu-osher"])
def test_the_default_step_keeps_a_gas_positive_with_a_scheme_that_is_not_ssp(data):
    assert run("weno5-euler", "weno5-energy-5-3", data=data).stable
