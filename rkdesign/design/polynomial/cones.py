"""Clarabel on small dense cone programmes, where handing the data over can take as long as solving."""

from dataclasses import dataclass

import clarabel
import numpy as np

from rkdesign.operators.spectra.curves import Floats

CONE = 4
"""The dimension of each second-order cone."""


@dataclass(frozen=True)
class _Columns:
    """What the solver reads of a `scipy.sparse.csc_matrix`. It reads lists much more quickly than arrays."""

    shape: tuple[int, ...]
    data: list[float]
    indices: list[int]
    indptr: list[int]
    has_canonical_format: bool = True

    @classmethod
    def of(cls, matrix: Floats) -> "_Columns":
        kept = matrix.T != 0
        ends = kept.sum(axis=1).cumsum().tolist()
        return cls(matrix.shape, matrix.T[kept].tolist(), kept.nonzero()[1].tolist(), [0, *ends])


def minimise_last(cones: Floats, signs: Floats, tolerance: float) -> tuple[Floats, Floats, Floats] | None:
    """The x with the least last entry such that each cones[i]·(1, x) is in the cone, and signs·(1, x) ≥ 0.

    The duals of the cones and of the signs come with it. None means that the solver failed, and nothing more.
    """
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads, settings.direct_solve_method = False, 1, "qdldl"
    settings.iterative_refinement_enable = False  # an orthonormal basis makes it needless, and it doubles the time
    settings.tol_feas = settings.tol_gap_abs = tolerance
    count, size = len(cones), cones.shape[2] - 1
    rows = np.concatenate([cones.reshape(CONE * count, -1), signs])
    kinds = [clarabel.SecondOrderConeT(CONE)] * count + [clarabel.NonnegativeConeT(len(signs))]
    no_quadratic, cost = _Columns((size, size), [], [], [0] * (size + 1)), [0.0] * (size - 1) + [1.0]
    data = no_quadratic, cost, _Columns.of(-rows[:, 1:]), rows[:, 0].tolist()
    solution = clarabel.DefaultSolver(*data, kinds, settings).solve()
    if str(solution.status) not in ("Solved", "AlmostSolved"):
        return None
    duals = np.array(solution.z)
    return np.array(solution.x), duals[: CONE * count].reshape(count, CONE), duals[CONE * count :]
