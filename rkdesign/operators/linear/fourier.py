"""Fourier methods on (0, 2π). The unknowns are the values at 2n + 1 equidistant points."""

import math

import numpy as np
from scipy import fft

from rkdesign.core.errors import check_range
from rkdesign.core.limits import MAX_SPECTRAL_POINTS
from rkdesign.numerics.arrays import Array
from rkdesign.operators.linear.discretisation import Discretisation, from_action, spectrum_of
from rkdesign.operators.problem import Problem

LARGEST_EXPONENT = 700
"""exp overflows beyond it."""
EXTRA_POINTS = 64
"""Quadrature points beyond 2n + 1. The coefficients' Fourier series fall below round-off within so many terms."""
VARIATION = 0.5
"""The amplitude in the Galerkin problem's coefficients."""


def fourier_collocation(name: str, *, cells: int) -> Discretisation:
    """u_t = (sin x · u)_x by collocation, in the norm of Goodman, Hou and Tadmor's symmetrizer: Tadmor's (46).

    With û_k = r_k + i j_k, the differences r_k − r_{k+1} and the sums j_k + j_{k+1} obey v′ = (∓I + skew)v/2, and
    the mean r₀ is constant. The energy is the sum of all their squares, so μ = 1/2 for every n.
    """
    x, waves = _grid(cells)

    def rhs(time: float, u: Array) -> Array:
        return np.asarray(fft.irfft(1j * waves * fft.rfft(np.sin(x) * u), len(x)))

    def coordinates(u: Array) -> Array:
        modes = fft.rfft(u, norm="forward")
        real, imaginary = modes.real, modes.imag
        return np.concatenate([real[..., :1], np.diff(real), imaginary[..., :-1] + imaginary[..., 1:]], axis=-1)

    def symmetrizer() -> Array:
        transposed = coordinates(np.eye(len(x)))
        return np.asarray(transposed @ transposed.T)

    def exact(time: float) -> Array:
        stretch = math.exp(min(time, LARGEST_EXPONENT / 4))
        sine, cosine = stretch * np.sin(x / 2), np.cos(x / 2)
        foot = 2 * np.arctan2(sine, cosine)
        return np.asarray(stretch / (sine**2 + cosine**2) * (1 + np.sin(foot)))

    def matrix() -> Array:
        return rhs(0, np.eye(len(x))).T

    problem = Problem(
        name=name,
        rhs=rhs,
        initial=exact(0),
        until=1.0,
        unit_step=1 / waves[-1],
        energy=lambda u: np.sum(coordinates(u) ** 2),
        growth=lambda time: math.exp(min(time, LARGEST_EXPONENT)),
        points=(x,),
        periodic=True,
        exact=exact,
        spectrum=lambda: spectrum_of(1j * np.linalg.eigvals(matrix()).imag / waves[-1], name),
        linear=True,
    )
    return Discretisation(problem, matrix, symmetrizer)


def fourier_galerkin(name: str, *, cells: int) -> Discretisation:
    """u_t = a(x, t) u_x + b(x, t) u, projected on trigonometric polynomials: Sun and Shu's (20).

    With y = x + t and q = 1/(1 + cos(y)/2), a = 1 + q and b = q′. The operators at two times do not commute, and
    q·u is constant along the curves y + sin(y)/2 + t = const, which gives the exact solution.
    """
    x, waves = _grid(cells)
    fine = fft.next_fast_len(len(x) + EXTRA_POINTS, real=True)
    quadrature = 2 * np.pi * np.arange(fine) / fine
    fastest = 1 + 1 / (1 - VARIATION)

    def rhs(time: float, u: Array) -> Array:
        q = 1 / (1 + VARIATION * np.cos(quadrature + time))
        modes = fft.rfft(u, norm="forward")
        value, slope = (fft.irfft(part, fine, norm="forward") for part in (modes, 1j * waves * modes))
        change = (1 + q) * slope + VARIATION * np.sin(quadrature + time) * q**2 * value
        return np.asarray(fft.irfft(fft.rfft(change, norm="forward")[..., : len(waves)], len(x), norm="forward"))

    def exact(time: float) -> Array:
        y = x + time
        return np.asarray((1 + VARIATION * np.cos(y)) * np.sin(y + VARIATION * np.sin(y) + time))

    def matrix() -> Array:
        return rhs(0, np.eye(len(x))).T

    unit_step = 1 / (fastest * waves[-1])
    return from_action(
        rhs,
        matrix,
        np.full(len(x), 2 * np.pi / len(x)),
        name=name,
        initial=exact(0),
        until=2.0,
        unit_step=unit_step,
        growth=None,
        points=(x,),
        periodic=True,
        exact=exact,
        spectrum=lambda: spectrum_of(1j * np.linalg.eigvals(matrix()).imag * unit_step, name),
    )


def _grid(cells: int) -> tuple[Array, Array]:
    """The points, of which an even number becomes the next odd one, and the wave numbers 0, …, n."""
    check_range("cells", cells, 4, MAX_SPECTRAL_POINTS)
    count = cells | 1
    return 2 * np.pi * np.arange(count) / count, np.arange(count // 2 + 1)
