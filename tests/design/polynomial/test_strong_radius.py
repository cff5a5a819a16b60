import math

import pytest

from rkdesign.analysis.linear import cfl_number
from rkdesign.analysis.strong.bracket import certify_polynomial
from rkdesign.analysis.strong.verdict import strong_stability
from rkdesign.certificates.strong import check_strong
from rkdesign.core.errors import InputError, NoSchemeFound
from rkdesign.design.polynomial.strong_obstruction import strong_obstruction
from rkdesign.design.polynomial.strong_radius import (
    maximize_step_with_radius,
    maximize_strong_radius,
)
from rkdesign.operators.spectra import named_spectrum, point_spectrum
from rkdesign.scheme.polynomial import taylor_polynomial

OPTIMA = {
    1: {2: 1, 3: 1.6608, 4: 2.4736, 5: 3.2667, 6: 3.9899, 8: 5.5668, 10: 7.0990},
    2: {3: 1.4142, 4: 2.4495, 5: 3.1957, 6: 3.9131, 8: 5.4787, 10: 7.0649},
    3: {3: 1, 4: 2.4495, 5: 3.1656, 6: 3.9123, 8: 5.4785, 10: 7.0636},
    4: {6: 1.9942, 8: 4.6805, 10: 6.5271},
}


def assert_certified(result, stages, order, radius):
    assert len(result.coefficients) == stages + 1 and result.coefficients[: order + 1] == taylor_polynomial(order)
    certificate = strong_stability(result.coefficients).certificate
    assert check_strong(result.coefficients, certificate) and float(certificate.radius) >= radius


@pytest.mark.parametrize(("stages", "order"), [(stages, order) for order in OPTIMA for stages in OPTIMA[order]])
def test_the_known_optima_are_reached_with_short_coefficients(stages, order):
    result = maximize_strong_radius(stages, order)
    assert result.step == pytest.approx(OPTIMA[order][stages], rel=1e-3)
    assert_certified(result, stages, order, result.step)
    assert all(tau.numerator < 10**8 for tau in result.coefficients)


@pytest.mark.parametrize("order", [5, 6])
def test_high_orders_gain_with_each_stage(order):
    results = {stages: maximize_strong_radius(stages, order) for stages in range(order + 1, order + 4)}
    for stages, result in results.items():
        assert_certified(result, stages, order, result.step)
    first, second, third = (result.step for result in results.values())
    assert 0.9 < first < second < third


@pytest.mark.slow
def test_an_optimised_polynomial_of_25_stages_is_bracketed():
    result = certify_polynomial(maximize_strong_radius(25, 4).coefficients)
    assert 18.4 < result.lower < result.upper < 1.02 * result.lower


def test_five_stages_at_order_four_are_ruled_out_with_the_reason():
    with pytest.raises(NoSchemeFound, match=r"β₃ < 0 needs τ₅ < 1/144.* needs τ₅ > 1/144.* next block") as caught:
        maximize_strong_radius(5, 4)
    assert caught.value.proved


def test_the_obstructions_up_to_order_six():
    blocked = {(s, p) for p in range(1, 7) for s in range(p, p + 4) if strong_obstruction(s, p)}
    assert blocked == {(1, 1), (2, 2), (4, 4), (5, 4), (5, 5), (6, 6)}
    assert "at least 4 stages" in strong_obstruction(3, 4)


@pytest.mark.parametrize(
    ("spectrum", "stages", "order", "radius"),
    [
        (named_spectrum("weno5"), 5, 3, 2.5),
        (named_spectrum("weno5"), 6, 4, 1.5),
        (named_spectrum("real-axis"), 6, 2, 3),
        (point_spectrum([-1 + 2j, -3 + 0.5j, -0.1 + 1j, -4]), 6, 3, 3.5),
    ],
)
def test_the_two_trade_offs_meet_their_bounds_and_invert_each_other(spectrum, stages, order, radius):
    fast = maximize_step_with_radius(stages, order, spectrum, radius)
    assert_certified(fast, stages, order, radius)
    assert fast.step == cfl_number(fast.coefficients, spectrum)
    assert strong_stability(fast.coefficients).radius < 1.01 * radius
    wide = maximize_strong_radius(stages, order, spectrum=spectrum, least_step=fast.step)
    assert cfl_number(wide.coefficients, spectrum) >= fast.step
    assert wide.step == pytest.approx(radius, rel=1e-2)


def test_a_tiny_radius_costs_no_more_than_a_modest_one():
    spectrum = named_spectrum("real-axis")
    assert maximize_step_with_radius(6, 2, spectrum, 1e-6).step > maximize_step_with_radius(6, 2, spectrum, 0.5).step


def test_a_bound_that_does_not_bind_costs_nothing():
    assert maximize_step_with_radius(5, 3, named_spectrum("weno5"), 1).step > 2.657
    assert maximize_step_with_radius(3, 3, named_spectrum("weno5"), 1).coefficients == taylor_polynomial(3)


def test_a_bound_out_of_reach_names_the_best_and_is_refused_with_a_proof():
    spectrum = named_spectrum("weno5")
    with pytest.raises(NoSchemeFound, match=r"largest is 3\.16") as radius:
        maximize_step_with_radius(5, 3, spectrum, 3.2)
    with pytest.raises(NoSchemeFound, match=r"largest is 2\.65") as step:
        maximize_strong_radius(5, 3, spectrum=spectrum, least_step=2.7)
    assert radius.value.proved and step.value.proved


@pytest.mark.parametrize(
    ("stages", "order", "least"), [(0, 1, None), (4, 0, None), (60, 3, None), (4, 3, math.nan), (4, 3, -1), (4, 3, 1)]
)
def test_bad_requests_are_refused(stages, order, least):
    with pytest.raises(InputError):
        maximize_strong_radius(stages, order, least_step=least)
