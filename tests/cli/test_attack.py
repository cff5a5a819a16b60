"""`rkdesign attack`, and what an attack leaves alone."""

import json
import os
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import hypothesis
import pytest

from rkdesign import attack, strategies
from rkdesign.catalog.entry import changed
from rkdesign.catalog.store import entries, find, store


def test_a_broken_scheme_has_status_1_and_a_printed_witness(cli):
    result = cli("attack", "RK4", "--examples", 10)
    assert result.status == 1
    assert "strong-stability is broken" in result.stdout and "Replay:" in result.stdout
    assert "proved" not in result.stdout


def test_json_names_the_broken_properties_and_gives_tau_l(cli):
    report = cli("attack", "rk4", "--examples", 10, "--json").json
    broken = ["strong-stability", "energy-stability", "nonautonomous", "nonlinear-radius"]
    assert report["broken"] == list(report["witnesses"]) == broken
    assert [Fraction(x) for x in report["witnesses"]["strong-stability"]["matrix"][0]] == [
        Fraction(-k, 10) for k in (1, 2, 2)
    ]


def test_a_survivor_has_status_0(cli):
    result = cli("attack", "rk4", "--steps", 2, "--property", "strong-stability", "--examples", 20)
    assert result.status == 0 and "survived" in result.stdout and "τ‖L‖ ≤ 1.609" in result.stdout


def test_claims_on_a_file_are_attacked(cli):
    Path("heun.json").write_text(json.dumps({"A": [[0, 0], [1, 0]], "b": ["1/2", "1/2"]}))
    flags = ["attack", "heun.json", "--property", "order", "--property", "ssp", "--examples", 20, "--json"]
    assert cli(*flags, "--claim", "order=2", "--claim", "ssp=1").json["broken"] == []
    assert cli(*flags, "--claim", "order=3", "--claim", "ssp=9/8").json["broken"] == ["order", "ssp"]


def test_what_an_entry_states_is_attacked(cli):
    entry = find("ssp33")
    path = store(
        changed(entry, name="boast", properties={**entry.properties, "order": 4, "weno5_cfl": 2.0}), "mine"
    ).path
    flags = ["--property", "order", "--property", "weno5", "--json"]
    assert cli("attack", "boast", "--catalog", "mine", *flags).json["broken"] == ["weno5", "order"]
    assert cli("attack", path, *flags).json["broken"] == ["weno5", "order"]


def test_known_witnesses_can_be_switched_off(cli):
    flags = ["attack", "ssp22", "--property", "weno5", "--json"]
    assert cli(*flags).json["outcomes"]["weno5"]["known"]
    searched = cli(*flags, "--no-known-witnesses").json
    assert searched["broken"] == ["weno5"] and not searched["outcomes"]["weno5"]["known"]


def test_all_gives_a_row_for_each_entry(cli):
    flags = ["attack", "--all", "--property", "nonautonomous", "--examples", 5]
    names = [entry.name for entry in entries() if entry.kind == "explicit"]
    assert [report["name"] for report in cli(*flags, "--json").json] == names
    page = cli(*flags, "--markdown")
    assert page.status == 1 and page.stdout.startswith("# ") and page.stdout.count("\n| `") == len(names)
    assert "| `ssp33` | broken, unbounded |" in page.stdout and "| `energy42` | survived" in page.stdout


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("", "either a scheme or --all"),
        ("rk4 --all", "either a scheme or --all"),
        ("rk4 --markdown", "with --all"),
        ("rk4 --radius nan", "not a finite number"),
        ("rk4 --radius 0", "radius is 0"),
        ("rk4 --cfl -1", "cfl is -1"),
        ("rk4 --cfl 1e300", "cfl is 1e300"),
        ("rk4 --steps 0", "steps"),
        ("rk4 --examples 0", "examples is 0"),
        ("rk4 --property weno", "did you mean 'weno5'"),
        ("rk4 --claim odrer=4", "did you mean 'order'"),
        ("rk4 --claim order=2.5", "whole number"),
        ("rk4 --claim strong-radius=1 --radius 2", "keep one"),
    ],
)
def test_bad_input_gets_one_line(cli, flags, message):
    result = cli("attack", *flags.split())
    assert result.status == 2 and message in result.stderr and result.stderr.count("\n") == 1


def test_a_run_leaves_no_files_and_its_seed_means_the_same_in_any_process():
    flags = ["--property", "energy-stability", "--no-known-witnesses", "--seed", "3", "--json"]
    environment = {key: value for key, value in os.environ.items() if not key.startswith("HYPOTHESIS")}
    done = subprocess.run(
        [sys.executable, "-m", "rkdesign", "attack", "ssp33", *flags], capture_output=True, env=environment
    )
    assert list(Path().iterdir()) == []
    here = attack("ssp33", properties="energy-stability", known_witnesses=False, seed=3)
    assert json.loads(done.stdout) == here.to_json()


def test_the_users_hypothesis_profile_is_neither_used_nor_changed(capsys):
    before, expected = hypothesis.settings.get_current_profile_name(), attack("ssp33", properties="weno5", examples=30)
    hypothesis.settings.register_profile("loud", max_examples=1, deadline=1, verbosity=hypothesis.Verbosity.debug)
    hypothesis.settings.load_profile("loud")
    try:
        assert attack("ssp33", properties="weno5", examples=30) == expected
        assert hypothesis.settings.default is hypothesis.settings.get_profile("loud")
    finally:
        hypothesis.settings.load_profile(before)
    assert capsys.readouterr().out == ""


@hypothesis.settings(max_examples=5, derandomize=True, database=None, deadline=None)
@hypothesis.given(strategies.tableaux(3, stages=3))
def test_an_attack_runs_inside_a_users_property_test(tableau):
    assert attack(tableau, properties="strong-stability", radius=0.99, examples=5).broken == ()
