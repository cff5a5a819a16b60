import json
from dataclasses import replace

import numpy as np
import pytest

from rkdesign import InputError, load
from rkdesign.analysis.pairs.control import I_GAINS
from rkdesign.api.compare import compare
from rkdesign.operators.nonstiff import NONSTIFF_PROBLEMS
from rkdesign.validate.adaptive.integrate import integrate


@pytest.mark.parametrize("name", NONSTIFF_PROBLEMS)
def test_tight_runs_reach_the_reference_solution(name):
    (run,) = integrate(load("dp8"), NONSTIFF_PROBLEMS[name], np.array([1e-11]), I_GAINS)
    assert run.error < 1e-6


@pytest.mark.parametrize(("name", "each", "per_accepted", "first"), [("dp5", 6, 0, 1), ("cash-karp", 5, 1, 0)])
def test_evaluations_count_reused_slopes_once(name, each, per_accepted, first):
    (run,) = integrate(load(name), NONSTIFF_PROBLEMS["kepler"], np.array([1e-4]), I_GAINS)
    assert run.rejected > 0
    assert run.evaluations == each * (run.accepted + run.rejected) + per_accepted * run.accepted + first


def test_run_into_a_singularity_is_given_up():
    problem = replace(NONSTIFF_PROBLEMS["duffing"], slope=lambda t, u: 1 + u**2, exact=lambda: np.zeros(2))
    assert integrate(load("bs3"), problem, np.array([1e-3]), I_GAINS)[0].error is None


def test_higher_order_is_cheaper_and_a_pair_ties_with_itself(tmp_path):
    result = compare("dp5", "dp8", "dp5", problem="rigid-body", output=tmp_path / "work.svg")
    assert list(result.relative_cost.values()) == [1, pytest.approx(0.6, abs=0.15), 1]
    assert "rejected" in result.path.read_text()
    assert json.dumps(result.to_json(), allow_nan=False)


def test_best_gains_stop_the_rejections_at_the_stability_limit():
    plain, tuned = (compare("bs5", problem="advection", controller=kind).problems["advection"] for kind in ("i", "pi"))
    assert plain.schemes["bs5"].rejected > 0.08 and tuned.schemes["bs5"].rejected < 0.02
    assert tuned.schemes["bs5"].evaluations < plain.schemes["bs5"].evaluations


def test_scheme_without_an_estimator_is_refused():
    with pytest.raises(InputError, match="rk4 has no error estimator"):
        compare("dp5", "rk4")
