import math

import numpy as np
import pytest
from scipy import linalg, sparse

from rkdesign import load
from rkdesign.analysis.operator.study import study_scheme

EULER, RK3, RK4 = map(load, ("fe", "ssp33", "rk4"))
SUN_SHU = -np.array([[1, 2, 2], [0, 1, 2], [0, 0, 1]])


def amplification(scheme, matrix, step, steps=1, weights=None):
    matrix = np.asarray(matrix)
    if weights is not None:
        root = linalg.cholesky(weights)
        matrix = root @ matrix @ np.linalg.inv(root)
    polynomial = scheme.stability_polynomial
    once = sum(float(value) * np.linalg.matrix_power(step * matrix, k) for k, value in enumerate(polynomial))
    return np.linalg.norm(np.linalg.matrix_power(once, steps), 2)


def random_pair(seed, size=5):
    """A complex L that is semi-negative in a complex H, with dissipation of rank 2."""
    rng = np.random.default_rng(seed)
    skew, low, root = (rng.standard_normal((size, size)) + 1j * rng.standard_normal((size, size)) for _ in range(3))
    weights = root @ root.conj().T + np.eye(size)
    return np.linalg.solve(weights, skew - skew.conj().T - low[:, :2] @ low[:, :2].conj().T), weights


@pytest.mark.parametrize("seed", range(5))
def test_the_largest_step_is_where_the_norm_passes_one(seed):
    matrix, weights = random_pair(seed)
    result = study_scheme(RK3, matrix, weights)
    assert result.semi_negative
    assert result.certified_step <= result.largest_step <= result.eigenvalue_step
    assert amplification(RK3, matrix, 0.9999 * result.largest_step, weights=weights) <= 1
    assert amplification(RK3, matrix, 1.0001 * result.largest_step, weights=weights) > 1


def test_growth_that_fades_into_round_off_gives_the_largest_step_zero():
    result = study_scheme(RK4, SUN_SHU)
    assert (result.largest_step, result.certified_steps, result.eigenvalues_mislead) == (0, 2, True)
    assert result.certified_step * np.linalg.norm(SUN_SHU, 2) == pytest.approx(1.60907, rel=1e-3)
    assert result.largest_step_over_certified_steps >= result.certified_step
    assert "one step is not strongly stable" in str(result)


def test_larger_steps_may_contract_where_small_ones_do_not():
    matrix = [[-1, 1, -1], [-1, 0, -3], [-1, 3, -1]]
    result = study_scheme(RK4, matrix)
    start, end = result.contracting_window
    assert result.largest_step == 0
    gains = [amplification(RK4, matrix, step) > 1 for step in (0.99 * start, 1.01 * start, 0.99 * end, 1.01 * end)]
    assert gains == [True, False, False, True]


def test_more_steps_than_the_fewest_are_certified_as_asked():
    result = study_scheme(RK4, SUN_SHU, steps=3)
    assert result.certified_steps == 3
    assert result.certified_step * result.norm == pytest.approx(2.06441, rel=1e-3)


def test_sparse_and_dense_operators_have_one_largest_step():
    matrix = sparse.eye_array(200, k=1) - sparse.eye_array(200)
    step = study_scheme(RK3, matrix).largest_step
    assert amplification(RK3, matrix.toarray(), 0.9999 * step) < 1 < amplification(RK3, matrix.toarray(), 1.0001 * step)


def test_a_normal_operator_gets_the_half_disc_and_no_warning():
    result = study_scheme(RK4, [[-1, 2], [-2, -1]])
    assert result.normal and result.locally_stable and not result.warnings
    assert result.normal_step == pytest.approx(2.61559 / math.sqrt(5), rel=1e-5)
    assert result.largest_step == pytest.approx(result.eigenvalue_step)


def test_forward_euler_has_only_its_coercive_step():
    result = study_scheme(EULER, np.eye(20, k=1) - np.eye(20))
    assert result.certified_step is None and not result.locally_stable
    assert result.coercive_step == pytest.approx(1) == result.largest_step


