"""Stage orders, dispersion, dissipation and circle contractivity, on schemes whose values are known."""

from fractions import Fraction

import pytest

import rkdesign
from rkdesign.analysis.figures.properties import properties_of
from rkdesign.analysis.figures.registry import figure_named

WEAK_ORDER_2 = rkdesign.Tableau(
    [["3/10"], ["2/3", 0], ["-21/320", "45/44", "-729/3520"]], ["7/108", "500/891", "-27/44", "80/81"]
)


def measured(scheme, name):
    figure = figure_named(name)
    return figure.number(properties_of(rkdesign.load(scheme), only=[figure]).to_json())


@pytest.mark.parametrize(
    ("scheme", "stage_order", "weak"), [("rk4", 1, 1), (WEAK_ORDER_2, 1, 2), ("gauss4", 2, 2), ("radau-iia5", 3, 3)]
)
def test_stage_order_and_weak_stage_order(scheme, stage_order, weak):
    assert (measured(scheme, "stage-order"), measured(scheme, "weak-stage-order")) == (stage_order, weak)


def test_rk4_has_dispersion_order_4_and_dissipation_order_5():
    found = properties_of(rkdesign.load("rk4"), only=map(figure_named, ("dispersion-order", "dissipation-order")))
    assert (found.dispersion_order, found.dissipation_order) == (4, 5)
    assert measured("rk4", "dispersion-constant") == float(Fraction(1, 120))
    assert measured("rk4", "dissipation-constant") == float(Fraction(1, 144))


def test_gauss_does_not_dissipate():
    assert measured("gauss4", "dissipation-order") == float("inf")
    assert measured("gauss4", "dispersion-order") == 4


@pytest.mark.parametrize(
    ("scheme", "phase", "amplitude"),
    [("rk4", 8.41, 9.65), ("rk46nl", 5.03, 3.19), ("cfrlddrk64", 5.06, 3.31), ("shlddrk64", 3.13, 5.32)],
)
def test_points_per_period(scheme, phase, amplitude):
    found = measured(scheme, "phase-points"), measured(scheme, "amplitude-points")
    assert found == pytest.approx((phase, amplitude), abs=0.006)


def test_a_small_allowed_error_gives_the_points_of_the_leading_term():
    reach = (120 * 3.141592653589793 * 1e-10) ** 0.2  # y⁵/120 = πE
    assert measured("rk4", "phase-points:1e-10") == pytest.approx(6.283185307 / reach, rel=1e-3)


@pytest.mark.parametrize(
    ("scheme", "radius"), [("fe", 1), ("rk4", 1), ("ssp104", 6), ("kutta3", 0.5), ("dp5", 0), ("gauss4", float("inf"))]
)
def test_circle_radius(scheme, radius):
    assert measured(scheme, "circle-radius") == pytest.approx(radius, rel=1e-9)
