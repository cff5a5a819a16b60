import math
from fractions import Fraction

import pytest
from flint import fmpq, fmpq_poly, fmpz_poly

from rkdesign.analysis.linear import cfl_number, imaginary_interval, real_interval
from rkdesign.numerics.rationals import from_flint
from rkdesign.operators.spectra import named_spectrum
from rkdesign.scheme.polynomial import taylor_polynomial


def chebyshev(stages):
    shifted = fmpq_poly(fmpz_poly.chebyshev_t(stages))(fmpq_poly([1, fmpq(1, stages**2)]))
    return tuple(map(from_flint, shifted.coeffs()))


@pytest.mark.parametrize("stages", [1, 2, 10, 64])
def test_chebyshev_touches_are_no_exits(stages):
    assert real_interval(chebyshev(stages)) == 2 * stages**2


def test_a_touch_on_the_imaginary_axis_is_no_exit():
    assert imaginary_interval(tuple(map(Fraction, ["1", "1", "1/2", "3/16", "1/32", "1/128"]))) == 4


def test_intervals_are_rounded_down():
    assert imaginary_interval(taylor_polynomial(3)) == 1.732050807  # √3 = 1.7320508075…
    assert real_interval((Fraction(1), Fraction(3))) == 0.6666666666


@pytest.mark.parametrize("degree", range(1, 17))
def test_the_origin_decides_taylors_imaginary_interval(degree):
    assert (imaginary_interval(taylor_polynomial(degree)) > 0) == (degree % 4 in (0, 3))


def test_an_exit_of_1e_minus_30_counts_unless_an_overshoot_is_allowed():
    nudged = (Fraction(1), Fraction(1), Fraction(1, 8) - Fraction(1, 10**30))
    assert real_interval(nudged) == 3.999999999
    assert real_interval(nudged, overshoot=1e-8) == cfl_number(nudged, named_spectrum("real-axis"), overshoot=1e-8) == 8


def test_an_overshoot_forgives_neither_a_real_exit_nor_the_origin():
    assert real_interval((Fraction(1), Fraction(1), Fraction(12, 100)), overshoot=1e-3) == 3.333333333
    assert imaginary_interval(taylor_polynomial(5), overshoot=1e-3) == 0


def test_inconsistent_polynomials_have_intervals_too():
    assert real_interval((Fraction(1),)) == imaginary_interval((Fraction(1), Fraction(0))) == math.inf
    assert real_interval((Fraction(1), Fraction(-1))) == 0
    assert real_interval((Fraction(1), Fraction(1, 10**400))) == 1e300
