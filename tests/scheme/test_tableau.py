"""Tableaux of every kind, and their stability functions."""

from fractions import Fraction

import pytest

from rkdesign import AdditivePair, InputError, Tableau, load

RADAU = Tableau([["5/12", "-1/12"], ["3/4", "1/4"]], ["3/4", "1/4"])
TRAPEZOID = Tableau([[0], ["1/2", "1/2"]], ["1/2", "1/2"])


def test_the_kind_follows_from_the_matrix():
    schemes = (load("rk4"), TRAPEZOID, load("nodepy:BE"), RADAU)
    assert [scheme.kind for scheme in schemes] == ["explicit", "dirk", "dirk", "implicit"]


def test_radau_has_the_subdiagonal_pade_approximant():
    R = RADAU.stability_function
    assert (R.numerator, R.denominator) == ((1, Fraction(1, 3)), (1, Fraction(-2, 3), Fraction(1, 6)))
    assert (R.at_infinity, R(Fraction(-3)), R(1j)) == (0, 0, pytest.approx((1 + 1j / 3) / (5 / 6 - 2j / 3)))


def test_an_unused_stage_leaves_no_pole():
    padded = Tableau([[0], ["1/2", "1/2"], [0, 0, -1]], ["1/2", "1/2", 0])
    assert padded.stability_function == TRAPEZOID.stability_function
    assert padded.stability_function.at_infinity == -1


def test_a_copy_keeps_the_other_fields():
    scheme = load("williamson3").replace(b_dense=[[1, "-5/6"], [0, "3/10"], [0, "8/15"]])
    copy = scheme.replace(b_hat=[1, 0, 0])
    assert (copy.name, copy.low_storage, copy.b_dense) == (scheme.name, scheme.low_storage, scheme.b_dense)
    assert scheme.low_storage is not None and scheme.replace(b=[1, 0, 0]).low_storage is None


def test_explicit_theory_does_not_apply_to_an_implicit_scheme(cli):
    outcome = cli("polish", "nodepy:BE")
    assert outcome.status == 2 and "does not apply" in outcome.stderr and "a₁₁" in outcome.stderr


def test_the_parts_of_a_pair_must_match():
    with pytest.raises(InputError, match="4 stages and the implicit part 2"):
        AdditivePair(load("rk4"), TRAPEZOID)
    with pytest.raises(InputError, match="swap the parts"):
        AdditivePair(TRAPEZOID, load("heun2"))
