from fractions import Fraction

import numpy as np
import pytest

from rkdesign.core.errors import InputError, InputWarning
from rkdesign.operators.spectra import point_spectrum


@pytest.mark.parametrize("scale", [1e-8, 1, 1e8])
def test_round_off_is_cleaned_with_a_note_at_any_scale(scale):
    with pytest.warns(InputWarning, match="1 tiny eigenvalue as zero and moved 1"):
        spectrum = point_spectrum(scale * np.array([3e-14 + 1e-12j, 1e-13 + 1j, -2 + 1e-16j]))
    assert list(spectrum.points) == [scale * 1j, -2 * scale]


@pytest.mark.filterwarnings("error")
def test_an_exact_zero_and_a_slow_mode_need_no_note():
    assert list(point_spectrum([0, 1e-10j, -1]).points) == [1e-10j, -1]


def test_an_unstable_eigenvalue_is_refused_by_line():
    with pytest.raises(InputError, match=r"line 7, 1e-06\+1j, is in the right half-plane"):
        point_spectrum([-1, 1e-6 + 1j], lines=[4, 7])


@pytest.mark.parametrize("values", [[], [0, 0], [np.nan], [-1, -np.inf], ["a"], [(1, 2, 3)], [-1e200], 5, [-(10**400)]])
def test_what_is_no_spectrum_is_refused(values):
    with pytest.raises(InputError):
        point_spectrum(values)


def test_fractions_stay_exact():
    assert point_spectrum([(Fraction(-1, 3), Fraction(-1, 3))]).exact_point(0) == (Fraction(-1, 3), Fraction(2, 9))


def test_a_sample_keeps_an_isolated_eigenvalue_among_many():
    values = np.append(np.expm1(1j * np.linspace(0.1, 3, 20_000)), -3 + 4j)
    sample = point_spectrum(values).sample(100)
    assert -3 + 4j in sample and 50 < len(sample) <= 101
