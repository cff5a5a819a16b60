"""The public surface, and the package as it installs."""

import json
import os
import pkgutil
import subprocess
import sys
import venv
from pathlib import Path

import pytest

import rkdesign
from rkdesign.cli.main import COMMANDS

ROOT = Path(__file__).parent.parent


def output_of(*command, **options):
    return subprocess.run(command, check=True, capture_output=True, text=True, **options).stdout


def test_every_public_name_loads_and_is_documented():
    assert [name for name in rkdesign.__all__ if not getattr(rkdesign, name).__doc__] == []


def test_no_module_shares_a_name_with_a_public_function():
    assert not {module.name for module in pkgutil.iter_modules(rkdesign.__path__)} & set(rkdesign.__all__)


@pytest.mark.parametrize("command", COMMANDS)
def test_help_shows_an_example(cli, command):
    outcome = cli(command, "--help")
    assert outcome.status == 0
    assert f"  rkdesign {command} " in outcome.stdout.partition("Example")[2]


def test_help_loads_no_numerical_library():
    code = "import sys; from rkdesign.cli.main import main; main(['--help']); print(*sys.modules)"
    loaded = set(output_of(sys.executable, "-c", code).split())
    assert not loaded & {"numpy", "scipy", "sympy", "flint", "casadi", "cvxpy", "numba", "matplotlib", "hypothesis"}


def test_an_unknown_command_gets_one_line_with_a_suggestion(cli):
    outcome = cli("serach")
    assert (outcome.status, outcome.stderr.count("\n")) == (2, 1)
    assert "'search'" in outcome.stderr


@pytest.mark.slow
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_a_clean_install_runs_a_bundled_search_and_reads_the_bundled_catalog(source, tmp_path):
    if source == "wheel":
        output_of(sys.executable, "-m", "pip", "wheel", "--no-deps", "--wheel-dir", tmp_path, ROOT)
        (package,) = tmp_path.glob("*.whl")
    else:
        package = f"git+{ROOT.as_uri()}"
    venv.create(tmp_path / "clean", with_pip=True)
    programs = tmp_path / "clean/bin"
    environment = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}

    def installed(program, *arguments):
        return output_of(programs / program, *arguments, env=environment)

    installed("pip", "install", "--quiet", "--no-compile", package)
    home = Path(installed("python", "-c", "import rkdesign; print(rkdesign.__file__)").strip()).parent
    assert home.is_relative_to(tmp_path)
    assert (home / "py.typed").exists()
    bundled = json.loads(installed("rkdesign", "catalog", "list", "--kind", "all", "--json"))
    assert len(bundled) == len(list((ROOT / "catalog").glob("*.json")))
    found = json.loads(installed("rkdesign", "search", "ssp-10-4", "--json"))
    assert found["properties"]["ssp_coefficient"] == 6
    assert json.loads(installed("rkdesign", "analyze", "nodepy:RK44", "--json"))["order"] == 4
