import subprocess
import sys

import numpy as np
import pytest

from rkdesign import polynomial
from rkdesign.design.polynomial import minimax


@pytest.mark.parametrize("unknowns", [1, 5, 30])
def test_the_interior_method_agrees_with_the_model_in_cvxpy(unknowns):
    real, imaginary, u = np.random.default_rng(0).normal(size=(3, 4 * unknowns, unknowns + 1))
    v = real + 1j * imaginary
    v[0] = 0
    quick, modelled = minimax._by_normal_equations(v, u, 1e-9), minimax.constrained_minimax(v, u, 1e-9, lambda _: [])
    assert quick.value == pytest.approx(modelled.value, abs=1e-6)
    assert quick.y == pytest.approx(modelled.y, abs=1e-3)
    assert quick.multipliers == pytest.approx(modelled.multipliers, abs=1e-3)


@pytest.mark.parametrize("at_least", [{}, {"ssp": 2}])
def test_cvxpy_takes_over_where_the_interior_method_stalls(monkeypatch, at_least):
    usual = polynomial(5, 3, "weno5", at_least=at_least).step
    monkeypatch.setattr(minimax, "MOST_ITERATIONS", 0)
    assert polynomial(5, 3, "weno5", at_least=at_least).step == pytest.approx(usual, rel=1e-5)


def test_a_polynomial_and_its_proof_wait_for_no_import_of_scipy_or_cvxpy():
    code = (
        "import sys, rkdesign; str(rkdesign.polynomial(5, 3, [-1 + 1j, -2]));"
        " print({'scipy', 'cvxpy'} & set(sys.modules))"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "set()\n"
