from fractions import Fraction

import numpy as np
import pytest

from rkdesign.core.errors import InputError
from rkdesign.operators.linear.meshes import cell_stencil
from rkdesign.operators.linear.registry import linear_operator

WIDTHS = [1, Fraction(1, 2), Fraction(1, 3), 1]


@pytest.mark.parametrize("name", ["dg1", "dg3", "dgsem1", "dgsem4", "weno5", "upwind", "stencil:-2=-1/2,-1=2,0=-3/2"])
def test_an_operator_on_unequal_cells_is_conservative_and_semi_negative(name):
    operator = cell_stencil(name).on(WIDTHS)
    L, mass = operator.bloch(0).toarray(), np.kron(np.array(WIDTHS, dtype=float), np.eye(operator.stencil.size)[0])
    assert abs(mass @ L).max() < 1e-12
    matrix = operator.orthonormal(0.7)
    assert np.linalg.eigvalsh(matrix + matrix.conj().T).max() < 1e-12
    rows, weights = operator.exact()
    assert np.array(rows, dtype=float) == pytest.approx(L)
    assert np.array(weights, dtype=float) == pytest.approx(operator.weights)


@pytest.mark.parametrize("name", ["dg2", "dgsem3"])
def test_the_modal_and_nodal_operators_have_the_same_singular_values(name):
    nodal = linear_operator(name, cells=5)
    roots = np.sqrt(nodal.inner_product.diagonal())
    expected = np.linalg.svd(roots[:, None] * nodal.matrix.toarray() / roots)[1] * nodal.problem.unit_step
    assert np.linalg.svd(cell_stencil(name).on([1] * 5).orthonormal())[1] == pytest.approx(expected, abs=1e-10)


def test_bloch_waves_are_the_modes_of_the_repeated_mesh():
    stencil = cell_stencil("weno5")
    waves = np.linalg.eigvals([stencil.on([1, 0.5]).orthonormal(2 * np.pi * k / 3) for k in range(3)]).ravel()
    repeated = np.linalg.eigvals(stencil.on([1, 0.5] * 3).orthonormal())
    assert abs(repeated[:, None] - waves).min(axis=1).max() < 1e-12


def test_a_spectrum_without_cells_is_refused():
    with pytest.raises(InputError, match="neighbouring cells"):
        cell_stencil("real-axis")
