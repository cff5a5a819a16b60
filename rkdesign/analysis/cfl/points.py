"""The largest step at which a list of eigenvalues is stable. Floats clear most; the rest are decided exactly."""

from itertools import count

import numpy as np

from rkdesign.analysis.cfl.rays import imaginary_growth, ray_exit, reported
from rkdesign.analysis.cfl.screen import Screen
from rkdesign.exact import to_flint
from rkdesign.operators.spectra import Spectrum
from rkdesign.operators.spectra.roots import Poly, lowest_term

FEW_POINTS = 8
"""Up to this many eigenvalues, exact arithmetic on each is quicker than a screen."""


GREEDY_TURNS = 3

MANY_POINTS = 10_000
"""Of more than this, a few are settled first, so that the costly screen of all runs at about the final step."""


def point_step(R: Poly, spectrum: Spectrum, overshoot: float) -> float:
    """The least exit of the rays to the spectrum's points, rounded down."""
    points = spectrum.points
    assert points is not None

    def exit_of(index: int) -> float:
        x, n = map(to_flint, spectrum.exact_point(index))
        return reported(ray_exit(R, x, n, overshoot))

    if len(points) <= FEW_POINTS:
        return min(map(exit_of, range(len(points))))
    screen, step = Screen(R), exit_of(int(abs(points).argmax()))
    if lowest_term(imaginary_growth(R))[1] > 0:  # slow rotations grow, so the steepest ray may well be the worst
        step = min(step, exit_of(0))
    strides = (len(points) // 16, 1) if len(points) > MANY_POINTS else (1,)
    random = np.random.default_rng(0)
    for suspicious, stride in ((screen.looks_unstable, 1), *((screen.not_cleared, k) for k in strides)):
        suspects, screened = np.arange(0, len(points), stride), None
        for turn in count():
            if step and step != screened:
                suspects, screened = suspects[suspicious(step * points[suspects])], step
            if not step or not len(suspects):
                break
            # The worst often settles it. Failing that, a random one halves the suspects on average.
            worst = turn < GREEDY_TURNS
            position = screen.modulus(step * points[suspects]).argmax() if worst else random.integers(len(suspects))
            step = min(step, exit_of(int(suspects[position])))
            suspects = np.delete(suspects, position)
    return step
