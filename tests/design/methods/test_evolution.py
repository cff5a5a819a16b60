"""Searches that maximise a measured CFL number."""

import math
from dataclasses import replace

import numpy as np
import pytest

from rkdesign import InputError, analyze, load, search
from rkdesign.design.methods.evolution.chart import Chart
from rkdesign.design.methods.evolution.initial_points import InitialPoints
from rkdesign.design.methods.evolution.method import EvolutionMethod
from rkdesign.design.methods.evolution.scoring import staircase, utility
from rkdesign.design.outcome import Start
from rkdesign.design.pose.problem import pose
from rkdesign.design.spec import make_spec
from rkdesign.validate.runs.gas import FIGURE_PROBLEMS, gas_sample
from rkdesign.validate.trials.gas_source import GasSource

TUNED = {"maximize": "measured-cfl", "workers": 1}


def near_a_node(scheme, step):
    """The largest step is 2, where the second node is 0.4, which no published scheme has."""
    return step < 2 - abs(float(scheme.c[1]) - 0.4)


def tune(problem, **keys):
    return search(**{"stages": 2, "order": 2, **TUNED, "problem": problem, "starts": 120, **keys})


def test_a_users_test_is_maximised_with_exact_order_conditions():
    found = tune(near_a_node)
    assert found.value > 1.98 and float(found.tableau.c[1]) == pytest.approx(0.4, abs=0.02)
    assert found.properties["order"] == 2 and not found.tableau.rounded
    assert "the very test that it was tuned on" in found.notes[0] and "best published 2-stage scheme" in found.notes[1]


def test_a_bound_holds_against_the_objective():
    assert 0.3 < tune(near_a_node, max_node=0.32).tableau.c[1] <= 0.32


@pytest.mark.parametrize("mishap", ["raised ZeroDivisionError", "returned NaN"])
def test_a_mishap_costs_that_run_and_is_reported(mishap):
    def fragile(scheme, step):
        return near_a_node(scheme, step) or (math.nan if "NaN" in mishap else 1 / 0)

    found = tune(fragile)
    assert found.value > 1.98 and f"fragile {mishap}" in found.notes[-1]


def test_a_test_that_only_published_schemes_pass_is_one_clear_error():
    def by_name(scheme, step):
        return step < {"ssp22": 1}[scheme.name]

    with pytest.raises(InputError, match="by_name raised KeyError"):
        tune(by_name)


def test_an_interrupted_search_resumes_to_the_same_scheme():
    phases = []

    def interrupt(phase, done, total):
        if done == 43:
            raise KeyboardInterrupt

    whole = tune(near_a_node, starts=64)
    with pytest.raises(KeyboardInterrupt):
        tune(near_a_node, starts=64, progress=interrupt)
    resumed = tune(near_a_node, starts=64, progress=lambda phase, *_: phases.append(phase))
    assert resumed.tableau == whole.tableau and "tuning on runs, resumed after 43" in phases


@pytest.mark.slow
def test_the_scheme_does_not_depend_on_the_workers():
    keys = {"stages": 4, "order": 3, "starts": 32}
    assert tune("gas", **keys).tableau == tune("gas", **keys, workers=2).tableau


@pytest.mark.slow
@pytest.mark.parametrize("form", ["2n", "3s*"])
def test_a_low_storage_search_beats_the_usual_low_storage_scheme_on_a_gas(form):
    found = tune("gas", stages=4, order=3, form=form, starts=80)
    assert found.tableau.low_storage is not None
    assert found.properties["gas_cfl"] / 4 > 1.1 * analyze("williamson3").gas_cfl / 3


@pytest.mark.slow
def test_a_short_search_beats_the_ssp_scheme_on_problems_that_it_never_saw():
    found = tune("gas", stages=5, order=3, starts=240)
    assert found.properties["gas_cfl"] > 1.05 * analyze("ssp53").gas_cfl
    assert any("5-stage scheme there is ssp53" in note and "gains +" in note for note in found.notes)


@pytest.mark.slow
def test_a_function_of_t_and_u_is_tuned_to_its_real_eigenvalues():
    rates = np.linspace(0, 100, 41)
    found = tune({"f": lambda t, u: -rates * u, "initial": np.ones(41), "until": 2}, stages=3, starts=None)
    assert float(found.tableau.stability_polynomial[3]) == pytest.approx(1 / 16, rel=0.02)  # ssp32 has 1/12
    assert found.properties["real_interval"] > 5.8  # of at most 6.26; ssp32 has 4.52
    assert found.value == pytest.approx(found.properties["real_interval"] / 100, rel=0.05)


def test_tuning_the_report_and_the_figure_share_no_problem():
    source = GasSource()
    samples = gas_sample(0, FIGURE_PROBLEMS), source.held_out(), source.draw(0), source.draw(1)
    assert len({trial.problem.initial.tobytes() for sample in samples for trial in sample}) == sum(map(len, samples))


def test_maximising_the_figure_draws_fresh_problems_too():
    assert pose(make_spec({"stages": 3, "order": 3, "maximize": "gas-cfl"}), None).objective.sources == (GasSource(),)


@pytest.mark.parametrize("keys", [{}, {"form": "2n"}, {"form": "3s*"}, {"at_least": {"ssp": 1}}])
def test_a_step_in_the_chart_keeps_the_constraints(keys):
    scouts = InitialPoints(pose(make_spec({"stages": 5, "order": 3, "problem": "gas", **TUNED, **keys}), None))
    index, found = next((i, x) for i in range(8) if (x := scouts.near_ssp(i)).violated is None)
    chart: Chart = scouts.chart(index)
    point, step = np.array(found.values), np.random.default_rng(0).normal(0, 0.05, len(chart.shaping))
    before, after = chart.tableau(point), chart.tableau(chart.moved(point, chart.frame(point), step))
    A, b, c = (np.array(x, dtype=float) for x in (after.A, after.b, after.c))
    assert [b.sum(), b @ c, b @ c**2, b @ A @ c] == pytest.approx([1, 1 / 2, 1 / 3, 1 / 6], abs=1e-9)
    assert 1e-3 < abs(A - np.array(before.A, dtype=float)).max() < 0.2
    assert "at_least" not in keys or min(A.min(), b.min()) > -1e-9


def test_a_good_guess_costs_two_runs():
    steps = []
    estimate = staircase(lambda step: steps.append(step) or step < 1.02, 0.0, bisections=0)
    assert len(steps) == 2 and math.exp(estimate) == pytest.approx(1.02, rel=0.025)


def test_of_two_schemes_with_one_mean_the_worse_worst_case_loses():
    assert utility([0.0, 0.0], 0.0) == utility([0.1, -0.1], 0.0) > utility([0.5, -0.5], 0.0)


def test_the_scheme_to_improve_is_where_the_search_begins():
    problem = pose(make_spec({"stages": 2, "order": 2, "problem": near_a_node, **TUNED}), None)
    method = EvolutionMethod(replace(problem, start_from=load("ralston")))
    assert method.run(Start("starts", 5)).figure == pytest.approx(2 - (2 / 3 - 0.4), rel=0.01)
