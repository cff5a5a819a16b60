"""What `export` decides before a target is written, and the targets that only describe a scheme."""

import json
import re
from fractions import Fraction
from pathlib import Path

import pytest

from rkdesign import InputError, InputWarning, Tableau, load
from rkdesign.api.export import export, to_nodepy
from rkdesign.formats.exporters.targets import TARGETS


@pytest.mark.parametrize("target", [target for target in TARGETS if target not in ("latex", "json", "nodepy")])
def test_literals_have_the_digits_for_quadruple_precision(target):
    literals = map(Fraction, re.findall(r"\d\.\d+", export("rk4", target)))
    assert min(abs(x - Fraction(1, 6)) for x in literals) < 1e-38


@pytest.mark.parametrize("target", TARGETS)
def test_every_target_carries_the_citation(target, saved):
    path = saved(json.dumps(load("rk4").to_json() | {"citation": "Kutta 1901"}))
    assert "Kutta 1901" in export(path, target.upper())


@pytest.mark.parametrize("target", ["python", "c", "fortran", "julia", "latex", "json"])
def test_a_2n_form_is_found_in_a_plain_tableau(target):
    plain = load("williamson3")
    assert re.search(r"1\.1953125|153(/|\}\{)128", export((plain.A, plain.b), target))


@pytest.mark.parametrize(
    ("name", "words"), [("cash-karp-typo.json", "sums to 0.99997"), ("bs3-error-weights.json", "b − b̂")]
)
def test_faulty_embedded_weights_are_not_exported_as_an_estimator(samples, name, words):
    with pytest.warns(InputWarning, match=words):
        text = export(samples / name, "sundials")
    assert "p = 0" in text
    assert "FixedStep" in text


def test_embedded_weights_equal_to_b_are_no_estimator():
    with pytest.warns(InputWarning, match="equals b"):
        assert "b_hat" not in json.loads(export(([[1]], ["1/2", "1/2"], ["1/2", "1/2"]), "json"))


def test_a_scheme_that_does_not_converge_is_refused_as_a_solver():
    with pytest.raises(InputError, match=r"sum to 0\.75"):
        export(([[1]], ["1/2", "1/4"]), "c")


def test_few_digits_are_announced(samples):
    with pytest.warns(InputWarning, match="polish"):
        assert "hold to 3e-10" in export(samples / "ssp53-ten-good-digits.json", "c")


@pytest.mark.filterwarnings("ignore::rkdesign.InputWarning")
def test_diffrax_is_refused_weights_that_it_would_reject():
    with pytest.raises(InputError, match="polish"):
        export(([[0.5], [-1, 2]], [0.1667, 0.6667, 0.1667]), "diffrax")


@pytest.mark.parametrize("target", ["json", "latex"])
@pytest.mark.parametrize("name", ["fe", "dp5", "ssp54", "williamson3", "dp8"])
def test_a_descriptive_export_reads_back(name, target):
    export(name, target, output="scheme.txt")
    found, tableau = load("scheme.txt"), load(name)
    assert (found.A, found.b, found.b_hat) == (tableau.A, tableau.b, tableau.b_hat)
    assert found.low_storage == tableau.low_storage


def test_a_name_stays_text_in_latex():
    text = export(Tableau([[]], [1], name="\\input{x} 50% a_b & $c^^M #1\n\\end{array}"), "latex")
    assert text.split(":")[0] == (
        r"\textbackslash{}input\{x\} 50\% a\_b \& \$c\textasciicircum{}\textasciicircum{}M \#1 "
        r"\textbackslash{}end\{array\}"
    )


def test_julia_is_given_the_embedded_weights_themselves():
    text = export("bs3", "julia")
    assert "3; αEEst = T.(B_HAT), adaptiveorder = 2, fsal = true" in text
    assert 'const B_HAT = [big"0.291666' in text


@pytest.mark.parametrize("name", ["fe", "rk4", "dp5"])
def test_a_scheme_goes_to_nodepy_and_back(name):
    method = to_nodepy(name)
    assert (method.name, load(method)) == (name, load(name))


def test_the_command_prints_or_writes_the_same_text(cli):
    assert cli("export", "RK4", "--to", "c").stdout == export("rk4", "c")
    assert cli("export", "rk4", "--to", "c", "--output", "rk4.c").stdout == ""
    assert Path("rk4.c").read_text() == export("rk4", "c")


def test_the_commands_json_is_a_scheme(cli, read):
    outcome = cli("export", "parsani53", "--to", "c", "--json")
    assert outcome.json["text"] == export("parsani53", "c")
    assert read(outcome.stdout).low_storage == load("parsani53").low_storage


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--to", "fortan"], "did you mean 'fortran'"),
        ([], "--to"),
        (["--to", "c", "--output", "missing/rk.c"], "cannot write"),
        (["--to", "c", "--output", "input.txt"], "own file"),
    ],
)
def test_a_bad_flag_is_one_line(cli, saved, arguments, words):
    outcome = cli("export", saved("0 |\n | 1"), *arguments)
    assert (outcome.status, outcome.stderr.count("\n")) == (2, 1)
    assert words in outcome.stderr
