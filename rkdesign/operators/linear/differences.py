"""Finite differences: Tadmor (2002), sections 5.1 and 5.2."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from rkdesign.core.errors import InputError, check_range
from rkdesign.core.limits import MAX_LINEAR_UNKNOWNS, MAX_SPECTRAL_POINTS
from rkdesign.numerics.arrays import Array
from rkdesign.operators.linear.discretisation import Discretisation, from_action, from_matrix, pulse, spectrum_of
from rkdesign.operators.problem import no_growth
from rkdesign.operators.spectra import named_spectrum

Stencil = Mapping[int, float]

MOST_WAVES = 100
"""Wave numbers at which a symbol is sampled."""


class Difference(NamedTuple):
    """Δx times a derivative on a periodic grid, as `left`⁻¹·`right`. Only compact differences have a `left`."""

    right: Stencil
    left: Stencil | None = None

    def symbol(self, angles: Array) -> Array:
        """Its eigenvalue for the wave exp(i·angle·j)."""
        right, left = (
            sum(c * np.exp(1j * k * angles) for k, c in s.items()) for s in (self.right, self.left or {0: 1})
        )
        return np.asarray(right / left)


CENTRED = {
    "advection-diffusion2": (Difference({-1: -1 / 2, 1: 1 / 2}), Difference({0: -1, 1: 1})),
    "advection-diffusion4": (
        Difference({-2: 1 / 12, -1: -8 / 12, 1: 8 / 12, 2: -1 / 12}),
        Difference({-1: 1 / 24, 0: -27 / 24, 1: 27 / 24, 2: -1 / 24}),
    ),
    "advection-diffusion-compact": (
        Difference({-1: -3, 1: 3}, {-1: 1, 0: 4, 1: 1}),
        Difference({0: -24, 1: 24}, {-1: 1, 0: 22, 1: 1}),
    ),
}
"""D₀ at the grid points, Tadmor's D₂, D₄ and D_fem, and a D₊ of the same order at the midpoints."""


def one_sided(name: str, *, cells: int) -> Discretisation:
    """u_t = u_x on (−1, 1) with u(1) = 0, by forward differences: one Jordan block, Tadmor's (26).

    Its spectrum is that of the symbol, as its one eigenvalue says nothing of stability.
    """
    check_range("cells", cells, 2, MAX_LINEAR_UNKNOWNS)
    spacing = 2 / cells
    x = -1 + spacing * np.arange(cells)
    matrix = sparse.diags_array([-cells / 2, cells / 2], offsets=[0, 1], shape=(cells, cells), format="csr")
    return from_matrix(
        matrix,
        np.full(cells, spacing),
        name=name,
        initial=pulse(x),
        until=0.5,
        unit_step=spacing,
        points=(x,),
        exact=lambda time: pulse(x + time),
        spectrum=lambda: named_spectrum("upwind"),
    )


def advection_diffusion(name: str, *, cells: int, diffusion: float, variation: float) -> Discretisation:
    """u_t = A u_x + (Q u_x)_x, periodic on (−1, 1), as A D₀ − D₊ᵀ Q D₊: Tadmor's (37).

    With q = 1/(1 + `variation`·cos πx) and ε = `diffusion`, Q = εq² and A = q − εqq′. In the coordinate ξ with
    dξ = dx/q the equation is u_t = u_ξ + ε u_ξξ, which gives the exact solution.
    """
    check_range("cells", cells, 5, MAX_LINEAR_UNKNOWNS)
    check_range("diffusion", diffusion, 0, 1000)
    check_range("variation", variation, 0, 0.9)
    spacing = 2 / cells
    x = -1 + spacing * np.arange(cells)
    q, midpoint_q = (1 / (1 + variation * np.cos(np.pi * y)) for y in (x, x + spacing / 2))
    speed = q - diffusion * np.pi * variation * np.sin(np.pi * x) * q**3
    advective, diffusive = speed / spacing, diffusion * (midpoint_q / spacing) ** 2
    unit_step = 1 / (abs(advective).max() + 2 * diffusive.max())
    centred, staggered = CENTRED[name]

    def exact(time: float) -> Array:
        phase = np.pi * (x + time) + variation * np.sin(np.pi * x)
        return np.asarray(np.exp(-diffusion * np.pi**2 * time) * np.sin(phase))

    def frozen_eigenvalues() -> Array:
        angles = np.linspace(0, np.pi, min(cells // 2, MOST_WAVES) + 1)
        fastest = np.unique([abs(advective).argmax(), diffusive.argmax()])
        waves = np.outer(advective[fastest], centred.symbol(angles).imag * 1j)
        return np.asarray(unit_step * (waves - np.outer(diffusive[fastest], abs(staggered.symbol(angles)) ** 2)))

    fields = {
        "name": name,
        "initial": exact(0),
        "until": 2.0,
        "unit_step": unit_step,
        "growth": None if variation else no_growth,
        "points": (x,),
        "periodic": True,
        "exact": exact,
        "spectrum": lambda: spectrum_of(frozen_eigenvalues(), name),
    }
    first, flux = circulant(centred.right, cells), circulant(staggered.right, cells)
    speeds, viscosities, weights = sparse.diags_array(advective), sparse.diags_array(diffusive), np.full(cells, spacing)
    if centred.left is None or staggered.left is None:
        return from_matrix(sparse.csr_array(speeds @ first - flux.T @ viscosities @ flux), weights, **fields)
    solve_first, solve_flux = (splu(circulant(left, cells).tocsc()).solve for left in (centred.left, staggered.left))
    divergence = sparse.csr_array(-flux.T)

    def rhs(time: float, u: Array) -> Array:
        return np.asarray(speeds @ solve_first(first @ u) + divergence @ solve_flux(viscosities @ solve_flux(flux @ u)))

    def assemble() -> Array:
        if cells > MAX_SPECTRAL_POINTS:
            raise InputError(f"the matrix of {name} is dense: analyse it with at most {MAX_SPECTRAL_POINTS} cells")
        return rhs(0, np.eye(cells))

    return from_action(rhs, assemble, weights, **fields)


def circulant(stencil: Mapping[int, Any], cells: int) -> Any:
    """The sparse matrix of u ↦ Σ cₖ u_{j+k} on a periodic grid.

    >>> circulant({-1: -1, 1: 1}, 4).toarray()[0]
    array([ 0.,  1.,  0., -1.])
    """
    rows = np.tile(np.arange(cells), len(stencil))
    columns = (rows + np.repeat(list(stencil), cells)) % cells
    values = np.repeat(np.array(list(stencil.values()), dtype=float), cells)
    return sparse.csr_array((values, (rows, columns)), shape=(cells, cells))
