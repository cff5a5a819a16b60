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
