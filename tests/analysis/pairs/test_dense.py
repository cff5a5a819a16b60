from fractions import Fraction

import pytest
from scipy.integrate import RK23, RK45

from rkdesign import load
from rkdesign.analysis.pairs.dense import dense_output

RK4_CUBIC = [[1, "-3/2", "2/3"], [0, 1, "-2/3"], [0, 1, "-2/3"], [0, "-1/2", "2/3"]]


def test_classical_cubic_has_order_three_and_a_kink():
    found = dense_output(load("rk4").replace(b_dense=RK4_CUBIC))
    assert (found.order, found.continuous, found.c1) == (3, True, False)


def test_linear_interpolation_has_the_error_of_its_closed_form():
    found = dense_output(load("rk4").replace(b_dense=[[b] for b in load("rk4").b]))
    assert found.order == 1
    assert found.error_norm == pytest.approx((1 / 120) ** 0.5)  # the norm of θ(1 − θ)/2


@pytest.mark.parametrize(("name", "solver", "order"), [("bs3", RK23, 3), ("dp5", RK45, 4)])
def test_scipys_interpolants_in_doubles_have_their_orders(name, solver, order):
    found = dense_output(load(name).replace(b_dense=solver.P.tolist()))
    assert (found.order, found.c1) == (order, True)


def test_decimals_have_the_intended_order_but_a_wrong_digit_shows():
    rows = [[f"{x:.8f}" for x in row] for row in RK45.P]
    assert dense_output(load("dp5").replace(b_dense=rows)).order == 4
    rows[3][2] = str(Fraction(rows[3][2]) + Fraction(1, 1000))
    found = dense_output(load("dp5").replace(b_dense=rows))
    assert (found.order, found.continuous) == (0, False)
