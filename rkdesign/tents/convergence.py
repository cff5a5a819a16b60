"""The order of convergence of the tent solver, as observed on finer and finer meshes."""

import math
from dataclasses import dataclass
from itertools import pairwise

from rkdesign.core.progress import Progress, silent
from rkdesign.core.results import Result, table_text
from rkdesign.tents.solver import TentMethod, TentRun, solve

MESHES = 4
ROUND_OFF_ERROR = 1e-12
"""An error below this is mostly round-off, and says nothing of the order."""


@dataclass(frozen=True)
class TentSeries(Result):
    """Runs of one method, each with twice the cells of the last, and the orders between neighbours."""

    stepper: str
    runs: tuple[TentRun, ...]
    orders: tuple[float | None, ...]


@dataclass(frozen=True)
class TentConvergence(Result):
    """SAT beside a classical Runge-Kutta scheme, on the same tents and subtents."""

    sat: TentSeries
    runge_kutta: TentSeries

    def __str__(self) -> str:
        first = self.sat.runs[0]
        columns = [["cells", *(str(run.cells) for run in self.sat.runs)]]
        for series in (self.sat, self.runge_kutta):
            columns.append([series.stepper, *(f"{run.error:.3e}" if run.stable else "unstable" for run in series.runs)])
            columns.append(["order", "", *("-" if order is None else f"{order:.2f}" for order in series.orders)])
        setting = f"DG of degree {first.degree}, {first.subtents} subtent(s)"
        return f"L² error of {first.problem} at t = {first.until:g}, {setting}\n" + table_text(
            list(zip(*columns, strict=True))
        )


def refine_mesh(problem: str, method: TentMethod, cells: int, until: float, progress: Progress = silent) -> TentSeries:
    """Run on `cells` cells, and then on twice as many each time."""
    runs = tuple(solve(problem, method, cells << level, until, progress) for level in range(MESHES))
    errors = [run.error if run.stable and (run.error or 0) > ROUND_OFF_ERROR else None for run in runs]
    orders = tuple(math.log2(coarse / fine) if coarse and fine else None for coarse, fine in pairwise(errors))
    return TentSeries(method.stepper, runs, orders)
