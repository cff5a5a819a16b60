import subprocess
import sys

import numpy as np
import pytest

from rkdesign import InputError, load_spectrum
from rkdesign.analysis.linear import cfl_number
from rkdesign.operators.linear.registry import LINEAR_NAMES, linear_operator, linear_spectrum
from rkdesign.scheme.polynomial import taylor_polynomial

RK3 = taylor_polynomial(3)


@pytest.mark.parametrize("name", LINEAR_NAMES)
def test_each_problem_runs_stably_and_accurately(cli, name):
    result = cli("run", name, "rk4", "--json").json
    assert result["stable"]
    assert result["max_error"] < 0.1


@pytest.mark.parametrize("name", LINEAR_NAMES)
def test_each_name_is_a_spectrum(name):
    assert 0.1 < cfl_number(RK3, load_spectrum(name)) < 100


@pytest.mark.parametrize("name", ["dg-advection:cells=16", "dg-wave:cells=8,degree=9", "dg-wave-2d:cells=4,degree=1"])
def test_a_spectrum_by_waves_predicts_the_matrix(name):
    operator = linear_operator(name)
    values = np.linalg.eigvals(operator.matrix.toarray()) * operator.problem.unit_step
    cfl = cfl_number(RK3, linear_spectrum(name))
    below, above = (abs(np.polyval(np.array(RK3[::-1], float), share * cfl * values)).max() for share in (0.999, 1.02))
    assert below < 1 + 1e-12 < above


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("dg-wav", "did you mean 'dg-wave'"),
        ("dg-wave:degre=2", "did you mean 'degree'"),
        ("dg-wave:degree=2.5", "write it like dg-wave:degree=2"),
        ("dg-wave:degree=-1", "degree is -1"),
        ("dg-wave-2d:cells=5000", "too many"),
        ("one-sided:cells=0", "cells is 0"),
        ("advection-diffusion2:diffusion=nan", "diffusion is nan"),
        ("jacobi-galerkin:beta=-1", "above −1"),
        ("legendre-galerkin:cells=100000", "from 2 to"),
        ("advection-diffusion-compact:cells=5000", "is dense"),
    ],
)
def test_bad_names_and_options_are_refused(name, message):
    with pytest.raises(InputError, match=message):
        _ = linear_operator(name).matrix


def test_the_registry_does_not_import_scipy():
    code = "import sys, rkdesign.operators.linear.registry; sys.exit('scipy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
