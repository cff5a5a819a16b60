from itertools import pairwise

import numpy as np
import pytest

from rkdesign.analysis.linear import cfl_number
from rkdesign.core.errors import NoSchemeFound
from rkdesign.design.polynomial import optimal_polynomial
from rkdesign.design.polynomial.programme import StepProgramme
from rkdesign.operators.spectra import SPECTRUM_NAMES, named_spectrum, point_spectrum
from rkdesign.scheme.polynomial import taylor_polynomial

WENO5_OPTIMA = {
    1: {2: 0.8047, 3: 1.4436, 4: 2.0557, 5: 2.6580, 6: 3.2328, 8: 4.3562, 10: 5.4587, 16: 8.7400},
    2: {3: 1.4436, 5: 2.6579, 6: 3.1952, 8: 4.3383, 10: 5.4513},
    3: {3: 1.4350, 4: 1.8788, 5: 2.6580, 6: 3.1197, 8: 4.2648, 10: 5.3793, 16: 8.6806},
    4: {4: 1.7320, 5: 1.9949, 6: 2.9345, 8: 4.0678, 10: 5.1544, 16: 8.4950},
}
CLOSED_FORMS = [
    ("real-axis", 1, lambda s: 2 * s * s),
    ("imaginary-axis", 1, lambda s: s - 1),
    ("disk", 1, lambda s: s),
    ("disk", 2, lambda s: s - 1),
]


def checked(stages, order, spectrum):
    found = optimal_polynomial(stages, order, spectrum)
    assert len(found.coefficients) == stages + 1
    assert found.coefficients[: order + 1] == taylor_polynomial(order)
    assert found.step <= found.bound < 1.001 * found.step
    return found


@pytest.mark.parametrize(
    ("order", "stages", "expected"), [(p, s, step) for p, row in WENO5_OPTIMA.items() for s, step in row.items()]
)
def test_weno5_optima(order, stages, expected):
    assert checked(stages, order, named_spectrum("weno5")).step == pytest.approx(expected, rel=3e-4)


@pytest.mark.parametrize("stages", [2, 3, 17, pytest.param(41, marks=pytest.mark.slow), 64])
@pytest.mark.parametrize(("name", "order", "optimum"), CLOSED_FORMS)
def test_closed_form_optima_lie_between_step_and_bound(name, order, optimum, stages):
    found = checked(stages, order, named_spectrum(name))
    assert found.step <= optimum(stages) <= found.bound


@pytest.mark.parametrize("name", [*SPECTRUM_NAMES, "rectangle:10,1", "stencil:-2=1,0=-2,1=1"])
def test_the_step_is_the_cfl_number_of_the_exact_coefficients(name):
    found = checked(5, 3, named_spectrum(name))
    assert found.step == cfl_number(found.coefficients, named_spectrum(name))


@pytest.mark.parametrize(
    ("stages", "order", "name"), [(30, 10, "real-axis"), (20, 10, "imaginary-axis"), (7, 6, "weno7")]
)
def test_high_orders_beat_taylors_polynomial(stages, order, name):
    spectrum = named_spectrum(name)
    assert checked(stages, order, spectrum).step > cfl_number(taylor_polynomial(stages), spectrum)


def test_scaling_the_spectrum_scales_the_step_and_nothing_else():
    points = named_spectrum("dg2").sample(500)
    plain = checked(8, 3, point_spectrum(points))
    for scale in (1e-8, 1e8):
        scaled = checked(8, 3, point_spectrum(scale * points))
        assert scaled.step * scale == pytest.approx(plain.step, rel=1e-6)
        assert scaled.coefficients == pytest.approx(plain.coefficients, rel=1e-5)


@pytest.mark.parametrize(
    "spectrum", [named_spectrum("central2"), point_spectrum([-1 + 1j, -3, -0.01 + 0.5j])], ids=repr
)
def test_the_optimum_never_falls_as_stages_are_added(spectrum):
    steps = [checked(stages, 4, spectrum).step for stages in range(4, 13)]
    assert all(fewer <= more for fewer, more in pairwise(steps))


def test_one_eigenvalue_stands_for_its_whole_segment():
    assert checked(6, 1, point_spectrum([-2])).step == pytest.approx(36, rel=1e-4)


def test_a_gap_in_the_spectrum_is_not_jumped():
    circle = np.expm1(1j * np.linspace(0.05, 3, 60))
    points = np.concatenate([circle, 10 * circle - 500])
    found = checked(8, 2, point_spectrum(points))
    along = np.outer(points, np.linspace(0, found.step, 400))
    assert abs(np.polyval([float(tau) for tau in found.coefficients[::-1]], along)).max() <= 1 + 1e-9


def test_100000_eigenvalues_give_the_optimum_of_their_curve():
    points = point_spectrum(named_spectrum("weno5").sample(100_000))
    assert checked(10, 3, points).step == pytest.approx(5.3793, rel=1e-4)


@pytest.mark.parametrize(
    ("stages", "order", "name"), [(2, 2, "weno5"), (1, 1, "dg1"), (5, 5, "central2"), (3, 4, "disk")]
)
def test_impossible_requests_are_proved_so(stages, order, name):
    with pytest.raises(NoSchemeFound) as caught:
        optimal_polynomial(stages, order, named_spectrum(name))
    assert caught.value.proved


def test_a_solver_failure_is_not_infeasibility(monkeypatch):
    solve, calls = StepProgramme._solve, iter(range(1000))
    monkeypatch.setattr(StepProgramme, "_solve", lambda *args: None if next(calls) in (0, 1, 4) else solve(*args))
    assert checked(4, 2, named_spectrum("weno5")).step > 1.878


def test_a_solver_that_always_fails_proves_nothing(monkeypatch):
    monkeypatch.setattr(StepProgramme, "_solve", lambda *_: None)
    with pytest.raises(NoSchemeFound, match="not a proof") as caught:
        optimal_polynomial(4, 2, named_spectrum("weno5"))
    assert not caught.value.proved


@pytest.mark.slow
@pytest.mark.parametrize("name", [*SPECTRUM_NAMES, "rectangle:100,1"])
def test_every_spectrum_is_monotone_and_near_its_bound_at_every_order(name):
    for order in range(1, 7):
        steps = [checked(stages, order, named_spectrum(name)).step for stages in (order + 1, order + 2, 9, 14)]
        assert steps == sorted(steps)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["weno5", "weno7", "dg3", "rectangle:10,1"])
def test_64_stages_are_at_least_as_good_as_two_steps_of_32(name):
    spectrum = named_spectrum(name)
    assert checked(64, 4, spectrum).step >= 2 * checked(32, 4, spectrum).step
