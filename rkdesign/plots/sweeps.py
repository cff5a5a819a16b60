"""Pictures of a sweep."""

from collections.abc import Sequence
from pathlib import Path

from matplotlib.ticker import MaxNLocator

from rkdesign.plots.style import MARKERS, line_style, new_figure, save

_LABELS = {"cfl": "CFL number", "ssp": "SSP coefficient", "strong-radius": "strong radius", "error": "error norm"}


def draw_ranges(points: Sequence[tuple[int, int, float]], objective: str, path: Path) -> None:
    """The objective against the stages, from (order, stages, value). A step is also shown per stage, its true cost."""
    figure, _ = new_figure(1, 1 if objective == "error" else 2)
    for power, axes in enumerate(figure.axes):
        for index, order in enumerate(sorted({point[0] for point in points})):
            curve = [(stages, value / stages**power) for own, stages, value in points if own == order]
            axes.plot(*zip(*curve, strict=True), marker=MARKERS[index], label=f"order {order}", **line_style(index))
        axes.set(xlabel="stages", ylabel=_LABELS[objective] + " per stage" * power)
        axes.set_yscale("log" if objective == "error" else "linear")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        axes.legend()
    save(figure, path)


def draw_front(points: Sequence[tuple[float, float]], second: str, objective: str, path: Path) -> None:
    """The best objective against the second figure."""
    figure, axes = new_figure()
    axes.plot(*zip(*sorted(points), strict=True), marker=MARKERS[0], **line_style(0))
    axes.set(xlabel=_LABELS[second], ylabel=f"best {_LABELS[objective]} found")
    save(figure, path)
