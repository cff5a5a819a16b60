"""A mapped tent-pitching solver for advection and the wave system on the periodic interval (0, 1)."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.polynomial import legendre

from rkdesign.core.progress import Progress, silent
from rkdesign.core.results import Result
from rkdesign.numerics.arrays import Array
from rkdesign.scheme.stepper import Step, stepper
from rkdesign.scheme.tableau import Tableau
from rkdesign.tents.dg import FLUX_MATRICES, TentSystem, tent_dg
from rkdesign.tents.mesh import cell_widths, pitch_tents
from rkdesign.tents.propagator import propagate
from rkdesign.validate.runs.judge import ENERGY_SLACK

BLOW_UP = 1e6
"""A coefficient this large, from data of size 1, stops the run."""
PROGRESS_UNITS = 100


@dataclass(frozen=True)
class TentMethod:
    """DG of this degree, with `subtents` steps in each tent: SAT with `stages` stages, or else `scheme`."""

    degree: int
    stages: int
    subtents: int
    scheme: Tableau | None = None

    @property
    def stepper(self) -> str:
        """What steps inside the tents."""
        return f"{self.stages}-stage SAT" if self.scheme is None else self.scheme.name or "Runge-Kutta"


@dataclass(frozen=True)
class TentRun(Result):
    """`error` is the L² error at `until`. A run that blew up has none, and says when it `stopped_at`."""

    problem: str
    stepper: str
    degree: int
    subtents: int
    cells: int
    until: float
    tents: int
    stable: bool
    error: float | None
    energy_ratio: float | None
    stopped_at: float | None
    points: Array = field(repr=False, compare=False)
    values: Array = field(repr=False, compare=False)

    _python_only = ("points", "values")

    def rows(self) -> list[tuple[str, str]]:
        rows = [
            ("problem", f"{self.problem} to t = {self.until:g}, {self.cells} non-uniform cells, {self.tents} tents"),
            ("method", f"DG of degree {self.degree}, {self.stepper}, {self.subtents} subtent(s)"),
            ("stable", "yes" if self.stable else "no: use more subtents"),
        ]
        if self.stopped_at is not None:
            return [*rows, ("blew up at", f"t = {self.stopped_at:.4g}")]
        return [*rows, ("L² error", f"{self.error:.3e}"), ("energy ratio", f"{self.energy_ratio:.12g}")]


def exact_solution(problem: str, x: Array, time: float) -> Array:
    """The components, along a new first axis. At time 0 they are sin 2πx and, for the wave system, cos(2πx)/2."""
    L = np.array(FLUX_MATRICES[problem], dtype=float)

    def wave(direction: int) -> Array:
        phase = 2 * np.pi * (x - direction * time)
        data = np.array([np.sin(phase), np.cos(phase) / 2])[: len(L)]
        return np.tensordot((np.eye(len(L)) + direction * L) / 2, data, 1)

    return wave(1) + wave(-1)


def solve(problem: str, method: TentMethod, cells: int, until: float, progress: Progress = silent) -> TentRun:
    """Pitch tents to `until`, and carry the solution through each."""
    widths = cell_widths(cells)
    nodes, weights = legendre.leggauss(method.degree + 4)
    basis = legendre.legvander(nodes, method.degree)
    x = (np.cumsum(widths) - widths)[:, None] + np.outer(widths, (nodes + 1) / 2)

    def energy(values: Array) -> float:
        return float(np.sum(values**2 * np.outer(widths, weights / 2)))

    projection = weights[:, None] * basis * (np.arange(method.degree + 1) + 0.5)
    u = (exact_solution(problem, x, 0.0) @ projection).transpose(1, 0, 2).copy()
    initial_energy = energy(u.transpose(1, 0, 2) @ basis.T)
    tents, stopped_at = _advance(u, problem, method, widths, until, progress)
    values = u.transpose(1, 0, 2) @ basis.T
    error = ratio = None
    if stopped_at is None:
        error, ratio = energy(values - exact_solution(problem, x, until)) ** 0.5, energy(values) / initial_energy
    stable = ratio is not None and ratio <= 1 + ENERGY_SLACK
    setting = (problem, method.stepper, method.degree, method.subtents, cells, until)
    return TentRun(*setting, tents, stable, error, ratio, stopped_at, x.ravel(), values.reshape(len(values), -1))


def _advance(
    u: Array, problem: str, method: TentMethod, widths: Array, until: float, progress: Progress
) -> tuple[int, float | None]:
    """Update u[cell, component, polynomial] in place. The answer is the number of tents, and the time of a blow-up."""
    dg = tent_dg(problem, method.degree).in_floats()
    step = None if method.scheme is None else stepper(method.scheme)
    tents = 0
    for layer in pitch_tents(widths, until):
        system = dg.system(widths[layer.cells], layer.rises, layer.heights)
        bottom = u[layer.cells].reshape(len(layer.cells), -1, 1)
        with np.errstate(all="ignore"):
            if step is None:
                top = propagate(system, bottom, method.stages, method.subtents)
            else:
                top = _runge_kutta(system, bottom, step, method.subtents)
        tents += len(layer.cells)
        if not np.abs(top).max() < BLOW_UP:
            return tents, float(layer.front.max())
        u[layer.cells] = top.reshape(-1, 2, *u.shape[1:])
        progress(f"tents on {len(widths)} cells", int(PROGRESS_UNITS * layer.front.min() / until), PROGRESS_UNITS)
    return tents, None


def _runge_kutta(system: TentSystem, columns: Array, step: Step, subtents: int) -> Array:
    """The classical way through a tent: the scheme applied to y′ = A M(t̂)⁻¹y for y = M(t̂)u, equation (1.2)."""
    M0, M1, A = system

    def slope(pseudotime: float, y: Array) -> Any:
        return A @ np.linalg.solve(M0 - pseudotime * M1, y)

    y = M0 @ columns
    try:
        for subtent in range(subtents):
            y = step(slope, subtent / subtents, y, 1 / subtents)
    except np.linalg.LinAlgError:  # a node outside [0, 1] can land where M(t̂) is singular
        return np.full_like(columns, np.nan)
    return np.asarray(np.linalg.solve(M0 - M1, y), dtype=float)
