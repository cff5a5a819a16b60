"""The tableau optimiser and its rounding, without the gate."""

from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest

import rkdesign
from rkdesign import NoSchemeFound, Tableau, Verdict
from rkdesign.analysis.accuracy.stages import embedded_scheme
from rkdesign.analysis.energy.bushy_verdict import bushy_trees
from rkdesign.core.progress import silent
from rkdesign.design.methods.ipopt.method import IpoptMethod
from rkdesign.design.outcome import Start
from rkdesign.design.pose.problem import pose
from rkdesign.design.run.candidates import design
from rkdesign.design.spec import make_spec
from rkdesign.design.terms.cfl import CflNumber
from rkdesign.scheme.trees import density, rooted_trees
from rkdesign.scheme.weights import StageWeights

slow = pytest.mark.slow

BARELY_DAMPING = Fraction(1, 2) + Fraction(1, 2 * 10**200)


def best(stages, order, **keys):
    spec = make_spec({"stages": stages, "order": order, "workers": 1, **keys})
    spectrum = None if spec.spectrum is None else rkdesign.load_spectrum(spec.spectrum)
    return next(design(spec, spectrum, Path("starts"), silent).finalists).tableau


def analysed(scheme, **options):
    return rkdesign.analyze(scheme, shock=False, **options)


def largest_residual(scheme, order, b=None):
    weights = StageWeights(scheme.A)
    trees = [tree for size in range(1, order + 1) for tree in rooted_trees(size)]
    return max(abs(weights.elementary_weight(b or scheme.b, tree) - Fraction(1, density(tree))) for tree in trees)


def test_the_two_stage_scheme_of_least_error_is_ralstons():
    assert best(2, 2) == Tableau([["2/3"]], ["1/4", "3/4"])


@pytest.mark.parametrize(
    ("stages", "order", "optimum"),
    [(6, 1, 6), (6, 2, 5), (4, 3, 2), (5, 3, 2.65063), (8, 3, 5.10715), (9, 3, 6), (5, 4, 1.50818), (10, 4, 6)],
)
def test_the_published_ssp_optima_are_reached(stages, order, optimum):
    scheme = best(stages, order, maximize="ssp", starts=6)
    assert analysed(scheme).ssp_coefficient == pytest.approx(optimum, abs=1e-5)
    assert largest_residual(scheme, order) < 1e-37


@pytest.mark.slow
def test_a_rare_ssp_optimum_with_a_node_above_1_is_found_and_not_traded_for_preferences():
    assert analysed(best(6, 4, maximize="ssp")).ssp_coefficient == pytest.approx(2.29454, abs=1e-5)


def test_a_rational_ssp_optimum_comes_out_exact():
    assert best(10, 4, maximize="ssp") == rkdesign.load("ssp104")


@pytest.mark.parametrize(
    ("stages", "order", "reference"),
    [
        (5, 3, 2.658),
        pytest.param(4, 2, 1.435, marks=slow),
        pytest.param(4, 3, 1.428, marks=slow),
        pytest.param(6, 2, 3.187, marks=slow),
        pytest.param(6, 3, 3.120, marks=slow),
        pytest.param(8, 3, 4.264, marks=slow),
    ],
)
def test_energy_stable_schemes_are_rational_and_reach_the_known_optima(stages, order, reference):
    starts = {"starts": 12} if stages == 5 else {}
    scheme = best(stages, order, spectrum="weno5", require="bushy-trees", **starts)
    found = analysed(scheme)
    assert found.energy_stability.verdict is bushy_trees(scheme).verdict is Verdict.STABLE
    assert found.weno5_cfl >= 0.995 * reference
    assert not scheme.rounded
    assert largest_residual(scheme, order) == 0


def test_energy_stability_asks_for_less_than_bushy_trees():
    scheme = best(3, 3, require="energy-stability", monotone_nodes=True, starts=3)
    assert analysed(scheme).energy_stability.verdict is Verdict.STABLE
    assert bushy_trees(scheme).verdict is not Verdict.STABLE


def test_the_polynomial_is_pinned_to_the_best_that_the_requirements_allow():
    spec = make_spec({"stages": 6, "order": 2, "spectrum": "weno5", "require": "bushy-trees"})
    problem = pose(spec, rkdesign.load_spectrum("weno5"))
    assert problem.pin
    assert Fraction(1, 4) - 2 * problem.polynomial[3] + 2 * problem.polynomial[4] < -2e-4
    assert 3.193 < problem.objective.typical < problem.bound


