"""Wang and Spiteri, Linear instability of the fifth-order WENO method."""

import pytest

from rkdesign import load
from rkdesign.analysis.linear import weno5_cfl
from rkdesign.api.reproduction.wang_spiteri import reproduce
from rkdesign.api.run import run


@pytest.mark.parametrize(
    ("name", "cfl"),
    [("fe", 0), ("ssp22", 0), ("ssp32", 0), ("nssp21", 0.80), ("ssp33", 1.43), ("nssp33", 1.43), ("nssp53", 2.56)],
)
def test_the_printed_cfl_numbers(name, cfl):
    assert weno5_cfl(load(name).stability_polynomial) == pytest.approx(cfl, abs=0.005 if cfl else 0)


@pytest.mark.parametrize(
    ("scheme", "data", "cfl", "until", "error"),
    [
        ("nssp21", "sine", 0.5, 2, 0.0244),
        ("ssp33", "sine", 1.4, 30, 3.3e-4),
        ("nssp53", "sine", 2.5, 30, 4.8e-4),
        ("nssp32", "sine9", 0.5, 150, 0.023),
        ("nssp33", "sine9", 0.5, 150, 0.023),
    ],
)
def test_linearly_stable_schemes_run_well(scheme, data, cfl, until, error):
    result = run("weno5-advection", scheme, data=data, cfl=cfl, until=until)
    assert result.stable and result.max_error == pytest.approx(error, rel=0.02)


@pytest.mark.parametrize(
    ("scheme", "data", "cfl", "until"),
    [
        ("fe", "sine", 0.5, 2),
        ("ssp33", "sine", 1.5, 30),
        ("ssp22", "sine9", 0.5, 150),
        ("ssp32", "sine9", 0.5, 150),
        ("ssp22", "step", 0.5, 50),
        ("ssp32", "step", 0.5, 50),
    ],
)
def test_linearly_unstable_schemes_stay_bounded_but_go_wrong(scheme, data, cfl, until):
    result = run("weno5-advection", scheme, data=data, cfl=cfl, until=until)
    assert not result.stable and result.time == until and 0.1 < result.max_error < 1


def test_ssp22_does_not_converge():
    assert not run("weno5-advection", "ssp22", cfl=1.32, until=16).stable
    assert run("weno5-advection", "ssp22", cfl=1.32, until=16, cells=1000).reason.startswith("blew up")


def test_on_step_data_ssp33_is_stable_at_one_and_not_at_1_11():
    assert [run("weno5-advection", "ssp33", data="step", cfl=cfl).stable for cfl in (1, 1.11)] == [True, False]


def test_figure_4_16_ends_clean_but_overshoots_on_the_way():
    result = run("weno5-advection", "nssp53", data="step", cfl=1.85, until=10)
    assert not result.stable and result.max_total_variation > 3
    assert min(result.history.variations[-20:]) < 2.05


def test_on_burgers_the_ssp_schemes_of_order_two_have_the_larger_errors():
    names = ("ssp22", "ssp32", "nssp32", "nssp33")
    errors = [run("weno5-burgers", name, cfl=0.5, cells=100, until=40).mean_error for name in names]
    assert errors[0] > errors[1] > 1.4 * errors[2] and errors[2] == pytest.approx(errors[3], rel=0.01)


def test_the_reproduction_differs_from_the_paper_only_where_it_says_why(tmp_path, monkeypatch):
    monkeypatch.setattr("rkdesign.api.reproduction.wang_spiteri.save", lambda figure, path: path)
    rows = [row for table in reproduce(tmp_path).tables for row in table.comparisons]
    differing = {row.label.split(":")[0].split(",")[0] for row in rows if not row.agrees}
    assert differing - {"ssp22"} == {"(3.11)", "ssp33", "4.16", "nssp53"}
    assert all(row.note for row in rows if not row.agrees)
