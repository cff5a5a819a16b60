"""Pictures of runs: the solution, the histories of energy and total variation, and convergence."""

from pathlib import Path
from typing import Any

import numpy as np

from rkdesign.plots.style import COLOURS, GREY, MARKERS, new_figure, panel_grid, plain, save
from rkdesign.validate.runs.convergence import Convergence, Level
from rkdesign.validate.runs.run import Run

_PANEL = (4.6, 3.4)
_MARKED_POINTS = 30
_WIDE_RANGE = 100
"""A history that grows by this factor is drawn on a logarithmic axis."""


def plot_run(run: Run, path: str | Path) -> Path:
    """One panel for each component at the end, then energy and total variation over time."""
    names = run.components or ("u",)
    count = len(names) + 1 + (run.total_variation is not None)
    figure = panel_grid(count, 2 if count == 4 else 3, _PANEL, spare=(0, 0.6))
    panels = figure.axes
    for index, name in enumerate(names):
        draw_solution(panels[index], run, index)
        panels[index].set_title(f"{name} at t = {run.time:.4g}")
    if run.exact is not None and len(run.points) < 2:
        panels[0].legend()
    _draw_energy(panels[len(names)], run)
    if run.total_variation is not None:
        _draw_history(panels[len(names) + 1], run.history.times, run.history.peak_variations, "total variation")
    pace = f"Δt = {run.step:.4g}" if run.cfl is None else f"CFL number {run.cfl:.4g}"
    verdict = "stable" if run.stable else f"not stable: {run.reason}"
    figure.suptitle(f"{plain(run.scheme)} on {plain(run.problem)}, {pace}\n{verdict}")
    return save(figure, path)


def draw_solution(panel: Any, run: Run, component: int = 0) -> None:
    """One component of the solution where the run ended, over the exact one."""
    computed = _component(run, run.solution, component)
    if len(run.points) == 2:
        x, y = run.points
        grid = x.ndim == 2
        shown = np.nan_to_num(computed)
        field = (
            panel.pcolormesh(x, y, shown.reshape(x.shape), shading="gouraud") if grid else panel.tripcolor(x, y, shown)
        )
        panel.figure.colorbar(field, ax=panel)
        panel.set(xlabel="x", ylabel="y", aspect="equal")
        return
    x = run.points[0].ravel() if run.points else np.arange(1, computed.size + 1)
    few = x.size <= _MARKED_POINTS
    if run.exact is not None:
        exact = _component(run, run.exact, component)
        panel.plot(
            x, exact, "s" if few else "-", color=GREY, linewidth=1, markersize=9, fillstyle="none", label="exact"
        )
    style = "o" if few else "-" if run.exact is None else "--"
    panel.plot(x, computed, style, color=COLOURS[0], linewidth=1.4, label="computed")
    panel.set_xlabel("x" if run.points else "unknown")
    if not run.points:
        panel.xaxis.get_major_locator().set_params(integer=True)


def plot_convergence(study: Convergence, path: str | Path) -> Path:
    """Errors against the step, with the slope of the scheme's order."""
    figure, panel = new_figure()
    for index, (label, levels) in enumerate(
        (("halving the step", study.in_time), ("refining the grid", study.with_grid))
    ):
        steps, errors = _measured(levels)
        if steps:
            panel.loglog(steps, errors, marker=MARKERS[index], label=label)
    steps, errors = _measured(study.in_time)
    if steps:
        slope = errors[0] / 3 * (np.array(steps) / steps[0]) ** study.scheme_order
        panel.loglog(steps, slope, ":", color=GREY, label=f"order {study.scheme_order}")
        panel.set_xticks(steps, [f"{step:.3g}" for step in steps])
        panel.set_xticks([], minor=True)
    if panel.lines:
        panel.legend()
    panel.set(xlabel="Δt", ylabel="error", title=f"{plain(study.scheme)} on {plain(study.problem)}")
    return save(figure, path)


def _measured(levels: tuple[Level, ...]) -> tuple[list[float], list[float]]:
    return [level.step for level in levels if level.error], [level.error for level in levels if level.error]


def _component(run: Run, values: Any, index: int) -> Any:
    chosen = np.real(values[index] if run.components else values).ravel()
    return np.where(np.abs(chosen) < 1e150, chosen, np.nan)


def _draw_energy(panel: Any, run: Run) -> None:
    history, first = run.history, run.history.energies[0]
    if not first:
        _draw_history(panel, history.times, history.energies, "energy")
    elif np.nanmax(history.energies) > _WIDE_RANGE * first:
        _draw_history(panel, history.times, history.energies / first, "energy ratio")
    else:
        _draw_history(panel, history.times, history.energy_changes / first, "energy ratio − 1")


def _draw_history(panel: Any, times: Any, values: Any, title: str) -> None:
    panel.plot(times, np.where(np.abs(values) < 1e250, values, np.nan))
    if np.nanmax(values) > _WIDE_RANGE * values[0] > 0:
        panel.set_yscale("log")
    else:
        panel.ticklabel_format(axis="y", useOffset=False, scilimits=(-3, 4))
    panel.set(xlabel="t", title=title)
