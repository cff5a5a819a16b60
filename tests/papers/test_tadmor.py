"""Tadmor (2002): From semidiscrete to fully discrete: stability of Runge-Kutta schemes by the energy method. II."""

import numpy as np
import pytest

from rkdesign import analyze_operator, load_spectrum
from rkdesign.analysis.linear import cfl_number
from rkdesign.api.reproduction import tadmor
from rkdesign.operators.linear.registry import linear_operator
from rkdesign.scheme.polynomial import taylor_polynomial


def test_one_sided_differences_have_four_cfl_numbers():
    result, spacing = analyze_operator("ssp33", "one-sided:cells=100"), 0.02
    assert result.eigenvalue_step / spacing == pytest.approx(2.5127, rel=1e-4)
    assert cfl_number(taylor_polynomial(3), load_spectrum("one-sided")) == pytest.approx(1.2564, rel=1e-4)
    assert result.coercive_step / spacing == pytest.approx(1)
    assert result.certified_step / spacing == pytest.approx(0.5, rel=1e-3)
    assert result.largest_step / spacing == pytest.approx(1.2564, rel=1e-3)
    assert result.eigenvalues_mislead


def test_a_step_that_the_eigenvalues_allow_blows_up(cli):
    assert cli("run", "one-sided", "ssp33", "--cfl", 1.2, "--json").json["stable"]
    assert not cli("run", "one-sided", "ssp33", "--cfl", 2.0, "--json").json["stable"]


def test_proposition_1_gives_rk4_the_coercive_step_in_one_step():
    result = analyze_operator("rk4", "advection-diffusion4:cells=24,variation=0,diffusion=0.1")
    assert result.coercive_step == pytest.approx(result.coercivity)
    assert 0 < result.coercive_step <= result.largest_step


def test_theorem_2_outlasts_coercivity_as_diffusion_vanishes():
    result = analyze_operator("ssp33", "advection-diffusion2:cells=24,variation=0,diffusion=0")
    assert result.coercive_step == 0
    assert result.certified_step == pytest.approx(2 / 24, rel=1e-3)
    assert result.largest_step == pytest.approx(3**0.5 * 2 / 24)


def test_the_fourth_order_matrix_36_is_skew():
    matrix = linear_operator("advection-diffusion4:cells=8,variation=0,diffusion=0").matrix.toarray()
    assert matrix[0] * 3 == pytest.approx([0, 8, -1, 0, 0, 0, 1, -8])
    assert np.array_equal(matrix, -matrix.T)


def test_fourier_collocation_is_semi_bounded_only_with_its_symmetrizer():
    names = [f"fourier-collocation:cells={cells}" for cells in (17, 33)]
    assert [analyze_operator("ssp33", name).mu for name in names] == pytest.approx([0.5, 0.5])
    coarse, fine = (np.linalg.norm(m + m.T, 2) for m in (linear_operator(name).matrix for name in names))
    assert fine / coarse == pytest.approx(2, rel=0.1)


def test_chebyshev_collocation_is_coercive_with_eta_like_one_over_n_squared():
    coarse, fine = (analyze_operator("ssp33", f"chebyshev-collocation:cells={cells}") for cells in (20, 40))
    assert coarse.semi_negative and fine.semi_negative
    assert coarse.coercivity / fine.coercivity == pytest.approx(4, rel=0.1)


def test_the_reproduction_agrees_with_the_paper_and_draws_its_examples(tmp_path):
    reproduction = tadmor.reproduce(tmp_path)
    assert [row.label for table in reproduction.tables for row in table.comparisons if not row.agrees] == []
    assert [figure.path.stat().st_size > 0 for figure in reproduction.figures] == [True] * 3
