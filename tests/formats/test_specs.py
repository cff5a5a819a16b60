"""Specs read the same however they were typed or saved."""

import pytest

from rkdesign import InputError, InputWarning
from rkdesign.formats.readers.specs import read_spec

SPEC = {"stages": 5, "maximize": "cfl", "require": ["weno5"], "at_least": {"strong_radius": 1.5}}


@pytest.mark.parametrize(
    "text",
    [
        'stages = 5\nmaximize = "cfl"\nrequire = ["weno5"]\nat_least = {strong_radius = 1.5}',
        'STAGES = 5\r\nMaximize = "cfl"\r\n\r\nRequire = ["weno5"]\r\n[At-Least]\r\nStrong-Radius = 1.5\r\n',
        "stages\u00a0=\u00a05;\nmaximize = cfl  # the step\nrequire = [“weno5”]\nat-least.strong-radius = 1,5",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_spec_reads_the_same_as_typed(text, encoding, saved):
    assert read_spec(saved(text, encoding=encoding)) == SPEC


def test_a_title_is_passed_over_with_a_warning(saved):
    with pytest.warns(InputWarning, match="line 1 .* title"):
        assert read_spec(saved("My best search\n\nseed = −1")) == {"seed": -1}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("require weno5\nstages = 5", "line 1"),
        ("stages = 5\norder 3", "line 2.*'order 3'"),
        ("stages = 5\nStages = 6", "same key"),
        ("cfl = 1,500", "line 1"),
        ("a = " + "[" * 5000, "nested too deeply"),
        ("# " + "x" * 2**20, "too large"),
    ],
    ids=range(6),
)
def test_a_doubtful_spec_is_refused_with_the_cause(text, words, saved):
    with pytest.raises(InputError, match=words):
        read_spec(saved(text))


def test_backslashes_in_a_windows_path_or_in_latex_stay(saved):
    spec = read_spec(saved('spectrum = "data\\new.txt"\ndescription = "small \\tau, large \\sigma"'))
    assert spec == {"spectrum": "data\\new.txt", "description": "small \\tau, large \\sigma"}


def test_a_spec_may_be_json(saved):
    path = saved('{"Stages": 4, "at-least": {"cfl": 1.5}}', "spec.json")
    assert read_spec(path) == {"stages": 4, "at_least": {"cfl": 1.5}}
