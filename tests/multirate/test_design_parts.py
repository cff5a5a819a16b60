"""The parts of the search on coupled meshes, each against a second way to compute the same thing."""

from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest

from rkdesign.analysis.accuracy.order import error_norm, order_of
from rkdesign.design.methods.coupled.accuracy import WEIGHT, ErrorBound
from rkdesign.design.methods.coupled.conditions import Conditions
from rkdesign.design.methods.coupled.constraints import DAMPING, Case, OwnSpectrum, Point
from rkdesign.design.methods.coupled.layout import Layout
from rkdesign.design.methods.coupled.meshes import Meshes
from rkdesign.design.methods.coupled.rounding import exact_family
from rkdesign.operators.linear.meshes import cell_stencil
from rkdesign.operators.spectra import named_spectrum


def projected(evaluations, order, window=4):
    """A layout, unknowns near its chain of Euler steps that meet the conditions, and the exact family there."""
    layout = Layout(evaluations, window)
    x = Conditions(layout, order).project(layout.euler_chain(np.linspace(0, 0.92, layout.stages)))
    return layout, x, exact_family(layout, order, x, [Fraction(n, evaluations[0]) for n in evaluations], 8)


def meshes_of(name, ratios=(1.0, 2.0)):
    return Meshes(cell_stencil(name), named_spectrum(name), ratios, 0.3)


@pytest.mark.parametrize(
    ("evaluations", "order"), [((2, 5), 2), ((4, 7, 9), 3), ((6, 12), 4), ((6, 8, 11), 4), ((4, 5, 6, 8, 10), 3)]
)
def test_rounding_meets_the_order_and_coupling_conditions_exactly(evaluations, order):
    _, _, family = projected(evaluations, order)
    assert (order_of(family), family.evaluations, family.rounded) == (order, evaluations, False)
    assert all(set(coarse) < set(fine) for coarse, fine in pairwise(family.evaluated_stages))
    if order == 4:
        b, c, matrices = np.array(family.b), np.array(family.c), [np.array(x.A) for x in family.members]
        assert {b @ A @ B @ c for A in matrices for B in matrices} == {Fraction(1, 24)}


def test_a_point_off_the_conditions_is_not_rounded():
    layout, x, family = projected((4, 8), 3)
    assert exact_family(layout, 3, 1.01 * x, family.ratios, 8) is None


@pytest.mark.parametrize("window", [1, 2, 4])
def test_a_member_keeps_its_window_of_slopes_and_two_sums(window):
    assert max(projected((6, 12), 3, window)[2].registers) == window + 2


def test_the_short_meshes_are_the_primitive_necklaces():
    lengths = [len(levels) for levels in meshes_of("upwind").patterns]
    assert [lengths.count(cells) for cells in range(2, 7)] == [1, 2, 3, 6, 9]
    assert (0, 1, 2, 1) in meshes_of("upwind", (1.0, 2.0, 4.0)).patterns


def assert_gradients_match_differences(constraint, layout, x, order):
    def at(x):  # at so large a nominal step no wave is long, and none is scaled
        return constraint.residuals(Point(layout, order, layout.weights(x), 1.0, nominal=1e4, near=1.0))

    direction = np.random.default_rng(0).standard_normal(len(x))
    worst = at(x).values.argmax()
    difference = (at(x + 1e-7 * direction).values.max() - at(x - 1e-7 * direction).values.max()) / 2e-7
    assert at(x).gradients()[worst] @ direction[: layout.entries] == pytest.approx(difference, rel=1e-4)


@pytest.mark.parametrize("order", [2, 3, 4])
def test_the_error_bound_has_the_analysis_error_norm_and_its_gradient(order):
    layout, x, family = projected((6, 12), order)
    (value,) = ErrorBound(layout, order, 1, 0.01).residuals(Point(layout, order, layout.weights(x), 1.0, 1.0)).values
    assert 0.01 * np.exp((value - DAMPING) / WEIGHT) == pytest.approx(error_norm(family.members[1]), rel=1e-4)
    assert_gradients_match_differences(ErrorBound(layout, order, 1, 0.01), layout, x, order)


def test_a_members_own_spectrum_has_the_right_gradient():
    layout, x, _ = projected((6, 12), 3)
    assert_gradients_match_differences(OwnSpectrum(0, np.array([-8 + 5j, -9 + 1j])), layout, x, 3)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["dg2", "weno5"])
def test_the_compiled_step_is_the_familys_and_has_the_right_gradients(name):
    layout, x, family = projected((6, 12), 3)
    drawn = meshes_of(name).pattern(np.random.default_rng(1), 7)
    assert np.iscomplexobj(drawn.matrix)
    for operator in (drawn, replace(drawn, matrix=drawn.matrix.real.copy())):
        R = operator.step_matrix(Point(layout, 3, layout.weights(x), 1.0, 1.0))
        assert pytest.approx(family.step_matrix(operator.matrix, operator.levels), abs=1e-6) == R
        for power in (0, 1, 4):
            assert_gradients_match_differences(Case(operator, 0.9, power), layout, x, 3)
