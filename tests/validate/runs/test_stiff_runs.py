import numpy as np
import pytest
from scipy import sparse

import rkdesign
from rkdesign import InputError, Tableau, convergence, find_cfl, load, run
from rkdesign.core.errors import NewtonFailure
from rkdesign.numerics.jacobians import FORMED_UNKNOWNS, difference_jacobian
from rkdesign.operators.problems import named_problem
from rkdesign.scheme.implicit_stepper import ImplicitStepper

SINGULAR_BLOCK = Tableau([["1/4", "1/4"], ["1/4", "1/4"]], ["1/2", "1/2"])


def heat(size):
    return sparse.diags_array([1.0, -2.0, 1.0], offsets=[-1, 0, 1], shape=(size, size), format="csr")


@pytest.mark.parametrize("scheme", ["sdirk54", "kvaerno3", "gauss6", "lobatto-iiia4", "lobatto-iiib4", SINGULAR_BLOCK])
def test_a_step_on_the_test_equation_multiplies_by_the_stability_function(scheme):
    tableau, z = load(scheme), np.array([-0.3, 2j, -40 + 7j, -1e4])
    for jacobian in (None, lambda t, u: np.diag(z), lambda t, u: sparse.diags_array(z)):
        step = ImplicitStepper(tableau, lambda t, u: z * u, jacobian)
        assert step(0.0, np.ones(4, complex), 1.0) == pytest.approx(tableau.stability_function(z), abs=1e-9)


def test_a_pair_takes_each_part_with_its_own_tableau_and_nodes():
    euler = ImplicitStepper(load("ars111"), lambda t, u: -3 * u, nonstiff=[lambda t, u: u / 2])
    assert euler(0.0, np.ones(1), 1.0) == pytest.approx((1 + 1 / 2) / (1 + 3))
    assert ImplicitStepper(load("ars111"), lambda t, u: t + 0 * u, nonstiff=[lambda t, u: 10 * t + 0 * u])(
        0.0, np.zeros(1), 1.0
    ) == pytest.approx(1)


@pytest.mark.parametrize(("name", "order"), [("sdirk33", 3), ("radau-iia5", 5), ("ars343", 3), ("ark436l2sa", 4)])
def test_without_stiffness_the_classical_order_shows(name, order):
    study = convergence("van-der-pol", name, options={"stiffness": 1}, step=0.125)
    assert study.order == pytest.approx(order, abs=0.2)


@pytest.mark.parametrize(("name", "order"), [("sdirk33", 1), ("kvaerno3", 2), ("radau-iia5", 3)])
@pytest.mark.slow
def test_on_prothero_robinson_the_order_falls_to_the_stage_order(name, order):
    study = convergence("prothero-robinson", name, options={"stiffness": 1e6}, step=0.25, until=10)
    assert study.order == pytest.approx(order, abs=0.15)


@pytest.mark.parametrize("name", ["prothero-robinson", "van-der-pol", "advection-diffusion-reaction"])
def test_the_stiff_problems_have_the_right_jacobians(name):
    problem = named_problem(name, {"cells": 12} if name.startswith("adv") else {})
    for f, jacobian in ((problem.rhs, problem.jacobian), (problem.splitting.stiff, problem.splitting.jacobian)):
        given = sparse.csr_array(jacobian(0.3, problem.initial)).toarray()
        found = difference_jacobian(lambda u, f=f: f(0.3, u), problem.initial)
        assert np.abs(given - found).max() < 1e-5 * np.abs(given).max()
        assert np.abs(np.linalg.eigvals(given)).max() <= problem.stiffness


def test_a_pair_runs_at_the_step_of_advection_where_an_explicit_scheme_blows_up():
    pair, explicit = (run("advection-diffusion-reaction", name, cfl=1.8, until=0.3) for name in ("ark324l2sa", "rk4"))
    assert pair.stable and pair.max_error < 1e-3 and pair.predicted_cfl == pytest.approx(1.862, abs=1e-3)
    assert not explicit.stable and explicit.predicted_cfl < 0.1


