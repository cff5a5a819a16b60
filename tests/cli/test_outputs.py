"""No command's output replaces a catalog entry or an input, and a write that fails leaves the old file."""

import errno
import io
import json
import shutil
from pathlib import Path

import pytest

from rkdesign import InputError, export, load
from rkdesign.cli.main import COMMANDS, main
from rkdesign.core.bundled import bundled_directory

WRITERS = {
    "export": ["export", "{}", "--to", "json"],
    "polish": ["polish", "{}"],
    "interpolant": ["interpolant", "{}"],
}
PICTURES = {"plot": ["plot", "{}"], "compare": ["compare", "{}", "--problem", "rigid-body"]}


def run(cli, command, scheme, output):
    return cli(*(word.format(scheme) for word in (WRITERS | PICTURES)[command]), "--output", output)


@pytest.fixture
def entry():
    Path("schemes").mkdir()
    return Path(shutil.copy(bundled_directory("catalog") / "bs3.json", "schemes"))


@pytest.mark.parametrize("command", WRITERS | PICTURES)
@pytest.mark.parametrize("victim", ["entry", "input"])
def test_neither_an_entry_nor_an_input_is_replaced_even_through_a_link(cli, entry, command, victim):
    Path("mine.json").write_text(json.dumps(load("bs3").to_json()))
    file, link = (
        entry if victim == "entry" else Path("mine.json"),
        Path("out.json" if command in WRITERS else "out.png"),
    )
    before = file.read_bytes()
    link.symlink_to(file)
    outcome = run(cli, command, "mine.json", link)
    assert (outcome.status, file.read_bytes()) == (2, before)
    assert "would be lost" in outcome.stderr


def test_the_function_guards_its_own_entry_and_its_own_file(entry):
    export("rk4", "json", output="mine.json")
    for scheme, output in (("bs3", entry), ("mine.json", "./mine.json")):
        with pytest.raises(InputError, match="would be lost"):
            export(scheme, "json", output=output)


@pytest.mark.parametrize("command", WRITERS)
def test_an_output_does_not_hide_a_bundled_entry(cli, entry, command):
    assert "would hide" in run(cli, command, "heun2", "schemes/rk4.json").stderr
    assert list(entry.parent.iterdir()) == [entry]


@pytest.mark.parametrize("command", WRITERS)
def test_a_full_disk_leaves_the_old_file_whole(cli, monkeypatch, command):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    Path("out.json").write_text("old")
    monkeypatch.setattr("os.fsync", full)
    outcome = run(cli, command, "heun2", "out.json")
    assert (outcome.status, [path.read_text() for path in Path().iterdir()]) == (2, ["old"])
    assert "cannot write out.json: No space" in outcome.stderr


@pytest.mark.parametrize("command", ["", *COMMANDS])
def test_help_can_be_redirected_under_a_windows_code_page(monkeypatch, command):
    monkeypatch.setattr("sys.stdout", stream := io.TextIOWrapper(io.BytesIO(), encoding="cp1252"))
    assert main([*command.split(), "--help"]) == 0
    stream.flush()
    assert b"Usage" in stream.buffer.getvalue()
