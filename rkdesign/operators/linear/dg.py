"""Upwind discontinuous Galerkin methods on (0, 2π) and its square, periodic: Sun and Shu (2017), section 3.2.

The unknowns are the values at each cell's Gauss points, so the mass matrix is diagonal. The spectral element form
(DGSEM) takes Gauss-Lobatto points and their quadrature instead. In two dimensions the polynomials have the given degree
in each variable.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from rkdesign.core.errors import InputError, check_range
from rkdesign.core.limits import MAX_DG_DEGREE, MAX_DG_DEGREE_2D, MAX_LINEAR_ENTRIES, MAX_LINEAR_UNKNOWNS
from rkdesign.numerics.arrays import Array
from rkdesign.operators.linear.differences import circulant
from rkdesign.operators.linear.discretisation import Discretisation, from_matrix, spectrum_of
from rkdesign.operators.linear.nodal import differentiation_matrix, interpolation_matrix, lobatto_rule
from rkdesign.operators.spectra import SPECTRUM_NAMES, Spectrum, named_spectrum

WAVE = np.array([[0.0, 1.0], [1.0, 0.0]])
ACOUSTICS = (
    np.array([[0.0, 1.0, 0.0], [1.0, 0.0, 0.0], [0.0, 0.0, 0.0]]),
    np.array([[0.0, 0.0, 1.0], [0.0, 0.0, 0.0], [1.0, 0.0, 0.0]]),
)
MOST_WAVES = 64
"""Bloch waves at which a one-dimensional spectrum without a name is sampled."""
MOST_PLANE_WAVES = 6
"""The same in each of two directions. The extreme eigenvalues belong to the angles 0 and π, which are among them."""


class _Axis:
    """The grid in one direction, and ∂ₓ with the trace from the right and with that from the left."""

    def __init__(self, cells: int, degree: int, dimensions: int, components: int, lobatto: bool = False) -> None:
        check_range("cells", cells, 2, MAX_LINEAR_UNKNOWNS)
        check_range("degree", degree, 1 if lobatto else 0, MAX_DG_DEGREE if dimensions == 1 else MAX_DG_DEGREE_2D)
        unknowns = components * (cells * (degree + 1)) ** dimensions
        if unknowns > MAX_LINEAR_UNKNOWNS or unknowns * 3 * (degree + 1) * (dimensions + 1) > MAX_LINEAR_ENTRIES:
            raise InputError(f"{cells} cells of degree {degree} make {unknowns} unknowns, too many: use fewer cells")
        self.cells, self.degree, self.spacing = cells, degree, 2 * np.pi / cells
        self.lobatto = lobatto
        nodes, weights = lobatto_rule(degree) if lobatto else np.polynomial.legendre.leggauss(degree + 1)
        self.x = (self.spacing * (np.arange(cells)[:, None] + (nodes + 1) / 2)).ravel()
        self.weights = np.tile(weights * self.spacing / 2, cells)
        left, right = interpolation_matrix(nodes, np.array([-1.0, 1.0]))
        volume, inverse_mass = -differentiation_matrix(nodes).T * weights, 2 / (self.spacing * weights[:, None])
        self._blocks = {
            +1: {0: inverse_mass * (volume - np.outer(left, left)), 1: inverse_mass * np.outer(right, left)},
            -1: {0: inverse_mass * (volume + np.outer(right, right)), -1: -inverse_mass * np.outer(left, right)},
        }

    def derivative(self, side: int) -> Any:
        """The sparse matrix of ∂ₓ with the trace from `side`, +1 or −1."""
        parts = (sparse.kron(circulant({k: 1}, self.cells), block, "csr") for k, block in self._blocks[side].items())
        return sparse.csr_array(sum(parts))

    def symbol(self, side: int, angle: float) -> Any:
        """The same on one cell, for a wave that turns by `angle` from cell to cell."""
        return sum(np.exp(1j * k * angle) * block for k, block in self._blocks[side].items())

    def spectrum(self, name: str) -> Spectrum:
        """That of Δx·∂ₓ."""
        method = "dgsem" if self.lobatto else "dg"
        known = f"{method}{self.degree}" if self.degree else "upwind"
        if known in SPECTRUM_NAMES:
            return named_spectrum(known)
        symbols = [self.symbol(+1, angle) for angle in np.linspace(0, np.pi, MOST_WAVES + 1)]
        return spectrum_of(self.spacing * np.linalg.eigvals(np.array(symbols)), name)


def dg_advection(name: str, *, cells: int, degree: int) -> Discretisation:
    """u_t = u_x: Sun and Shu's (22) in one dimension, where a divergence-free speed is constant."""
    axis = _Axis(cells, degree, 1, 1, lobatto=name.startswith("dgsem"))
    return _periodic(
        name, axis.derivative(+1), axis, (axis.x,), (), lambda t: np.sin(axis.x + t), 1, lambda: axis.spectrum(name)
    )


