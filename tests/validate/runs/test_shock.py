"""The CFL number that holds across shocks."""

import pytest

from rkdesign import load
from rkdesign.analysis.linear import weno5_cfl
from rkdesign.api.run import run
from rkdesign.validate.runs.gas import ranking_gas_cfl
from rkdesign.validate.runs.largest_passing import largest_passing
from rkdesign.validate.runs.shock import best_across_shocks, shock_cfl


def linear_cfl(name):
    return weno5_cfl(load(name).stability_polynomial)


@pytest.mark.parametrize(
    ("name", "share", "variation"),
    [("ssp33", 0.95, 4.21), ("ssp33", 0.8, 4.03), ("ssp33", 0.7, 4.01), ("ssp33", 0.5, 4.0), ("nssp53", 0.5, 4.09)],
)
def test_burgers_has_the_known_largest_total_variation(name, share, variation):
    result = run("weno5-burgers", name, cfl=share * linear_cfl(name))
    assert result.max_total_variation == pytest.approx(variation, abs=0.05)


@pytest.mark.parametrize("share", [0.95, 0.8, 0.7])
def test_nssp53_fails_on_burgers_well_below_its_linear_cfl_number(share):
    result = run("weno5-burgers", "nssp53", cfl=share * linear_cfl("nssp53"))
    assert not result.stable and result.max_total_variation > 5.5


@pytest.mark.parametrize(
    ("name", "low", "high"), [("ssp33", 1.0, 1.11), ("nssp53", 1.28, 1.4), ("ssp104", 3.08, 3.087)]
)
def test_runs_with_shocks_are_stable_at_the_measured_cfl_number(name, low, high):
    measured = shock_cfl(load(name), linear_cfl(name))
    assert low <= measured <= high
    assert run("weno5-burgers", name, cfl=measured).stable
    assert run("weno5-advection", name, cfl=measured, data="step").stable
    assert shock_cfl(load(name), linear_cfl(name)) == measured


def test_schemes_with_one_polynomial_differ_across_shocks():
    assert shock_cfl(load("kutta3"), linear_cfl("kutta3")) > 1.1 * shock_cfl(load("heun3"), linear_cfl("heun3"))


@pytest.mark.parametrize("names", ["heun3 kutta3 ssp33 ralston3", "nssp33 kutta3 kutta3", "ssp22 ssp104 ssp104", "fe"])
def test_the_first_with_the_best_product_of_scalar_and_gas_steps_is_picked(names):
    schemes = [(load(name), linear_cfl(name)) for name in names.split()]
    products = [(shock_cfl(*scheme) or 0) * ranking_gas_cfl(scheme[0]) for scheme in schemes]
    assert best_across_shocks(schemes) == products.index(max(products))


def test_a_gas_can_overturn_the_ranking_on_scalar_shocks():
    schemes = [(load(name), linear_cfl(name)) for name in ("kutta3", "ssp33")]
    assert shock_cfl(*schemes[0]) > shock_cfl(*schemes[1]) and best_across_shocks(schemes) == 1


@pytest.mark.parametrize("cfl", [0.0, 1e-6, float("inf")])
def test_nothing_is_measured_without_a_usable_linear_cfl_number(cfl):
    assert shock_cfl(load("ssp22"), cfl) is None


@pytest.mark.parametrize("limit", [0.11, 0.7, 1.234, 1.99])
def test_the_threshold_is_resolved_and_nothing_tested_below_it_failed(limit):
    tested = {}
    found, failed = largest_passing(lambda cfl: tested.setdefault(cfl, not limit < cfl < limit + 0.6), [0.5, 1, 1.5, 2])
    assert found <= limit < failed < 1.003 * found
    assert all(passed for cfl, passed in tested.items() if cfl <= found) and tested[found]


def test_the_threshold_is_zero_if_nothing_passes_and_the_top_if_nothing_fails():
    assert largest_passing(lambda cfl: False, [1, 2])[0] == 0
    assert largest_passing(lambda cfl: True, [1, 2]) == (2, None)
