import pytest

from rkdesign import analyze, certify, load
from rkdesign.scheme.tableau import Tableau
from tests.analysis.tableaux import typed


def test_an_interval_ends_at_an_excess_that_rounding_cannot_cause():
    scheme = Tableau([["0.2499813"]], ["0.5", "0.5"])  # R dips to −1.00015 near −4
    assert analyze(scheme, shock=False).real_interval == pytest.approx(3.9657, abs=1e-4)


def test_an_interval_runs_through_a_touch_that_rounding_spoilt():
    weight = 0.5**0.5
    scheme = Tableau([[f"{0.125 / weight - 1e-7:.7f}"]], [f"{1 - weight:.7f}", f"{weight:.7f}"])
    assert scheme.stability_polynomial[2] < 0.125
    assert analyze(scheme, shock=False).real_interval == pytest.approx(8, abs=1e-4)


def test_certify_proves_nothing_where_rounding_decides_the_verdict():
    scheme = typed(load("dp8"), ".4f")
    result = certify(scheme)
    assert result.verdict == analyze(scheme, shock=False).strong_stability.verdict == "undecided"
    assert (result.lower, result.upper, result.certificate, result.witness) == (None, None, None, None)
    assert "give more digits" in str(result)
