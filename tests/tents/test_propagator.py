from fractions import Fraction
from math import factorial

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from rkdesign.api.tent import tent_propagator
from rkdesign.core.errors import InputError
from rkdesign.tents.dg import model_tent
from rkdesign.tents.growth import energy_gain

M0 = np.array([[2.0, 0.3], [0.3, 1.0]])
M1 = np.array([[0.5, 0.2], [0.2, -0.4]])
A = np.array([[-1.0, 1.0], [-1.2, -0.3]])


def test_with_a_constant_mass_matrix_sat_is_the_taylor_polynomial():
    taylor = sum(np.linalg.matrix_power(np.linalg.solve(M0, A), k) / factorial(k) for k in range(5))
    assert tent_propagator(M0, 0 * M1, A, stages=4).matrix == pytest.approx(taylor)


@pytest.mark.parametrize("stages", [1, 2, 4])
def test_subtents_converge_to_the_exact_flow_with_the_order_of_the_stages(stages):
    def slope(t, y):
        return (A @ np.linalg.solve(M0 - t * M1, y.reshape(2, 2))).ravel()

    y = solve_ivp(slope, (0, 1), M0.ravel(), method="DOP853", rtol=1e-13, atol=1e-13).y[:, -1]
    exact = np.linalg.solve(M0 - M1, y.reshape(2, 2))
    coarse, fine = (
        np.abs(tent_propagator(M0, M1, A, stages=stages, subtents=r).matrix - exact).max() for r in (32, 64)
    )
    assert np.log2(coarse / fine) == pytest.approx(stages, abs=0.1)


def test_the_norm_in_floats_agrees_with_the_exact_one():
    result = tent_propagator(*model_tent(2), stages=2, until=0.25)
    assert result.dissipative
    assert result.norm**2 - 1 == pytest.approx(float(energy_gain(model_tent(2), 2, Fraction(1, 4))), rel=1e-10)


def test_a_system_that_gains_energy_or_has_none_is_pointed_out():
    assert not tent_propagator(M0, M1, -A, stages=2).dissipative
    indefinite = tent_propagator([[1, 0], [0, -1]], M1, A, stages=2)
    assert indefinite.norm is None
    assert "no energy norm" in str(indefinite)


@pytest.mark.parametrize(
    ("matrices", "message"),
    [
        (model_tent(1), "singular at t̂ = 1"),
        ((M0, M1, np.eye(3)), "sizes 2, 2, 3"),
        ((M0, M1, [[1, 2]]), "square"),
        ((M0, M1, [[1, 2], [3]]), "not a matrix"),
        ((M0, M1, A * np.nan), "finite real"),
        ((M0, M1, A * 1j), "finite real"),
        ((M0, M1, A * 1e300), "overflows"),
    ],
)
def test_bad_matrices_are_refused(matrices, message):
    with pytest.raises(InputError, match=message):
        tent_propagator(*matrices, stages=3)
