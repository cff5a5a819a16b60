from fractions import Fraction

import pytest

from rkdesign import load
from rkdesign.analysis.accuracy.typos import diagnose
from rkdesign.catalog.store import entries
from rkdesign.scheme.tableau import Tableau, coefficient_name
from tests.analysis.tableaux import changed, typed


def test_no_published_scheme_raises_an_alarm():
    schemes = [entry.tableau for entry in entries() if entry.citation]
    assert len(schemes) >= 35
    assert [scheme.name for scheme in schemes if diagnose(scheme) or diagnose(typed(scheme, ".7f"))] == []


@pytest.mark.parametrize("name", ["ssp33", "rk4", "cash-karp"])
def test_every_single_wrong_fraction_is_found_with_its_right_value(name):
    scheme = load(name)
    for i, row in enumerate((*scheme.A, scheme.b)):
        for j, right in enumerate(row[:i]):
            (note,) = diagnose(changed(scheme, {(i, j): right + Fraction(1, 50)}))
            entry = coefficient_name("b", j) if i == scheme.stages else coefficient_name("a", i, j)
            assert f"{entry} = {right} in place of" in note


def test_a_wrong_sign_among_decimals_is_found():
    scheme = typed(load("tsit5"), ".10f")
    (note,) = diagnose(changed(scheme, {(3, 1): -scheme.A[3][1]}))
    assert "bᵀc = 1/2 fails by 17.5: a₄₂ = -6.35944849" in note
    assert note.endswith("would give order 5")


def test_swapped_neighbours_are_found_though_the_row_sum_is_right():
    (note,) = diagnose(changed(load("rk38"), {(2, 0): 1, (2, 1): Fraction(-1, 3)}))
    assert "swapping a₃₁ and a₃₂ would give order 4" in note


def test_a_wrong_late_digit_is_found():
    scheme = typed(load("ssp54"), ".15f")
    (note,) = diagnose(changed(scheme, {(4, 2): scheme.A[4][2] + Fraction(3, 10**10)}))
    assert "adding -3e-10 to a₅₃" in note


def test_two_wrong_weights_are_not_blamed_on_one():
    (note,) = diagnose(changed(load("rk4"), {(4, 1): Fraction(1, 2), (4, 3): Fraction(1, 5)}))
    assert note == "b sums to 6/5, which misses 1 by 0.2: no single weight explains that, so check all of b"


def test_a_forgotten_common_denominator_is_found():
    assert "dividing all weights by 6 would give order 4" in diagnose(Tableau(load("rk4").A, [1, 2, 2, 1]))[0]


def test_a_wrong_embedded_weight_is_found():
    scheme = load("cash-karp")
    b_hat = [*scheme.b_hat[:2], "18574/48384", *scheme.b_hat[3:]]
    (note,) = diagnose(Tableau(scheme.A, scheme.b, b_hat))
    assert note.startswith("b_hat sums to 48383/48384")
    assert "b̂₃ = 18575/48384" in note


@pytest.mark.parametrize("name", ["bs3", "tsit5"])
def test_error_weights_given_as_b_hat_are_recognised(name):
    scheme = load(name)
    difference = [x - y for x, y in zip(scheme.b, scheme.b_hat, strict=True)]
    (note,) = diagnose(typed(Tableau(scheme.A, scheme.b, difference), ".12f"))
    assert "sums to 0" in note
    assert "b − b̂" in note


def test_an_estimator_that_repeats_b_is_noted():
    assert "always 0" in diagnose(Tableau([[1]], ["1/2", "1/2"], ["1/2", "1/2"]))[0]
