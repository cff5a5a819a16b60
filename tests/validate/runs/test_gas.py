"""The CFL number that is measured on the family `gas`."""

import pytest

from rkdesign import Tableau, load, run
from rkdesign.analysis.figures.registry import FIGURES
from rkdesign.scheme.stepper import program_of
from rkdesign.validate.runs.gas import FIGURE_PROBLEMS, RANKING_SEEDS, GasCfl, gas_cfl, gas_sample, gas_trial


@pytest.mark.parametrize(("name", "per_stage"), [("ssp33", 0.42), ("ssp53", 0.51), ("weno5-4-3", 0.36)])
def test_the_mean_is_that_of_a_separate_measurement_on_other_riemann_problems(name, per_stage):
    scheme = load(name)
    found = gas_cfl(scheme)
    assert found.mean / scheme.stages == pytest.approx(per_stage, rel=0.05)
    assert 0.4 * found.mean < found.worst < 0.8 * found.mean


def test_a_large_linear_cfl_number_does_not_carry_over_to_a_gas():
    sample = gas_sample(0, 20)
    assert gas_cfl(load("weno5-energy-5-3"), sample).mean < 0.6 * gas_cfl(load("ssp53"), sample).mean


@pytest.mark.parametrize("seed", [0, 3, 10, 12, 15, 16, 19])
def test_a_trial_gives_the_verdict_of_run(seed):
    scheme, trial = load("ssp53"), gas_trial(seed)
    program = program_of(scheme)
    cfl = trial.cfl(program)
    verdicts = [trial.passes(program, share * cfl) for share in (0.5, 1, 1.02, 1.6)]
    assert verdicts == [run("gas", scheme, cfl=k * cfl, options={"seed": seed}).stable for k in (0.5, 1, 1.02, 1.6)]
    assert verdicts[1] and not verdicts[3]


def test_the_samples_share_no_problem():
    figure, ranking = gas_sample(0, FIGURE_PROBLEMS), gas_sample(RANKING_SEEDS, 20)
    assert len({trial.problem.initial.tobytes() for trial in figure + ranking}) == FIGURE_PROBLEMS + 20


def test_a_problem_that_always_fails_makes_the_worst_case_zero():
    assert gas_cfl(Tableau([], [-1]), gas_sample(0, 4)) == GasCfl(0, 0)
    backward = gas_cfl(Tableau([["-1/2"]], [2, -1]), gas_sample(0, 20))
    assert backward.worst == 0 < backward.mean


def test_a_report_says_when_a_scheme_is_poor_on_a_gas():
    line = FIGURES["gas_cfl"].line
    assert "poor for gas dynamics" in line({"gas_cfl": 0.99, "stages": 5})
    assert line({"gas_cfl": 2.56, "stages": 5}) == "2.56 on average, measured"


def test_nothing_is_measured_for_a_scheme_with_too_many_stages():
    assert gas_cfl(load("nodepy:SSPRK3(25)")) is None
