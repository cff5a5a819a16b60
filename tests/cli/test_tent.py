from pathlib import Path

import pytest


def test_identity_prints_exact_coefficients_or_the_indices_to_twenty_stages(cli):
    assert cli("tent", "identity", "--stages", 2, "--json").json["delta"] == [["1", "1"], ["1", "3/2"]]
    assert cli("tent", "identity").stdout.splitlines()[-1].split() == ["κ", *map(str, range(2, 22))]


def test_cfl_and_growth_give_one_result_or_a_table(cli):
    assert cli("tent", "cfl", "--stages", 5, "--degree", 2, "--json").json["exponent"] == "7/6"
    assert len(cli("tent", "cfl", "--json").json) == 40
    assert "9.9375 τ^11" in cli("tent", "growth", "--stages", 7).stdout


def test_propagator_reads_matrix_files(cli):
    for name, text in {"m0": "2 0\n0 2\n", "m1": "0 0\n0 0\n", "a": "-1 0\n0 -2\n"}.items():
        Path(f"{name}.txt").write_text(text)
    result = cli("tent", "propagator", "m0.txt", "m1.txt", "a.txt", "--stages", 1, "--json").json
    assert result["matrix"] == [[0.5, 0], [0, 0]]
    assert result["norm"] == pytest.approx(0.5)


def test_run_and_convergence_report_and_draw(cli):
    run = cli("tent", "run", "wave", "--scheme", "ssp33", "--plot", "run.svg", "--json").json
    assert (run["stable"], run["stepper"]) == (True, "ssp33")
    assert (
        "unstable" in cli("tent", "convergence", "advection", "--degree", 1, "--subtents", 2, "--plot", "c.svg").stdout
    )
    assert all("<svg" in Path(name).read_text() for name in ("run.svg", "c.svg"))


@pytest.mark.parametrize(
    "arguments",
    [
        "run waves",
        "run wave --cells 1",
        "run wave --until nan",
        "run wave --until 0",
        "run wave --until inf",
        "run wave --degree -1",
        "run wave --subtents 0",
        "run wave --scheme rk4 --stages 3",
        "run wave --plot picture.bmp",
        "convergence wave --cells 99999",
        "identity --stages 0",
        "growth --degree 1000",
    ],
)
def test_bad_flags_get_one_line(cli, arguments):
    outcome = cli("tent", *arguments.split())
    assert (outcome.status, outcome.stdout, outcome.stderr.count("\n")) == (2, "", 1)
