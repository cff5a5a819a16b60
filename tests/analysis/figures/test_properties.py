import json
import pickle
from dataclasses import replace
from fractions import Fraction

import pytest

from rkdesign import load
from rkdesign.analysis.accuracy.order import intended_polynomial, order_of
from rkdesign.analysis.figures.properties import properties_of
from rkdesign.analysis.figures.report import comparison_text
from rkdesign.analysis.linear import imaginary_interval, real_interval
from rkdesign.analysis.ssp.coefficient import ssp_coefficient
from rkdesign.scheme.tableau import Tableau
from tests.analysis.tableaux import typed


def test_the_cases_that_nodepy_gets_wrong():
    from nodepy import rk

    assert imaginary_interval(intended_polynomial(typed(load("rk4"), ".16e"))) == pytest.approx(2.828427, abs=1e-6)
    assert imaginary_interval(intended_polynomial(load("nodepy:SSP54"))) == pytest.approx(3.278356, abs=1e-6)
    assert real_interval(intended_polynomial(load(rk.RKC1(10)))) == 200
    assert real_interval(intended_polynomial(typed(load(rk.RKC1(10)), ".16e"))) == 200
    assert ssp_coefficient(load(rk.SSPRK2(20))) == 19
    assert [order_of(load(f"nodepy:{name}")) for name in ("SSP53", "Tsit5")] == [3, 5]


@pytest.mark.parametrize(
    ("A", "b"),
    [
        ([], [0]),
        ([], [-1]),
        ([[0]], ["1/2", "1/2"]),
        ([[1]], [1, -1]),
        ([[0], [0, 0]], [0, 0, 1]),
        ([["1e-17"]], ["0.3333", "0.6667"]),
        ([["1.234e400"]], ["0.4321", "0.5679"]),
        ([["1.234e-400"], ["0.1234", "0.4321"]], ["0.3", "0.3", "0.4"]),
    ],
)
def test_degenerate_tableaux_get_an_answer_and_no_energy_guarantee(A, b):
    properties = properties_of(Tableau(A, b))
    data = json.loads(json.dumps(properties.to_json(), allow_nan=False))
    assert data["order"] <= 1
    stands_still = not any(b)
    assert data["energy_stability"]["verdict"] != "stable" or (
        stands_still or properties.stability_polynomial[2] > Fraction(1, 2)
    )
    assert "error norm" in str(properties)


def test_rounding_does_not_decide_strong_stability():
    c2, b3 = 0.5**0.5, 0.3**0.5
    a32 = 0.125 / (b3 * c2)
    scheme = typed(Tableau([[c2], [0.5 / b3 - a32, a32]], [1 - b3, 0, b3]), ".3f")
    properties = properties_of(scheme)
    assert properties.strong_stability.verdict == "undecided"
    assert any("too few" in note for note in properties.notes)


def test_a_touch_that_rounding_turns_into_an_exit_does_not_end_the_interval():
    a = 0.1**0.5  # R = 1 + z + z²/8 touches −1 at −4
    scheme = Tableau([[f"{a:.10f}"]], [f"{1 - 0.125 / a + 1e-10:.10f}", f"{0.125 / a - 1e-10:.10f}"])
    properties = properties_of(scheme)
    assert properties.real_interval == pytest.approx(8)
    assert "first exceeds 1 at 3.999" in properties.notes[-1]


def test_an_analysed_tableau_still_pickles():
    scheme = typed(load("ssp54"), ".7f")
    coefficient = ssp_coefficient(scheme)
    assert ssp_coefficient(pickle.loads(pickle.dumps(scheme))) == coefficient


def test_a_comparison_has_a_column_for_each_scheme_and_the_caveat_where_it_applies():
    schemes = {"mine": replace(properties_of(load("rk4")), shock_cfl=1.25), "fe": properties_of(load("fe"))}
    lines = comparison_text({name: value.to_json() for name, value in schemes.items()}).splitlines()
    cells = {line[:20].strip(): line[20:].split() for line in lines}
    assert cells[""] == ["mine", "fe"]
    assert cells["WENO5 CFL"] == ["1.7319", "0"]
    assert cells["shock CFL (measured)"] == ["1.25", "-"]
    assert "pointwise" not in lines[-1]
    assert "pointwise" in comparison_text({"kutta3": properties_of(load("kutta3")).to_json()}).splitlines()[-1]
