import numpy as np
import pytest

from rkdesign.design.polynomial.cones import minimise_last
from rkdesign.design.polynomial.programme import Programme
from rkdesign.design.polynomial.samples import design_points
from rkdesign.operators.spectra import named_spectrum


@pytest.mark.parametrize(
    ("name", "stages", "order", "threshold"),
    [("weno5", 7, 3, 0), ("real-axis", 8, 2, 0), ("imaginary-axis", 6, 2, 0), ("upwind", 10, 4, 0), ("weno5", 5, 3, 2)],
)
def test_the_slope_is_the_derivative_of_the_least_excess(name, stages, order, threshold):
    points = design_points(named_spectrum(name), stages, 10, [])
    programme = Programme(points / abs(points).max(), stages, order, threshold)
    step, everything = 1.02 * programme.largest_step(5e-5).step, np.arange(len(points))
    below, here, above = (programme._solve(step * factor, everything, 1e-8) for factor in (0.999, 1, 1.001))
    assert here[2] == pytest.approx((above[1] - below[1]) / (0.002 * step), rel=5e-3)


def test_the_solver_reads_cones_signs_and_zeros():
    distance = np.array([[[0, 0, 1], [0, 1, 0], [4, 0, 0], [0, 0, 0]]], dtype=float)  # ‖(x, 4)‖ ≤ t
    x, of_cones, of_signs = minimise_last(distance, np.array([[-3.0, 1, 0]]), 1e-8)  # x ≥ 3
    assert x == pytest.approx([3, 5], abs=1e-6)
    assert (of_cones[0, 0], of_signs[0]) == pytest.approx((1, 3 / 5), abs=1e-3)
