"""A user's cvxpy constraints on the coefficients."""

import subprocess
import sys
from fractions import Fraction

import cvxpy as cp
import pytest

from rkdesign import InputError, NoSchemeFound, load_spectrum, polynomial
from rkdesign.analysis.linear import cfl_number


@pytest.mark.parametrize(
    ("given", "constraints", "same"),
    [
        ((5, 3, "weno5"), lambda tau: [tau[5] == 0], (4, 3, "weno5")),
        ((8, 2, "upwind"), lambda tau: [tau[3] == 1 / 6, tau[4] == 1 / 24], (8, 4, "upwind")),
        ((20, 2, "real-axis"), lambda tau: tau[20] == 0, (19, 2, "real-axis")),
        ((5, 3, "weno5"), lambda tau: [tau >= 0], (5, 3, "weno5")),
    ],
)
def test_constraints_that_restate_a_known_problem_give_its_optimum(given, constraints, same):
    found = polynomial(*given, constraints=constraints)
    assert found.step == pytest.approx(polynomial(*same).step, rel=2e-4)
    assert found.step == cfl_number(found.coefficients, load_spectrum(given[2]))


def test_a_simple_bound_that_binds_holds_exactly_and_a_scan_finds_no_better():
    found, spectrum = polynomial(5, 3, "upwind", constraints=lambda tau: [tau[4] <= 1 / 48]), load_spectrum("upwind")
    scan = max(cfl_number((*found.coefficients[:5], Fraction(k, 50_000)), spectrum) for k in range(0, 150, 3))
    assert found.coefficients[4] == Fraction(1, 48) and scan <= found.step * 1.0002 < 1.1 * scan
    assert found.optimality is None and "floating point" in str(found)


def test_a_bound_on_a_tiny_coefficient_is_not_lost_in_the_solvers_tolerance():
    assert polynomial(12, 2, "real-axis").coefficients[12] < 2e-18
    assert polynomial(12, 2, "real-axis", constraints=lambda tau: [tau[12] >= 1e-17]).coefficients[12] == Fraction(
        "1e-17"
    )


@pytest.mark.slow
def test_a_cone_a_variable_of_ones_own_and_the_ssp_threshold_go_together():
    def constraints(tau):
        width = cp.Variable()
        return [cp.norm(tau[3:5] - [1 / 6, 1 / 24]) <= width, width <= 0.01]

    found = polynomial(5, 2, "upwind", constraints=constraints, at_least={"ssp": 2})
    distance = abs(complex(found.coefficients[3] - Fraction(1, 6), found.coefficients[4] - Fraction(1, 24)))
    assert distance == pytest.approx(0.01, rel=1e-4) and found.ssp_threshold >= 2


@pytest.mark.slow
def test_an_equation_that_removes_the_leading_dissipation_keeps_most_of_the_step():
    found = polynomial(8, 4, "dg3", constraints=lambda tau: [tau[5] - tau[6] == 1 / 144])
    assert found.step > 0.8 * polynomial(8, 4, "dg3").step
    assert float(found.coefficients[5] - found.coefficients[6]) == pytest.approx(1 / 144, rel=1e-6)


def test_contradictory_constraints_are_no_proof():
    with pytest.raises(NoSchemeFound, match="contradict") as refusal:
        polynomial(5, 3, "weno5", constraints=lambda tau: [tau[2] == 1])
    assert not refusal.value.proved


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"constraints": lambda tau: [tau[4] ** 2 >= 1]}, "not convex"),
        ({"constraints": lambda tau: [tau[6] >= 0]}, r"tau\[0\] to tau\[5\]"),
        ({"constraints": lambda tau: None}, "must return cvxpy constraints"),
        ({"constraints": lambda tau: [True]}, "item 1"),
        ({"constraints": []}, "a function of tau"),
        ({"constraints": lambda tau: [], "maximize": "ssp"}, "maximize='cfl'"),
    ],
)
def test_bad_constraints_get_one_message(keys, message):
    with pytest.raises(InputError, match=message):
        polynomial(5, 3, "weno5", **keys)


@pytest.mark.slow
def test_cvxpy_is_imported_only_on_use():
    code = "import sys, rkdesign as r; r.polynomial(4, 3, 'upwind'); r.certify('ssp33'); print('cvxpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "False\n"


@pytest.mark.slow
def test_a_weaker_bound_on_the_threshold_gives_a_larger_step():
    steps = [polynomial(24, 3, "real-axis", at_least={"ssp": least}).step for least in (8, 6, 4)]
    assert 120 < steps[0] < steps[1] < steps[2]
