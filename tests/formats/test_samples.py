"""Files of the kinds that users bring, each with its right result."""

from fractions import Fraction

import pytest

from rkdesign import load
from rkdesign.formats.readers.spectra import parse_eigenvalues


@pytest.mark.parametrize(
    ("name", "order", "imaginary_interval", "ssp_coefficient"),
    [
        ("ssp54-decimals.txt", 4, 3.27836, 1.5082),
        ("ssp53-ten-good-digits.json", 3, 2.69517, 2.6506),
        ("rk4-spreadsheet.csv", 4, 2.82843, 0),
        ("kutta3-from-paper.tex", 3, 3**0.5, 0),
        ("heun3-rkopt.txt", 3, 3**0.5, 0),
    ],
)
def test_a_sample_has_its_published_properties(cli, samples, name, order, imaginary_interval, ssp_coefficient):
    found = cli("analyze", samples / name, "--json").json
    assert found["order"] == order
    assert found["imaginary_interval"] == pytest.approx(imaginary_interval, abs=1e-5)
    assert found["ssp_coefficient"] == pytest.approx(ssp_coefficient, abs=1e-4)


def test_the_residual_of_ten_good_digits_is_reported(cli, samples):
    outcome = cli("analyze", samples / "ssp53-ten-good-digits.json")
    assert "e-10" in outcome.stdout + outcome.stderr


def test_a_pasted_latex_array_is_exact(samples):
    assert load(samples / "kutta3-from-paper.tex") == load("kutta3")


def test_a_spreadsheet_keeps_its_seven_digits(samples):
    assert load(samples / "rk4-spreadsheet.csv").b[0] == Fraction("0.1666667")


@pytest.mark.parametrize(
    ("name", "order", "words"), [("cash-karp-typo.json", 5, "misses 1"), ("bs3-error-weights.json", 3, "b − b̂")]
)
def test_faulty_embedded_weights_are_named_and_leave_the_order_alone(cli, samples, name, order, words):
    outcome = cli("analyze", samples / name, "--json")
    assert (outcome.status, outcome.json["order"]) == (0, order)
    assert "b_hat" in outcome.stderr + outcome.stdout
    assert words in outcome.stderr + str(outcome.json)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("nodes-disagree.txt", "row 3 of A sums to 1/4 but c₃ is 1/2, a difference of 1/4: a₃₂ = 1/4 in place of 0"),
    ],
)
def test_a_faulty_tableau_is_refused(cli, samples, name, words):
    outcome = cli("analyze", samples / name)
    assert (outcome.status, outcome.stdout) == (2, "")
    assert words in outcome.stderr


def test_a_spectrum_in_mixed_notations_gives_euler_its_step(cli, samples):
    path = samples / "upwind-spectrum-mixed.txt"
    assert len(parse_eigenvalues(path.read_text())[0]) == 17
    assert cli("analyze", "fe", "--spectrum", path, "--json").json["cfl"] == pytest.approx(0.01, rel=1e-6)


def test_an_unstable_spectrum_is_refused_by_line(cli, samples):
    outcome = cli("analyze", "fe", "--spectrum", samples / "spectrum-unstable.txt")
    assert outcome.status == 2
    assert "line 3" in outcome.stderr
    assert "right half-plane" in outcome.stderr
