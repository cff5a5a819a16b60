import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.special import perm

from rkdesign.design.polynomial.ssp_threshold import optimal_threshold
from rkdesign.scheme.polynomial import taylor_polynomial


@pytest.mark.parametrize(
    ("stages", "order", "expected"),
    [(1, 1, 1), (64, 1, 64), (64, 2, 63), (9, 9, 1), (9, 8, 2), (64, 3, 56), (10, 4, 6)],
)
def test_whole_thresholds_are_exact(stages, order, expected):
    found = optimal_threshold(stages, order)
    assert found.step == expected
    assert found.coefficients[: order + 1] == taylor_polynomial(order)


@pytest.mark.parametrize(("stages", "expected"), [(5, 2.65063), (8, 5.10715)])
def test_third_order_thresholds_are_the_published_ssp_coefficients(stages, expected):
    assert optimal_threshold(stages, 3).step == pytest.approx(expected, abs=5e-6)


@pytest.mark.parametrize(("stages", "order"), [(7, 4), (12, 5), (20, 6), (30, 7)])
def test_an_independent_solver_agrees(stages, order):
    def feasible(radius):
        moments = [perm(np.arange(stages + 1), k) / radius**k for k in range(order + 1)]
        return linprog(np.zeros(stages + 1), A_eq=moments, b_eq=np.ones(order + 1)).status == 0

    found = optimal_threshold(stages, order)
    assert feasible(0.999 * found.step) and not feasible(1.001 * found.bound)
    assert found.step < found.bound < found.step * (1 + 1e-8)
