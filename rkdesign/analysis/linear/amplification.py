"""Internal stability: how much a step amplifies the round-off made in its stages."""

import math

import numpy as np
from numpy.typing import NDArray

from rkdesign.analysis.accuracy.stages import Floats, float_rows, used_stages
from rkdesign.scheme.tableau import Tableau

ANGLES = 48
"""Values of arg R in (0, π). The maximum is smooth in it, so this many give the three digits that are reported."""


def internal_amplification(tableau: Tableau) -> float:
    """The largest |Qⱼ(z)| for j ≥ 2 on the part of the stability region that touches the origin, measured.

    An error made in stage j of the Butcher form reaches the solution times Qⱼ(z), where Q(z) = z bᵀ(I − zA)⁻¹
    (Ketcheson, Lóczi and Parsani, SIAM J. Numer. Anal. 52, 2014). The first stage is uₙ and has no error.

    >>> internal_amplification(Tableau([[1]], ["1/2", "1/2"]))
    1.1
    """
    used, degree = list(used_stages(tableau)), len(tableau.stability_polynomial) - 1
    if len(used) < 2:
        return 0.0
    rows = float_rows(tableau)
    A, b = rows[used][:, used], rows[-1, used]
    with np.errstate(all="ignore"):
        z = _boundary(A, b, degree) if degree and np.isfinite(rows).all() else None
        if z is None:
            return math.inf
        Q = np.zeros((len(b), len(z)), dtype=complex)
        for j in reversed(range(1, len(b))):
            Q[j] = z * (b[j] + A[j + 1 :, j] @ Q[j + 1 :])
        largest = float(np.abs(Q).max())
    return float(f"{largest:.3g}") if math.isfinite(largest) else math.inf


def _boundary(A: Floats, b: Floats, degree: int) -> NDArray[np.complex128] | None:
    """Points with |R| = 1 around the origin's component, where polynomials take their largest modulus.

    R(z) = w where 1/z is an eigenvalue of A + 1bᵀ/(w − 1). Unlike the roots of R's coefficients, these are as well
    conditioned as the tableau is.
    """
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components
    from scipy.spatial import KDTree

    w = np.exp(1j * np.pi * (np.arange(ANGLES) + 0.5) / ANGLES)
    matrices = A + b / (w - 1)[:, None, None]
    if not np.isfinite(matrices).all():
        return None
    eigenvalues = np.linalg.eigvals(matrices)
    upper = 1 / np.take_along_axis(eigenvalues, np.argsort(-np.abs(eigenvalues))[:, :degree], axis=1)
    rings = np.concatenate([upper, upper[::-1].conj()])
    rings = rings[:, np.all(np.abs(rings) < 1e100, axis=0)]
    if not rings.size:
        return None
    spacing = np.abs(rings[:, :, None] - np.roll(rings, 1, axis=0)[:, None, :]).min(axis=2).ravel()
    z = rings.ravel()
    points = np.column_stack([z.real, z.imag])
    neighbours = KDTree(points).query_ball_point(points, 2 * spacing)
    starts = np.repeat(np.arange(len(z)), [len(found) for found in neighbours])
    links = coo_array((np.ones(len(starts)), (starts, np.concatenate(neighbours))), shape=(len(z), len(z)))
    labels = connected_components(links, directed=False)[1]
    component: NDArray[np.complex128] = z[labels == labels[np.abs(z).argmin()]]
    return component
