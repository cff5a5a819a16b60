"""The two problems that are stepped with 32 digits."""

import dataclasses
from fractions import Fraction

import numpy as np
import pytest

from rkdesign import load
from rkdesign.api.run import convergence
from rkdesign.operators.skew.problems import chirp_advection, chirp_mode, oscillator
from rkdesign.scheme.stepper import stepper
from rkdesign.validate.runs.simulate import simulate


@pytest.mark.parametrize("problem", [chirp_advection(cells=12), chirp_mode(50), oscillator()])
@pytest.mark.parametrize("name", ["energy53", "williamson3", "parsani53"])
def test_the_compiled_loop_takes_the_steps_that_numpy_takes(problem, name):
    compiled, plain = (simulate(p, load(name), 0.07, 3) for p in (problem, dataclasses.replace(problem, march=None)))
    assert compiled.final == pytest.approx(plain.final, abs=1e-13)
    assert compiled.energy_changes == pytest.approx(plain.energy_changes, abs=1e-13)


def test_an_energy_change_far_below_round_off_is_that_of_exact_arithmetic():
    step, scheme = 2.0**-20, load("ssp33")
    u = stepper(scheme, Fraction)(oscillator().rhs, 0, np.array([Fraction(1), Fraction(0)]), Fraction(step))
    change = simulate(oscillator(), scheme, step, step).energy_changes[-1]
    assert 0 < change < 1e-24
    assert change == pytest.approx(float(u @ u - 1), rel=1e-6, abs=0)


def test_centred_differences_conserve_energy_and_have_order_two():
    problem, u = chirp_advection(), np.random.default_rng(0).standard_normal(50)
    assert u @ problem.rhs(1.3, u) == pytest.approx(0, abs=1e-12)
    assert convergence("chirp-advection", "rk4", until=2).with_grid[-1].order == pytest.approx(2, abs=0.05)


def test_one_fourier_mode_has_the_energy_history_of_the_whole_grid():
    whole, mode = (simulate(problem, load("ssp33"), 1e-3, 10) for problem in (chirp_advection(), chirp_mode(50)))
    assert mode.energy_changes == pytest.approx(whole.energy_changes, rel=1e-9, abs=0)
