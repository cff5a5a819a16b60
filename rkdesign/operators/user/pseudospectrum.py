"""The sets that a scheme is designed on: Ritz values, and the outlines of their pseudospectra.

The ε-pseudospectrum of H is where the least singular value of z − H is at most ε (Trefethen and Embree, Spectra and
Pseudospectra). It surrounds the origin too, where no scheme can be stable, so ε tapers to 0 at the imaginary axis.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from rkdesign.core.results import bound_text
from rkdesign.numerics.arrays import Array
from rkdesign.operators.spectra import Spectrum, point_spectrum
from rkdesign.operators.spectra.spectrum import outermost_points

TAPER = 0.25
"""Near the imaginary axis, ε is this share of the distance to it."""

GRID, REFINEMENT = (64, 48), 4
TINY = float(np.finfo(float).eps)
INVERSE_ITERATIONS = 3
CIRCLE_POINTS = 16
OUTLINE_POINTS = 96

DIGITS = 5
"""Points are rounded to this many digits, which keeps exact checks quick and entries short."""

ON_AXIS = 1e-5
"""A real or imaginary part below this share of the spectral radius is the noise of difference quotients."""

EPSILONS = (0.0, 1e-6, 1e-5, 1e-4, 1e-3, 4e-3, 0.02)
"""The values of ε worth trying, as shares of the spectral radius. The farther from normal, the smaller the best."""

WIDENING, WIDENED_POINTS = 0.02, 200
GRID_MARGIN = 2 * EPSILONS[-1]


class Pseudospectra:
    """Of several Hessenberg matrices together, each with a row more than it has columns. ε is a share of `radius`."""

    def __init__(self, matrices: Sequence[Array]) -> None:
        self.matrices = [H for H in matrices if H.shape[1]]
        values = np.concatenate([np.zeros(0), *(np.linalg.eigvals(H[:-1]) for H in self.matrices)]).astype(complex)
        self.ritz_values: Array = values[values.imag >= 0]
        self.radius = float(np.abs(values).max(initial=0.0))

    def outline(self, epsilon: float) -> Array:
        """Points of the upper left quadrant whose segments to the origin cover the set. ε = 0 gives the Ritz values."""
        points: Array = self.ritz_values / self.radius
        if epsilon:
            points = np.concatenate([_circles(points, epsilon), *(_crossings(*x, epsilon) for x in self._grids)])
        x, y = np.minimum(points.real, 0), np.abs(points.imag)
        points = np.where(x < -ON_AXIS, x, 0) + 1j * np.where(y > ON_AXIS, y, 0)
        return np.asarray(self.radius * _outermost(points[points != 0]))

    def spectrum(self, epsilon: float, name: str, *, shift: float = 0.0) -> Spectrum:
        """The outline as a spectrum. No point is nearer than `shift` to the imaginary axis: that rate may grow."""
        points = self.outline(epsilon)
        rounded = [complex(*(float(f"{x:.{DIGITS}g}") for x in (min(z.real, -shift), z.imag))) for z in points]
        return point_spectrum(rounded, name=name)

    def for_run(self, until: float) -> Spectrum | None:
        """The Ritz values, if they may grow by a tenth until this time. None if they limit no step.

        That is so if they are small, or all on the positive real axis.
        """
        if self.radius * until <= 1 or not self.outline(0).size:
            return None
        return self.spectrum(0, "Ritz values", shift=0.1 / until)

    @cached_property
    def _grids(self) -> list[tuple[Array, Array]]:
        """For each matrix, a grid over its numerical range and the logarithms of the least singular values there."""
        from scipy import ndimage

        grids = []
        for H in self.matrices:
            square = H[:-1] / self.radius
            left = min(-np.linalg.eigvalsh((square + square.T) / 2)[0], 1.5) + GRID_MARGIN
            top = min(float(np.linalg.norm((square - square.T) / 2, 2)), 1.5) + GRID_MARGIN
            z = np.linspace(-max(left, GRID_MARGIN), 0, GRID[0])[:, None] + 1j * np.linspace(0, top, GRID[1])
            least = np.maximum(least_singular_values(square, z.ravel()).reshape(z.shape), TINY)
            # Far from normal, the least singular value varies exponentially, so its logarithm is interpolated.
            x, y, logs = (ndimage.zoom(a, REFINEMENT, order=1, mode="nearest") for a in (z.real, z.imag, np.log(least)))
            grids.append((x + 1j * y, logs))
        return grids


def widened(spectrum: Spectrum) -> Spectrum:
    """Listed eigenvalues, each with a disc around it: a normal operator's pseudospectrum for ε = `WIDENING`."""
    assert spectrum.points is not None
    radius = float(np.abs(spectrum.points).max())
    outer = spectrum.points[outermost_points(spectrum.points, WIDENED_POINTS)]
    circles = radius * _circles(outer / radius, WIDENING)
    return point_spectrum(np.r_[spectrum.points, circles], name=f"{spectrum.name}, widened")