def test_a_failure_of_newtons_method_ends_the_run_and_is_named():
    result = run("van-der-pol", "sdirk33", until=2)
    assert not result.stable and "Newton's method did not converge in stage" in result.reason
    assert 0.7 < result.time < 0.85 and np.isfinite(result.solution).all()


@pytest.mark.parametrize("f", [lambda t, u: 1 + u * u, lambda t, u: np.sqrt(-u), lambda t, u: u])
def test_stage_equations_without_a_solution_are_not_taken_as_solved(f):
    with np.errstate(all="ignore"), pytest.raises(NewtonFailure, match="stage 1"):
        ImplicitStepper(load("backward-euler"), f)(0.0, np.ones(1), 1.0)


def test_robertsons_reaction_reaches_the_known_state_from_a_jacobian_that_hides_its_stiffness():
    def f(t, u):
        slow, fast = 0.04 * u[0] - 1e4 * u[1] * u[2], 3e7 * u[1] ** 2
        return np.array([-slow, slow - fast, fast])

    result = run(f, "radau-iia5", initial=[1, 0, 0], step=0.5, until=40)
    assert result.solution == pytest.approx([0.7158271, 9.185535e-6, 0.2841637], rel=1e-4)


def test_dense_sparse_and_matrix_free_solves_agree():
    size = FORMED_UNKNOWNS + 1
    L, start = heat(size), np.sin(np.arange(size))

    def solution(**setup):
        return run(lambda t, u: L @ u - u**3, "sdirk22", initial=start, step=1, until=2, **setup).solution

    free = solution()
    for form in (sparse.csr_array, lambda matrix: matrix.toarray()):
        assert solution(jacobian=lambda t, u, form=form: form(L - sparse.diags_array(3 * u**2))) == pytest.approx(free)


@pytest.mark.slow
def test_a_sparse_jacobian_serves_a_hundred_thousand_unknowns():
    start = np.sin(np.pi * np.arange(1, 10**5 + 1) / (10**5 + 1))
    result = run(heat(10**5), "radau-iia3", initial=start, step=1e8, until=2e8)
    assert result.solution[50_000] == pytest.approx(np.exp(-2e8 * (np.pi / (10**5 + 1)) ** 2), rel=1e-4)


def test_gauss_keeps_the_modulus_of_a_field_that_is_not_holomorphic():
    result = run(lambda t, u: 1j * abs(u) ** 2 * u, "gauss4", initial=[1 + 0j, 2j], step=0.1)
    assert np.abs(result.solution) == pytest.approx([1, 2], rel=1e-13)


def test_a_users_two_parts_run_with_a_pair_and_with_one_tableau():
    for name in ("ark436l2sa", "radau-iia5", "rk4"):
        result = run([[-2.0]], name, nonstiff=lambda t, u: u * u, initial=[1], step=0.05)
        assert result.solution == pytest.approx(2 / (1 + np.exp(2)), rel=1e-5)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: run("dg-advection", "ark2"), "needs a problem in two parts"),
        (lambda: run(lambda t, u: -u, "ark2", initial=1), "needs a problem in two parts"),
        (lambda: run(lambda t, u: -u, "gauss4", initial=[1, 2], jacobian=np.eye(3)), "3 rows but u has 2"),
        (lambda: run("van-der-pol", "gauss4", options={"stiffness": -1}), "stiffness is -1"),
        (lambda: find_cfl({-1: 1, 0: -1}, "gauss4"), "stable at every step"),
    ],
)
def test_what_cannot_run_is_refused_with_the_cause(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_a_scheme_that_is_not_a_stable_fails_beyond_its_predicted_step():
    theta = Tableau([["1/4"]], [1])
    below, above = (rkdesign.run([[-1.0]], theta, step=step, until=200) for step in (3.9, 4.1))
    assert below.predicted_cfl == 4 and below.stable and not above.stable


def test_an_explicit_convergence_study_on_a_stiff_problem_is_kept_short_and_says_so():
    with pytest.warns(rkdesign.InputWarning, match=r"the runs end at t = 0\.02"):
        study = rkdesign.convergence("prothero-robinson", "heun2")
    assert (study.until, round(study.order)) == (0.02, 2)
