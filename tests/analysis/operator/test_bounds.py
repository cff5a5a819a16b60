"""The proved bounds, against exact arithmetic and closed forms."""

import math
from fractions import Fraction

import numpy as np
import pytest
from scipy import sparse

from rkdesign.analysis.operator.energy import coercivity_of, norm_of, rate_of
from rkdesign.analysis.operator.system import make_system
from rkdesign.analysis.operator.verified.factorisation import factorise
from rkdesign.analysis.operator.verified.integers import is_dominant
from rkdesign.analysis.strong.witness import is_semi_negative, norm_at_most


def exact(matrix):
    return np.vectorize(Fraction, otypes=[object])(matrix)


def rate(matrix, weights=None):
    system = make_system(matrix, weights)
    return rate_of(system, norm_of(system).measured)


def upwind(size):
    return sparse.csr_array(sparse.eye_array(size, k=1) - sparse.eye_array(size))


@pytest.mark.parametrize("kind", [np.asarray, sparse.csr_array])
def test_the_slack_of_a_factorisation_covers_matrices_that_are_barely_indefinite(kind):
    fooled = 0
    for seed in range(60):
        factor = np.random.default_rng(seed).standard_normal((7, 6))
        matrix = factor @ factor.T
        if (factors := factorise(kind(matrix))) is not None:
            fooled += not is_semi_negative(-exact(matrix))
            assert is_semi_negative(-exact(matrix) - Fraction(factors.slack()) * np.eye(7, dtype=int))
            assert factors.slack() < 1e-12
    assert fooled


@pytest.mark.parametrize("seed", range(15))
def test_the_bounds_on_norm_and_rate_hold_exactly_and_are_tight(seed):
    matrix = np.random.default_rng(seed).standard_normal((6, 6)) * 10.0 ** (seed - 7)
    system = make_system(matrix)
    norm = norm_of(system)
    mu = rate_of(system, norm.measured)
    assert norm_at_most(exact(matrix), Fraction(norm.upper * system.scale))
    assert is_semi_negative(exact(matrix) - Fraction(mu.upper * system.scale) * np.eye(6, dtype=int))
    assert norm.upper * system.scale == pytest.approx(np.linalg.norm(matrix, 2), rel=1e-10)
    assert mu.upper * system.scale == pytest.approx(np.linalg.eigvalsh(matrix + matrix.T)[-1] / 2, rel=1e-10)


def test_singular_dissipation_is_decided_exactly():
    found = rate([[-1, -2, -2], [0, -1, -2], [0, 0, -1]])
    assert (found.semi_negative, found.upper) == (True, 0)


def test_skew_up_to_round_off_is_accepted_but_not_called_proved():
    basis = np.linalg.qr(np.random.default_rng(0).standard_normal((30, 30)))[0]
    found = rate(basis @ (np.eye(30, k=1) - np.eye(30, k=-1)) @ basis.T)
    assert found.semi_negative
    assert found.reason.startswith("up to round-off")
    assert 0 < found.upper < 1e-11


@pytest.mark.parametrize("size", [4, 400, 3000])
def test_a_small_growth_rate_is_not_taken_for_round_off(size):
    matrix = sparse.lil_array(sparse.eye_array(size, k=1) - sparse.eye_array(size, k=-1))
    matrix[2, 2] = 1e-10
    assert rate(matrix).semi_negative is False


def test_growth_hidden_in_a_cluster_of_a_large_operator_is_found():
    system = make_system(upwind(5000) + 1e-6 * sparse.eye_array(5000))
    found = rate_of(system, 2 / system.scale)
    assert found.semi_negative is False
    assert found.upper * system.scale == pytest.approx(1e-6 - (1 - math.cos(math.pi / 5001)), rel=0.01)


def test_dominance_is_exact():
    matrix, identity = sparse.lil_array(upwind(300)), sparse.eye_array(300, format="csr")
    assert is_dominant(matrix.tocsr(), identity)
    matrix[7, 9] = 1e-200
    assert not is_dominant(matrix.tocsr(), identity)


def test_a_large_norm_is_bounded_from_above_and_closely():
    size = 4000
    stencil = sparse.diags_array([1.0, -8.0, 8.0, -1.0], offsets=[-2, -1, 1, 2], shape=(size, size))
    system = make_system(stencil)
    angles = np.linspace(0, np.pi, 10**5)
    limit = (16 * np.sin(angles) - 2 * np.sin(2 * angles)).max()
    assert limit * (1 - 1e-6) < norm_of(system).upper * system.scale < limit * (1 + 1e-5)


def test_a_dense_row_does_not_make_a_dense_matrix():
    size = 10_000
    matrix = sparse.lil_array(-sparse.eye_array(size))
    matrix[0, 1:], matrix[1:, 0] = 1, -1
    system = make_system(matrix)
    assert system.gram is None
    assert math.sqrt(size) <= norm_of(system).upper * system.scale < 1.1 * math.sqrt(size)


@pytest.mark.parametrize(
    ("matrix", "eta"),
    [
        (upwind(40), 1),
        (upwind(2000), 1),
        (np.roll(np.eye(40), 1, axis=1) - np.eye(40), 1),
        (np.diag([-4.0, 0.0, -1.0]), 0.5),
        ([[-1e-6, 1], [-1, -1e-6]], 2e-6),
        ([[-1 + 2j]], 0.4),
        ([[0, 1], [-1, 0]], 0),
        ([[-1, -2], [0, -1]], 0),
    ],
)
def test_coercivity_constant(matrix, eta):
    system = make_system(matrix)
    assert coercivity_of(system, norm_of(system).measured) / system.scale == pytest.approx(eta, rel=1e-6, abs=0)
