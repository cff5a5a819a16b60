"""The largest step at which a list of eigenvalues is stable. Floats clear most; the rest are decided exactly."""

from itertools import count

import numpy as np

from rkdesign.analysis.linear.rays import leading_beta, ray_exit, reported
from rkdesign.analysis.linear.screen import Screen
from rkdesign.numerics.rationals import to_flint
from rkdesign.numerics.roots import Poly
from rkdesign.operators.spectra import Spectrum
from rkdesign.operators.spectra.curves import Complexes

FEW_POINTS = 8
"""Up to this many eigenvalues, exact arithmetic on each is quicker than a screen."""


GREEDY_TURNS = 3

MANY_POINTS = 10_000
"""Of more than this, a few are settled first, so that the costly screen of all runs at about the final step."""

FOLLOWED_POINTS = 64
"""About this many points are followed outward to find a step at which some eigenvalue is unstable."""

NEWTON_STEPS = 3
"""From the fine grid, these tell apart exits that differ in about the eighth digit."""

NUDGE = 1e-6
"""The relative change of the step in a difference quotient."""


def point_step(R: Poly, spectrum: Spectrum, overshoot: float) -> float:
    """The least exit of the rays to the spectrum's points, rounded down."""
    points = spectrum.points
    assert points is not None

    def exit_of(index: int) -> float:
        x, n = map(to_flint, spectrum.exact_point(index))
        return reported(ray_exit(R, x, n, overshoot))

    if len(points) <= FEW_POINTS:
        return min(map(exit_of, range(len(points))))
    screen = Screen(R)
    step = exit_of(_likely_first(screen, points))
    if leading_beta(R)[1] > 0:  # slow rotations grow, so the steepest ray may well be the worst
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


def _likely_first(screen: Screen, points: Complexes) -> int:
    """A guess of the point whose ray exits first. A good one makes its exact exit the only one that is needed."""
    farthest = int(abs(points).argmax())
    with np.errstate(all="ignore"):
        followed = np.append(points[:: 1 + len(points) // FOLLOWED_POINTS], points[farthest])
        steps = screen.near / abs(points[farthest]) * np.geomspace(0.25, 4 * screen.degree**2, 32)
        for _ in range(2):  # a coarse grid of steps, then a fine one up to the first that is unstable
            first = int(screen.looks_unstable(np.outer(steps, followed)).any(axis=1).argmax())
            if not first:
                return farthest
            step, steps = steps[first], np.linspace(steps[first - 1], steps[first], 32)
        suspects, best = np.flatnonzero(screen.looks_unstable(step * points)), farthest
        for _ in range(NEWTON_STEPS):  # on log |R| as a function of log h, toward the earliest exit
            logs, nudged = np.log(screen.modulus(np.outer([step, step * (1 - NUDGE)], points[suspects])))
            back = np.where(logs > nudged, NUDGE * logs / (logs - nudged), -np.inf)
            if not np.isfinite(back.max(initial=-np.inf)):
                break
            best, step = int(suspects[back.argmax()]), step * np.exp(-back.max())
    return best
