"""Which of our discretisations a user's problem with cell widths is most like.

Each equation times its cell's width is the problem on cells of width 1. The outer Ritz values of that Jacobian are
compared with each candidate's spectrum, scaled by the least speed that covers them. The smallest cover wins.
"""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from rkdesign.core.errors import InputError
from rkdesign.numerics.arrays import Array
from rkdesign.operators.spectra import Spectrum, named_spectrum
from rkdesign.operators.user.krylov import reduced_from_noise
from rkdesign.operators.user.problem import UserProblem, user_problem
from rkdesign.operators.user.pseudospectrum import Pseudospectra

CANDIDATES = ("upwind", "weno3", "weno5", "weno7", *(f"{dg}{p}" for dg in ("dg", "dgsem") for p in range(1, 6)))

INNER = 0.3
"""Ritz values within this share of the largest have not converged, and limit no step."""

NOISE = 0.02
"""Ritz values are moved left by this share of the largest, since every candidate hugs the imaginary axis."""


class Likeness(NamedTuple):
    """The problem's eigenvalues on cells of width h lie in `speed`/h times the `spectrum`."""

    spectrum: Spectrum
    speed: float


def most_like(problem: UserProblem, states: Iterable[tuple[float, Array]], seed: int) -> Likeness:
    """From the Jacobians at these times and states."""
    values = _ritz_values(problem, states, seed)
    covers = []
    for spectrum in map(named_spectrum, CANDIDATES):
        outline = spectrum.sample(400)
        outline = outline[outline != 0]
        angles = np.arctan2(-outline.real, outline.imag)
        angles, radii = np.sort(angles), abs(outline)[np.argsort(angles)]
        speed = float((abs(values) / np.interp(np.arctan2(-values.real, values.imag), angles, radii)).max())
        covers.append((speed**2 * np.trapezoid(radii**2, angles), Likeness(spectrum, speed)))
    return min(covers, key=lambda cover: cover[0])[1]


def _ritz_values(problem: UserProblem, states: Iterable[tuple[float, Array]], seed: int) -> Any:
    widths, weight = problem.widths, problem.inner_product
    assert widths is not None
    if weight is not None:
        roots = sparse.diags_array(widths**-0.5)
        weight = roots @ weight @ roots
    keys = {"initial": problem.initial, "until": problem.until, "inner_product": weight}
    unit_cells = user_problem({"f": lambda t, u: widths * problem.slope(t, u), **keys})
    spectra = Pseudospectra([reduced_from_noise(unit_cells, *state, seed, k) for k, state in enumerate(states)])
    if not (radius := spectra.radius):
        raise InputError(f"the Jacobian of {problem.name} is zero, so stability limits no step")
    values = spectra.ritz_values[abs(spectra.ritz_values) > INNER * radius]
    return np.minimum(values.real, 0) - NOISE * radius + 1j * values.imag
