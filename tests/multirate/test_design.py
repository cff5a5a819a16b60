from dataclasses import replace

import numpy as np
import pytest

import rkdesign
from rkdesign.analysis.accuracy.order import order_of
from rkdesign.api import selection
from rkdesign.design.methods.coupled import exchange
from rkdesign.design.methods.coupled.method import CoupledMethod
from rkdesign.validate.checks.check import Check
from tests.solvers.dgsem_euler import graded4, jump8

REQUEST = {"kind": "multirate", "members": "4,8", "order": 2, "spectrum": "upwind"}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"members": None}, "needs members"),
        ({"members": "4"}, "2 to 5 members, not 1"),
        ({"members": "3,4,5,6,7,8"}, "2 to 5 members, not 6"),
        ({"members": "8,4"}, "more evaluations than the one before"),
        ({"members": "4,8.5"}, "members cannot be '4,8.5'"),
        ({"members": "4,800"}, "cannot have 800 evaluations"),
        ({"ratios": "1,2,4"}, "3 ratios for 2 members"),
        ({"ratios": "2,4"}, "must start at 1"),
        ({"ratios": "1,two"}, "ratios cannot be"),
        ({"order": 1}, "order 2, 3 or 4"),
        ({"order": 5}, "order"),
        ({"stages": 9}, "leave out stages"),
        ({"registers": 2}, "registers"),
        ({"embedded": True}, "embedded does not apply"),
        ({"form": "2n"}, "2n"),
        ({"maximize": "ssp"}, "cannot maximize"),
        ({"spectrum": None}, "spectrum"),
        ({"spectrum": [-1 + 1j, -2]}, "not how neighbouring cells are coupled"),
        ({"order": 4, "members": "5,10"}, "needs 6 evaluations in the first member"),
        ({"order": 4, "members": "6,12", "registers": 3}, "needs 4 registers"),
        ({"at_most": {"ssp": 2}}, "ssp"),
        ({"at_most": {"error-norm": 0.01}, "maximize": "strong-radius"}, "at-most does not apply"),
        ({"improve": "ssp33"}, "improve"),
        ({"problem": graded4}, "a spectrum or a problem, not both"),
        ({"problem": jump8, "spectrum": None}, 'has no "widths"'),
        ({"problem": graded4 | {"widths": graded4["widths"] ** 0}, "spectrum": None}, "are equal"),
        ({"kind": "explicit", "stages": 4}, "add --kind multirate"),
    ],
)
def test_a_bad_request_is_refused_with_its_cause(keys, message):
    with pytest.raises(rkdesign.InputError, match=message):
        rkdesign.search(**{key: value for key, value in (REQUEST | keys).items() if value is not None})


def test_a_first_member_below_the_order_barrier_is_ruled_out():
    with pytest.raises(rkdesign.NoSchemeFound, match="first member has too few evaluations") as error:
        rkdesign.search(**REQUEST | {"members": "3,6", "order": 4})
    assert error.value.proved


@pytest.mark.slow
def test_a_search_gives_an_exact_family_that_keeps_most_of_the_coarse_members_step():
    found = rkdesign.search(**REQUEST, starts=1, workers=1)
    family = found.tableau
    assert (family.evaluations, family.ratios, family.rounded, order_of(family)) == ((4, 8), (1, 2), False, 2)
    assert family.members[0].c == family.members[1].c
    assert 0.92 * 3 <= found.properties["cfl"] <= 3 and found.properties["growth"] <= 4


@pytest.fixture
def short_audits(monkeypatch):
    monkeypatch.setattr(exchange, "FIRST_AUDIT", (2, 4))
    monkeypatch.setattr(exchange, "STENCIL_AUDIT", (3, 100))


@pytest.mark.slow
def test_neither_workers_nor_an_interruption_change_the_family(short_audits):
    def interrupt(phase, done, total):
        if phase.startswith("designing") and done == 1:
            raise KeyboardInterrupt

    keys, phases = REQUEST | {"members": "2,4", "starts": 2}, []
    with pytest.raises(KeyboardInterrupt):
        rkdesign.search(keys, workers=1, progress=interrupt)
    resumed = rkdesign.search(keys, workers=1, progress=lambda phase, *_: phases.append(phase))
    assert "designing on coupled meshes, resumed after 1" in phases
    assert rkdesign.search(keys, workers=2).tableau == resumed.tableau


@pytest.mark.slow
def test_an_audit_that_runs_out_of_rounds_is_reported(short_audits, monkeypatch):
    monkeypatch.setattr(exchange, "STENCIL_AUDIT", (50, 5))
    assert "audit ran out of rounds" in str(rkdesign.search(REQUEST, members="2,4", starts=1, workers=1))


@pytest.mark.slow
def test_ratios_registers_and_a_bound_on_the_error_are_kept(short_audits):
    keys = {"members": "4,6", "ratios": "1,1.5", "registers": 4, "order": 3, "starts": 1, "workers": 1}
    found = rkdesign.search(REQUEST | keys, at_most={"error-norm": 0.02})
    assert "audit ran out" not in str(found)
    assert found.tableau.ratios == (1, 1.5) and max(found.tableau.registers) == 4
    assert 0.019 < found.properties["error_norm"] <= 0.02


@pytest.mark.slow
def test_a_family_for_a_users_problem_comes_with_a_step_that_holds_there(short_audits):
    widths = np.array([1] * 150 + [0.5] * 50) / 175
    initial = np.sin(2 * np.pi * np.cumsum(widths))
    problem = {"f": lambda t, u: 3 * (np.roll(u, 1) - u) / widths, "initial": initial, "until": 0.3, "widths": widths}
    found = rkdesign.search(kind="multirate", members=[4, 8], order=3, problem=problem, starts=1, workers=1)
    assert found.properties["spectrum"] == "upwind"
    step = found.entry.search["measured_step"]
    assert 0.75 < 3 * step * 175 / found.properties["cfl"] < 1.1
    u, advance = initial, found.tableau.stepper((widths < widths[0]).astype(int))
    for _ in range(500):
        u = advance(problem["f"], 0.0, u, step)
    assert abs(u).max() < 1 and widths @ u == pytest.approx(widths @ initial, abs=1e-13)


@pytest.mark.slow
def test_the_other_starts_run_if_the_gate_rejects_the_first_good_one(monkeypatch):
    gated, real_gate = [], selection.run_gate

    def rejecting_the_first(family, *arguments, **keywords):
        gated.append(family)
        evidence = real_gate(family, *arguments, **keywords)
        return (
            replace(evidence, passed=False, checks=(Check("attacks", False, ""),)) if family == gated[0] else evidence
        )

    monkeypatch.setattr(selection, "run_gate", rejecting_the_first)
    monkeypatch.setattr(CoupledMethod, "enough", lambda self, outcomes: True)
    monkeypatch.setattr(CoupledMethod, "default_starts", 2)
    found = rkdesign.search(**REQUEST | {"members": "3,6", "spectrum": "dg1"}, workers=1)
    assert found.tableau != gated[0] and found.entry.search["starts"] == 2
