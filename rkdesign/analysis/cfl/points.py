"""The largest step at which a list of eigenvalues is stable. Floats clear most; the rest are decided exactly."""

import numpy as np

from rkdesign.analysis.cfl.rays import ray_exit, reported
from rkdesign.analysis.cfl.screen import Screen
from rkdesign.exact import to_flint
from rkdesign.operators.spectra import Spectrum
from rkdesign.operators.spectra.roots import Poly

FEW_POINTS = 8
"""Up to this many eigenvalues, exact arithmetic on each is quicker than a screen."""


def point_step(R: Poly, spectrum: Spectrum, overshoot: float) -> float:
    """The least exit of the rays to the spectrum's points, rounded down."""
    points = spectrum.points
    assert points is not None

    def exit_of(index: int) -> float:
        x, n = map(to_flint, spectrum.exact_point(index))
        return reported(ray_exit(R, x, n, overshoot))

    if len(points) <= FEW_POINTS:
        return min(map(exit_of, range(len(points))))
    step = min(exit_of(0), exit_of(int(abs(points).argmax())))
    if not step:
        return 0.0
    screen = Screen(R)
    # Taking suspects at random halves their number, on average, with each exact exit.
    random = np.random.default_rng(0)
    for suspicious in (screen.looks_unstable, screen.not_cleared):
        suspects, screened = np.arange(len(points)), None
        while len(suspects) and step:
            if step != screened:
                suspects, screened = suspects[suspicious(step * points[suspects])], step
                continue
            position = int(random.integers(len(suspects)))
            step = min(step, exit_of(int(suspects[position])))
            suspects = np.delete(suspects, position)
    return step
