"""The checks of arguments that all public functions share."""

import json

import numpy as np
import pytest

import rkdesign
from rkdesign.core.errors import InputError, known, whole


@pytest.mark.parametrize("value", [0, 5, True, 2.0, "2", None])
def test_only_an_integer_in_the_range_is_a_whole_number(value):
    with pytest.raises(InputError, match=r"count is .*: give a whole number from 1 to 4"):
        whole(value, "count", 1, 4)


def test_an_unknown_word_is_quoted_as_it_was_typed():
    with pytest.raises(InputError, match="unknown figure 'Strong_Radios': did you mean 'strong-radius'"):
        known("figure", "Strong_Radios", ["cfl", "strong-radius"])


@pytest.mark.parametrize(
    "call",
    [
        lambda steps: rkdesign.analyze("ssp33", steps=steps, shock=False),
        lambda steps: rkdesign.certify("midpoint", steps=steps),
        lambda steps: rkdesign.analyze_operator("ssp33", [[-1.0]], steps=steps),
    ],
    ids=["analyze", "certify", "analyze_operator"],
)
def test_a_numpy_integer_counts_steps_as_an_int_does(call):
    assert json.dumps(call(np.int64(2)).to_json()) == json.dumps(call(2).to_json())
