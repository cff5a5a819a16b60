"""Spectra of any size, as a user would compute them."""

import numpy as np


def symbol(stencil, count):
    """The eigenvalues of a periodic stencil on `count` cells, written so that no real part is positive."""
    offsets, weights = np.array(list(stencil.items())).T
    angles = 2 * np.pi * np.outer(np.arange(count), offsets) / count
    return np.minimum(-2 * np.sin(angles / 2) ** 2 @ weights, 0) + 1j * np.sin(angles) @ weights


def weno5(count):
    return symbol({-3: 1 / 30, -2: -1 / 4, -1: 1, 0: -1 / 3, 1: -1 / 2, 2: 1 / 20}, count)


def upwind(count):
    return symbol({-1: 1, 0: -1}, count)


def diffusion(count):
    return -np.linspace(0, 1, count)


def advection_diffusion(count):
    return symbol({-1: 5.5, 0: -10, 1: 4.5}, count)


def dg_on_uneven_grids(cells=24, degree=5):
    """Upwind DG on six random periodic grids: a few outliers, wide gaps, and many points along the imaginary axis."""
    rng, k, found = np.random.default_rng(0), np.arange(degree + 1), []
    volume = 2.0 * ((k[:, None] > k) & ((k[:, None] - k) % 2 == 1))
    own, upwind_neighbour = volume - 1, np.outer((-1.0) ** k, np.ones(degree + 1))
    for speed in (1, 0.9, 0.7, 0.5, 0.3, 0.2):
        scales = speed * np.kron(rng.uniform(0.6, 1.4, cells), 2 * k + 1)
        matrix = np.kron(np.eye(cells), own) + np.kron(np.roll(np.eye(cells), 1, axis=0), upwind_neighbour)
        found.append(np.linalg.eigvals(scales[:, None] * matrix))
    values = np.concatenate(found)
    return np.minimum(values.real, 0) + 1j * values.imag
