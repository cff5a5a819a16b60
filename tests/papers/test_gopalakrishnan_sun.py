"""Gopalakrishnan and Sun, Stability of structure-aware Taylor methods for tents."""

from fractions import Fraction
from math import factorial

import numpy as np
import pytest

from rkdesign.api.reproduction.gopalakrishnan_sun import reproduce
from rkdesign.api.tent import tent_cfl, tent_convergence, tent_growth, tent_identity, tent_propagator
from rkdesign.tents.dg import model_tent

# As printed, but for 9.9375, which is printed as 9.91, and 117.6547, which is printed as 117.66.
TABLE_5_2 = {
    1: [(2, 2), (0.08, 3), (0.25, 5), (0.25, 7), (0.25, 9), (0.25, 11), (0.25, 13), (0.25, 15)],
    2: [(13.32, 2), (0.25, 3), (0.08, 4), (7.31, 5), (3.19, 7), (6, 9), (9.94, 11), (15, 13)],
    3: [(46.20, 2), (1.16, 3), (0.09, 4), (156.15, 5), (7.72, 6), (0.27, 7), (27.19, 9), (45.31, 11)],
    4: [(117.65, 2), (3.53, 3), (0.10, 4), (1511.49, 5), (204.33, 6), (2.81, 7), (7.81, 8), (21.47, 9)],
}


@pytest.mark.parametrize("s", range(1, 21))
def test_lemmas_3_3_and_3_5_give_the_coefficients_and_the_indices(s):
    identity = tent_identity(s)
    assert (identity.zeta, identity.sigma, identity.kappa) == (s // 2 + 1, s - 1, s + 1)
    assert identity.rho >= (s + 1) // 2
    assert identity.beta[: s // 2 + 1] == (1, *[0] * (s // 2))
    for i in range(s):
        for j in range(s - i):
            assert identity.gamma[i][j] == Fraction(-1, factorial(i) * factorial(j) * (i + j + 1))
            assert identity.delta[i][j] == Fraction(1, factorial(i) * factorial(j))


def test_rho_is_the_size_of_the_largest_negative_definite_block():
    assert [tent_identity(s).rho for s in (1, 2, 3, 4, 12)] == [1, 2, 2, 2, 6]


@pytest.mark.parametrize("s", [1, 2, 3, 6])
def test_identity_3_9_gives_the_energy_after_a_subtent(s):
    random = np.random.default_rng(s)
    B, C, A = random.normal(size=(3, 5, 5))
    M0, M1, v, tau = B @ B.T + 4 * np.eye(5), (C + C.T) / 2, random.normal(size=5), 0.7
    M, D = M0 - tau * M1, -(A.T + A + M1)
    X = [v]
    for i in range(1, s + 1):
        X.append(tau * np.linalg.solve(M0, (A + i * M1) @ X[-1]))
    X, identity = np.array(X), tent_identity(s)
    beta, gamma, delta = (np.array(part, dtype=float) for part in (identity.beta, identity.gamma, identity.delta))
    taylor, last = np.array([1 / factorial(i) for i in range(s)]), X[s] / factorial(s)
    energy = beta @ np.diag(X @ M0 @ X.T) + tau * np.sum(gamma * (X[:s] @ D @ X[:s].T))
    energy += tau * np.sum((delta - np.outer(taylor, taylor)) * (X[:s] @ M1 @ X[:s].T))
    energy += tau * last @ M0 @ np.linalg.solve(M, M1 @ last)
    top = tent_propagator(M0, M1, A, stages=s, until=tau).matrix @ v
    assert top @ M @ top == pytest.approx(energy, rel=1e-12)


@pytest.mark.parametrize("p", TABLE_5_2)
def test_table_5_2_reproduces_and_the_theorems_are_sharp(p):
    for s, (coefficient, power) in enumerate(TABLE_5_2[p], start=1):
        growth = tent_growth(s, p)
        assert growth.coefficient == pytest.approx(coefficient, abs=0.00501)
        assert growth.power == power == tent_cfl(s, p).power


def test_the_entry_printed_as_9_91_is_9_9375():
    assert tent_growth(stages=7, degree=2).coefficient == 9.9375


def test_theorem_4_4_piecewise_constants_never_gain_energy():
    assert {(tent_growth(s, 0).coefficient, tent_growth(s, 0).power) for s in range(1, 9)} == {(0, None)}


@pytest.mark.parametrize(
    ("s", "p", "exponent"), [(4, 0, "1"), (1, 1, "2"), (2, 1, "3/2"), (3, 1, "5/4"), (4, 2, "5/4"), (7, 2, "11/10")]
)
def test_cfl_exponents(s, p, exponent):
    assert tent_cfl(s, p).exponent == Fraction(exponent)


def test_theorem_3_9_the_growth_over_r_subtents_falls_like_r_to_the_minus_s():
    M0, M1, A = model_tent(2)
    for s in (1, 2):
        coarse, fine = (tent_propagator(M0, M1, A, stages=s, subtents=r, until=0.5).norm - 1 for r in (100, 200))
        assert 0 < fine < 1.05 * coarse / 2**s


@pytest.mark.parametrize("problem", ["advection", "wave"])
def test_sat_keeps_the_order_that_classical_runge_kutta_loses(problem):
    convergence = tent_convergence(problem, degree=3, subtents=8)
    assert np.mean(convergence.sat.orders) == pytest.approx(4, abs=0.4)
    assert np.mean(convergence.runge_kutta.orders) == pytest.approx(1, abs=0.4)


@pytest.mark.slow
def test_the_reproduction_differs_only_at_the_misprint(tmp_path):
    report = reproduce(tmp_path)
    assert [item.label for table in report.tables for item in table.comparisons if not item.agrees] == ["p = 2, s = 7"]
    assert [figure.path.read_bytes()[1:4] for figure in report.figures] == [b"PNG"] * 4
