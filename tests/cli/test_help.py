"""What `--help` shows of the commands that have subcommands."""

import os
import subprocess
import sys

import pytest

from rkdesign.cli import catalog, tent

SUBCOMMANDS = [
    (group, entry.name or entry.callback.__name__)
    for group, module in (("catalog", catalog), ("tent", tent))
    for entry in module.command.registered_commands
]


@pytest.mark.parametrize(("group", "name"), SUBCOMMANDS)
def test_each_subcommand_shows_an_example(cli, group, name):
    assert f"  rkdesign {group} {name}" in cli(group, name, "--help").stdout.partition("Example")[2]


@pytest.mark.parametrize("group", ["", "catalog", "tent"])
def test_no_summary_is_cut_off(cli, group, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    summaries = cli(*group.split(), "--help").stdout.partition("Commands:")[2]
    assert summaries and "..." not in summaries


@pytest.mark.parametrize(
    ("typed", "offered"),
    [("cert", "certify"), ("catalog ver", "verify"), ("analyze rk4 --spec", "--spectrum"), ("analyze tsi", "tsit5")],
)
def test_the_shell_completes_commands_flags_and_schemes(typed, offered):
    words = {"COMP_WORDS": f"rkdesign {typed}", "COMP_CWORD": str(len(typed.split()))}
    environment = {**os.environ, **words, "_RKDESIGN_COMPLETE": "complete_bash"}
    completed = subprocess.run([sys.executable, "-m", "rkdesign"], env=environment, capture_output=True, text=True)
    assert offered in completed.stdout.split()
