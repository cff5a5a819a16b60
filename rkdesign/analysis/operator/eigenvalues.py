"""The eigenvalues of L, and the step that they suggest. Both are measured, and neither proves anything."""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from rkdesign.analysis.linear import cfl_number
from rkdesign.analysis.operator.verified.pencil import DENSE_EIGENVALUES
from rkdesign.analysis.operator.verified.rounding import Matrix
from rkdesign.operators.spectra import point_spectrum
from rkdesign.scheme.polynomial import Polynomial

Eigenvalues = NDArray[np.complex128]

NOISE = 0.05
"""A real part below this share of the system's round-off is noise from the eigenvalue solver."""


def eigenvalues_of(matrix: Matrix) -> Eigenvalues | None:
    """The eigenvalues, perhaps without repeats, or None if a dense eigenvalue problem would be too large.

    They are taken from the diagonal blocks of the block triangular form. That is what makes them right for inflow
    problems, where round-off in the whole matrix would scatter them.

    >>> eigenvalues_of(sparse.eye_array(100_000, k=1) - sparse.eye_array(100_000))
    array([-1.+0.j])
    """
    matrix = sparse.csr_array(matrix)
    _, labels = connected_components(matrix, connection="strong")
    sizes = np.bincount(labels)
    if (sizes.astype(float) ** 3).sum() > DENSE_EIGENVALUES**3:
        return None
    order = np.argsort(labels, kind="stable")
    within = np.empty_like(order)
    within[order] = np.arange(len(order)) - np.repeat(np.cumsum(sizes) - sizes, sizes)
    entries = matrix.tocoo()
    found = []
    for size in np.unique(sizes):
        chosen = (labels[entries.row] == labels[entries.col]) & (sizes[labels[entries.row]] == size)
        rows, columns = entries.row[chosen], entries.col[chosen]
        blocks = np.zeros((np.count_nonzero(sizes == size), size, size))
        blocks[(np.cumsum(sizes == size) - 1)[labels[rows]], within[rows], within[columns]] = entries.data[chosen]
        found.append(np.linalg.eigvals(blocks).ravel())
    return np.unique(np.concatenate(found).astype(complex))


def eigenvalue_step(polynomial: Polynomial, values: Eigenvalues, round_off: float) -> float | None:
    """The largest step up to which |R(τλ)| ≤ 1 for all `values`, less any growth. None if they are all round-off."""
    values = np.where(values.real > -NOISE * round_off, 0, values.real) + 1j * values.imag
    values = values[abs(values) > 2 * round_off]
    return cfl_number(polynomial, point_spectrum(values)) if len(values) else None
