"""Pictures of tents, of a solution computed on them, and of its convergence."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

from rkdesign.plots.style import COLOURS, GREY, MARKERS, line_style, new_figure, plain
from rkdesign.tents.convergence import TentConvergence
from rkdesign.tents.mesh import cell_widths, pitch_tents
from rkdesign.tents.solver import TentRun, exact_solution

DRAWN_CELL_HEIGHTS = 6
"""The tents are drawn only up to this many mean cell widths, beyond which they would be too small to see."""


def run_figure(run: TentRun) -> Figure:
    """The first tents of a run, and its solution beside the exact one."""
    figure, (left, right) = new_figure(1, 2)
    _draw_tents(left, run.cells, run.until)
    fine = np.linspace(0, 1, 400)
    for index, exact in enumerate(exact_solution(run.problem, fine, run.until)):
        right.plot(fine, exact, color=GREY, linewidth=1, label=None if index else "exact")
    for index, values in enumerate(run.values):
        label = f"component {index + 1}" if len(run.values) > 1 else "computed"
        right.plot(run.points, values, MARKERS[index], color=COLOURS[index], markersize=2.5, label=label)
    ending = f"t = {run.until:g}" if run.stopped_at is None else f"blew up at t = {run.stopped_at:.3g}"
    right.set(xlabel="x", ylabel="u", title=f"{run.problem}, degree {run.degree}, {plain(run.stepper)}, {ending}")
    right.legend()
    return figure


def convergence_figure(convergence: TentConvergence) -> Figure:
    """Error against the number of cells, with the slopes of the full order and of order 1."""
    figure, axes = new_figure()
    first = convergence.sat.runs[0]
    cells = np.array([run.cells for run in convergence.sat.runs])
    axes.set(xscale="log", yscale="log", xlabel="cells", ylabel="L² error")
    for index, series in enumerate((convergence.sat, convergence.runge_kutta)):
        errors = np.array([run.error if run.stable else np.nan for run in series.runs])
        axes.plot(cells, errors, marker=MARKERS[index], label=plain(series.stepper), **line_style(index))
        if series.runs[-1].stable:
            order = 1 if index else first.degree + 1
            guide = errors[-1] / 2 * (cells[-1] / cells[-2:]) ** order
            axes.plot(cells[-2:], guide, color=GREY, linewidth=1)
            axes.text(cells[-2], guide[0], f"order {order} ", color=GREY, ha="right", va="center")
    axes.set_xticks(cells, map(str, cells))
    axes.set_xticks([], minor=True)
    axes.set_title(f"{first.problem} in tents, degree {first.degree}, {first.subtents} subtent(s)")
    axes.legend()
    return figure


def _draw_tents(axes: Axes, cells: int, until: float) -> None:
    widths = cell_widths(cells)
    poles = np.cumsum(widths) - widths
    ceiling = min(until, DRAWN_CELL_HEIGHTS / cells)
    outlines, colours = [], []
    for number, layer in enumerate(pitch_tents(widths, until)):
        for (left, pole), rises, height in zip(layer.cells, layer.rises, layer.heights, strict=True):
            foot = layer.front[pole] - height
            corners = [(-widths[left], -rises[0]), (0, 0), (widths[pole], rises[1]), (0, height)]
            for x in (poles[pole],) if pole else (0, 1):  # the first vertex is also the last
                outlines.append(np.array(corners) + np.array([x, foot]))
                colours.append(COLOURS[number % 6])
        if layer.front.min() >= ceiling:
            break
    axes.add_collection(PolyCollection(outlines, facecolors=colours, edgecolors="white", linewidths=0.5, alpha=0.75))
    axes.set(xlim=(0, 1), ylim=(0, ceiling), xlabel="x", ylabel="t", title="tents: those of one layer share a colour")
    axes.grid(visible=False)
