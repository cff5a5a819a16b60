"""The acceptance gate passes true claims, and each of its checks rejects a scheme that deserves it."""

import json
from dataclasses import replace
from fractions import Fraction
from functools import cache
from math import factorial

import pytest

from rkdesign import Tableau, Verdict, load, load_spectrum
from rkdesign.analysis.accuracy.order import order_of
from rkdesign.analysis.figures.properties import properties_of
from rkdesign.catalog.store import entries
from rkdesign.core.results import jsonable
from rkdesign.design.polynomial import optimal_polynomial
from rkdesign.validate.checks.claims import check_claims
from rkdesign.validate.checks.order import check_order, observed_order
from rkdesign.validate.checks.runs import check_runs, design_problem
from rkdesign.validate.gate import run_gate

WENO5 = load_spectrum("weno5")
WILD = Tableau([[-100], ["301/600", "-1/600"]], [0, 0, 1])
"""It has the polynomial of ssp33, but its second stage lies a hundred steps back."""


@cache
def true_claims(name):
    return properties_of(load(name), spectrum=WENO5)


def runs(tableau, properties, spectrum=None):
    return {check.name: check.passed for check in check_runs(tableau, properties, spectrum, seed=0)}


def test_a_good_scheme_passes_all_four_steps_and_the_evidence_repeats():
    first, second = (run_gate(load("ssp33"), true_claims("ssp33"), spectrum=WENO5) for _ in range(2))
    expected = "exact attacks weno5-smooth weno5-burgers weno5-step round-off ssp strong-radius order"
    assert first.passed and first == second
    assert [check.name for check in first.checks] == expected.split()
    assert json.loads(json.dumps(jsonable(first)))["shock_cfl"] == first.shock_cfl > 1


def test_a_scheme_that_is_unstable_with_weno5_is_not_run_with_it():
    evidence = run_gate(load("ssp22"), properties_of(load("ssp22")))
    assert evidence.passed and evidence.shock_cfl is None
    assert [check.name for check in evidence.checks] == ["exact", "attacks", "ssp", "order"]


def test_the_attacks_break_a_false_claim_of_strong_stability():
    claims = replace(true_claims("rk4"), strong_stability=true_claims("ssp33").strong_stability)
    evidence = run_gate(load("rk4"), claims)
    assert not evidence.passed
    assert {"exact", "attacks"} <= {check.name for check in evidence.checks if not check.passed}


@pytest.mark.parametrize(
    ("key", "value", "named"),
    [
        ("stages", 4, "stages"),
        ("order", 4, "order"),
        ("embedded_order", 2, "embedded order"),
        ("error_norm", 0.01, "error norm"),
        ("stability_polynomial", (1, 1), "R(z)"),
        ("real_interval", 2.5128, "real interval"),
        ("imaginary_interval", 1.7321, "imaginary interval"),
        ("weno5_cfl", 1.435, "WENO5 CFL"),
        ("cfl", 1.435, "CFL number"),
        ("ssp_coefficient", 1.000001, "SSP coefficient"),
    ],
)
def test_the_exact_step_rejects_the_least_exaggeration(key, value, named):
    check = check_claims(load("ssp33"), replace(true_claims("ssp33"), **{key: value}), WENO5)
    assert not check.passed and check.detail.startswith(named)


@pytest.mark.parametrize("change", [{"radius": 1.001}, {"certificate": None}, {"verdict": Verdict.UNSTABLE}])
def test_the_exact_step_wants_a_certificate_for_the_radius(change):
    claims = true_claims("ssp33")
    claims = replace(claims, strong_stability=replace(claims.strong_stability, **change))
    assert not check_claims(load("ssp33"), claims, None).passed


def test_the_exact_step_rejects_another_schemes_certificate_and_energy_verdict():
    for key in ("strong_stability", "energy_stability"):
        claims = replace(true_claims("ssp33"), **{key: getattr(true_claims("energy53"), key)})
        assert not check_claims(load("ssp33"), claims, None).passed


def test_the_exact_step_rejects_a_low_storage_form_of_another_scheme():
    scheme = Tableau(load("ssp33").A, load("ssp33").b, low_storage=load("williamson3").low_storage)
    assert check_claims(scheme, true_claims("ssp33"), None).detail.startswith("low-storage form")


def test_the_exact_step_runs_no_solver(monkeypatch):
    claims = true_claims("ssp33")
    monkeypatch.setattr("clarabel.DefaultSolver", None)
    assert check_claims(load("ssp33"), claims, WENO5).passed


def test_smooth_advection_rejects_a_cfl_number_that_is_too_large():
    assert not runs(load("ssp33"), replace(true_claims("ssp33"), weno5_cfl=1.58))["weno5-smooth"]
    assert not runs(load("fe"), replace(true_claims("fe"), weno5_cfl=0.1))["weno5-smooth"]


def test_burgers_rejects_a_scheme_whose_exact_claims_all_hold():
    scheme = WILD
    claims = properties_of(scheme, spectrum=WENO5)
    assert claims.weno5_cfl == true_claims("ssp33").weno5_cfl and check_claims(scheme, claims, WENO5).passed
    assert not runs(scheme, claims, WENO5)["weno5-burgers"]


