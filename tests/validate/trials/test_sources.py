"""What a search on runs accepts as a problem."""

import math

import pytest

from rkdesign import InputError, find_cfl, load
from rkdesign.validate.trials.sources import source_of


def source(given):
    return source_of(given, [load("ssp33")])


def test_a_named_problem_is_reported_as_given_and_tuned_on_other_grids():
    named, scheme = source("weno5-euler:left=1,0,2.5,cells=60"), load("ssp33")
    expected = find_cfl("weno5-euler", scheme, cells=60, options={"left": "1,0,2.5"}).cfl
    assert named.held_out()[0].cfl(scheme) == pytest.approx(expected, rel=0.02)
    ripple = source("weno5-euler:data=shu-osher,cells=60")
    assert len({ripple.draw(seed)[0].cfl(scheme) for seed in range(4)}) > 2


@pytest.mark.parametrize("limit", [1e-5, 1, 1e7])
def test_the_scale_of_a_users_steps_is_found(limit):
    own = source(lambda scheme, step: step < limit)
    assert own.held_out()[0].cfl(load("rk4")) == pytest.approx(limit, rel=0.01)


def test_a_seeded_test_is_never_tuned_on_the_seeds_of_the_report():
    seen = []
    seeded = source(lambda scheme, step, seed: seen.append(seed) or step < 1)

    def seeds(trials):
        seen.clear()
        assert all(trial.passes(load("fe"), 0.5) for trial in trials)
        return set(seen)

    assert seeds(seeded.held_out()) == set(range(40)) and min(seeds(seeded.draw(0))) >= 40


def test_two_functions_with_one_name_do_not_share_a_checkpoint():
    first, second = (lambda scheme, step: step < 1), (lambda scheme, step: step < 1 or scheme.stages > 3)
    assert repr(source(first)) == repr(source(first)) != repr(source(second))


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (lambda scheme, step: 1 / 0, "raised ZeroDivisionError: division by zero"),
        (lambda scheme, step: math.nan, "returned NaN"),
        (lambda scheme, step: None, "returned None"),
        (lambda t, u: -u, r"for a function f\(t, u\)"),
        (lambda scheme, step: True, "passes at every step"),
        (lambda scheme, step: False, "fails with ssp33 at every step"),
        ({"f": lambda t, u: -u, "initial": [1]}, "needs a positive end time"),
        ({"f": lambda t, u: u * math.nan, "initial": [1], "until": 1}, "not a finite number"),
        ({"f": lambda t, u: u[7], "initial": [1], "until": 1}, "raised IndexError"),
        ({"f": lambda t, u: u if t == 0 else u[7], "initial": [1], "until": 1}, "raised IndexError"),
        ({"f": lambda t, u: u if t == 0 else u * math.nan, "initial": [1], "until": 1}, "at every step"),
        ({"passes": abs, "stpe": 1}, "stpe"),
        ("gass", "gas"),
        ("weno5-euler:lax", "cannot read the options"),
        ("nonlinear-oscillator", "has no CFL number"),
        (3, "a problem cannot be 3"),
    ],
)
def test_a_problem_that_cannot_be_used_gets_one_line_that_names_the_cause(given, message):
    with pytest.raises(InputError, match=message) as error:
        source(given)
    assert "\n" not in str(error.value)
