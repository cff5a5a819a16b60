"""Sun and Shu (2017), Stability of the fourth order Runge-Kutta method for time-dependent PDEs."""

from fractions import Fraction

import mpmath
import numpy as np
import pytest

from rkdesign.analysis.energy_identity import energy_identity
from rkdesign.analysis.strong.verdict import strong_verdict
from rkdesign.analysis.strong.witness import grows, is_semi_negative, sun_shu_matrix
from rkdesign.scheme.polynomial import taylor_polynomial

P4 = taylor_polynomial(4)


def negated(*rows):
    return tuple(tuple(-Fraction(entry) for entry in row.split()) for row in rows)


def test_lemma_2_2_energy_equality():
    identity = energy_identity(P4)
    assert identity.beta == (1, 0, 0, Fraction(-1, 72), Fraction(1, 576))
    assert identity.gamma == negated("1 1/2 1/6 1/24", "1/2 1/3 1/8 1/24", "1/6 1/8 1/24 1/48", "1/24 1/24 1/48 1/144")


def test_theorem_2_1_block_of_two_steps():
    assert energy_identity(P4, 2).block == negated("2 2 4/3", "2 8/3 2", "4/3 2 19/12")


@pytest.mark.parametrize(
    ("steps", "eigenvalues", "verdict"),
    [(1, [-1.30128, -0.0793266, 0.00560618], "unstable"), (2, [-5.73797, -0.499093, -0.0129329], "stable")],
)
def test_eigenvalues_of_the_energy_block(steps, eigenvalues, verdict):
    block = np.array(energy_identity(P4, steps).block, dtype=float)
    assert np.linalg.eigvalsh(block) == pytest.approx(eigenvalues, rel=5e-6)
    assert strong_verdict(P4, steps) == verdict


@pytest.mark.parametrize(
    ("step", "one_step", "two_steps"),
    [
        ("0.5", 1.2794e-3, -1.0428e-3),
        ("0.2", 8.3857e-6, -1.8788e-5),
        ("0.1", 2.2173e-7, -6.6719e-7),
        ("0.05", 6.3437e-9, -2.2029e-8),
        ("0.02", 6.1504e-11, -2.3254e-10),
        ("0.01", 1.8868e-12, -7.3375e-12),
    ],
)
def test_table_1_one_step_grows_and_two_do_not(step, one_step, two_steps):
    Z = sun_shu_matrix(3, Fraction(step))
    assert is_semi_negative(Z) and grows(P4, Z) and not grows(P4, Z, steps=2)
    with mpmath.workdps(40):
        exact = mpmath.matrix([[mpmath.mpf(x.numerator) / x.denominator for x in row] for row in Z])
        R = sum((exact**k * tau.numerator / tau.denominator for k, tau in enumerate(P4)), mpmath.zeros(3))
        excess = [float(max(mpmath.svd_r(R**steps, compute_uv=False)) - 1) for steps in (1, 2)]
    # The paper's figures are in double precision, which leaves its last row uncertain by a few units of 1e-16.
    assert excess == pytest.approx([one_step, two_steps], rel=5e-5, abs=5e-16)
