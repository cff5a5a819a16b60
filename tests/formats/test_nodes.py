"""Given nodes are checked against the row sums, as closely as the digits allow."""

from fractions import Fraction

import pytest

from rkdesign import InputError, InputWarning, load
from rkdesign.scheme.tableau import coefficient_name

pytestmark = pytest.mark.filterwarnings("error::rkdesign.InputWarning")


def printed(name, style):
    tableau = load(name)
    A, (b, c) = ([[style % x for x in row] for row in rows] for rows in (tableau.A, (tableau.b, tableau.c)))
    return {"A": A, "b": b, "c": c}


@pytest.mark.parametrize("style", ["%.3f", "%.6f", "%.4g", "%.8g", "%.15g", "%.16e", "%.25f"])
@pytest.mark.parametrize("name", ["dp5", "ssp54", "ssp104", "dp8", "tsit5"])
def test_rounding_to_any_length_is_no_mismatch(name, style):
    assert load(printed(name, style)).stages == load(name).stages


def test_an_error_a_few_digits_before_the_last_is_refused():
    fields = printed("ssp54", "%.8f")
    fields["A"][3][1] = "%.8f" % (float(fields["A"][3][1]) + 1e-5)
    with pytest.raises(InputError, match=r"row 4 of A .* a difference of 1e-05: a₄₂ = 0\.139958"):
        load(fields)


def test_short_decimals_do_not_hide_an_error():
    with pytest.raises(InputError, match=r"row 3 of A sums to 0\.4 but c₃ is 0\.5"):
        load({"A": [[0.5], [0.2, 0.2]], "b": [0, 0, 1], "c": [0, 0.5, 0.5]})


def test_a_mismatch_in_the_tenth_digit_is_a_warning():
    fields = printed("ssp54", "%.15f")
    fields["c"][4] = "%.15f" % (float(fields["c"][4]) + 3e-10)
    with pytest.warns(InputWarning, match="row 5 .* 3e-10"):
        load(fields)


def test_fractions_that_agree_with_c_only_to_round_off_are_approximations():
    fields = {"A": [["1/2"], ["-1", f"{2 * 10**18 + 1}/{10**18}"]], "b": ["1/6", "2/3", "1/6"], "c": [0, "1/2", 1]}
    with pytest.warns(InputWarning, match="approximations"):
        assert load(fields).rounded


@pytest.mark.parametrize(("i", "j"), [(i, j) for i in range(1, 6) for j in range(i)])
def test_the_mistyped_entry_of_cash_karp_is_found(i, j):
    fields = load("cash-karp").to_json()
    right = fields["A"][i][j]
    fields["A"][i][j] = str(Fraction(right) + Fraction(1, 100))
    with pytest.raises(InputError, match=f"{coefficient_name('a', i, j)} = {right} in place of .* order 5"):
        load(fields)


def test_a_mistyped_node_is_told_from_a_mistyped_row():
    with pytest.raises(InputError, match="c₄ = 1 in place of 3/4 would explain it"):
        load(load("rk4").to_json() | {"c": [0, "1/2", "1/2", "3/4"]})


def test_no_coefficient_is_blamed_when_the_order_conditions_do_not_single_one_out():
    with pytest.raises(InputError, match=r"check that row$"):
        load({"A": [[1], [1, 1]], "b": ["1/2", "1/2", 0], "c": [0, 1, 1]})
