import pickle
from fractions import Fraction

import numpy as np
import pytest

from rkdesign.core.errors import InputError
from rkdesign.operators.spectra import SPECTRUM_NAMES, named_spectrum, stencil_spectrum


@pytest.mark.parametrize(
    ("name", "order"), [("upwind", 1), ("weno3", 3), ("weno5", 5), ("weno7", 7), ("central2", 2), ("central4", 4)]
)
def test_differences_have_their_order_for_advection_to_the_right(name, order):
    moments = [sum(value * offset**k for offset, value in named_spectrum(name).stencil) for k in range(order + 2)]
    assert moments[:-1] == [0, -1] + [0] * (order - 1)
    assert moments[-1]


def test_weno5_samples_keep_the_tiny_real_part_near_the_origin():
    phase = np.linspace(0, np.pi, 5000)
    assert named_spectrum("weno5").sample(5000).real == pytest.approx(
        -16 / 15 * np.sin(phase / 2) ** 6, rel=1e-12, abs=0
    )


@pytest.mark.parametrize("name", [*SPECTRUM_NAMES, "rectangle:3,1/2", "stencil:-2=1,0=-2,1=1"])
def test_a_spectrum_survives_pickling_and_samples_the_upper_left_quadrant(name):
    points = pickle.loads(pickle.dumps(named_spectrum(name))).sample(100)
    assert 90 <= len(points) <= 100
    assert (points.real <= 0).all() and (points.imag >= 0).all() and abs(points).max() > 0.99


def test_floats_in_a_stencil_stand_for_their_fractions():
    assert stencil_spectrum({-2: -1 / 6, -1: 1.0, 0: -0.5, 1: -1 / 3}).stencil == named_spectrum("weno3").stencil


def test_a_flat_rectangle_is_a_segment():
    assert named_spectrum("Rectangle: 0, 2").tips == ((Fraction(0), Fraction(4)),)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("weno", "did you mean"),
        ("dg9", "unknown spectrum"),
        ("rectangle:1", "WIDTH,HEIGHT"),
        ("rectangle:0,0", "WIDTH,HEIGHT"),
        ("rectangle:-1,1", "WIDTH,HEIGHT"),
        ("rectangle:nan,1", "not a number"),
        ("rectangle:1e999999999,1", "not a number"),
        ("rectangle:1e900,1", "rescale"),
        ("stencil:1,-1", "OFFSET=COEFFICIENT"),
        ("stencil:0=1/0", "not a number"),
        ("stencil:0=0", "is zero"),
        ("stencil:0=-1,0=-2", "twice"),
        ("stencil:99=1,0=-1", "within"),
        ("stencil:0=1,-1=-1", "check its sign"),
        ("stencil:-2=-0.1666,-1=1,0=-0.5,1=-0.3333", "write them as fractions"),
    ],
)
def test_bad_forms_are_refused_with_advice(text, message):
    with pytest.raises(InputError, match=message):
        named_spectrum(text)


@pytest.mark.parametrize(("stencil", "advice"), [("1=1", "sum to 0"), ("-1=0.3334,0=-0.3333", "as fractions")])
def test_only_a_sum_of_the_size_of_rounding_is_blamed_on_decimals(stencil, advice):
    with pytest.raises(InputError, match=advice):
        named_spectrum(f"stencil:{stencil}")
