"""The LaTeX export, and the same arrays in a notebook."""

import shutil
from fractions import Fraction
from pathlib import Path

import pytest

from rkdesign import InputError, Tableau, export, load
from rkdesign.core.bundled import bundled_directory
from tests.formats.exporters.harness import AWKWARD_NAME, execute, require

NAMES = ["θ-méthode Σ₂ Αβ x²", "Żółć ðþ «ą» 龍🙂 ≤ ½ b̂", "龍" * 80, "https://example.org/" + "W" * 150, AWKWARD_NAME]


def typeset(fragments, points):
    """pdflatex's log. It fails on any error."""
    require("latex", shutil.which("pdflatex"))
    body = "\n".join(fragments)
    Path("all.tex").write_text(f"\\documentclass[{points}pt]{{article}}\\begin{{document}}\n{body}\\end{{document}}\n")
    execute("pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-draftmode", "all.tex")
    return Path("all.log").read_text(errors="replace")


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::rkdesign.InputWarning")
def test_every_bundled_scheme_fits_the_page():
    schemes = [load(path.stem) for path in sorted(bundled_directory("catalog").glob("*.json"))] + ["nodepy:SSPRK2(60)"]
    fragments = [export(scheme, "latex", digits=digits) for scheme in schemes for digits in (None, 4)]
    assert len(fragments) > 160
    for points in (10, 12):
        assert "Overfull" not in typeset(fragments, points)


@pytest.mark.slow
def test_any_name_can_be_typeset():
    log = typeset([export(load("heun2").replace(name=name), "latex") for name in NAMES], 10)
    assert "Overfull" not in log
    assert "Missing character" not in log


def test_a_greek_name_is_mathematics_and_the_file_is_ascii():
    texts = [export(load("fe").replace(name=name), "latex") for name in NAMES]
    assert texts[0].startswith(r"$\theta$-m\'{e}thode $\Sigma$\textsubscript{2} A$\beta$ x\textsuperscript{2}:")
    assert all(text.isascii() for text in texts)


def test_digits_round_every_number_and_say_so(cli):
    text = cli("export", "dp5", "--to", "latex", "--digits", 3).stdout
    assert "0.889 & 2.95 & -11.6 & 9.82 & -0.291" in text
    assert "3 significant digits" in text


@pytest.mark.parametrize(("target", "digits", "words"), [("latex", 0, "from 1 to 40"), ("c", 8, "for the latex")])
def test_digits_that_make_no_sense_are_refused(target, digits, words):
    with pytest.raises(InputError, match=words):
        export("rk4", target, digits=digits)


def test_an_implicit_tableau_and_both_parts_of_a_pair_are_shown_whole():
    assert r"\frac{1}{3} & \frac{5}{12} & -\frac{1}{12}" in export("radau-iia3", "latex")
    explicit, implicit = export("ars111", "latex").split("Implicit part")
    assert "1 & 1 & \\\\" in explicit
    assert "1 & 0 & 1 \\\\" in implicit


@pytest.mark.parametrize("name", ["rkl2:4", "rkc2:12"])
def test_a_three_term_recurrence_is_shown_and_reads_back(name):
    text = export(name, "latex", output="scheme.tex")
    assert "In three-term form:" in text and r"\tilde{\mu}" in text
    assert load("scheme.tex").low_storage == load(name).low_storage


def test_a_wide_tableau_is_listed():
    assert "$a_{2,1} = 0.161$" in export("tsit5", "latex")


def test_a_notebook_gets_one_display_with_long_numbers_marked():
    assert load("rk4")._repr_html_() is None
    assert r"& \frac{1}{6} & \frac{1}{3}" in load("rk4")._repr_latex_()
    assert r"{\approx}0.335481 " in load("tsit5")._repr_latex_()
    pair = load("ars443")._repr_latex_()
    assert (pair.count("$$"), pair.count(r"\begin{array}")) == (2, 2)


def test_a_notebook_gets_a_large_tableau_as_text():
    large = Tableau([[0] * i for i in range(21)], [Fraction(1, 21)] * 21)
    assert large._repr_latex_() is None
    assert large._repr_html_().startswith("<pre>")
