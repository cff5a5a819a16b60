"""The SAT propagator of d/dt̂ ((M₀ − t̂ M₁) u) = A u. Gopalakrishnan and Sun, (2.9) to (2.11) and section 3.2."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rkdesign.core.errors import InputError
from rkdesign.core.results import Result
from rkdesign.tents.dg import TentSystem

ROUND_OFF = 1e-12
"""Relative size below which an asymmetry or a negative eigenvalue of a user's matrix is taken for round-off."""


def propagate(
    system: TentSystem,
    columns: NDArray[Any],
    stages: int,
    subtents: int = 1,
    until: Any = 1,
    invert: Callable[[NDArray[Any]], NDArray[Any]] = np.linalg.inv,
) -> NDArray[Any]:
    """Carry `columns` from t̂ = 0 to `until`. With an exact `invert`, the entries may be in any field."""
    M0, M1, A = system
    step = until / subtents
    inverse = invert(M0)
    for subtent in range(subtents):
        term, total = columns, columns
        for i in range(1, stages):
            term = inverse @ (A @ term + i * (M1 @ term)) * step / i
            total = total + term
        # The last term is M⁻¹M₀Xₛ/s!: the top's mass matrix takes the place of the bottom's.
        inverse = invert(M0 - M1 * (step * (subtent + 1)))
        columns = total + inverse @ (A @ term + stages * (M1 @ term)) * step / stages
    return columns


@dataclass(frozen=True)
class TentPropagator(Result):
    """The propagator's `matrix`, and its `norm` from the energy of M₀ to that of M(until), in double precision.

    `dissipative` says whether D = −(Aᵀ + A + M₁) is semi-definite, which the paper's theorems assume.
    """

    stages: int
    subtents: int
    until: float
    matrix: NDArray[np.float64]
    norm: float | None
    dissipative: bool
    notes: tuple[str, ...]

    def rows(self) -> list[tuple[str, str]]:
        norm = "-" if self.norm is None else f"{self.norm:.14g} (in double precision)"
        return [
            ("propagator", f"{self.stages}-stage SAT on {self.subtents} subtent(s), to pseudotime {self.until:g}"),
            ("matrix", np.array2string(self.matrix, precision=6, max_line_width=110, threshold=200)),
            ("norm", norm),
            *(("note", note) for note in self.notes),
        ]


def analyse_propagator(system: TentSystem, stages: int, subtents: int, until: float) -> TentPropagator:
    """The propagator of any real M₀, M₁ and A of one size."""
    M0, M1, A = system
    with np.errstate(all="ignore"):
        top, dissipation = M0 - until * M1, -(A.T + A + M1)
        for subtent in range(subtents + 1):
            _require_invertible(M0, M1, until * subtent / subtents)
        matrix = propagate(system, np.eye(len(A)), stages, subtents, until)
    if not (np.isfinite(matrix).all() and np.isfinite(dissipation).all()):
        raise InputError("the propagator overflows: scale the matrices, or use more subtents")
    symmetric = all(np.abs(M - M.T).max() <= ROUND_OFF * np.abs(M).max() for M in (M0, M1))
    scale = max(np.abs(A).max(), np.abs(M1).max())
    dissipative = symmetric and bool(np.linalg.eigvalsh(dissipation)[0] >= -ROUND_OFF * scale)
    norm, notes = None, []
    if symmetric and all(np.linalg.eigvalsh(M)[0] > 0 for M in (M0, top)):
        norm = float(np.linalg.norm(np.linalg.solve(np.linalg.cholesky(M0), matrix.T @ np.linalg.cholesky(top)), 2))
    else:
        notes.append("M₀ and M₀ − t̂M₁ are not both symmetric and positive definite, so there is no energy norm")
    if symmetric and not dissipative:
        notes.append(
            "D = −(Aᵀ + A + M₁) is not semi-definite: the exact solution can gain energy, so no theorem applies"
        )
    return TentPropagator(stages, subtents, until, matrix, norm, dissipative, tuple(notes))


def _require_invertible(M0: NDArray[np.float64], M1: NDArray[np.float64], pseudotime: float) -> None:
    mass = M0 - pseudotime * M1
    if not np.isfinite(mass).all() or np.linalg.matrix_rank(mass) < len(mass):
        raise InputError(f"M₀ − t̂M₁ is singular at t̂ = {pseudotime:g}: the tent must be causal, so stop earlier")
