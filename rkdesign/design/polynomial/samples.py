"""The points on which a polynomial is designed: the spectrum, and the segments that join it to the origin."""

from collections.abc import Sequence

import numpy as np

from rkdesign.analysis.linear.rays import as_flint
from rkdesign.analysis.linear.screen import Screen
from rkdesign.operators.spectra import Spectrum
from rkdesign.operators.spectra.curves import Complexes, Floats
from rkdesign.operators.spectra.spectrum import clustered, outermost_points
from rkdesign.scheme.polynomial import Polynomial

COARSE_RAYS = 12
"""About this many segments to listed eigenvalues are sampled coarsely, so that the basis sees gaps in the spectrum."""

COARSE_DENSITY = 4
"""Samples per stage on those."""

TWINS = 1e-11
"""Computed conjugates differ by about this much. Both in the samples would make a peak of every other point."""

NEW_RAYS = 5
"""The most segments that join the samples in one round, which bounds the memory."""


def design_points(spectrum: Spectrum, stages: int, density: int, rays: Sequence[int]) -> Complexes:
    """`density` points per stage on each curve and bounding segment. `rays` says which eigenvalues' segments bound."""
    t = _graded(density * (stages + 2))
    if spectrum.points is None:
        ends = spectrum.ray_ends()
        parts = [curve.values(t) for curve in spectrum.curves]
        parts += [np.asarray(end * t) for end in ends if end.imag or not spectrum.curves]
    else:
        coarse = spectrum.points[outermost_points(spectrum.points, COARSE_RAYS)]
        distinct = abs(np.diff(spectrum.points, prepend=0)) > TWINS * abs(spectrum.points)
        parts = [spectrum.points[distinct], *(spectrum.points[index] * t for index in rays)]
        parts += [end * _graded(COARSE_DENSITY * (stages + 2)) for end in (spectrum.points[0], *coarse)]
    points = np.concatenate(parts)
    return points[abs(points) > 0]


def missed_rays(coefficients: Polynomial, spectrum: Spectrum, step: float, known: Sequence[int]) -> list[int]:
    """A few more eigenvalues whose segments may be unstable at `step`: the worst at each distance from the origin."""
    if spectrum.points is None:
        return []
    screen, z = Screen(as_flint(coefficients)), step * spectrum.points
    suspects = np.setdiff1d(np.flatnonzero(screen.not_cleared(z)), known)
    if len(suspects) <= NEW_RAYS:
        return list(suspects.tolist())
    suspects = suspects[np.union1d(outermost_points(z[suspects], 50 * NEW_RAYS), [0, len(suspects) - 1])]
    along = np.outer(z[suspects], clustered(2 * COARSE_DENSITY * len(coefficients))[1:])
    band = np.floor(abs(along) / abs(along).max() * (NEW_RAYS - 0.5))
    size = screen.modulus(along)
    return sorted({int(suspects[np.where(band == k, size, 0).max(axis=1).argmax()]) for k in range(NEW_RAYS)})


def _graded(count: int) -> Floats:
    """Chebyshev points, and a few more toward 0, where the limit at the origin decides."""
    t = clustered(count)
    return np.concatenate([t[1] * 16.0 ** np.arange(-2, 0), t[1:]])