def dg_wave(name: str, *, cells: int, degree: int) -> Discretisation:
    """p_t = v_x, v_t = p_x: the symmetric system (27) in one dimension."""
    axis = _Axis(cells, degree, 1, 2, lobatto=name.startswith("dgsem"))
    matrix = _upwind(WAVE, axis.derivative)

    def exact(time: float) -> Array:
        return np.array([np.sin(axis.x) * np.cos(time), np.cos(axis.x) * np.sin(time)])

    return _periodic(name, matrix, axis, (axis.x,), ("p", "v"), exact, 1, lambda: axis.spectrum(name))


def dg_advection_2d(name: str, *, cells: int, degree: int) -> Discretisation:
    """u_t = ∇·(βu) with the shear flow β = (sin y, 1): Sun and Shu's (22)."""
    axis = _Axis(cells, degree, 2, 1)
    x, y = np.meshgrid(axis.x, axis.x, indexing="ij")
    speed, identity = np.sin(axis.x), sparse.eye_array(len(axis.x))
    matrix = sparse.kron(identity, axis.derivative(+1), "csr")
    for side, part in ((+1, np.maximum(speed, 0)), (-1, np.minimum(speed, 0))):
        matrix += sparse.kron(axis.derivative(side), sparse.diags_array(part), "csr")

    def exact(time: float) -> Array:
        return np.asarray(np.sin(x + np.cos(y) - np.cos(y + time)) * np.cos(y + time))

    return _periodic(name, matrix, axis, (x, y), (), exact, 2, lambda: axis.spectrum(name))


def dg_wave_2d(name: str, *, cells: int, degree: int) -> Discretisation:
    """p_t = u_x + v_y, u_t = p_x, v_t = p_y: the symmetric system (27) in two dimensions."""
    axis = _Axis(cells, degree, 2, 3)
    x, y = np.meshgrid(axis.x, axis.x, indexing="ij")

    def exact(time: float) -> Array:
        cosine, sine = np.cos(np.sqrt(2) * time), np.sin(np.sqrt(2) * time) / np.sqrt(2)
        return np.array([np.sin(x) * np.sin(y) * cosine, np.cos(x) * np.sin(y) * sine, np.sin(x) * np.cos(y) * sine])

    def bloch_eigenvalues(first: float, second: float) -> Array:
        symbol = _acoustics(lambda side: axis.symbol(side, first), lambda side: axis.symbol(side, second))
        return np.linalg.eigvals(symbol.toarray())

    def spectrum() -> Spectrum:
        angles = np.linspace(0, np.pi, MOST_PLANE_WAVES + 1)
        values = [bloch_eigenvalues(first, second) for first in angles for second in angles if second <= first]
        return spectrum_of(axis.spacing / 2 * np.array(values), name)

    return _periodic(
        name, _acoustics(axis.derivative, axis.derivative), axis, (x, y), ("p", "u", "v"), exact, 2, spectrum
    )


def _upwind(flux: Array, derivative: Callable[[int], Any]) -> Any:
    """A∂ₓ for a symmetric A, with each characteristic's trace from the side that it comes from: equation (30)."""
    speeds, vectors = np.linalg.eigh(flux)
    absolute = (vectors * abs(speeds)) @ vectors.T
    return sum(sparse.kron((flux + side * absolute) / 2, derivative(side), "csr") for side in (+1, -1))


def _acoustics(along_x: Callable[[int], Any], along_y: Callable[[int], Any]) -> Any:
    identity = sparse.eye_array(along_x(+1).shape[0])
    first = _upwind(ACOUSTICS[0], lambda side: sparse.kron(along_x(side), identity, "csr"))
    return first + _upwind(ACOUSTICS[1], lambda side: sparse.kron(identity, along_y(side), "csr"))


def _periodic(
    name: str,
    matrix: Any,
    axis: _Axis,
    points: tuple[Array, ...],
    components: tuple[str, ...],
    exact: Callable[[float], Array],
    speed: float,
    spectrum: Callable[[], Spectrum],
) -> Discretisation:
    """`speed` is the sum over the directions of the largest speed."""
    initial = exact(0)
    weights = axis.weights if len(points) == 1 else np.kron(axis.weights, axis.weights)
    return from_matrix(
        sparse.csr_array(matrix),
        np.tile(weights, len(components) or 1),
        name=name,
        initial=initial.ravel(),
        until=2.0,
        unit_step=axis.spacing / speed,
        values=lambda u: u.reshape(initial.shape),
        points=points,
        components=components,
        periodic=True,
        exact=exact,
        spectrum=spectrum,
    )
