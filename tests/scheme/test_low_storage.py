"""Each form against its textbook recurrence, and what is derived from a form: tableau, estimator, JSON."""

from fractions import Fraction
from itertools import accumulate

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rkdesign import InputError, Tableau, load
from rkdesign.scheme.agreement import form_mismatch
from rkdesign.scheme.estimator import form_label, recurrence_with_error
from rkdesign.scheme.low_storage import ThreeR, ThreeSStar, TwoR, TwoS, Williamson, form_from_json
from rkdesign.scheme.recognition import find_form
from rkdesign.scheme.recurrence import execute
from rkdesign.scheme.stepper import stepper

QUICK = settings(max_examples=25, derandomize=True, deadline=None)


@st.composite
def forms(draw, kinds=(Williamson, TwoR, ThreeR, TwoS, ThreeSStar)):
    kind, stages = draw(st.sampled_from(kinds)), draw(st.integers(1, 6))
    entries = st.builds(Fraction, st.integers(-9, 9), st.integers(1, 7))
    x, y, z, w = (tuple(draw(st.lists(entries, min_size=stages, max_size=stages))) for _ in range(4))
    rest = tuple(1 - gamma * total for gamma, total in zip(y, accumulate(w), strict=True))
    return {
        Williamson: Williamson((0, *x[1:]), y),
        TwoR: TwoR(x, y),
        ThreeR: ThreeR(x, y, z),
        TwoS: TwoS(rest, y, z, w),
        ThreeSStar: ThreeSStar(x, y, tuple(r - gamma for r, gamma in zip(rest, x, strict=True)), z, w),
    }[kind]


def slope(i, u):
    return (i + 1 - u * u) / 7


def ketcheson(form, u):
    """S₁ and S₂ after a step, as the paper writes it."""
    s1, s2 = u, 0
    for i in range(form.stages):
        s2 += form.delta[i] * s1
        third = form.gamma3[i] * u if isinstance(form, ThreeSStar) else 0
        s1 = form.gamma1[i] * s1 + form.gamma2[i] * s2 + third + form.beta[i] * slope(i, s1)
    return s1, s2


def slopes_of(A, u):
    k = []
    for i, row in enumerate(A):
        k.append(slope(i, u + sum(a * x for a, x in zip(row, k, strict=False))))
    return np.array(k)


@QUICK
@given(forms((TwoS, ThreeSStar)))
def test_the_conserving_recurrences_are_ketchesons(form):
    assert form.step(slope, Fraction(1, 3)) == ketcheson(form, Fraction(1, 3))[0]


@QUICK
@given(forms((TwoR, ThreeR)))
def test_van_der_houwens_forms_have_b_below_their_subdiagonals(form):
    A, b = form.butcher()
    free = {1: form.a1, 2: getattr(form, "a2", form.b)}
    assert b == list(form.b)
    assert all(A[i][j] == free.get(i - j, form.b)[j] for i in range(form.stages) for j in range(i))


@QUICK
@given(forms())
def test_a_form_takes_the_step_of_its_tableau_and_survives_json(form):
    tableau, u = Tableau.from_low_storage(form), Fraction(1, 3)
    assert form.step(slope, u) == u + slopes_of(tableau.A, u) @ tableau.b
    assert form_mismatch(tableau) is None
    assert form_from_json(form.to_json()) == form


@QUICK
@given(forms())
def test_the_fsal_stage_is_taken_at_the_new_solution(form):
    A, b = form.butcher()
    assert form.with_fsal_stage().butcher() == ([[*row, 0] for row in (*A, b)], [*b, 0])


def estimate(tableau, u):
    form, error = tableau.low_storage, np.subtract(tableau.b, tableau.b_hat)
    step = recurrence_with_error(tableau).unrolled(form.weights | {"b_error": error}, form.stages)
    return execute(step, slope, u)["error"]


@QUICK
@given(forms())
def test_any_low_storage_pair_gives_its_estimate(form):
    tableau = Tableau.from_low_storage(form).replace(b_hat=[1, *[0] * (form.stages - 1)])
    u = Fraction(1, 3)
    assert estimate(tableau, u) == slopes_of(tableau.A, u) @ np.subtract(tableau.b, tableau.b_hat)


@QUICK
@given(forms((TwoS, ThreeSStar)))
def test_ketchesons_embedded_pairs_need_no_further_register(form):
    A, b = form.butcher()
    tail = (Fraction(1, 11), Fraction(100 * isinstance(form, ThreeSStar)))
    total, u = sum(form.delta) + sum(tail), Fraction(1, 3)
    tableau = Tableau(A, b, np.dot([*form.delta, tail[0]], [*A, b]) / total, low_storage=form)
    s1, s2 = ketcheson(form, u)
    assert estimate(tableau, u) == s1 - (s2 + tail[0] * s1 + tail[1] * u) / total
    assert form_label(tableau) == form.form.upper()


def test_a_free_estimator_is_marked_with_a_plus():
    assert form_label(load("parsani53").replace(b_hat=[1, 0, 0, 0, 0])) == "3S*+"


@pytest.mark.parametrize(
    ("form", "words"),
    [
        (Williamson((0,), (1,)), "has 1 stages"),
        (TwoR((1, 0), (Fraction(1, 2), Fraction(1, 2) + Fraction(1, 10**20))), "b₂"),
        (TwoS((0, 1), (1, Fraction(1, 2)), (1, Fraction(1, 2)), (1, 0)), "stage 2 .* sum to 1.5"),
    ],
)
def test_a_form_of_another_scheme_is_told_apart(form, words):
    with pytest.raises(ValueError, match=words):
        raise ValueError(form_mismatch(Tableau([[1]], ["1/2", "1/2"], low_storage=form)))


@pytest.mark.parametrize(
    "data", [{"form": "4r"}, {"form": "2r", "b": ["1"]}, {"form": "2r", "a1": [], "b": ["1"]}, {"A": ["0"], "B": ["1"]}]
)
def test_a_damaged_form_is_refused(data):
    with pytest.raises(InputError, match="low-storage form"):
        form_from_json(data)


@pytest.mark.parametrize("name", ["williamson3", "carpenter-kennedy", "toulorge84", "parsani53", "parsani94"])
def test_the_form_is_found_again_from_the_tableau(name):
    form = load(name).low_storage
    assert find_form(Tableau(*form.butcher())).form == form.form


@pytest.mark.parametrize("name", ["fe", "ssp33", "rk4", "dp5", "dp8"])
def test_no_form_is_found_where_there_is_none(name):
    assert find_form(load(name)) is None


THIRDS = tuple(tuple(map(Fraction, text.split())) for text in ("0 1/4 2/3", "1 3/4 1/3", "1 1/4 2/3", "1 0 0"))


@pytest.mark.parametrize("form", [TwoS(*THIRDS), ThreeSStar(*THIRDS[:2], (0, 0, 0), *THIRDS[2:])])
def test_weights_that_do_not_sum_to_one_in_doubles_lose_no_mass(form):
    step, u = stepper(Tableau.from_low_storage(form)), np.random.default_rng(0).uniform(1, 2, 200)
    mass = u.sum()
    for _ in range(2000):
        u = step(lambda t, y: np.roll(y, 1) - np.roll(y, -1), 0.0, u, 0.05)
    assert abs(u.sum() / mass - 1) < 5e-15  # the textbook recurrence loses 1e-13