@pytest.mark.parametrize(("scheme", "shift"), [(RK3, 0.01), (RK3, 3), (RK4, 0.01), (RK4, 3)])
def test_the_growth_bound_holds_at_every_smaller_step(scheme, shift):
    matrix = SUN_SHU + shift * np.eye(3)
    result = study_scheme(scheme, matrix)
    growth = result.growth
    assert (result.semi_negative, result.certified_step) == (False, None)
    assert result.mu == pytest.approx(shift)
    for step in growth.step * np.linspace(0.05, 1, 20):
        assert amplification(scheme, matrix, step, growth.steps) <= math.exp(growth.rate * growth.steps * step)


def test_the_growth_rate_tends_to_a_small_multiple_of_mu():
    result = study_scheme(RK3, SUN_SHU + 1e-5 * np.eye(3))
    assert result.growth.rate / result.mu == pytest.approx(1 + 1 / 6, rel=1e-3)


def similar(blocks, seed=0, is_complex=False):
    rng = np.random.default_rng(seed)
    diagonal = linalg.block_diag(*blocks)
    basis = rng.standard_normal(diagonal.shape) + (1j * rng.standard_normal(diagonal.shape) if is_complex else 0)
    return basis @ diagonal @ np.linalg.inv(basis)


ROTATION = [[0, 1], [-1, 0]]


@pytest.mark.parametrize(
    "matrix",
    [
        [[-1, 10], [0, -1]],
        [[0, 4], [-1, 0]],
        [[0, 5], [0, -1]],
        similar([ROTATION, ROTATION, [[-1, 1], [0, -1]], [[0]], [[0]]]),
        similar([[[2j]], [[-1 + 1j]], [[-3]]], is_complex=True),
        np.eye(60, k=1) * 1.1 - np.eye(60),
    ],
)
def test_a_symmetrizer_is_found_and_certifies_a_step(matrix):
    result = study_scheme(RK3, matrix)
    found = result.symmetrizer
    assert result.semi_negative is False and found.exists
    product = found.matrix @ np.asarray(matrix)
    assert linalg.eigh(product + product.conj().T, found.matrix, eigvals_only=True)[-1] < 1e-10
    assert amplification(RK3, matrix, found.analysis.certified_step, weights=found.matrix) < 1 + 1e-10


def test_the_programme_finds_the_best_conditioned_symmetrizer():
    found = study_scheme(RK3, [[-1, 10], [0, -1]]).symmetrizer
    assert "semidefinite programme" in found.reason
    assert found.condition == pytest.approx(25, rel=0.01)


@pytest.mark.parametrize(
    ("matrix", "reason"),
    [
        ([[1, 0], [0, -1]], "right half-plane"),
        ([[1e-9, 1], [0, 1e-9]], "right half-plane"),
        (similar([[[0.01]], -np.eye(119)]), "right half-plane"),
        ([[0, 1], [0, 0]], "defective"),
        ([[1j, 1], [0, 1j]], "defective"),
        ([[0, 1e-11, 0], [0, 0, 0], [0, 0, -1]], "defective"),
    ],
)
def test_no_symmetrizer_comes_with_its_reason(matrix, reason):
    found = study_scheme(RK3, matrix).symmetrizer
    assert found.exists is False
    assert reason in found.reason


def test_an_ill_conditioned_symmetrizer_is_not_denied():
    assert study_scheme(RK3, 10 * np.eye(40, k=1) - np.eye(40)).symmetrizer.exists is None


@pytest.mark.parametrize("scale", [1e-90, 1e90])
def test_steps_scale_with_the_operator(scale):
    plain, scaled = (study_scheme(RK3, factor * SUN_SHU, np.full(3, factor)) for factor in (1.0, scale))
    assert scaled.certified_step * scale == pytest.approx(plain.certified_step)
    assert scaled.largest_step * scale == pytest.approx(plain.largest_step, rel=1e-5)


