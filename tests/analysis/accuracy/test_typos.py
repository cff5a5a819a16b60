from fractions import Fraction

import pytest

from rkdesign import load
from rkdesign.analysis.accuracy.order import order_of
from rkdesign.analysis.accuracy.typos import diagnose, first_failure
from rkdesign.catalog.store import entries
from rkdesign.scheme.pair import AdditivePair
from rkdesign.scheme.tableau import Tableau, coefficient_name
from tests.analysis.tableaux import changed, typed


@pytest.mark.slow
def test_no_published_scheme_raises_an_alarm():
    schemes = [entry.tableau for entry in entries() if entry.citation]
    assert len(schemes) >= 35
    assert [scheme.name for scheme in schemes if diagnose(scheme)] == []
    assert [part.name for scheme in schemes for part in scheme.parts if diagnose(typed(part, ".7f"))] == []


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


def test_no_repair_makes_the_estimator_repeat_b():
    (note,) = diagnose(Tableau([["1/2"], [0, "3/4"]], ["2/9", "1/3", "4/9"], ["2/9", "-1/9", "4/9"]))
    assert "b_error = b − b̂ sums to 4/9, not 0" in note and "would give" not in note


def test_an_estimator_of_order_one_beside_a_high_order_is_noted():
    scheme = load("cash-karp")
    b_hat = [x + Fraction(shift, 50) for x, shift in zip(scheme.b_hat, (3, 0, -1, 0, -2, 0), strict=True)]
    assert "b has order 5 but b_hat has order 1" in diagnose(scheme.replace(b_hat=b_hat))[0]


@pytest.mark.parametrize(
    ("entries", "advice"),
    [({(3, 2): 0, (3, 3): 1}, "moving it to a₄₃"), ({(1, 3): Fraction(1, 10)}, "setting it to 0")],
)
def test_a_stray_entry_in_an_explicit_scheme_is_pointed_out(entries, advice):
    (note,) = diagnose(changed(load("rk4"), entries))
    assert f"{advice} would give an explicit scheme of order 4" in note


LOBATTO_IIIC_STAR = Tableau([[0], ["1/4", "1/4"], [0, 1, 0]], ["1/6", "2/3", "1/6"])
LOBATTO_IIIA = Tableau([[0, 0, 0], ["5/24", "1/3", "-1/24"], ["1/6", "2/3", "1/6"]], ["1/6", "2/3", "1/6"])
ARS443 = AdditivePair(
    Tableau(
        [["1/2"], ["11/18", "1/18"], ["5/6", "-5/6", "1/2"], ["1/4", "7/4", "3/4", "-7/4"]],
        ["1/4", "7/4", "3/4", "-7/4", 0],
    ),
    Tableau(
        [[0], [0, "1/2"], [0, "1/6", "1/2"], [0, "-1/2", "1/2", "1/2"], [0, "3/2", "-3/2", "1/2", "1/2"]],
        [0, "3/2", "-3/2", "1/2", "1/2"],
    ),
)


@pytest.mark.parametrize(
    "scheme", [LOBATTO_IIIC_STAR, LOBATTO_IIIA, ARS443, Tableau([[1]], [1]), Tableau([["1/2"]], [1])]
)
def test_sound_implicit_schemes_raise_no_alarm(scheme):
    assert diagnose(scheme) == ()


def test_a_typo_above_the_diagonal_of_an_implicit_scheme_is_found():
    (note,) = diagnose(changed(LOBATTO_IIIA, {(1, 2): Fraction(1, 24)}))
    assert "a₂₃ = -1/24 in place of 1/24 would give order 4" in note


def test_a_typo_in_a_pair_is_found_with_the_coupling_condition_that_it_breaks():
    pair = ARS443.replace(explicit=changed(ARS443.explicit, {(4, 2): Fraction(3, 5)}))
    assert order_of(pair.explicit) == order_of(pair.implicit) == 3
    assert first_failure(pair) == "the coupling condition bᴵᵀcᴱ = 1/2 fails by -0.075"
    assert "the explicit a₅₃ = 3/4 in place of 3/5 would give order 3" in diagnose(pair)[0]


def test_the_part_whose_weights_are_wrong_is_named():
    (note,) = diagnose(ARS443.replace(implicit=changed(ARS443.implicit, {(5, 3): Fraction(1, 3)})))
    assert note.startswith("the implicit b sums to 5/6") and "the implicit b₄ = 1/2 in place of 1/3" in note
