"""Properties: whatever form a scheme is written in, it reads back the same."""

import json
import warnings
from fractions import Fraction

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from rkdesign import InputError, Tableau, load
from rkdesign.formats.exporters.source import Source
from rkdesign.formats.exporters.targets import render
from rkdesign.scheme.low_storage import ThreeSStar, Williamson
from rkdesign.scheme.recognition import find_form

quick = settings(
    max_examples=40, derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
fractions = st.builds(Fraction, st.integers(-12, 12), st.sampled_from([1, 1, 2, 3, 7, 1000]))
nonzero = fractions.filter(bool)


def vectors(length, entries=fractions):
    return st.lists(entries, min_size=length, max_size=length)


@st.composite
def tableaux(draw):
    stages = draw(st.integers(1, 5))
    rows = [draw(vectors(i)) for i in range(stages)]
    b_hat = draw(st.none() | vectors(stages))
    return Tableau(rows, draw(vectors(stages)), b_hat, rounded=draw(st.booleans()))


@st.composite
def williamson_forms(draw):
    stages = draw(st.integers(2, 6))
    return Williamson((Fraction(0), *draw(vectors(stages - 1))), tuple(draw(vectors(stages, nonzero))))


@st.composite
def three_s_star_forms(draw):
    stages = draw(st.integers(1, 5))
    gamma2, gamma3, beta, delta = (tuple(draw(vectors(stages))) for _ in range(4))
    gamma1 = tuple(1 - gamma3[i] - gamma2[i] * sum(delta[: i + 1]) for i in range(stages))
    return ThreeSStar(gamma1, gamma2, gamma3, beta, delta)


def delimited(tableau, delimiter, mark="."):
    data = tableau.to_json()
    rows = [[c, *row] for c, row in zip(data["c"], data["A"], strict=True)]
    rows += [[key, *data[key]] for key in ("b", "b_hat") if key in data]
    return "\n".join(delimiter.join(row) for row in rows).replace(".", mark)


def blocks(tableau):
    data = tableau.to_json()
    arrays = {"A": data["A"]} | {key: [[x] for x in data[key]] for key in ("b", "c", "b_hat") if key in data}
    return "".join(f"{key}\n" + "".join("\t".join(row) + "\t\n" for row in rows) + "\n" for key, rows in arrays.items())


WRITERS = {
    "json": lambda tableau: json.dumps(tableau.to_json()),
    "toml": lambda tableau: "".join(f"{key} = {json.dumps(value)}\n" for key, value in tableau.to_json().items()),
    "bars": str,
    "csv": lambda tableau: delimited(tableau, ","),
    "tsv": lambda tableau: delimited(tableau, "\t"),
    "semicolons": lambda tableau: delimited(tableau, ";", ","),
    "latex": lambda tableau: render(Source(tableau, 1), "latex"),
    "blocks": blocks,
}


@pytest.mark.parametrize("kind", WRITERS)
@quick
@given(tableau=tableaux())
@pytest.mark.filterwarnings("ignore:the title says order 1")
def test_a_tableau_survives(kind, tableau, read):
    found = read(WRITERS[kind](tableau))
    assert (found.A, found.b, found.b_hat) == (tableau.A, tableau.b, tableau.b_hat)
    assert found.rounded == tableau.rounded or (kind not in ("json", "toml") and tableau.rounded)


@pytest.mark.parametrize("kind", ["json", "toml form", "latex"])
@quick
@given(form=williamson_forms() | three_s_star_forms())
@pytest.mark.filterwarnings("ignore:the title says order 1")
def test_a_low_storage_form_survives(kind, form, read):
    tableau = Tableau.from_low_storage(form)
    section = "[low_storage]\n" + "".join(
        f"{k} = {json.dumps(v)}\n" for k, v in tableau.to_json()["low_storage"].items()
    )
    found = read(section if kind == "toml form" else WRITERS[kind](tableau))
    assert (found, found.low_storage) == (tableau, form)


@quick
@given(form=williamson_forms())
def test_a_2n_form_is_recovered_from_its_tableau_and_lost_with_a_change(form):
    A, b = form.butcher()
    assert find_form(Tableau(A, b)) == form
    assert isinstance(find_form(Tableau(A, [b[0] + 1, *b[1:]])), Williamson) == (len(b) == 2)


@quick
@given(tableau=tableaux(), data=st.data())
def test_every_shu_osher_form_of_a_scheme_gives_it_back(tableau, data):
    K = [*tableau.A, tableau.b]
    shares = [data.draw(vectors(i - 1)) for i in range(1, len(K))]
    alpha = [[1 - sum(row), *row] for row in shares]
    beta = [
        [K[i][j] - sum(a * K[k][j] for k, a in enumerate(alpha[i - 1])) for j in range(i)] for i in range(1, len(K))
    ]
    expected = Tableau(tableau.A, tableau.b)
    assert load({"alpha": alpha, "beta": beta}) == expected
    modified = {
        "v": [1, *(row[0] for row in alpha)],
        "alpha": [[], *([0, *row] for row in shares)],
        "beta": [[], *beta],
    }
    assert load(modified) == expected


@pytest.mark.parametrize("kind", WRITERS)
@quick
@given(data=st.data())
def test_a_damaged_file_is_read_or_refused_but_never_crashes(kind, data, read):
    text = WRITERS[kind](load("bs3"))
    start = data.draw(st.integers(0, len(text)))
    insertion = data.draw(st.text('01-/.,;|&\\{}[]()"=# \t\nbAe', max_size=3))
    damaged = text[:start] + insertion + text[start + data.draw(st.integers(0, 9)) :]
    with warnings.catch_warnings(action="ignore"):
        try:
            outcome = read(damaged)
        except InputError as error:
            outcome = str(error)
    assert isinstance(outcome, Tableau) or "\n" not in outcome
