import math
from fractions import Fraction

import numpy as np
import pytest

from rkdesign import InputError, InputWarning, Tableau, analyze, load
from rkdesign.analysis.implicit.joint import joint_cfl, joint_function
from rkdesign.operators.spectra import named_spectrum
from rkdesign.scheme.pair import AdditivePair


def factor(pair, z, w):
    """R(z, w) from the stage equations."""
    (A, b), (B, d) = ((np.array(part.A, dtype=float), np.array(part.b, dtype=float)) for part in pair.parts)
    z, w = (x[..., None] for x in np.broadcast_arrays(z, w))
    stages = np.linalg.solve(np.eye(len(b)) - z[..., None] * A - w[..., None] * B, np.ones((len(b), 1)))[..., 0]
    return 1 + ((z * b + w * d) * stages).sum(axis=-1)


def test_the_joint_function_is_that_of_the_stage_equations():
    pair, z, w = load("ars343"), -0.4 + 0.9j, -7 + 2j
    R, value = joint_function(pair), np.polynomial.polynomial.polyval2d
    assert value(z, w, R.P) / value(z, w, R.Q) == pytest.approx(factor(pair, z, w))


@pytest.mark.parametrize(("name", "sector"), [("ark437l2sa", 0), ("ark324l2sa", 60), ("ark2", 0)])
def test_the_joint_step_is_stable_and_a_slightly_larger_one_is_not(name, sector):
    pair, spectrum = load(name), named_spectrum("weno5")
    step, edge = joint_cfl(pair, spectrum, sector), -np.exp(1j * math.radians(sector)) * np.geomspace(1e-2, 1e6, 80)
    z, w = spectrum.sample(100)[:, None], np.concatenate([[0], edge, edge.conj()])
    assert np.abs(factor(pair, step * z, w)).max() <= 1 + 1e-8 < np.abs(factor(pair, 1.02 * step * z, w)).max() - 1e-4


@pytest.mark.slow
def test_a_wider_sector_allows_no_larger_step_and_none_exceeds_the_explicit_part():
    found = [analyze("ark436l2sa", spectrum="dg2", sector=sector) for sector in (0, 80)]
    assert found[0].explicit_part["cfl"] >= found[0].joint_cfl >= found[1].joint_cfl > 0


def test_two_parts_of_order_two_that_are_badly_coupled_have_order_one():
    heun, midpoint = Tableau([[1]], ["1/2", "1/2"]), Tableau([[0], [0, "1/2"]], [0, 1])
    found = analyze(AdditivePair(heun, midpoint))
    assert (found.order, found.explicit_part["order"], found.implicit_part["order"]) == (1, 2, 2)
    assert "coupling" in found.first_failure


def test_a_typo_in_one_part_is_located():
    pair = load("ars443")
    rows = [list(row) for row in pair.explicit.A]
    rows[2][0] = Fraction(11, 13)
    with pytest.warns(InputWarning, match="explicit a₃₁ = 11/18"):
        analyze(pair.replace(explicit=pair.explicit.replace(A=rows)))


@pytest.mark.parametrize(("name", "sector"), [("ark2", 91), ("ark2", math.nan), ("gauss4", 30)])
def test_a_sector_must_be_an_angle_and_needs_a_pair(name, sector):
    with pytest.raises(InputError, match="sector"):
        analyze(name, sector=sector)