def test_energy_stability_at_order_one_needs_no_repeated_node():
    found = analysed(best(2, 1, spectrum="weno5", require="energy-stability", starts=3))
    assert (found.energy_stability.verdict, found.weno5_cfl) == ("stable", pytest.approx(0.8047, abs=1e-3))


@pytest.mark.parametrize(
    ("stages", "order", "optimum"), [(3, 3, 1.4350), (4, 4, 1.7320), (4, 3, 1.8788), (5, 4, 1.9949)]
)
def test_zero_or_one_free_coefficient_works(stages, order, optimum):
    assert analysed(best(stages, order, spectrum="weno5", starts=3)).weno5_cfl == pytest.approx(optimum, rel=5e-4)


@pytest.mark.parametrize(
    ("requirement", "holds"),
    [
        ("imaginary-axis", lambda found: found.imaginary_interval > 0),
        ("weno5", lambda found: found.weno5_cfl > 0),
        ("strong-stability", lambda found: found.strong_stability.verdict is Verdict.STABLE),
    ],
)
def test_each_linear_requirement_changes_an_optimum_that_lacks_it(requirement, holds):
    assert not holds(analysed(best(4, 2, maximize="ssp")))
    assert holds(analysed(best(4, 2, maximize="ssp", require=requirement, starts=4)))


def test_strong_stability_at_even_order_also_makes_the_energy_block_definite():
    assert analysed(best(6, 4, spectrum="weno5", starts=2)).strong_stability.verdict is Verdict.UNSTABLE
    scheme = best(6, 4, spectrum="weno5", require="strong-stability", starts=3)
    assert analysed(scheme).strong_stability.verdict is Verdict.STABLE


def test_all_four_requirements_combine():
    words = ["imaginary-axis", "weno5", "strong-stability", "energy-stability"]
    found = analysed(best(5, 3, require=words, starts=8))
    assert min(found.imaginary_interval, found.weno5_cfl) > 0
    assert found.strong_stability.verdict is found.energy_stability.verdict is Verdict.STABLE


def test_bounds_hold_exactly():
    bounds = {"min_coefficient": -0.1, "max_coefficient": 0.6, "min_node": 0, "max_node": 0.8}
    scheme = best(5, 3, spectrum="weno5", monotone_nodes=True, nonnegative_weights=True, starts=6, **bounds)
    entries = [x for row in (*scheme.A, scheme.b) for x in row]
    assert Fraction(-1, 10) <= min(entries) <= max(entries) <= Fraction(3, 5)
    assert all(earlier <= later <= Fraction(4, 5) for earlier, later in pairwise(scheme.c))
    assert min(scheme.b) >= 0


@pytest.mark.parametrize(("stages", "order"), [(6, 5), (7, 6)])
def test_high_orders_are_reached_with_the_fewest_stages(stages, order):
    assert largest_residual(best(stages, order, starts=5), order) < 1e-37


def test_an_error_that_can_vanish_gives_the_next_order():
    assert largest_residual(best(3, 2, starts=4), 3) == 0


def test_the_order_stays_if_nothing_of_the_next_is_found():
    @dataclass(frozen=True)
    class NotThirdOrder(rkdesign.Requirement):
        name = "not third order"

        def impose(self, model):
            if model.order == 3:
                model.require_zero(self.name, model.b[0] ** 2 + 1)

        def check(self, scheme):
            return True

    assert analysed(best(3, 2, require=NotThirdOrder(), starts=3)).error_norm < 1e-3


@pytest.mark.parametrize(("stages", "order", "optimum"), [(4, 3, 2.4495), (6, 4, 1.9942)])
def test_the_strong_radius_is_maximised(stages, order, optimum):
    scheme = best(stages, order, maximize="strong-radius", starts=2)
    assert analysed(scheme).strong_stability.radius >= 0.995 * optimum


@slow
@pytest.mark.parametrize("seed", range(3))
def test_rounding_costs_the_strong_radius_under_a_hundredth_of_a_percent(seed):
    radius = analysed(best(6, 4, maximize="strong-radius", seed=seed)).strong_stability.radius
    assert radius >= 0.9999 * rkdesign.polynomial(6, 4, maximize="strong-radius").step


def test_a_second_figure_is_bounded_beside_the_objective():
    found = analysed(best(5, 3, spectrum="weno5", at_least={"ssp": 2}, starts=3))
    assert found.ssp_coefficient >= 2
    assert analysed("ssp53").weno5_cfl < found.weno5_cfl < 2.6


def test_a_strong_radius_is_bounded_beside_a_figure_of_the_tableau():
    assert analysed("ssp43").strong_stability.radius < 2
    found = analysed(best(4, 3, maximize="ssp", at_least={"strong-radius": 2.2}, starts=4))
    assert found.strong_stability.radius >= 2.2
    assert 1 < found.ssp_coefficient < 2


