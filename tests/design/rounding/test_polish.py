from fractions import Fraction

import pytest

from rkdesign import InputError, load, polish
from rkdesign.analysis.energy.pointwise import energy_stability
from rkdesign.analysis.ssp.coefficient import ssp_coefficient
from rkdesign.scheme.tableau import Tableau
from rkdesign.scheme.trees import density, rooted_trees
from rkdesign.scheme.weights import StageWeights
from tests.analysis.tableaux import family, second_order_ssp, typed


def largest_residual(A, b, order):
    phi = StageWeights(A)
    trees = [tree for n in range(1, order + 1) for tree in rooted_trees(n)]
    return max(abs(phi.elementary_weight(b, tree) - Fraction(1, density(tree))) for tree in trees)


@pytest.mark.parametrize(
    ("name", "places", "order"), [("ssp53", 10, 3), ("ssp54", 6, 4), ("tsit5", 7, 5), ("calvo6", 12, 6)]
)
def test_polishing_reaches_forty_digits_keeps_zeros_and_reports_the_move(name, places, order):
    rough = typed(load(name), f".{places}f")
    result = polish(rough)
    fine = result.tableau
    old, new = ([x for row in (*t.A, t.b, t.b_hat or ()) for x in row] for t in (rough, fine))
    assert largest_residual(fine.A, fine.b, order) < 1e-37
    assert [x == 0 for x in old] == [x == 0 for x in new]
    assert result.moved == float(max(abs(x - y) for x, y in zip(old, new, strict=True))) < 10.0 ** (2 - places)


def test_a_pair_keeps_its_estimator_and_its_last_stage():
    fine = polish(typed(load("tsit5"), ".8f")).tableau
    assert fine.A[-1] == fine.b
    assert largest_residual(fine.A, fine.b_hat, 4) < 1e-37


def test_six_digits_of_an_optimal_scheme_polish_to_its_ssp_coefficient():
    assert ssp_coefficient(polish(typed(load("ssp54"), ".6f")).tableau) == 1.508180049


def test_an_energy_stable_scheme_stays_so():
    assert energy_stability(polish(typed(family(Fraction(0.1**0.5)), ".12f")).tableau).verdict == "stable"


@pytest.mark.parametrize("name", ["carpenter-kennedy", "parsani53"])
def test_a_low_storage_form_is_kept(name):
    fine = polish(name).tableau
    assert Tableau(*fine.low_storage.butcher()).A == fine.A
    assert largest_residual(fine.A, fine.b, 3) < 1e-38


def test_decimals_of_simple_fractions_become_the_fractions():
    assert polish(typed(load("rk4"), ".7f")).tableau == load("rk4")


def test_an_order_can_be_asked_of_digits_too_few_to_show_it():
    result = polish(typed(load("ssp54"), ".2f"), order=4)
    assert result.order == 4
    assert 1e-4 < result.moved < 0.02


def test_the_written_file_reads_back_with_forty_digits(cli):
    outcome = cli("polish", "nodepy:SSP53", "--output", "fine.json", "--json")
    assert (outcome.status, outcome.json["order"]) == (0, 3)
    assert 1e-11 < outcome.json["moved"] < 1e-8
    assert largest_residual(load("fine.json").A, load("fine.json").b, 3) < 1e-38


@pytest.mark.parametrize(("flags", "status"), [(["--order", 5], 1), (["--order", 9], 2), (["--output", "a.csv"], 2)])
def test_a_request_that_cannot_be_met_gets_one_line(cli, flags, status):
    outcome = cli("polish", "nssp53", *flags)
    assert (outcome.status, outcome.stdout, outcome.stderr.count("\n")) == (status, "", 1)


def test_an_order_with_too_many_trees_to_list_is_refused():
    with pytest.raises(InputError, match="from 1 to 14"):
        polish(second_order_ssp(40), order=40)


@pytest.mark.parametrize("places", [6, 8, 14])
def test_a_scheme_at_a_singular_solution_is_polished_with_its_stage_orders(places):
    result = polish(typed(load("bs5"), f".{places}f"))
    assert "stage orders" in result.kept
    assert largest_residual(result.tableau.A, result.tableau.b, 5) < 1e-38
    assert result.moved < 100 * 10**-places
