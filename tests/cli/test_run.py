"""`rkdesign run` and `rkdesign reproduce`."""

import pytest

from rkdesign.api.reproduction.papers import PAPERS
from rkdesign.cli.reproduce import _PAPERS


def test_the_list_names_problems_and_their_options(cli):
    assert "data=sine|sine9|step" in cli("run", "--list").stdout
    assert {"weno5-euler", "dg-wave-2d", "nonlinear-oscillator"} <= {
        p["name"] for p in cli("run", "--list", "--json").json
    }


def test_json_has_the_figures_and_the_history(cli):
    data = cli("run", "WENO5-advection", "ssp33", "--cfl", 1.4, "--cells", 200, "--until", 30, "--json").json
    assert data["stable"] and data["cfl"] == 1.4 and data["max_error"] == pytest.approx(3.3e-4, rel=0.02)
    assert data["energy_ratio"] == pytest.approx(data["history"]["energies"][-1])
    assert len(data["history"]["times"]) == len(data["history"]["total_variations"])


def test_a_blow_up_is_a_result_and_not_an_error(cli):
    outcome = cli("run", "weno5-burgers", "fe", "--cfl", "1e300", "--json")
    assert outcome.status == 0 and outcome.json["stable"] is False


def test_options_reach_the_problem(cli):
    data = cli("run", "dg-advection", "rk4", "--option", "degree=3", "--cells", 10, "--json").json
    assert data["unknowns"] == 40 and data["predicted_cfl"] == pytest.approx(0.1454, abs=1e-4)


def test_find_cfl_and_convergence_print_their_findings(cli):
    assert "predicted CFL  1.43498" in cli("run", "weno5-burgers", "ssp33", "--find-cfl").stdout
    study = cli("run", "dg-advection", "ssp33", "--convergence", "--json").json
    assert study["with_grid"][-1]["order"] == pytest.approx(3, abs=0.1)


@pytest.mark.parametrize(
    "arguments",
    [
        "weno5-euler ssp33 --cfl 3",
        "weno5-advection fe --cfl 2",
        "nonlinear-oscillator midpoint",
        "dg-advection-2d rk4",
        "nonlinear-oscillator rk4 --convergence",
    ],
)
def test_every_kind_of_result_can_be_drawn(cli, tmp_path, arguments):
    assert cli("run", *arguments.split(), "--plot", "new/picture.svg").status == 0
    assert "</svg>" in (tmp_path / "new/picture.svg").read_text()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("run", "give a problem and a scheme"),
        ("run weno-burgers ssp33", "did you mean 'weno5-burgers'"),
        ("run weno5-advection ssp33 --data sin", "did you mean 'sine'"),
        ("run weno5-advection ssp33 --cfl 0", "positive"),
        ("run weno5-advection ssp33 --cfl nan", "finite"),
        ("run weno5-advection ssp33 --cfl 1e-300", "would take"),
        ("run weno5-advection ssp33 --cfl 5e-324", "positive"),
        ("run weno5-advection ssp33 --until -1", "positive"),
        ("run weno5-advection ssp33 --until 1e300 --convergence", "would take"),
        ("run weno5-advection ssp33 --cells 3", "from 7"),
        ("run weno5-advection ssp33 --cells 10000000000", "from 7"),
        ("run weno5-advection ssp33 --cfl 1 --step 1", "keep one"),
        ("run weno5-advection ssp33 --option degree=2", "it takes cells, data"),
        ("run weno5-advection ssp33 --plot x.bmp", ".png"),
        ("run weno5-advection ssp33 --find-cfl --convergence", "leave out"),
        ("run dg-advection ssp33 --option degree=two", "whole number"),
        ("run nonlinear-oscillator ssp33 --cfl 1", "give a step"),
        ("run nonlinear-oscillator ssp33 --find-cfl", "no CFL number"),
        ("reproduce tadmore", "did you mean 'tadmor'"),
    ],
)
def test_bad_input_gets_one_line_and_status_2(cli, arguments, message):
    outcome = cli(*arguments.split())
    assert (outcome.status, outcome.stdout) == (2, "")
    assert message in outcome.stderr and outcome.stderr.count("error:") == 1


def test_reproduce_will_not_write_over_a_file(cli, tmp_path):
    (tmp_path / "taken").touch()
    assert "is a file" in cli("reproduce", "tadmor", "--output", "taken").stderr


def test_the_help_of_reproduce_names_every_paper():
    assert all(paper in _PAPERS for paper in PAPERS)


@pytest.mark.slow
@pytest.mark.parametrize("paper", PAPERS)
def test_every_paper_is_reproduced_and_each_difference_is_explained(cli, tmp_path, paper):
    data = cli("reproduce", paper, "--json").json
    rows = [row for table in data["tables"] for row in table["comparisons"]]
    assert sum(row["agrees"] for row in rows) > len(rows) / 2
    assert [row["label"] for row in rows if not row["agrees"] and not row["note"]] == []
    assert data["figures"] and all((tmp_path / figure["path"]).stat().st_size for figure in data["figures"])
