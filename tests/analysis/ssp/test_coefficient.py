import math
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rkdesign import load
from rkdesign.analysis.linear.amplification import internal_amplification
from rkdesign.analysis.ssp.coefficient import linear_ssp_threshold, optimal_shu_osher, ssp_coefficient
from rkdesign.core.decimals import as_printed
from rkdesign.scheme.polynomial import taylor_polynomial
from rkdesign.scheme.tableau import Tableau
from tests.analysis.tableaux import second_order_ssp, typed


@pytest.mark.parametrize(
    ("name", "expected"),
    [("fe", 1), ("ssp33", 1), ("ssp43", 2), ("ssp93", 6), ("ssp104", 6), ("ralston", 0.5), ("rk4", 0), ("kutta3", 0)],
)
def test_exact_ssp_coefficients_are_exact(name, expected):
    assert ssp_coefficient(load(name)) == ssp_coefficient(typed(load(name), ".15e")) == expected


def test_sixty_four_stages_of_second_order_have_coefficient_sixty_three():
    assert ssp_coefficient(second_order_ssp(64)) == 63


def test_an_ssp_coefficient_is_rounded_down():
    assert ssp_coefficient(Tableau([], ["3/2"])) == 0.6666666666


@pytest.mark.parametrize(("style", "tolerance"), [(".4f", 1e-3), (".7f", 1e-5), (".12f", 1e-7), (".16e", 1e-7)])
def test_rounding_does_not_cost_an_optimal_scheme_its_coefficient(style, tolerance):
    assert ssp_coefficient(typed(load("ssp54"), style)) == pytest.approx(1.508180049, rel=tolerance)
    assert ssp_coefficient(typed(load("ssp53"), style)) == pytest.approx(2.650629191, rel=tolerance)


def test_dust_in_place_of_a_zero_is_ignored():
    assert ssp_coefficient(Tableau([[1.0], [0.25, 0.25]], [1 / 6, 1 / 6, 2 / 3])) == 1
    assert ssp_coefficient(Tableau([[0.5], [-1e-17, 0.5], [0, 0, 1]], [1 / 6, 1 / 3, 1 / 3, 1 / 6])) == 0


def test_an_unused_stage_has_no_say():
    assert ssp_coefficient(Tableau([[1], [-1, 2]], ["1/2", "1/2", 0])) == 1


def test_a_scheme_that_does_nothing_has_no_limit():
    assert ssp_coefficient(Tableau([], [0])) == math.inf


def test_linear_thresholds_of_known_polynomials():
    assert [linear_ssp_threshold(taylor_polynomial(n)) for n in (1, 4, 9)] == [1, 1, 1]
    assert linear_ssp_threshold(second_order_ssp(20).stability_polynomial) == 19
    assert linear_ssp_threshold((Fraction(1), Fraction(1), Fraction(0), Fraction(1))) == 0


def butcher_rows(form):
    rows = []
    for alpha, beta in zip(form.alpha, form.beta, strict=True):
        rows.append([beta[j] + sum(a * row[j] for a, row in zip(alpha, rows, strict=False)) for j in range(len(beta))])
    return rows


@pytest.mark.parametrize(("name", "tolerance"), [("ssp33", 0), ("ssp104", 0), ("ssp54", 1e-8), ("parsani53", 1e-12)])
def test_the_shu_osher_form_is_the_same_scheme_as_convex_combinations(name, tolerance):
    scheme = load(name)
    form = optimal_shu_osher(scheme)
    assert float(form.radius) == ssp_coefficient(scheme)
    assert all(sum(row) == 1 for row in form.alpha[1:])
    for alpha, beta, ours, given_row in zip(
        form.alpha, form.beta, butcher_rows(form), (*scheme.A, scheme.b), strict=True
    ):
        assert all(b >= 0 and a - form.radius * b >= -tolerance for a, b in zip(alpha, beta, strict=True))
        assert max(abs(x - y) for x, y in zip(ours, given_row, strict=True)) <= tolerance


@settings(max_examples=40, derandomize=True, deadline=None, database=None)
@given(st.lists(st.fractions(Fraction(1, 9), 1, max_denominator=9), min_size=10, max_size=10))
def test_the_last_digit_of_the_coefficient_is_the_largest_that_holds(x):
    import sympy

    scheme = Tableau([x[:1], x[1:3], x[3:6]], x[6:])
    K = sympy.Matrix([[*row, 0] for row in (*scheme.A, scheme.b)])

    def monotonic(r):
        X = (sympy.eye(5) + sympy.Rational(r) * K).lower_triangular_solve(sympy.eye(5))
        return min(sympy.eye(5) - X) >= 0 and min(X * sympy.ones(5, 1)) >= 0

    radius = as_printed(ssp_coefficient(scheme))
    assert monotonic(radius)
    assert not monotonic(radius * (1 + Fraction(1, 10**9)))


@pytest.mark.parametrize("name", ["rk4", "heun3", "ssp104"])
def test_internal_amplification_matches_a_grid_over_the_region(name):
    import numpy as np

    scheme = load(name)
    A, b = np.array(scheme.A, dtype=float), np.array(scheme.b, dtype=float)
    size = scheme.stages * 1.5
    z = np.add.outer(np.linspace(-size, 1, 700), 1j * np.linspace(0, size, 700)).ravel()
    z = z[np.abs(np.polyval(np.array(scheme.stability_polynomial[::-1], dtype=float), z)) <= 1]
    Q = z[:, None] * np.linalg.solve(np.eye(len(b)) - z[:, None, None] * A.T, b)
    assert internal_amplification(scheme) == pytest.approx(np.abs(Q[:, 1:]).max(), rel=0.02)


@pytest.mark.parametrize("style", [".3f", ".4f", ".5f", ".6f", ".7f", ".8f", ".3e", ".5e"])
@pytest.mark.parametrize("name", ["ssp53", "ssp54", "ssp63", "parsani53"])
def test_rounding_never_raises_an_ssp_coefficient(name, style):
    exact = ssp_coefficient(load(name))
    assert exact - 0.05 < ssp_coefficient(typed(load(name), style)) <= exact
