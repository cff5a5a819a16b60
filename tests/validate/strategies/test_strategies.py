"""Each strategy keeps its promise, checked with sympy, and reaches the cases that make it worth having."""

from fractions import Fraction
from itertools import combinations

import pytest
import sympy
from hypothesis import HealthCheck, Phase, find, given, settings
from hypothesis import strategies as st

from rkdesign import InputError, strategies
from rkdesign.scheme.trees import density, rooted_trees
from rkdesign.scheme.weights import StageWeights

QUICK = settings(max_examples=20, derandomize=True, database=None, deadline=None)
QUICK = settings(QUICK, suppress_health_check=[HealthCheck.too_slow])
SEARCH = settings(QUICK, max_examples=300, phases=[Phase.generate])


def semi_negative(matrix):
    return all(x >= 0 for x in matrix.charpoly().all_coeffs())


def symmetric_part(operator):
    product = sympy.Matrix(operator.inner_product) * sympy.Matrix(operator.matrix)
    return product + product.T


def is_normal(operator):
    L = sympy.Matrix(operator.matrix)
    return L * L.T == L.T * L


@pytest.mark.parametrize(
    "kind", ["skew", "normal", "coercive", "low_rank", "semi_negative", "weighted", "semi_bounded"]
)
@QUICK
@given(data=st.data())
def test_operators_obey_the_inequality_that_they_state(kind, data):
    operator = data.draw(getattr(strategies, f"{kind}_operators")(min_size=2, max_size=4))
    L, H = sympy.Matrix(operator.matrix), sympy.Matrix(operator.inner_product)
    assert 2 <= operator.size <= 4
    assert all(isinstance(x, Fraction) for row in operator.matrix for x in row)
    assert H.is_symmetric() and semi_negative(-H) and H.det() > 0
    assert semi_negative(symmetric_part(operator) - 2 * operator.bound * H + 2 * operator.coercivity * L.T * H * L)
    assert (operator.bound > 0) == (kind == "semi_bounded")
    assert operator.coercivity > 0 or kind != "coercive"


@QUICK
@given(strategies.skew_operators(), strategies.normal_operators(), strategies.low_rank_operators(max_rank=2))
def test_operators_have_the_structure_of_their_name(skew, normal, low_rank):
    assert symmetric_part(skew).is_zero_matrix
    assert is_normal(normal)
    assert symmetric_part(low_rank).rank() <= 2


def test_the_operators_go_beyond_the_easy_cases():
    def euclidean(operator):
        L = sympy.Matrix(operator.matrix)
        return semi_negative(L + L.T)

    assert find(strategies.low_rank_operators(), lambda operator: not is_normal(operator), settings=SEARCH)
    assert find(strategies.weighted_operators(), lambda operator: not euclidean(operator), settings=SEARCH)
    assert find(strategies.semi_bounded_operators(), lambda operator: not euclidean(operator), settings=SEARCH)


@QUICK
@given(strategies.skew_families(commuting=True, max_size=5), strategies.skew_families())
def test_families_are_skew_at_all_times_and_commute_when_asked(commuting, general):
    times = [-1, Fraction(1, 3), Fraction(1, 2), 0.75, 2]
    for time in times:
        for family in (commuting, general):
            assert sympy.Matrix(family(time)).is_anti_symmetric()
    for first, second in combinations([sympy.Matrix(commuting(time)) for time in times], 2):
        assert first * second == second * first
    assert tuple(general(time) for time in general.times) == general.matrices


def test_general_families_need_not_commute():
    def clash(family):
        first, second = sympy.Matrix(family(0)), sympy.Matrix(family(1))
        return first * second != second * first

    assert find(strategies.skew_families(), clash, settings=SEARCH)


def energy_rate(field):
    u = sympy.symbols(f"u1:{len(field.initial) + 1}")
    assert [sympy.expand(x) for x in field(u)] == [sympy.sympify(text) for text in field.formulas()]
    return sympy.expand(sum(w * x * slope for w, x, slope in zip(field.weights, u, field(u), strict=True)))


@QUICK
@given(strategies.nonlinear_fields())
def test_the_energy_rate_of_a_field_is_minus_a_square(field):
    constant, factors = sympy.factor_list(energy_rate(field))
    assert constant <= 0
    assert all(power % 2 == 0 for _, power in factors)
    assert any(field.initial)


@QUICK
@given(strategies.nonlinear_fields(conservative=True, max_degree=4) | strategies.semi_inner_product_fields())
def test_conservative_fields_keep_their_energy(field):
    assert energy_rate(field) == 0


def test_some_fields_are_nonlinear_and_dissipative():
    def wanted(field):
        return energy_rate(field) != 0 and max(sum(powers) for _, _, powers in field.terms) > 1

    assert find(strategies.nonlinear_fields(), wanted, settings=SEARCH)


@pytest.mark.parametrize(
    ("order", "stages"), [(1, None), (2, None), (3, 3), (3, 7), (4, 4), (4, None), (5, 6), (5, 8), (6, None)]
)
@settings(QUICK, max_examples=10)
@given(data=st.data())
def test_tableaux_have_exactly_the_order_asked_for(order, stages, data):
    tableau = data.draw(strategies.tableaux(order, stages=stages))
    weights = StageWeights(tableau.A)
    met = [
        all(weights.elementary_weight(tableau.b, tree) * density(tree) == 1 for tree in rooted_trees(size))
        for size in range(1, order + 2)
    ]
    assert met == [True] * order + [False]
    assert stages in (None, tableau.stages)
    assert not tableau.rounded


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: strategies.tableaux(5, stages=5), "from 6"),
        (lambda: strategies.tableaux(0), "order is 0"),
        (lambda: strategies.skew_operators(min_size=4, max_size=3), "max_size is 3"),
        (lambda: strategies.low_rank_operators(max_entry=1.5), "max_entry is 1.5"),
        (lambda: strategies.skew_families(times=[]), "times is empty"),
        (lambda: strategies.nonlinear_fields(min_size=1), "at least 2"),
    ],
)
def test_bad_arguments_are_refused_at_once(build, message):
    with pytest.raises(InputError, match=message):
        build()
