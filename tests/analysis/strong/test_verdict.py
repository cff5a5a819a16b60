from fractions import Fraction

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from rkdesign.analysis.strong.energy_identity import energy_identity
from rkdesign.analysis.strong.verdict import strong_stability, strong_verdict
from rkdesign.numerics import conic
from rkdesign.scheme.polynomial import taylor_polynomial


@pytest.mark.parametrize("degree", range(1, 17))
def test_taylor_polynomials_are_stable_at_degrees_3_mod_4(degree):
    result = strong_stability(taylor_polynomial(degree))
    assert result.verdict == ("stable" if degree % 4 == 3 else "unstable")
    assert ("rotation" in result.reason) == (degree % 4 in (1, 2))
    assert (result.radius is not None) == (degree % 4 == 3)


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.integers(0, 6), st.lists(st.integers(-3, 9), min_size=1, max_size=3), st.integers(1, 3))
def test_stable_means_negative_beta_and_a_negative_definite_block(order, tail, steps):
    taylor = taylor_polynomial(order + len(tail))
    polynomial = (*taylor[: order + 1], *(tau * n / 6 for tau, n in zip(taylor[order + 1 :], tail, strict=True)))
    identity = energy_identity(polynomial, steps)
    block = -sympy.Matrix(identity.block)
    definite = all(block[:k, :k].det() > 0 for k in range(1, identity.zeta + 1))
    stable = identity.zeta == 0 or (identity.beta[identity.zeta] < 0 and definite)
    assert strong_verdict(polynomial, steps) == ("stable" if stable else "unstable")


@pytest.mark.parametrize(("degree", "fewest"), [(1, None), (3, 1), (4, 2), (8, 2)])
def test_the_fewest_stable_steps_are_reported(degree, fewest):
    assert strong_stability(taylor_polynomial(degree)).fewest_stable_steps == fewest


def test_a_given_certificate_is_used_without_a_solver(monkeypatch):
    rk4 = taylor_polynomial(4)
    found = strong_stability(rk4, 2)
    monkeypatch.delattr(conic, "maximize")
    assert strong_stability(rk4, 2, certificate=found.certificate) == found
    assert strong_stability(rk4, 6, certificate=found.certificate).radius == found.radius
    assert "certificate" not in found.to_json()


@pytest.mark.parametrize(("degree", "steps"), [(4, 3), (3, 2)])
def test_a_certificate_for_other_steps_or_another_scheme_gives_no_radius(degree, steps):
    certificate = strong_stability(taylor_polynomial(4), 2).certificate
    result = strong_stability(taylor_polynomial(degree), steps, certificate=certificate)
    assert (result.verdict, result.radius) == ("stable", None) and "does not hold" in result.reason


def test_a_failing_solver_costs_the_radius_but_not_the_verdict(monkeypatch):
    monkeypatch.setattr(conic, "maximize", lambda *_: None)
    result = strong_stability((*taylor_polynomial(3), Fraction(1, 977)))
    assert (result.verdict, result.radius) == ("stable", None) and "solver" in result.reason


def test_past_the_largest_degree_the_verdict_stands_without_a_radius():
    result = strong_stability((*taylor_polynomial(3), *[Fraction(0)] * 150, Fraction(1)))
    assert (result.verdict, result.radius) == ("stable", None) and "degree" in result.reason
