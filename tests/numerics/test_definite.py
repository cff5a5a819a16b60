from fractions import Fraction

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from rkdesign.numerics.definite import is_positive_semidefinite, negative_direction
from rkdesign.numerics.rationals import from_flint


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.integers(1, 6), st.integers(1, 7), st.sampled_from([-1, 0, 1]), st.integers(0, 60), st.integers(0, 999))
def test_the_answer_agrees_with_the_characteristic_polynomial(size, rank, sign, exponent, seed):
    factor = np.random.default_rng(seed).integers(-2, 3, (size, rank)).astype(object)
    M = factor @ factor.T + Fraction(sign, 10**exponent) * np.eye(size, dtype=int).astype(object)
    expected = all(coefficient >= 0 for coefficient in sympy.Matrix(-M).charpoly().all_coeffs())
    direction = negative_direction(M.tolist())
    assert (direction is None) == expected
    if direction is not None:
        v = np.array([from_flint(x) for x in direction])
        assert v @ M @ v < 0


@pytest.mark.parametrize("size", [2, 5])
def test_a_zero_pivot_needs_a_zero_row(size):
    M = [[Fraction(int(i == j > 0)) for j in range(size)] for i in range(size)]
    assert is_positive_semidefinite(M)
    M[0][-1] = M[-1][0] = Fraction(1, 10**30)
    assert not is_positive_semidefinite(M)


def test_the_hilbert_matrix_is_definite_until_its_last_pivot_is_taken_away():
    H = sympy.Matrix(12, 12, lambda i, j: sympy.Rational(1, i + j + 1))
    pivot = Fraction(str(1 / H.inv()[-1, -1]))
    for excess, expected in ((-1, True), (0, True), (1, False)):
        M = [[Fraction(1, i + j + 1) for j in range(12)] for i in range(12)]
        M[-1][-1] -= pivot + Fraction(excess, 10**200)
        assert is_positive_semidefinite(M) == expected
