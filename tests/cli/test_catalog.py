import json
from dataclasses import replace
from pathlib import Path

import pytest

MIDPOINT = {"A": [["1/2"]], "b": [0, 1]}


def _file(name, tableau):
    Path(name).write_text(json.dumps(tableau))
    return name


def test_a_scheme_is_added_shown_listed_verified_and_removed(cli):
    added = cli(
        "catalog", "add", _file("My scheme.json", MIDPOINT), "--citation", "me", "--catalog", "c", "--json"
    ).json
    assert (added["name"], added["A"], added["properties"]["order"]) == ("My-scheme", [["0", "0"], ["1/2", "0"]], 2)
    assert added["evidence"]["passed"]
    assert cli("catalog", "show", "MY-SCHEME", "--catalog", "c", "--json").json == added
    assert added in cli("catalog", "list", "--order", 2, "--catalog", "c", "--json").json
    assert cli("catalog", "verify", "--own", "--catalog", "c").stdout == "1 of 1 entries verified\n"
    assert cli("catalog", "remove", "my-scheme", "--catalog", "c").status == 0
    assert not list(Path("c").iterdir())


def test_adding_again_changes_nothing_and_another_tableau_needs_replace(cli):
    cli("catalog", "add", "midpoint", "--name", "mine")
    assert "already" in cli("catalog", "add", _file("same.json", MIDPOINT), "--name", "mine").stderr
    assert "Runge" in cli("catalog", "show", "mine").stdout
    assert cli("catalog", "add", "fe", "--name", "mine").status == 2
    assert cli("catalog", "add", "fe", "--name", "mine", "--replace", "--json").json["b"] == ["1"]


def test_an_entry_verifies_without_the_file_of_its_eigenvalues(cli):
    Path("eigenvalues.txt").write_text("-4 0\n-1 1\n")
    assert cli("catalog", "add", "fe", "--name", "mine", "--spectrum", "eigenvalues.txt").status == 0
    Path("eigenvalues.txt").unlink()
    assert cli("catalog", "verify", "mine").status == 0
    assert cli("catalog", "refresh", "--json").json[0]["properties"]["cfl"] == 0.5
    assert "CFL 0.5 on eigenvalues" in cli("catalog", "list", "--own").stdout


def test_a_typo_in_the_estimator_is_a_warning_and_order_zero_is_refused(cli):
    added = cli("catalog", "add", _file("pair.json", MIDPOINT | {"b_hat": [1, "1/3"]}))
    assert (added.status, "b_hat" in added.stderr) == (0, True)
    refused = cli("catalog", "add", _file("typo.json", MIDPOINT | {"b": [0, 2]}))
    assert (refused.status, "order 0" in refused.stderr) == (2, True)


def test_a_scheme_that_fails_a_check_is_stored_and_says_so(cli, monkeypatch):
    from rkdesign.validate import gate

    def failing(*arguments, run_gate=gate.run_gate, **options):
        evidence = run_gate(*arguments, **options)
        return replace(evidence, checks=(replace(evidence.checks[0], passed=False), *evidence.checks[1:]))

    monkeypatch.setattr(gate, "run_gate", failing)
    added = cli("catalog", "add", "fe", "--name", "mine")
    assert (added.status, "fails the check" in added.stderr, "FAILED" in added.stdout) == (0, True, True)
    assert "failed a gate check" in cli("catalog", "list", "--own").stdout


def test_a_damaged_file_is_named_fails_verification_and_can_be_removed(cli):
    Path("schemes").mkdir()
    Path("schemes/broken.json").write_text("{")
    listed = cli("catalog", "list", "--json")
    assert (listed.status, "broken.json" in listed.stderr, len(listed.json) >= 35) == (0, True, True)
    assert cli("catalog", "verify", "--own").status == 1
    assert cli("catalog", "remove", "broken").status == 0


@pytest.mark.parametrize("action", ["list", "verify"])
def test_a_misspelt_directory_does_not_pass_for_an_empty_catalog(cli, action):
    assert "no directory shemes" in cli("catalog", action, "--own", "--catalog", "shemes").stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("show ssp3", "did you mean"),
        ("show ../schemes/x", "unknown scheme"),
        ("remove rk4", "bundled"),
        ("refresh rk4", "bundled"),
        ("add fe --name rk4 --replace", "bundled"),
        ("add fe --name ../x", "cannot name"),
        ("list --sort cfl-per-stag", "did you mean 'cfl-per-stage'"),
        ("list --require energy-stable", "did you mean 'energy-stability'"),
        ("list --at-least ssp=nan", "finite number"),
        ("list --at-least ssp=1e999", "finite number"),
        ("list --at-most ssp", "KEY=VALUE"),
        ("list --limit 0", "at least 1"),
        ("list --json --csv", "not both"),
    ],
)
def test_bad_input_gets_one_line(cli, arguments, message):
    outcome = cli("catalog", *arguments.split())
    assert (outcome.status, outcome.stdout, outcome.stderr.count("\n")) == (2, "", 1)
    assert message in outcome.stderr


def test_add_keeps_the_citation_that_a_scheme_file_gives(cli):
    Path("mine.toml").write_text('citation = "My thesis"\nA = [[0]]\nb = [1]')
    assert cli("catalog", "add", "mine.toml", "--json").json["citation"] == "My thesis"
