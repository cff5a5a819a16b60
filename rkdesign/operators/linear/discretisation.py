"""A linear problem together with its matrix and inner product, and the pieces that several of them share."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from rkdesign.numerics.arrays import Array
from rkdesign.operators.problem import Problem
from rkdesign.operators.spectra import Spectrum, point_spectrum

EIGENVALUE_NOISE = 1e-13
"""A real part smaller than this share of the largest eigenvalue is round-off."""


@dataclass(frozen=True, eq=False)
class Discretisation:
    """u′ = Lu, where `problem.energy(u)` is uᵀHu. The matrices are assembled on demand: a run may do without them."""

    problem: Problem
    assemble_matrix: Callable[[], Any]
    assemble_inner_product: Callable[[], Any]

    @cached_property
    def matrix(self) -> Any:
        """L, dense or sparse; L(0) if it depends on time."""
        return self.assemble_matrix()

    @cached_property
    def inner_product(self) -> Any:
        """H, dense or sparse."""
        return self.assemble_inner_product()


def from_matrix(matrix: Any, weights: Array, **fields: Any) -> Discretisation:
    """The discretisation with this L and the diagonal H of `weights`. `fields` are the rest of its `Problem`."""
    return from_action(lambda time, u: matrix @ u, lambda: matrix, weights, jacobian=lambda time, u: matrix, **fields)


def from_action(
    rhs: Callable[[float, Array], Array], assemble: Callable[[], Any], weights: Array, **fields: Any
) -> Discretisation:
    """The same for a matrix-free `rhs`, whose matrix `assemble` returns."""
    problem = Problem(rhs=rhs, energy=lambda u: np.vdot(u, weights * u).real, linear=True, **fields)
    return Discretisation(problem, assemble, lambda: sparse.diags_array(weights, format="csr"))


def spectrum_of(eigenvalues: Array, name: str) -> Spectrum:
    """The spectrum of computed eigenvalues. The bounded growth of a semi-bounded operator is left out."""
    values = np.ravel(eigenvalues)
    noise = EIGENVALUE_NOISE * abs(values).max()
    values = np.where(values.real > -noise, 0, values.real) + 1j * abs(values.imag)
    return point_spectrum(np.unique(values[abs(values) > noise]), name=name)


def pulse(position: Array) -> Array:
    """The data of the inflow problems: a Gaussian that is below round-off from the inflow boundary x = 1 on."""
    return np.exp(-25 * (position + 0.2) ** 2)
