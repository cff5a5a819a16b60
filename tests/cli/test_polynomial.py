import pickle
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import rkdesign
from rkdesign.analysis.linear import weno5_cfl
from rkdesign.analysis.ssp.coefficient import linear_ssp_threshold
from rkdesign.analysis.strong.verdict import strong_stability


@pytest.fixture
def run(cli):
    return lambda text: cli("polynomial", *text.split())


def coefficients(found):
    return tuple(map(Fraction, found["coefficients"]))


def test_the_printed_coefficients_have_the_printed_step(run):
    found = run("--stages 5 --order 3 --spectrum weno5 --json").json
    assert found["coefficients"][:4] == ["1", "1", "1/2", "1/6"]
    assert 2.6578 < found["step"] == weno5_cfl(coefficients(found))
    assert found["coefficients"][5] in run("--stages 5 --order 3 --spectrum weno5").stdout


def test_the_proof_and_the_notes_are_computed_once_and_only_when_read(monkeypatch):
    calls = []
    monkeypatch.setattr("rkdesign.api.polynomial.bound_above", lambda *_: calls.append("proof"))
    monkeypatch.setattr("rkdesign.api.polynomial.widening_notes", lambda _: calls.append("notes") or ["widened"])
    found = rkdesign.polynomial(3, 2, [-1 + 1j, -2])
    assert found.step > 1 and calls == []
    assert found.to_json()["notes"] == ["widened"] and "widened" in str(found)
    assert calls == ["proof", "notes"]


def test_a_result_that_is_read_later_is_the_same():
    values = np.array([-1 + 1j, -2])
    at_once, later = (rkdesign.polynomial(3, 2, values) for _ in range(2))
    expected, stored = at_once.to_json(), pickle.dumps(later)
    values *= 3
    assert expected["optimality"] and len(expected["notes"]) == 2
    assert pickle.loads(stored).to_json() == later.to_json() == expected
    assert replace(later, notes=()).optimality == at_once.optimality


def test_round_off_in_a_file_is_noted_on_stderr(run):
    Path("eigenvalues.txt").write_text("3e-14 0\n-100 100\n-200 0\n")
    outcome = run("--stages 1 --order 1 --spectrum eigenvalues.txt --json")
    assert outcome.json["step"] == 0.01
    assert "round-off" in outcome.stderr


def test_the_threshold_needs_no_spectrum_but_reports_on_one(run):
    assert run("--stages 10 --order 4 --maximize ssp --json").json["step"] == 6
    found = run("--stages 4 --order 3 --maximize ssp --spectrum weno5 --json").json
    assert found["cfl"] == pytest.approx(1.73814, abs=1e-5)


@pytest.mark.parametrize(
    ("objective", "bounds", "least"),
    [
        ("cfl", {"ssp": 2}, 2.229),
        ("cfl", {"ssp": 2.65}, 2.081),
        ("ssp", {"cfl": 2.229}, 1.999),
        ("cfl", {"strong-radius": 3}, 2.3),
        ("strong-radius", {"cfl": 2.5}, 2),
        ("ssp", {"strong-radius": 3}, 0.1),
        ("cfl", {"ssp": 2, "strong-radius": 2}, 2.229),
    ],
)
def test_bounds_on_other_figures_hold_and_are_reported(objective, bounds, least):
    found = rkdesign.polynomial(5, 3, "weno5", maximize=objective, at_least=bounds)
    R = found.coefficients
    true = {"cfl": weno5_cfl(R), "ssp": linear_ssp_threshold(R), "strong-radius": strong_stability(R).radius}
    reported = {"cfl": found.cfl, "ssp": found.ssp_threshold, "strong-radius": found.strong_radius}
    assert least <= found.step == true[objective]
    assert all(value <= true[name] == reported[name] for name, value in bounds.items())


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ("--stages 2 --order 2 --spectrum weno5", 1, "add a stage"),
        ("--stages 3 --order 4 --maximize ssp", 1, "at least 4 stages"),
        ("--stages 5 --order 4 --maximize strong-radius", 1, "1/144"),
        ("--stages 5 --order 3 --spectrum weno5 --at-least ssp=3", 1, "the largest is 2.65"),
        ("--stages 5 --order 3 --spectrum weno5 --maximize ssp --at-least cfl=3", 1, "the largest is 2.65"),
        ("--stages 5 --order 3", 2, "needs a spectrum"),
        ("--stages 0 --order 1 --spectrum disk", 2, "stages must be"),
        ("--stages 100000 --order 1 --spectrum disk", 2, "stages must be"),
        ("--stages 3 --order -1 --spectrum disk", 2, "order must be"),
        ("--stages 3 --order 1 --spectrum weno", 2, "did you mean"),
        ("--stages 3 --order 1 --maximize strong", 2, "strong-radius"),
        ("--stages 3 --order 1 --spectrum disk --at-least cfl=1", 2, "objective already"),
        ("--stages 3 --order 1 --spectrum disk --at-least ssp=nan", 2, "not a finite number"),
        ("--stages 3 --order 1 --spectrum disk --at-least ssp=-1", 2, "must be from 0"),
    ],
)
def test_no_answer_and_bad_input_end_in_one_line(run, arguments, status, message):
    outcome = run(arguments + " --json")
    assert outcome.status == status
    assert message in outcome.json["reason"] if status == 1 else outcome.stdout == ""
    assert message in outcome.stderr.splitlines()[-1]
