import random
from fractions import Fraction

import pytest
from flint import fmpq

from rkdesign import load
from rkdesign.analysis.accuracy.order import intended_method
from rkdesign.analysis.energy.bushy_verdict import bushy_tree_sum, bushy_trees
from rkdesign.analysis.energy.nonautonomous import distinct_quadrature_nodes
from rkdesign.numerics.exponential_sums import scan_signs
from rkdesign.scheme.tableau import Tableau
from tests.analysis.tableaux import changed, family, typed
from tests.benchmarks.dense_analysis import dense_scheme


def second_order(nodes, rng):
    """A random second-order scheme with these nodes."""
    A = [[]]
    for node in nodes[1:]:
        row = [Fraction(rng.randint(-4, 4), 2) for _ in range(len(A) - 1)]
        A.append([node - sum(row), *row])
    b = [Fraction(rng.randint(0, 3), 6) for _ in nodes[2:]]
    b.insert(0, (Fraction(1, 2) - sum(x * c for x, c in zip(b, nodes[2:], strict=True))) / nodes[1])
    return Tableau(A, [1 - sum(b), *b])


def test_the_breaking_k_is_the_first_with_negative_nodes_and_products_that_cancel():
    rng, found = random.Random(0), set()
    choices = [Fraction(n, 4) for n in (-4, -2, -1, 1, 2, 3, 4, 4, 4)]
    for _ in range(300):
        scheme = second_order([0, *rng.choices(choices, k=4)], rng)
        leaves = bushy_trees(scheme).leaves
        assert leaves == next((k for k in range(1, max(40, leaves or 0) + 1) if bushy_tree_sum(scheme, k) > 0), None)
        found.add(leaves)
    assert {None, 1, 2, 3, 4, 5} <= found


def nearly_repeated(gap):
    """energy42 with its second node lowered by `gap`, still of order 2."""
    c2 = 1 - gap
    b2 = Fraction(1, 4) / c2
    return Tableau([[c2], [1, -1], [-1, 1, 1]], [Fraction(1, 2) - b2, b2, "1/4", "1/4"])


def test_nodes_0_996_and_1_break_at_a_large_k():
    scheme = nearly_repeated(Fraction(4, 1000))
    result = bushy_trees(scheme)
    assert (result.verdict, result.top_stage) == ("unstable", 4)
    assert result.leaves > 400
    assert bushy_tree_sum(scheme, result.leaves) > 0 > bushy_tree_sum(scheme, result.leaves - 1)


def test_nodes_that_differ_in_the_thirtieth_digit_break_where_the_limit_says():
    import math

    leaves = bushy_trees(nearly_repeated(Fraction(1, 10**30))).leaves
    assert leaves / 1e30 == pytest.approx(-math.log(3 - math.sqrt(8)), rel=1e-9)


def test_a_positive_stretch_between_negative_ends_is_found():
    x = fmpq(9999, 10000)
    weights = {fmpq(1): fmpq(-2499, 10000), x: fmpq(1), x * x: fmpq(-1)}
    first = scan_signs(weights.items()).positive
    assert sum(w * m**first for m, w in weights.items()) > 0 > sum(w * m ** (first - 1) for m, w in weights.items())


def test_a_sum_that_touches_zero_once_is_not_called_negative():
    signs = scan_signs({fmpq(1): fmpq(-1, 64), fmpq(1, 2): fmpq(1, 4), fmpq(1, 4): fmpq(-1)}.items())
    assert (signs.positive, signs.zero, signs.complete) == (None, 3, True)


@pytest.mark.parametrize(
    ("x", "verdict"),
    [(Fraction(-499, 1000), "stable"), (Fraction(-1, 2), "undecided"), (Fraction(-501, 1000), "unstable")],
)
def test_the_verdict_follows_the_sign_of_g_and_zero_is_undecided(x, verdict):
    assert bushy_trees(family(x)).verdict == verdict


@pytest.mark.parametrize(
    ("A", "b", "verdict"),
    [
        ([["3/4"]], [0, 1], "stable"),
        ([["1/4"]], [0, 1], "unstable"),
        ([], [1], "unstable"),
        ([[1]], [-1, 2], "undecided"),
        ([], [2], "undecided"),
    ],
)
def test_first_order_and_inconsistent_schemes(A, b, verdict):
    assert bushy_trees(Tableau(A, b)).verdict == verdict


def test_negative_sums_prove_nothing_unless_the_rows_of_m_sum_to_zero():
    result = bushy_trees(changed(family(0), {(2, 0): 2, (2, 1): -2}))
    assert result.verdict == "undecided"
    assert "row 1 of M" in result.reason


@pytest.mark.parametrize("style", [".3f", ".4f", ".7f", ".15e"])
def test_energy53_typed_as_decimals_is_the_intended_method(style):
    assert bushy_trees(typed(load("energy53"), style)) == bushy_trees(load("energy53"))


@pytest.mark.parametrize(("places", "verdict"), [(4, "undecided"), (6, "undecided"), (14, "stable")])
def test_equalities_that_hold_only_to_rounding_count_only_with_enough_digits(places, verdict):
    scheme = typed(family(Fraction(0.1**0.5)), f".{places}f")
    assert intended_method(scheme) is scheme
    assert bushy_trees(scheme).verdict == "stable"  # as typed, they hold exactly
    assert bushy_trees(changed(scheme, {(3, 1): scheme.A[3][1] + Fraction(1, 10**places)})).verdict == verdict


@pytest.mark.parametrize("error", [-1e-16, 1e-16, 2e-15])
def test_a_top_node_split_by_round_off_does_not_break_a_scheme(error):
    x = 0.1**0.5
    scheme = Tableau([[1], [1 + x, -1 - x], [-1 - x, f"{1 + x + error:.16f}", 1]], [0.25] * 4)
    assert bushy_trees(scheme).verdict == "stable"
    assert distinct_quadrature_nodes(scheme) == ()


def test_a_sum_that_is_zero_up_to_round_off_breaks_nothing():
    assert [bushy_trees(typed(load("ssp54"), style)).leaves for style in (".7f", ".10f", ".15e")] == [2, 2, 2]


def test_a_node_that_cancels_to_zero_leaves_a_number_in_the_proof():
    scheme = Tableau([[1], ["49/100", "1/2"], ["1/3", "-1/3", 0]], [0, "-49/100", 1, "49/100"])
    assert bushy_trees(scheme).reason.startswith("g(204) = 0.00184 > 0")
    assert float(bushy_tree_sum(scheme, 204)) == pytest.approx(0.00184, rel=5e-3)


def test_many_stages_have_the_same_first_positive_sum():
    scheme = dense_scheme(34)
    leaves = bushy_trees(scheme).leaves
    assert leaves > 1
    assert [bushy_tree_sum(scheme, k) > 0 for k in range(1, leaves + 1)] == [False] * (leaves - 1) + [True]
