import numpy as np
import pytest

from rkdesign.numerics import conic


@pytest.mark.parametrize("tolerance", [None, 1e-8])
def test_the_solver_gives_the_optimum_and_its_multipliers(tolerance):
    distance = conic.second_order(np.array([[0.0, 0, 4]]), np.array([[[0.0, 1, 0]], [[1, 0, 0]]]))  # ‖(x, 4)‖ ≤ t
    at_least_3 = conic.nonnegative(np.array([-3.0]), np.array([[1.0], [0]]))
    x, (of_cone, of_sign) = conic.maximize(np.array([0.0, -1]), [distance, at_least_3], tolerance)
    assert x == pytest.approx([3, 5], abs=1e-6)
    assert (of_cone[0], of_sign[0]) == pytest.approx((1, 3 / 5), abs=1e-3)
    assert conic.maximize(np.ones(1), [conic.nonnegative(-np.ones(2), np.array([[1.0, -1]]))], tolerance) is None
