"""The catalog's CFL number per stage against its error norm."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.transforms import Bbox

from rkdesign.plots.style import COLOURS, GREY, panel_grid, plain

MOST_LABELS = 60
"""A panel names only its chosen schemes and the best of the rest: more names could not be read."""
ROOMY_LABELS = 15
"""A panel of the usual size has room for this many names. With more, the picture grows."""
LAST_PANEL = 6
"""Higher orders are rare, and share this one's panel."""
LABEL_POINTS = 7
CLEARANCE = 9
"""Points kept free at the far end of a name, so that it is not read as the next marker's."""
OFFSETS = [
    (sign * reach, rise)
    for reach, rises in (
        (5, (0,)),
        (10, (11, -11, 21, -21)),
        (24, (32, -32, 42, -42, 52, -52)),
        (40, (62, -62, 72, -72, 82, -82, 92, -92)),
    )
    for rise in rises
    for sign in (1, -1)
]
"""Where a name may go, in points from its marker, nearest first."""
KINDS: dict[str, dict[str, Any]] = {
    "chosen": {"marker": "*", "markersize": 12, "color": COLOURS[6]},
    "searched": {"marker": "D", "markersize": 5, "color": COLOURS[1]},
    "published or added": {"marker": "o", "markersize": 5.5, "color": COLOURS[0]},
}

MEASURED = {"with a shock (measured)": "_", "in a gas (measured)": "1"}
"""The marker of each measured step."""


@dataclass(frozen=True)
class Mark:
    """One scheme. `cfl`, `shock_cfl` and `gas_cfl` are per stage, and `kind` is a key of `KINDS`."""

    name: str
    kind: str
    order: int
    error: float
    cfl: float
    shock_cfl: float | None
    gas_cfl: float | None = None

    @property
    def measured(self) -> dict[str, float]:
        """The measured steps that it has, by their key in `MEASURED`."""
        return {key: x for key, x in zip(MEASURED, (self.shock_cfl, self.gas_cfl), strict=True) if x is not None}


def overview_figure(marks: Sequence[Mark], spectrum: str) -> Figure:
    """A panel for each order, since error norms of different orders do not compare."""
    orders = sorted({min(mark.order, LAST_PANEL) for mark in marks})
    columns = min(len(orders), 2 if len(orders) <= 4 else 3)
    groups = [[mark for mark in marks if min(mark.order, LAST_PANEL) == order] for order in orders]
    figure = panel_grid(len(orders), columns)
    top = max(step for mark in marks for step in (mark.cfl, *mark.measured.values())) or 1
    crowding = min(max(map(len, groups)), MOST_LABELS) / ROOMY_LABELS
    figure.set_size_inches(*(figure.get_size_inches() * math.sqrt(max(crowding, 1))))
    for axes, order, group in zip(figure.axes, orders, groups, strict=True):
        for mark in group:
            for key, step in mark.measured.items():
                axes.plot([mark.error] * 2, [step, mark.cfl], color="#CCCCCC", linewidth=0.7, zorder=1)
                axes.plot(mark.error, step, MEASURED[key], color=GREY, markersize=6)
            axes.plot(mark.error, mark.cfl, linestyle="none", zorder=3, **KINDS[mark.kind])
        errors = [mark.error for mark in group]
        spread = max((max(errors) / min(errors)) ** 0.2, 10 / (max(errors) / min(errors)) ** 0.5, 2.5)
        axes.set(xscale="log", xlim=(min(errors) / spread, max(errors) * spread), ylim=(-0.06 * top, 1.15 * top))
        axes.tick_params(which="minor", labelbottom=False)
        title = f"order {order} and up" if order == LAST_PANEL else f"order {order}"
        axes.set(title=title, xlabel="error norm", ylabel="CFL number per stage")
    present = {mark.kind for mark in marks}
    handles = [
        Line2D([], [], linestyle="none", label=kind, **style) for kind, style in KINDS.items() if kind in present
    ]
    for key, marker in MEASURED.items():
        if any(key in mark.measured for mark in marks):
            handles.append(Line2D([], [], linestyle="none", marker=marker, color=GREY, label=key))
    figure.legend(handles=handles, loc="outside lower center", ncols=2 * columns, frameon=False)
    figure.suptitle(f"CFL number per stage on {plain(spectrum)}: up and left is better")
    figure.draw_without_rendering()
    for axes, group in zip(figure.axes, groups, strict=True):
        _name_marks(axes, group)
    return figure


def _name_marks(axes: Axes, marks: Sequence[Mark]) -> None:
    """Put each name at the nearest offset where it covers no marker and no other name. One that fits nowhere goes."""
    pixels = axes.figure.dpi / 72
    centres = axes.transData.transform([(mark.error, mark.cfl) for mark in marks])
    taken = [
        Bbox([centre, centre]).padded(KINDS[mark.kind]["markersize"] / 2 * pixels)
        for mark, centre in zip(marks, centres, strict=True)
    ]
    dashes = (axes.transData.transform((mark.error, step)) for mark in marks for step in mark.measured.values())
    taken += [Bbox([dash, dash]).padded(pixels) for dash in dashes]
    ranked = sorted(zip(marks, centres, strict=True), key=lambda pair: (pair[0].kind != "chosen", -pair[0].cfl))
    for mark, (x, y) in ranked[:MOST_LABELS]:
        name = f"{plain(mark.name)} (order {mark.order})" if mark.order >= LAST_PANEL else plain(mark.name)
        probe = axes.text(0, 0, name, fontsize=LABEL_POINTS)
        width, height = probe.get_window_extent().size
        width += CLEARANCE * pixels
        probe.remove()
        for dx, dy in OFFSETS:
            box = Bbox.from_bounds(x + dx * pixels - width * (dx < 0), y + dy * pixels - height / 2, width, height)
            if axes.bbox.count_contains(box.corners()) == 4 and not box.count_overlaps(taken):
                taken.append(box.padded(pixels / 2))
                leader = {"arrowstyle": "-", "color": GREY, "linewidth": 0.4, "relpos": (dx < 0, 0.5), "shrinkA": 0}
                axes.annotate(
                    name,
                    (mark.error, mark.cfl),
                    (dx, dy),
                    textcoords="offset points",
                    fontsize=LABEL_POINTS,
                    ha="right" if dx < 0 else "left",
                    va="center",
                    arrowprops=leader if dy else None,
                    in_layout=False,
                )
                break
