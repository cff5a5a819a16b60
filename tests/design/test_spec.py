import pytest

from rkdesign import InputError
from rkdesign.design.spec import make_spec

BASE = {"stages": 4, "order": 3}


def test_keys_and_words_match_in_any_case_with_either_dash():
    spec = make_spec({"Stages": "5", "order": 3, "MAXIMIZE": "Strong_Radius", "at-least": {"SSP": "1.5"}})
    assert (spec.stages, spec.objective, spec.at_least) == (5, "strong-radius", {"ssp": 1.5})


def test_the_order_of_requirements_does_not_change_the_spec():
    words = ["energy-stability", "weno5"]
    assert make_spec(BASE | {"require": words}) == make_spec(BASE | {"require": words[::-1]})


def test_a_spectrum_alone_asks_for_its_cfl_number_and_nothing_for_the_error():
    assert make_spec(BASE | {"spectrum": "weno5"}).objective == "cfl"
    assert make_spec(BASE).objective == "error"


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"stagse": 5}, "did you mean 'stages'"),
        ({"require": ["energy-stabilty"]}, "did you mean 'energy-stability'"),
        ({"maximize": "clf"}, "did you mean 'cfl'"),
        ({"maximize": "cfl"}, "needs a spectrum"),
        ({"maximize": "ssp", "minimize": "error"}, "not both"),
        ({"maximize": "ssp", "at_least": {"ssp": 1}}, "objective already"),
        ({"at_least": {"ssp": float("nan")}}, "finite"),
        ({"at_least": {"ssp": "much"}}, "at-least ssp cannot be 'much'"),
        ({"minimize": "phase-points:2"}, "the error of a wave is 2"),
        ({"maximize": "ssp:2"}, "takes no parameter"),
        ({"maximize": "phase-points"}, "minimize it"),
        ({"maximize": "order"}, "rkdesign sweep"),
        ({"maximize": "energy-stability"}, "not a number"),
        ({"at_least": {"energy-stability": "stabel"}}, "did you mean 'stable'"),
        ({"at_least": {"ssp": 1, "ssp-coefficient": 2}}, "bounded twice"),
        ({"at_least": {"ssp": 2}, "at_most": {"ssp-coefficient": "3/2"}}, "at least 2 and at most 1.5"),
        ({"stages": 0}, "stages cannot be 0"),
        ({"stages": True}, "whole number"),
        ({"stages": [3, 4]}, "rkdesign sweep"),
        ({"order": 11}, "order cannot be 11"),
        ({"seed": -1}, "seed cannot be -1"),
        ({"form": "5q"}, "unknown value of form"),
        ({"order": 1, "embedded": True}, "order 2 or more"),
        ({"min_coefficient": 2, "max_coefficient": 1}, "above max-coefficient"),
    ],
)
def test_a_bad_spec_gets_one_line_that_names_the_cause(keys, message):
    with pytest.raises(InputError, match=message) as caught:
        make_spec(BASE | keys)
    assert "\n" not in str(caught.value)


def test_a_missing_key_is_named_with_its_flag():
    with pytest.raises(InputError, match="--order"):
        make_spec({"stages": 3})
