"""The points on which a polynomial is designed: the spectrum, and the segments that join it to the origin."""

from collections.abc import Sequence

import numpy as np

from rkdesign.operators.spectra import Spectrum
from rkdesign.operators.spectra.curves import Complexes, Floats
from rkdesign.operators.spectra.spectrum import clustered, outermost_points

COARSE_RAYS = 12
"""About this many segments to listed eigenvalues are sampled coarsely, so that the basis sees gaps in the spectrum."""

COARSE_DENSITY = 4
"""Samples per stage on those."""


def design_points(spectrum: Spectrum, stages: int, density: int, rays: Sequence[int]) -> Complexes:
    """`density` points per stage on each curve and bounding segment. `rays` says which eigenvalues' segments bound."""
    t = _graded(density * (stages + 2))
    if spectrum.points is None:
        ends = spectrum.ray_ends()
        parts = [curve.values(t) for curve in spectrum.curves]
        parts += [end * t for end in ends if end.imag or not spectrum.curves]
    else:
        coarse = spectrum.points[outermost_points(spectrum.points, COARSE_RAYS)]
        parts = [spectrum.points, *(spectrum.points[index] * t for index in rays)]
        parts += [end * _graded(COARSE_DENSITY * (stages + 2)) for end in (spectrum.points[0], *coarse)]
    points = np.concatenate(parts)
    return points[abs(points) > 0]


def _graded(count: int) -> Floats:
    """Chebyshev points, and a few more toward 0, where the limit at the origin decides."""
    t = clustered(count)
    return np.concatenate([t[1] * 16.0 ** np.arange(-2, 0), t[1:]])