def widening_notes(step: float) -> list[str]:
    """What a step on a list of eigenvalues is proved for, and the `step` on the widened list."""
    return [
        "the step is proved for normal operators with exactly these eigenvalues. A DG or upwind Jacobian is far from "
        "normal, and a run can fail at half of it: `search --operator` and `tune` allow for that",
        f"on the spectrum widened by {WIDENING:.0%} of its radius, the step is {bound_text(step)}",
    ]


def least_singular_values(matrix: Array, points: Array) -> Array:
    """Those of z − `matrix` at all the points at once, from above, by inverse iteration on the Schur form.

    >>> least_singular_values(np.diag([-1.0, -9.0]), np.array([-1 + 0.5j])).round(4).tolist()
    [0.5]
    """
    from scipy.linalg import schur  # slow to import, and `polynomial` needs only `widened` of this module

    T = schur(matrix, output="complex")[0]
    size, adjoint = len(T), T.conj().T.copy()
    gaps = points - T.diagonal()[:, None]
    gaps[gaps == 0] = np.finfo(float).eps
    vectors = np.outer(np.random.default_rng(0).standard_normal(size), np.ones(len(points), dtype=complex))
    with np.errstate(all="ignore"):
        for _ in range(INVERSE_ITERATIONS):
            for i in reversed(range(size)):
                vectors[i] = (vectors[i] + T[i, i + 1 :] @ vectors[i + 1 :]) / gaps[i]
            vectors /= np.linalg.norm(vectors, axis=0)
            for i in range(size):
                vectors[i] = (vectors[i] + adjoint[i, :i] @ vectors[:i]) / gaps[i].conj()
            growth = np.linalg.norm(vectors, axis=0)
            vectors /= growth
        return np.asarray(np.nan_to_num(1 / growth))


def _tapered(epsilon: float, z: Array) -> Array:
    return np.asarray(np.clip(-TAPER * z.real, 0, epsilon))


def _circles(centres: Array, epsilon: float) -> Array:
    """The centres, and points around each."""
    around = np.r_[0, np.exp(2j * np.pi * (np.arange(CIRCLE_POINTS) + 0.5) / CIRCLE_POINTS)]
    return np.ravel(centres[:, None] + _tapered(epsilon, centres)[:, None] * around)


def _crossings(z: Array, logs: Array, epsilon: float) -> Array:
    """The grid's points inside the set, and where the grid's lines leave it."""
    excess = logs - np.log(np.maximum(_tapered(epsilon, z), TINY))
    found = [z[excess < 0]]
    for points, values in ((z, excess), (z.T, excess.T)):
        leaves = values[:-1] * values[1:] < 0
        first, second = values[:-1][leaves], values[1:][leaves]
        found.append(points[:-1][leaves] + first / (first - second) * np.diff(points, axis=0)[leaves])
    return np.concatenate(found)


def _outermost(points: Array) -> Array:
    """The farthest point in each sector, once the set is stretched to a square. Sectors are narrow near the axes."""
    width, height = max(-points.real.min(initial=0), ON_AXIS), max(points.imag.max(initial=0), ON_AXIS)
    stretched = points.real / width + 1j * points.imag / height
    turn = np.arctan2(-stretched.real, stretched.imag) / (np.pi / 2)
    sectors = np.ceil(np.arccos(np.clip(1 - 2 * turn, -1, 1)) / np.pi * OUTLINE_POINTS)
    order = np.lexsort((-abs(stretched), sectors))
    return np.asarray(points[order[np.diff(sectors[order], prepend=-1) > 0]])