@pytest.mark.parametrize(
    ("stages", "order", "spectrum", "error", "starts"),
    [(4, 2, "upwind", 0.02, 2), pytest.param(5, 3, "weno5", 0.005, 16, marks=slow)],
)
def test_at_least_bounds_the_error_from_above(stages, order, spectrum, error, starts):
    scheme = best(stages, order, spectrum=spectrum, at_least={"error": error}, starts=starts)
    assert 0.99 * error < analysed(scheme).error_norm <= error


def test_a_bound_at_the_very_optimum_is_met():
    assert best(4, 3, at_least={"ssp": 2}, starts=20) == rkdesign.load("ssp43")


def test_a_prescribed_polynomial_is_kept():
    wanted = ["1", "1", "1/2", "1/6", "1/32", "1/224"]
    found = best(5, 3, polynomial=wanted, starts=3).stability_polynomial
    assert max(abs(x - Fraction(y)) for x, y in zip(found, wanted, strict=True)) < 1e-30


@pytest.mark.parametrize(("form", "fsal"), [("2n", False), ("3s*", False), ("2n", True), ("3s*", True)])
def test_a_low_storage_form_computes_the_tableau_that_it_comes_with(form, fsal):
    scheme = best(5, 3, spectrum="dg2", form=form, fsal=fsal, starts=3)
    assert scheme.low_storage.form == form
    A, b = scheme.low_storage.butcher()
    pairs = zip((*A, b), (*scheme.A, scheme.b), strict=True)
    assert max(abs(x - y) for ours, theirs in pairs for x, y in zip(ours, theirs, strict=True)) < 1e-37
    assert analysed(scheme, spectrum="dg2").cfl >= 0.999 * rkdesign.polynomial(5, 3, "dg2").step


@pytest.mark.parametrize("form", ["2n", "3s*"])
@pytest.mark.parametrize(
    ("stages", "order", "spectrum"),
    [(11, 3, "dg2"), pytest.param(14, 2, "real-axis", marks=slow), pytest.param(20, 4, "dg3", marks=slow)],
)
def test_one_start_takes_a_low_storage_form_with_many_stages_to_the_bound(stages, order, spectrum, form):
    scheme = best(stages, order, spectrum=spectrum, form=form, starts=1)
    assert analysed(scheme, spectrum=spectrum).cfl >= 0.999 * rkdesign.polynomial(stages, order, spectrum).step


@pytest.mark.parametrize(("key", "stages"), [("embedded", 4), ("fsal", 5)])
def test_an_estimator_is_one_order_lower_and_as_stable(key, stages):
    scheme = best(4, 3, spectrum="weno5", starts=4, **{key: True})
    assert scheme.stages == stages
    assert largest_residual(scheme, 2, scheme.b_hat) < 1e-37 < 1e-3 < largest_residual(scheme, 3, scheme.b_hat)
    assert analysed((scheme.A, scheme.b_hat)).weno5_cfl >= analysed(scheme).weno5_cfl > 1.7
    assert (scheme.A[-1] == scheme.b) == (key == "fsal")


def test_an_estimator_is_stable_between_the_origin_and_the_first_sample():
    scheme = best(5, 3, spectrum="dg2", form="3s*", fsal=True, starts=2)
    estimator = Tableau(scheme.A, scheme.b_hat, rounded=scheme.rounded)
    assert analysed(estimator, spectrum="dg2").cfl >= analysed(scheme, spectrum="dg2").cfl > 0.43


@pytest.mark.parametrize(("spectrum", "order"), [("real-axis", 2), pytest.param("dg2", 4, marks=pytest.mark.slow)])
def test_sixteen_stages_reach_the_bound_with_little_amplification(spectrum, order):
    found = analysed(best(16, order, spectrum=spectrum, starts=1), spectrum=spectrum)
    assert found.cfl >= 0.999 * rkdesign.polynomial(16, order, spectrum).step
    assert found.internal_amplification < 1e4


