"""The stability of step-size control along the boundary of the stability region."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from rkdesign.analysis.pairs.control import SECTOR, boundary_of, step_control
from rkdesign.core.errors import InputError
from rkdesign.plots.style import GREY, PANEL_INCHES, line_style, panel_grid, plain
from rkdesign.scheme.tableau import Tableau

DEGREES = np.linspace(90.25, 180, 360)
HIGHEST_RADIUS = 2.5
"""Near a zero of the estimate the radius is unbounded, so the axis ends here."""


def control_figure(named: Sequence[tuple[str, Tableau]]) -> Figure:
    """A panel for each pair: the radius of the I controller, and of the best PI and PID controllers."""
    figure = panel_grid(len(named), 2, (PANEL_INCHES[0], 3.6), spare=(0, 0.3))
    for axes, (name, tableau) in zip(figure.axes, named, strict=True):
        control, boundary = step_control(tableau), boundary_of(tableau, DEGREES)
        if control is None or boundary is None:
            raise InputError(f"{name} has no step-size control to draw: it needs a b_hat that sees linear problems")
        for index, (label, controller) in enumerate({"I": control.i, "PI": control.pi, "PID": control.pid}.items()):
            axes.plot(DEGREES, boundary.radii(controller.gains), label=f"{label}, {controller}", **line_style(index))
        axes.axhline(1, color=GREY, linewidth=1)
        axes.axvspan(90, SECTOR[0], color=GREY, alpha=0.1, linewidth=0)
        top = min(max(axes.get_ylim()[1], 1.1), HIGHEST_RADIUS)
        axes.set(title=plain(name), xlim=(90, 180), ylim=(0, top), xticks=range(90, 181, 15))
        axes.set(xlabel="arg z on the boundary, in degrees (the grey part is not judged)", ylabel="spectral radius")
        axes.legend(loc="lower right", fontsize="small", frameon=False)
    figure.suptitle("Step-size control: stable below 1")
    return figure
