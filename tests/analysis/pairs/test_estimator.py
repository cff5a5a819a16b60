import pytest

from rkdesign import AdditivePair, Tableau, load
from rkdesign.analysis.pairs.estimator import estimator_of


def test_dormand_and_princes_published_figures():
    found = estimator_of(load("dp5"))
    assert (found.order, found.blind_spot, found.blind_on_quadrature) == (4, float("inf"), False)
    assert found.error_norm == pytest.approx(1.183e-3, rel=1e-3)
    assert (found.ratio_b, found.ratio_c) == pytest.approx((1.54, 1.67), abs=5e-3)
    assert found.real_interval == pytest.approx(4.385, abs=1e-3)


def test_bs3_is_blind_at_minus_one_in_fractions_and_in_decimals():
    exact = load("bs3")
    typed = [[[f"{float(x):.11f}" for x in row] for row in rows] for rows in (exact.A, [exact.b, exact.b_hat])]
    for scheme in (exact, Tableau(typed[0], *typed[1])):
        assert estimator_of(scheme).blind_spots == (-1,)
        assert estimator_of(scheme).blind_spot == 1


def test_swapping_equal_nodes_is_blind_on_quadrature():
    found = estimator_of(load("rk4").replace(b_hat=["1/6", "2/3", 0, "1/6"]))
    assert found.blind_on_quadrature and not found.blind_on_linear


def test_equal_stability_functions_are_blind_on_linear_problems():
    lobatto = [["1/6", "-1/6", 0], ["1/6", "1/3", 0], ["1/6", "5/6", 0]]
    found = estimator_of(Tableau(lobatto, ["1/6", "2/3", "1/6"], ["-1/2", 2, "-1/2"]))
    assert (found.blind_on_linear, found.blind_spot, found.real_interval) == (True, 0, None)


def test_additive_pair_has_an_order_and_an_error_norm():
    heun, trapezoid = Tableau([[1]], ["1/2", "1/2"], [1, 0]), Tableau([[0], ["1/2", "1/2"]], ["1/2", "1/2"], [1, 0])
    found = estimator_of(AdditivePair(heun, trapezoid))
    assert (found.order, found.error_norm, found.blind_spots) == (1, pytest.approx(1.0), None)


def test_scheme_without_b_hat_has_no_estimator():
    assert estimator_of(load("rk4")) is None