@pytest.mark.parametrize(
    ("stages", "order", "keys", "proved", "reason"),
    [
        (3, 4, {}, True, "needs degree 4"),
        (5, 5, {}, True, "Butcher's barrier"),
        (2, 2, {"require": "weno5"}, True, "unstable with WENO5 at small steps"),
        (2, 2, {"spectrum": "weno5"}, True, "unstable with WENO5 at small steps"),
        (2, 2, {"require": "energy-stability"}, True, "every step of a rotation"),
        (8, 4, {"require": "bushy-trees"}, True, "order 4 makes g.1. = 0"),
        (6, 3, {"require": "bushy-trees", "monotone_nodes": True}, True, "with monotone nodes: .*4.13"),
        (6, 2, {"require": "bushy-trees", "maximize": "ssp"}, True, "without a negative coefficient"),
        (6, 3, {"require": "bushy-trees", "min_coefficient": 0}, True, "without a negative coefficient"),
        (2, 1, {"polynomial": [1, 1, BARELY_DAMPING], "maximize": "strong-radius"}, False, "no certificate"),
        (3, 3, {"spectrum": "imaginary-axis", "at_least": {"cfl": 1.7320508076}}, True, "reaches cfl = 1.732050807,"),
        (3, 3, {"spectrum": "weno5", "at_least": {"cfl": 1.44}}, True, "reaches cfl = 1.43498"),
        (3, 3, {"at_least": {"strong-radius": 1.1}}, True, "Taylor"),
        (3, 3, {"at_most": {"real-interval": 2}}, True, "reaches 2.51"),
        (5, 4, {"maximize": "strong-radius"}, True, "1/144"),
        (4, 4, {"maximize": "ssp"}, True, "Kraaijevanger"),
        (9, 5, {"at_least": {"ssp": 0.1}}, True, "Kraaijevanger"),
        (4, 4, {"embedded": True}, True, "--fsal"),
        (5, 3, {"spectrum": "weno5", "at_least": {"cfl": 3}}, True, "reaches the CFL number 2.66"),
        (4, 3, {"max_coefficient": 0.1, "starts": 3}, False, "stayed violated.*not a proof"),
        (3, 3, {"require": "bushy-trees", "starts": 3}, False, "bushy-trees.*not a proof"),
    ],
)
def test_only_a_theorem_makes_a_failure_a_proof(stages, order, keys, proved, reason):
    with pytest.raises(NoSchemeFound, match=reason) as caught:
        best(stages, order, **keys)
    assert caught.value.proved is proved


class EqualWeights(rkdesign.Requirement):
    name = "equal weights"

    def impose(self, model):
        for weight in model.b[1:]:
            model.require_zero(self.name, weight - model.b[0])

    def check(self, scheme):
        return len(set(scheme.b)) == 1


def test_a_user_adds_a_requirement_without_editing_the_solver():
    assert best(2, 2, require=EqualWeights(), starts=2) == rkdesign.load("ssp22")


def test_only_the_exact_check_counts():
    class Unmeetable(EqualWeights):
        def check(self, scheme):
            return False

    with pytest.raises(NoSchemeFound, match="failed the exact check of equal weights"):
        best(2, 2, require=Unmeetable(), starts=2)


def peaked_spectrum():
    """A wide real axis and a narrow imaginary one, with gaps between the eigenvalues, as a DG Jacobian has."""
    rng = np.random.default_rng(0)
    near = 0.4 * rng.random(300) * np.exp(1j * np.pi * (0.5 + 0.5 * rng.random(300)))
    return [*near, 0.35j, -0.7 + 0.1j, -1.0]


@pytest.mark.parametrize("keys", [{"fsal": True}, {"embedded": True}, pytest.param({"form": "3s*+"}, marks=slow)])
def test_an_estimator_keeps_the_step_on_a_list_of_eigenvalues(keys):
    spectrum = rkdesign.load_spectrum(peaked_spectrum())
    scheme = best(9, 4, spectrum=spectrum, starts=4, **keys)
    wanted = 0.95 * rkdesign.polynomial(9, 4, spectrum).step
    assert min(CflNumber(spectrum).measure(x) for x in (scheme, embedded_scheme(scheme))) >= wanted


def test_the_solver_sees_the_segments_to_listed_eigenvalues():
    """At a smaller step the eigenvalues lie on them, so a polynomial that is large there has a short CFL number."""
    spectrum = rkdesign.load_spectrum(peaked_spectrum())
    problem = pose(make_spec({"stages": 6, "order": 3, "spectrum": spectrum}), spectrum)
    solutions = map(IpoptMethod(problem).run, (Start("free", index) for index in range(3, 12)))
    assert next(x for x in solutions if x.violated is None).figure == pytest.approx(problem.bound, rel=1e-3)


@pytest.mark.slow
def test_an_estimator_is_stable_at_nearly_the_step_of_the_best_scheme_without_one():
    keys = {"spectrum": "upwind", "minimize": "error", "starts": 8}
    plain, pair = best(3, 2, **keys), best(3, 2, embedded=True, **keys)
    step = CflNumber(rkdesign.load_spectrum("upwind")).measure
    assert min(step(pair), step(embedded_scheme(pair))) >= 0.98 * step(plain) > 1
