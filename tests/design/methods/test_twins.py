from itertools import product

import numpy as np
import pytest

from rkdesign import NoSchemeFound, load, search
from rkdesign.analysis.accuracy.order import error_norm, order_of
from rkdesign.analysis.nonlinear.certificate import check_nonlinear_certificate
from rkdesign.analysis.nonlinear.radius import nonlinear_radius
from rkdesign.api.inputs import load_spectrum
from rkdesign.core.progress import silent
from rkdesign.design.methods.twins import known
from rkdesign.design.methods.twins.equations import Equations, Unknowns
from rkdesign.design.methods.twins.interior import Interior
from rkdesign.design.methods.twins.partitions import is_viable, mutated, numbered, resized, spliced
from rkdesign.design.run.candidates import design
from rkdesign.design.spec import make_spec
from rkdesign.design.terms.nonlinear import FEWEST_STAGES

RADIUS = "nonlinear-radius"

REFERENCE = [
    ("0101", 2, 0.8182),
    ("011001", 2, 1.2839),
    ("01021212", 2, 1.7282),
    ("012201", 3, 0.8247),
    ("01202331", 3, 1.4019),
    ("0110123223", 3, 2.3766),
    ("0110123223345445", 3, 4.3704),
    ("01223013", 4, 0.9164),
    ("0122302313", 4, 1.2666),
]
"""Optima on given partitions, from IPOPT on Q = CCᵀ."""


@pytest.fixture
def best(tmp_path):
    def search(**keys):
        spectrum = load_spectrum(keys["spectrum"]) if "spectrum" in keys else None
        return next(design(make_spec({"workers": 1} | keys), spectrum, tmp_path, silent).finalists)

    return search


@pytest.mark.parametrize(("groups", "order", "radius"), REFERENCE)
def test_the_interior_method_finds_the_optimum_of_a_partition(groups, order, radius):
    *_, last = Interior.starting(numbered(groups), order, np.random.default_rng(0)).iterates()
    assert last.radius == pytest.approx(radius, abs=1e-4)
    assert last.violation < 1e-6


def test_the_derivatives_of_the_equations_match_differences():
    unknowns, rng = Unknowns(numbered("01230213"), 4), np.random.default_rng(0)
    equations, (x, step) = Equations(unknowns), rng.standard_normal((2, unknowns.size))
    weights, h = rng.standard_normal(equations.count), 1e-6 * step
    assert equations.residual(x + h) - equations.residual(x - h) == pytest.approx(2 * equations.jacobian(x) @ h)
    half, change = equations.half_hessian(x, weights), equations.jacobian(x + h) - equations.jacobian(x - h)
    assert weights @ change == pytest.approx(2 * (half + half.T) @ h)


@pytest.mark.parametrize(("order", "radius"), [(1, 0.9083), (2, 0.8182), (3, 0.8247), (4, 1.1157)])
def test_the_fewest_stages_give_an_exact_scheme_with_a_certificate(best, order, radius):
    found = best(stages=FEWEST_STAGES[order], order=order, maximize=RADIUS, starts=1)
    assert not found.tableau.rounded
    assert order_of(found.tableau) == order
    assert found.figure >= radius
    assert check_nonlinear_certificate(found.tableau, nonlinear_radius(found.tableau).certificate)


def test_breeding_finds_the_best_partition_from_a_poor_one(tmp_path, monkeypatch):
    monkeypatch.setitem(known._BEST, 2, "0101 01011 010111")
    keys = {"stages": 6, "order": 2, "maximize": RADIUS, "workers": 1}
    first, bred = (design(make_spec(keys | {"starts": n}), None, tmp_path / str(n), silent) for n in (1, 24))
    poor, good = next(first.finalists), next(bred.finalists)
    assert poor.figure < 1 and good.figure > 1.42
    assert (first.method.record(), bred.method.record()) == ({"from_table": True}, {"from_table": False})
    assert "table" in first.method.notes(poor.tableau)[0] and not bred.method.notes(good.tableau)


def test_a_bound_on_the_radius_trades_it_for_accuracy(best):
    widest = best(stages=6, order=3, maximize=RADIUS, starts=1).tableau
    found = best(stages=6, order=3, minimize="error", at_least={RADIUS: 0.5}, starts=2).tableau
    assert 0.5 <= nonlinear_radius(found).radius < 0.51
    assert error_norm(found) < 0.9 * error_norm(widest)


