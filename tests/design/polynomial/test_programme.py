import numpy as np
import pytest

from rkdesign.design.polynomial.programme import StepProgramme
from rkdesign.design.polynomial.samples import Samples, design_points
from rkdesign.operators.spectra import named_spectrum


@pytest.mark.parametrize(
    ("name", "stages", "order", "threshold"),
    [("weno5", 7, 3, 0), ("real-axis", 8, 2, 0), ("imaginary-axis", 6, 2, 0), ("upwind", 10, 4, 0), ("weno5", 5, 3, 2)],
)
def test_the_slope_is_the_derivative_of_the_least_excess(name, stages, order, threshold):
    samples = design_points(named_spectrum(name), stages, 10, [], np.zeros(0))
    programme = StepProgramme(samples, stages, order, threshold)
    step, everything = 1.02 * programme.largest_step(5e-5).step, np.arange(len(samples.points))
    below, here, above = (programme._solve(step * factor, everything, 1e-8) for factor in (0.999, 1, 1.001))
    assert here[2] == pytest.approx((above[1] - below[1]) / (0.002 * step), rel=5e-3)


def test_interpolation_gives_a_polynomial_at_every_sample():
    samples = Samples(np.array([-1 + 1j, 0, -2]), np.array([-3 + 4j, 2j]), 9, 200)
    polynomial = np.polynomial.Polynomial(np.random.default_rng(0).normal(size=10))
    index = np.arange(0, len(samples.points), 7)
    assert len(samples.nodes) < 30 < 400 < len(samples.points)
    assert samples.everywhere(polynomial(samples.nodes)) == pytest.approx(polynomial(samples.points), abs=1e-12)
    assert samples.at(polynomial(samples.nodes)[None], index)[0] == pytest.approx(polynomial(samples.points[index]))