@pytest.mark.slow
def test_100_000_sparse_unknowns_get_the_certified_step():
    result = study_scheme(RK3, sparse.eye_array(100_000, k=1) - sparse.eye_array(100_000))
    assert result.semi_negative and result.mu_bound <= 0
    assert 0.9999 < result.certified_step * 2 * math.cos(math.pi / 200_001) <= 1
    assert result.eigenvalue_step == pytest.approx(2.5127, rel=1e-4)
    assert result.warnings


def test_an_operator_too_large_to_factorise_gets_only_a_conditional_step(monkeypatch):
    monkeypatch.setattr("rkdesign.analysis.operator.powers.MOST_WORK", 0)  # no measured step, which takes seconds
    rng = np.random.default_rng(0)
    size, entries = 20_000, 60_000
    low = sparse.csr_array((rng.standard_normal(entries), rng.integers(size, size=(2, entries))), shape=(size, size))
    result = study_scheme(RK3, -low @ low.T)
    assert (result.semi_negative, result.certified_step) == (None, None)
    assert 0.8 < result.conditional_step * result.norm <= 1
    assert "proved if L is semi-negative" in str(result)


def block_pair(size):
    """One-sided differences in a basis that mixes neighbours, and their norm."""
    basis = np.array([[2.0, 1.0], [0.0, 1.0]])
    forth, back = (sparse.kron(sparse.eye_array(size // 2), block, "csr") for block in (basis, np.linalg.inv(basis)))
    matrix = back @ (sparse.eye_array(size, k=1) - sparse.eye_array(size)) @ forth
    return matrix, forth.T @ forth, 2 * math.cos(math.pi / (2 * size + 1))


def banded_pair(size):
    """A mass matrix that commutes with the periodic upwind difference, and the norm of that."""
    shift = sparse.eye_array(size, k=1) + sparse.eye_array(size, k=1 - size)
    return shift - sparse.eye_array(size), shift + shift.T + 4 * sparse.eye_array(size), 2


@pytest.mark.parametrize("size", [6000, pytest.param(100_000, marks=pytest.mark.slow)])
@pytest.mark.parametrize("pair", [pytest.param(block_pair, marks=pytest.mark.slow), banded_pair])
def test_large_operators_with_an_inner_product(pair, size):
    matrix, weights, norm = pair(size)
    result = study_scheme(RK3, matrix, weights)
    assert result.semi_negative
    assert 0.9999 < result.certified_step * norm <= 1
    assert result.coercivity == pytest.approx(1, rel=1e-4)


@pytest.mark.slow
def test_a_dominant_inner_product_need_not_be_factorised():
    size, rng = 30_000, np.random.default_rng(0)
    links = sum(sparse.eye_array(size, format="csr")[rng.permutation(size)] for _ in range(3))
    result = study_scheme(RK3, -2 * sparse.eye_array(size), 64 * sparse.eye_array(size) + links + links.T)
    assert result.semi_negative
    assert result.norm == pytest.approx(2)
    assert 0.45 < result.certified_step <= 0.5


def test_upwind_dg_in_a_basis_that_is_not_orthonormal_finds_its_symmetrizer():
    """Its long waves decay at rates down to 1e-14‖L‖, so no gap parts them from the constant."""
    degrees = np.arange(4)
    i, j = np.meshgrid(degrees, degrees, indexing="ij")
    own = (2 * i + 1) * (2 * ((i > j) & ((i + j) % 2 == 1)) - 1.0)
    inflow = (2 * i + 1) * (-1.0) ** i
    operator = 40 * (np.kron(np.eye(40), own) + np.kron(np.roll(np.eye(40), 1, axis=0), inflow))
    found = study_scheme(RK3, operator).symmetrizer
    assert found.exists and found.condition <= 7  # the mass matrix has 7
    assert found.analysis.certified_step > 0.001
