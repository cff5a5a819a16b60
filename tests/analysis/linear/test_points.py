import numpy as np
import pytest

from rkdesign.analysis.linear import cfl_number, points
from rkdesign.operators.spectra import named_spectrum, point_spectrum
from rkdesign.scheme.polynomial import taylor_polynomial


@pytest.mark.parametrize("name", ["weno5", "dg2"])
@pytest.mark.parametrize("order", [3, 4, 8])
def test_the_guess_of_the_first_exit_is_right_and_decides_nothing(name, order, monkeypatch):
    polynomial, spectrum = taylor_polynomial(order), point_spectrum(named_spectrum(name).sample(100))
    guesses, guess = [], points._likely_first
    monkeypatch.setattr(points, "_likely_first", lambda *args: guesses.append(guess(*args)) or guesses[-1])
    step = cfl_number(polynomial, spectrum)
    assert cfl_number(polynomial, point_spectrum(spectrum.points[guesses])) == step
    monkeypatch.setattr(points, "_likely_first", lambda _, values: int(np.argmin(abs(values))))
    assert cfl_number(polynomial, spectrum) == step
