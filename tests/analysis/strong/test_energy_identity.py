from fractions import Fraction

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from rkdesign.analysis.linear.rays import leading_beta
from rkdesign.analysis.strong.energy_identity import energy_identity, summed_by_parts
from rkdesign.core.errors import InputError
from rkdesign.numerics.rationals import flint_polynomial, from_flint
from rkdesign.scheme.polynomial import taylor_polynomial

numbers = st.builds(Fraction, st.integers(-6, 6), st.integers(1, 4))
polynomials = st.lists(numbers, max_size=4).map(lambda tail: (Fraction(1), *tail))


@settings(derandomize=True, max_examples=40, deadline=None)
@given(polynomials, st.integers(1, 3), st.lists(numbers, min_size=12, max_size=12))
def test_the_identity_equals_the_energy_after_the_steps(polynomial, steps, entries):
    Z, u = np.array(entries[:9]).reshape(3, 3), np.array(entries[9:])
    stepped = u
    for _ in range(steps):
        stepped = sum(tau * np.linalg.matrix_power(Z, k) @ stepped for k, tau in enumerate(polynomial))
    identity = energy_identity(polynomial, steps)
    powers = [np.linalg.matrix_power(Z, k) @ u for k in range(len(identity.beta))]
    norms = sum(beta * (v @ v) for beta, v in zip(identity.beta, powers, strict=True))
    brackets = sum(
        -gamma * (powers[i] @ (Z + Z.T) @ powers[j])
        for i, row in enumerate(identity.gamma)
        for j, gamma in enumerate(row)
    )
    assert stepped @ stepped == norms + brackets
    zeta, beta = leading_beta(flint_polynomial(polynomial))
    beta = from_flint(beta)
    assert zeta == identity.zeta and (zeta == 0 or steps * beta == identity.beta[zeta])


def test_the_lemma_takes_symbols():
    tau = [1, 1, sympy.Rational(1, 2), sympy.Symbol("t")]
    beta, _ = summed_by_parts([[x * y for y in tau] for x in tau])
    assert sympy.expand(beta[2]) == sympy.Rational(1, 4) - 2 * tau[3]


@pytest.mark.parametrize("steps", [0, -1, 10**9, 1.5, True, "2"])
def test_a_senseless_number_of_steps_is_refused(steps):
    with pytest.raises(InputError, match=r"steps is .*: give a whole number from 1 to 64"):
        energy_identity(taylor_polynomial(3), steps)
