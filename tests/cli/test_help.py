"""What `--help` shows of the commands that have subcommands."""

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