def test_the_step_run_rejects_oscillations_that_burgers_does_not_show():
    outcomes = runs(load("ssp33"), replace(true_claims("ssp33"), weno5_cfl=2.3), WENO5)
    assert outcomes["weno5-burgers"] and not outcomes["weno5-step"]


def test_a_scheme_designed_for_dg_is_not_held_to_shocks_but_they_are_measured():
    scheme, dg = WILD, load_spectrum("dg2")
    evidence = run_gate(scheme, properties_of(scheme, spectrum=dg), spectrum=dg)
    assert evidence.passed and evidence.shock_cfl < 0.5 * 1.43


@pytest.mark.parametrize(
    ("spectrum", "problem"),
    [
        ("dg1", "dg-advection of degree 1"),
        ("dg8", "dg-advection of degree 8"),
        ("weno7", "weno7"),
        ("stencil:-1=1,0=-2,1=1", "stencil:"),
        ("rectangle:2,1", "a linear system"),
        ([-1e8, -3e7 + 9e7j], "a linear system"),
        ("legendre-galerkin", "legendre-galerkin"),
    ],
    ids=str,
)
def test_the_design_problem_passes_the_true_cfl_number_and_rejects_a_tenth_more(spectrum, problem):
    scheme, spectrum = load("rk4"), load_spectrum(spectrum)
    claims = properties_of(scheme, spectrum=spectrum)
    assert design_problem(spectrum).name.startswith(problem)
    assert runs(scheme, claims, spectrum) == {"design-problem": True, "round-off": True}
    assert not runs(scheme, replace(claims, cfl=1.1 * claims.cfl), spectrum)["design-problem"]


def test_transient_growth_on_a_non_normal_design_problem_is_reported_and_not_rejected():
    spectrum = load_spectrum("chebyshev-collocation")
    tau = optimal_polynomial(6, 3, spectrum).coefficients
    horner = Tableau([[0] * i + [tau[6 - i] / tau[5 - i]] for i in range(5)], [0] * 5 + [1])
    check = next(check_runs(horner, properties_of(horner, spectrum=spectrum), spectrum, seed=0))
    assert check.passed and "stable in the end, but gains energy" in check.detail


def test_the_ssp_run_rejects_a_coefficient_that_is_too_large():
    assert not runs(load("ssp104"), replace(true_claims("ssp104"), ssp_coefficient=6.6))["ssp"]


def test_the_radius_run_rejects_a_radius_that_is_too_large():
    claims = true_claims("ssp33")
    claims = replace(claims, strong_stability=replace(claims.strong_stability, radius=2.7))
    assert not runs(load("ssp33"), claims)["strong-radius"]


ORDERS = {"fe": 1, "ralston": 2, "ssp53": 3, "rk4": 4, "tsit5": 5, "calvo6": 6, "dp8": 8, "carpenter-kennedy": 4}


@pytest.mark.parametrize(("name", "order"), ORDERS.items())
def test_the_observed_order_is_the_order_and_not_one_more(name, order):
    assert observed_order(load(name), order) == pytest.approx(order, abs=0.25)
    assert not check_order(load(name), order + 1).passed


def test_order_seven_is_observed_in_the_embedded_scheme_of_dp8():
    assert check_order(load("dp8"), 7, embedded=True).passed
    assert not check_order(load("dp8"), 8, embedded=True).passed


def test_a_tiny_error_constant_does_not_pass_for_a_higher_order():
    tiny = Fraction(1, 10**9)
    scheme = Tableau(load("rk4").A, [x + sign * tiny for x, sign in zip(load("rk4").b, (0, 1, -1, 0), strict=True)])
    assert observed_order(scheme, 4) == pytest.approx(order_of(scheme), abs=0.05)


def test_a_scheme_of_high_order_on_linear_problems_only_is_rejected():
    taylor = Tableau([[0] * i + [Fraction(1, 5 - i)] for i in range(4)], [0, 0, 0, 0, 1])
    assert taylor.stability_polynomial[5] == Fraction(1, factorial(5))
    assert check_order(taylor, 2).passed and not check_order(taylor, 3).passed


@pytest.mark.parametrize("digits", [4, 6, 9, 13])
@pytest.mark.parametrize("name", ["ssp54", "tsit5", "ssp53"])
def test_few_digits_do_not_fail_the_order_that_they_stand_for(name, digits):
    rows = [[f"{float(x):.{digits}f}" for x in row] for row in (*load(name).A, load(name).b)]
    assert check_order(Tableau(rows[:-1], rows[-1]), order_of(load(name))).passed


@pytest.mark.parametrize(("name", "digits"), [("ssp54", 3), ("ssp53", 4), ("dp5", 6), ("tsit5", 10), ("dp8", 8)])
def test_few_digits_do_not_pass_for_a_higher_order(name, digits):
    rows = [[f"{float(x):.{digits}f}" for x in row] for row in (*load(name).A, load(name).b)]
    assert not check_order(Tableau(rows[:-1], rows[-1]), order_of(load(name)) + 1).passed


@pytest.mark.slow
@pytest.mark.parametrize("name", [entry.name for entry in entries()])
def test_every_bundled_scheme_passes_without_a_design(name):
    evidence = run_gate(load(name), properties_of(load(name)))
    assert evidence.passed, str(evidence)