def test_other_requirements_hold_beside_the_radius(best):
    found = best(stages=6, order=3, maximize=RADIUS, max_coefficient=1, starts=1)
    assert max(abs(x) for row in found.tableau.A for x in row) <= 1
    assert 0.81 < found.figure < 0.82


def test_energy_stability_can_be_required_at_order_4(best):
    found = best(stages=8, order=4, require="energy-stability", starts=1).tableau
    assert order_of(found) == 4
    assert nonlinear_radius(found).radius > 0.2


@pytest.mark.slow
def test_the_weno5_step_beside_a_radius(best):
    assert best(stages=6, order=3, spectrum="weno5", at_least={RADIUS: 0.5}, starts=8).figure > 3.07


@pytest.mark.parametrize(
    ("keys", "reason"),
    [
        ({"stages": 3, "order": 1}, "4 stages"),
        ({"stages": 5, "order": 3}, "6 stages"),
        ({"stages": 7, "order": 4}, "8 stages"),
        ({"stages": 13, "order": 5}, "from order 5 on"),
        ({"stages": 6, "order": 2, "monotone_nodes": True}, "monotone"),
        ({"stages": 6, "order": 2, "at_least": {"ssp": 1}}, "SSP"),
    ],
)
def test_barriers_are_proofs(best, keys, reason):
    with pytest.raises(NoSchemeFound, match=reason) as refusal:
        best(maximize=RADIUS, **keys)
    assert refusal.value.proved


def test_energy_stability_is_not_said_to_be_impossible_where_the_radius_is(best):
    with pytest.raises(NoSchemeFound, match="cannot be required") as refusal:
        best(stages=7, order=4, require="energy-stability")
    assert not refusal.value.proved


@pytest.mark.slow
@pytest.mark.parametrize(("stages", "order"), [(5, 3), (7, 4)])
def test_no_partition_has_a_solution_below_the_barrier(stages, order):
    partitions = {numbered(labels) for labels in product(range(3), repeat=stages)}
    viable = [groups for groups in partitions if is_viable(groups, 2)]

    def is_solved(groups, order):
        return any(x.violation < 1e-5 for x in Interior.starting(groups, order, np.random.default_rng(0)).iterates())

    assert any(is_solved(groups, order - 1) for groups in viable)  # so the method does find what there is
    assert [groups for groups in viable if is_solved(groups, order)] == []


@pytest.mark.parametrize("order", FEWEST_STAGES)
def test_a_viable_partition_is_known_for_every_number_of_stages(order):
    for stages in range(FEWEST_STAGES[order], 24):
        groups = known.first_partition(stages, order)
        assert len(groups) == stages
        assert is_viable(groups, order)


def test_changes_of_a_partition_give_the_stages_asked_for():
    rng, groups = np.random.default_rng(0), numbered("0110123223")
    for stages in range(4, 30):
        assert len(mutated(groups, rng)) == len(groups)
        assert len(resized(groups, stages, rng)) == len(spliced(groups, groups, stages, rng)) == stages


@pytest.mark.slow
def test_an_improvement_begins_on_the_partition_of_the_given_scheme():
    found = search(improve="nonlinear-6-3", minimize="error", at_least={RADIUS: 0.5}, starts=3, workers=1)
    assert found.name == "nonlinear-6-3-improved" and found.entry.search["from_table"] is False
    assert found.value < error_norm(load("nonlinear-6-3")) and nonlinear_radius(found.tableau).radius >= 0.5


@pytest.mark.slow
@pytest.mark.parametrize(("spectrum", "gives_up"), [("dg2", True), ("weno5", False)])
def test_lesser_optima_are_finished_only_where_the_best_may_fail_across_shocks(tmp_path, spectrum, gives_up):
    keys = {"stages": 6, "order": 3, "spectrum": spectrum, "at_least": {RADIUS: 0.5}, "starts": 24, "workers": 1}
    (saved,) = design(make_spec(keys), load_spectrum(spectrum), tmp_path, silent).checkpoints
    given_up = [o for o in saved.load() if o.start.plan["best"] is not None and not o.feasible]
    assert bool(given_up) is gives_up
