"""Two pictures of a scheme's order: its order star, and the rooted trees with their conditions."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import count
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from rkdesign.core.decimals import to_float
from rkdesign.core.wording import value_text
from rkdesign.operators.spectra.curves import Complexes
from rkdesign.plots.regions import log_modulus, roots_of
from rkdesign.plots.style import COLOURS, GREY, SQUARE_INCHES, new_figure, panel_grid, plain
from rkdesign.scheme.stability_function import StabilityFunction
from rkdesign.scheme.trees import Tree, condition_text, rooted_trees

GRID = 600
REACH = 1.7
"""An order star's window reaches this many times as far as the farthest zero or pole, each of which has a finger."""

SERIES_TERMS, SERIES_BELOW = 24, 1e-9
"""Where |R·exp(−z)| is this near to 1, round-off would decide the shading, so the series of R − exp does."""

TREE_COLUMNS, TREE_INCHES = 6, (2.1, 1.7)


def stars_figure(named: Sequence[tuple[str, StabilityFunction]]) -> Figure:
    """The set |R(z)| > |exp z| of Wanner, Hairer and Nørsett (1978). Order p shows as p + 1 sectors at the origin."""
    figure = panel_grid(len(named), 3, SQUARE_INCHES, spare=(0.6, 0))
    for axes, (name, R) in zip(figure.axes, named, strict=True):
        zeros, poles = roots_of(R.numerator), roots_of(R.denominator)
        reach = REACH * float(np.abs([*zeros, *poles]).max(initial=1.5))
        x = np.linspace(-reach, reach, GRID)
        level, order = star_level(R, x + 1j * x[:, None])
        axes.contourf(x, x, level, levels=[0, max(level.max(), 0) + 1], colors=[COLOURS[0]], alpha=0.35)
        axes.contour(x, x, level, levels=[0], colors=[COLOURS[0]], linewidths=1)
        for points, marker, label in ((zeros, "o", "zeros"), (poles, "x", "poles")):
            if len(points):
                axes.plot(points.real, points.imag, marker, color=COLOURS[1], fillstyle="none", label=label)
        axes.axvline(0, color=GREY, linewidth=0.6)
        axes.set(xlabel="Re z", ylabel="Im z", aspect="equal")
        axes.set_title(f"{plain(name)}\nlinear order {order}", fontsize="medium")
        if axes.get_legend_handles_labels()[0]:
            axes.legend(loc="upper right", fontsize="small")
    figure.suptitle("Shaded: |R(z)| > |exp z|")
    return figure


def star_level(R: StabilityFunction, z: Complexes) -> tuple[Any, int]:
    """The values of log |R(z) exp(−z)|, and the order to which R matches exp."""
    series = R.series(len(R.numerator) + len(R.denominator) + SERIES_TERMS)
    errors = [term - Fraction(1, math.factorial(k)) for k, term in enumerate(series)]
    level = log_modulus(roots_of(R.numerator), z) - log_modulus(roots_of(R.denominator), z) - z.real
    with np.errstate(all="ignore"):
        relative = np.polyval([to_float(x) for x in reversed(errors)], z) / np.exp(z)
        near = (np.abs(level) < SERIES_BELOW) & (np.abs(relative) < SERIES_BELOW)
    return np.where(near, relative.real, level), next(k for k, error in enumerate(errors) if error) - 1


def trees_figure(order: int, name: str = "", residuals: Sequence[Fraction] = ()) -> Figure:
    """Each tree of this order over its condition. With a scheme's `residuals`, those that it fails stand out."""
    trees = rooted_trees(order)
    columns = len(trees) if len(trees) <= TREE_COLUMNS else min(math.ceil(len(trees) / 2), TREE_COLUMNS)
    rows = math.ceil(len(trees) / columns)
    figure, axes = new_figure(size=(max(TREE_INCHES[0] * columns, 4.5), TREE_INCHES[1] * rows + 0.6))
    for index, tree in enumerate(trees):
        row, column = divmod(index, columns)
        fails = bool(residuals and residuals[index])
        edges = np.array(list(_edges(tree, count())))
        edges[..., 0] = column + (edges[..., 0] - edges[..., 0].max() / 2) * min(0.16, 0.8 / order)
        edges[..., 1] = 0.32 - row + edges[..., 1] * min(0.16, 0.55 / max(order - 1, 1))
        for edge in edges:
            axes.plot(*edge.T, "o-", color=COLOURS[fails], markersize=5, linewidth=1.3)
        text = condition_text(tree)
        if residuals:
            text += f"\nfails by {value_text(residuals[index], 3, rounded=True)}" if fails else "\nholds"
        axes.text(column, 0.23 - row, text, ha="center", va="top", fontsize="small")
    axes.set(xlim=(-0.5, columns - 0.5), ylim=(1 - rows, 1))
    axes.set_axis_off()
    title = f"The {len(trees)} rooted trees" if len(trees) > 1 else "The rooted tree"
    figure.suptitle(f"{title} of order {order}, for {plain(name)}" if name else f"{title} of order {order}")
    return figure


def _edges(tree: Tree, leaves: Iterator[int], height: int = 0) -> list[list[tuple[float, float]]]:
    """Segments between nodes, of which the first is the root alone. A node stands midway below its children."""
    branches = [_edges(child, leaves, height + 1) for child in tree]
    children = [branch[0][0] for branch in branches]
    root = ((children[0][0] + children[-1][0]) / 2 if children else float(next(leaves)), float(height))
    return [[root, root], *([root, child] for child in children), *(edge for branch in branches for edge in branch[1:])]
