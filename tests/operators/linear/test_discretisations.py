import math

import numpy as np
import pytest
from scipy import linalg, sparse
from scipy.integrate import solve_ivp
from scipy.sparse.linalg import expm_multiply

from rkdesign.operators.linear.registry import LINEAR_NAMES, linear_operator


def dense(matrix):
    return matrix.toarray() if sparse.issparse(matrix) else matrix


def error(name, cells):
    """Of the semi-discretisation, integrated exactly in time to its end time, in its own norm."""
    operator = linear_operator(name, cells)
    problem, time = operator.problem, operator.problem.until
    if sparse.issparse(operator.matrix):
        final = expm_multiply(time * operator.matrix, problem.initial)
    else:
        final = linalg.expm(time * operator.matrix) @ problem.initial
    return math.sqrt(problem.energy(final - problem.exact(time).ravel()))


def rates(name):
    """Half the eigenvalues of L + L* in the discretisation's inner product."""
    operator = linear_operator(name)
    weights = dense(operator.inner_product)
    product = weights @ dense(operator.matrix)
    return linalg.eigh((product + product.T) / 2, weights, eigvals_only=True)


@pytest.mark.parametrize(
    ("name", "cells", "order"),
    [
        ("one-sided", 1000, 1),
        ("advection-diffusion2", 60, 2),
        ("advection-diffusion4", 60, 4),
        ("advection-diffusion-compact", 60, 4),
        ("advection-diffusion2:diffusion=0.2", 40, 2),
        ("advection-diffusion4:diffusion=0.2", 40, 4),
        ("advection-diffusion-compact:diffusion=0.2", 40, 4),
        *((f"dg-advection:degree={degree}", 24, degree + 1) for degree in range(5)),
        *((f"dg-wave:degree={degree}", 24, degree + 1) for degree in range(4)),
        *((f"dg-advection-2d:degree={degree}", 12, degree + 1) for degree in (1, 2)),
        *((f"dg-wave-2d:degree={degree}", 12, degree + 1) for degree in (1, 2)),
    ],
)
def test_local_methods_have_their_order(name, cells, order):
    assert math.log2(error(name, cells) / error(name, 2 * cells)) == pytest.approx(order, abs=0.3)


@pytest.mark.parametrize(
    "name", ["fourier-collocation", "chebyshev-collocation", "legendre-galerkin", "jacobi-galerkin"]
)
def test_spectral_methods_converge_faster_than_any_power(name):
    coarse, middle, fine = (error(name, cells) for cells in (12, 24, 48))
    assert middle / fine > 10 * coarse / middle > 10
    assert fine < 1e-6


def test_fourier_galerkin_converges_spectrally_with_time_dependent_coefficients():
    def error_with(cells):
        problem = linear_operator("fourier-galerkin", cells).problem
        final = solve_ivp(problem.rhs, (0, 1), problem.initial, method="DOP853", rtol=1e-12, atol=1e-12).y[:, -1]
        return abs(final - problem.exact(1)).max()

    assert error_with(7) > 1e-3 > 1e-5 > error_with(17)
    assert error_with(29) < 1e-10


def test_fourier_galerkin_operators_at_two_times_do_not_commute():
    problem = linear_operator("fourier-galerkin", 17).problem
    u = problem.initial
    assert abs(problem.rhs(0, problem.rhs(1, u)) - problem.rhs(1, problem.rhs(0, u))).max() > 0.1


@pytest.mark.parametrize(
    "name",
    [
        "one-sided:cells=30",
        *(f"advection-diffusion{kind}:cells=30,variation=0" for kind in ("2", "4", "-compact")),
        "chebyshev-collocation",
        "legendre-galerkin",
        "jacobi-galerkin",
        "jacobi-galerkin:alpha=3,beta=-0.9",
        *(f"dg-{kind}:cells=5,degree={degree}" for kind in ("advection", "wave") for degree in (0, 3, 12)),
        *(f"dg-{kind}-2d:cells=3" for kind in ("advection", "wave")),
    ],
)
def test_semi_negative_and_dissipative(name):
    values = rates(name)
    assert values[-1] <= 1e-12 * abs(values[0])
    assert values[0] < -0.1


@pytest.mark.parametrize("kind", ["2", "4", "-compact"])
def test_centred_differences_conserve_energy_or_are_uniformly_semi_bounded(kind):
    assert abs(rates(f"advection-diffusion{kind}:cells=40,variation=0,diffusion=0")).max() < 1e-13
    coarse, fine = (rates(f"advection-diffusion{kind}:cells={cells},diffusion=0")[-1] for cells in (100, 200))
    assert fine == pytest.approx(coarse, rel=0.1)


@pytest.mark.parametrize("cells", [9, 33, 129])
def test_the_fourier_symmetrizer_has_rate_one_half(cells):
    assert rates(f"fourier-collocation:cells={cells}")[-1] == pytest.approx(0.5)


def test_fourier_galerkin_grows_no_faster_than_the_equation():
    y = np.linspace(0, 2 * np.pi, 2001)
    bound = (0.5 * np.sin(y) / (1 + 0.5 * np.cos(y)) ** 2).max() / 2  # b − aₓ/2
    assert 0.99 * bound < rates("fourier-galerkin:cells=129")[-1] <= bound


def test_dg_loses_the_square_of_each_jump():
    operator = linear_operator("dg-advection:cells=4,degree=3")
    u = np.repeat([0.0, 1.0, 3.0, 0.0], 4)
    assert 2 * u @ operator.inner_product @ operator.matrix @ u == pytest.approx(-(1 + 4 + 9))


@pytest.mark.parametrize("name", LINEAR_NAMES)
def test_matrix_and_inner_product_are_those_of_the_problem(name):
    operator = linear_operator(name, 7)
    problem = operator.problem
    u = np.random.default_rng(0).standard_normal(problem.initial.shape)
    assert problem.rhs(0.0, u) == pytest.approx(operator.matrix @ u)
    assert problem.energy(u) == pytest.approx(u @ operator.inner_product @ u)
    assert problem.values(problem.initial) == pytest.approx(problem.exact(0.0))


@pytest.mark.parametrize("name", ["one-sided", "advection-diffusion4", "dg-advection", "dg-wave-2d"])
def test_local_operators_are_sparse(name):
    assert sparse.issparse(linear_operator(name).matrix)


def test_compact_differences_run_without_their_dense_matrix():
    problem = linear_operator("advection-diffusion-compact:cells=20000,diffusion=0,variation=0").problem
    assert problem.rhs(0.0, problem.initial) == pytest.approx(np.pi * np.cos(np.pi * problem.points[0]), abs=1e-9)
