from fractions import Fraction

import numpy as np
import pytest
from numpy.polynomial import Legendre

from rkdesign.tents.dg import model_tent, tent_dg
from rkdesign.tents.mesh import cell_widths, pitch_tents


def _uneven_tent(problem, degree):
    parts = ((Fraction(1, 3), 1), (Fraction(-1, 5), Fraction(1, 2)), Fraction(2, 5))
    return tent_dg(problem, degree).system(*(np.array(part, dtype=object) for part in parts))


def test_the_model_tent_has_the_integrals_of_section_5_1():
    P, xi = [Legendre.basis(i) for i in range(4)], Legendre([0, 1])

    def block(delta):
        return np.array([[(delta * pj * pi.deriv()).integ(lbnd=-1)(1) for pj in P] for pi in P])

    inflow = np.outer([p(-1) for p in P], np.ones(4))
    expected = np.block([[block((1 + xi) / 2) - 1, np.zeros((4, 4))], [inflow, block((1 - xi) / 2)]])
    M0, M1, A = (matrix.astype(float) for matrix in model_tent(3))
    assert np.allclose(A, expected, rtol=0, atol=1e-12)
    assert np.linalg.solve(M0, M1) == pytest.approx(np.diag([1] * 4 + [-1] * 4))


@pytest.mark.parametrize(("problem", "components"), [("advection", 1), ("wave", 2)])
@pytest.mark.parametrize("degree", [0, 1, 4])
def test_only_the_jump_at_the_pole_dissipates(problem, components, degree):
    _, M1, A = _uneven_tent(problem, degree)
    ends = np.ones(degree + 1, dtype=int), -((-1) ** np.arange(degree + 1))
    jump = np.hstack([np.kron(np.eye(components, dtype=int), end) for end in ends])
    assert (Fraction(2, 5) * (jump.T @ jump) == -(A.T + A + M1)).all()


@pytest.mark.parametrize("cells", [2, 3, 7, 20])
def test_tents_are_causal_share_no_cell_and_fill_the_slab(cells):
    widths, area = cell_widths(cells), 0
    for layer in pitch_tents(widths, 0.6):
        assert len(set(layer.cells.ravel())) == layer.cells.size
        assert (layer.heights > 0).all()
        assert (np.abs(np.roll(layer.front, -1) - layer.front) < widths).all()
        area += layer.heights @ widths[layer.cells].sum(axis=1) / 2
    assert (layer.front == 0.6).all()
    assert area == pytest.approx(0.6)


def test_wide_cells_take_fewer_tents_than_narrow_ones():
    widths = cell_widths(40)
    counts = np.bincount(np.concatenate([layer.cells[:, 1] for layer in pitch_tents(widths, 2.0)]))
    assert widths.max() > 3 * widths.min()
    assert counts[widths.argmin()] > 1.4 * counts[widths.argmax()]
