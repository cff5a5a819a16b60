"""Stability regions of implicit schemes, and joint regions of additive pairs. Each scheme has a panel."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from rkdesign.analysis.accuracy.order import intended_polynomial
from rkdesign.analysis.implicit.joint import joint_cfl, joint_function
from rkdesign.analysis.implicit.stiff import stiff_analysis
from rkdesign.core.results import Verdict, bound_text
from rkdesign.operators.spectra import Spectrum
from rkdesign.operators.spectra.curves import Complexes
from rkdesign.plots.regions import Region, log_modulus, region_window, roots_of
from rkdesign.plots.style import COLOURS, GREY, SQUARE_INCHES, line_style, panel_grid, plain
from rkdesign.scheme.tableau import Scheme

GRID, JOINT_GRID = 400, 110
SECTORS = (0.0, 45.0, 90.0)
"""The stiff sectors that a joint region is drawn for, unless one is asked for."""

FARTHEST = 4
"""The window reaches at most this many times as far as the farthest pole or zero of R."""

UNSTABLE_MARGIN = 1e-9
"""log |R| above which a point is drawn as unstable. On the imaginary axis it can be 0 but for round-off."""


def stiff_regions_figure(
    named: Sequence[tuple[str, Scheme]],
    spectrum: Spectrum | None,
    dots: Complexes,
    cfl: float | None,
    sector: float | None,
) -> Figure:
    """Stable parts are shaded. A pair's panel has the `dots` of the spectrum, scaled by `cfl` or by its joint step."""
    figure = panel_grid(len(named), 3, SQUARE_INCHES, spare=(0.6, 0))
    for axes, (name, scheme) in zip(figure.axes, named, strict=True):
        if scheme.splits_terms:
            detail = _draw_joint(axes, scheme, spectrum, dots, cfl, SECTORS if sector is None else (sector,))
        else:
            detail = _draw_region(axes, scheme)
        axes.axhline(0, color=GREY, linewidth=0.6)
        axes.axvline(0, color=GREY, linewidth=0.6)
        axes.set(xlabel="Re z", ylabel="Im z", aspect="equal")
        axes.set_title(f"{plain(name)}\n{detail}", fontsize="medium")
    figure.suptitle("Shaded: |R| ≤ 1")
    return figure


def _draw_region(axes: Any, scheme: Scheme) -> str:
    analysis = stiff_analysis(scheme)
    R = analysis.intended.function
    zeros, poles = roots_of(R.numerator), roots_of(R.denominator)

    def level(z: Complexes) -> Any:
        return log_modulus(zeros, z) - log_modulus(poles, z) - UNSTABLE_MARGIN

    # The window holds the poles, and the bounded side of the curve |R| = 1 if that is near.
    nearby = np.abs(poles if len(poles) else zeros).max(initial=1.0)
    radii = nearby * np.linspace(0, 2 * FARTHEST, GRID // 2)
    rings = level(radii[:, None] * np.exp(1j * np.linspace(0, np.pi, 90))) > 0
    mixed = radii[rings.any(axis=1) & ~rings.all(axis=1)].max(initial=0)
    reach = 1.15 * max(mixed if mixed < radii[-1] else 2 * nearby, nearby)
    x = np.linspace(-reach, reach, GRID)
    values = level(x + 1j * x[:, None])
    axes.contourf(x, x, values, levels=[min(values.min(), 0) - 1, 0], colors=[COLOURS[0]], alpha=0.2)
    axes.contour(x, x, values, levels=[0], colors=[COLOURS[0]], linewidths=1.6)
    axes.plot(poles.real, poles.imag, "x", color=COLOURS[1], label="poles")
    found = analysis.a_stability
    if 0 < found.angle < 90:
        edge = -2 * reach * np.exp(1j * math.radians(found.angle))
        axes.plot([edge.real, 0, edge.real], [edge.imag, 0, -edge.imag], "--", color=GREY, label="proved sector")
    axes.set(xlim=(-reach, reach), ylim=(-reach, reach))
    if len(poles):
        axes.legend(loc="upper right", fontsize="small")
    if found.verdict is Verdict.STABLE:
        return "L-stable" if analysis.l_stability.verdict is Verdict.STABLE else "A-stable"
    word = "not A-stable" if found.verdict is Verdict.UNSTABLE else "A-stability undecided"
    return f"{word}; α = {bound_text(found.angle, 5)}°" if found.angle > 0 else word


def _draw_joint(
    axes: Any,
    pair: Scheme,
    spectrum: Spectrum | None,
    dots: Complexes,
    cfl: float | None,
    sectors: Sequence[float],
) -> str:
    polynomial, R = intended_polynomial(pair.nonstiff_part), joint_function(pair)
    steps = [None if spectrum is None else joint_cfl(pair, spectrum, sector) for sector in sectors]
    points = dots * (cfl or steps[0] or 0)
    left, right, top = (1.1 * edge for edge in region_window(Region("", "", polynomial, points, 1)))
    x, y = np.linspace(left, right + 0.05 * (right - left), JOINT_GRID), np.linspace(0, top, JOINT_GRID // 2)
    z, both = x + 1j * y[:, None], np.concatenate([-y[:0:-1], y])
    alone = np.abs(np.polynomial.polynomial.polyval(z, [float(tau) for tau in polynomial]))
    layers: list[tuple[str, Any, dict[str, Any]]] = [("explicit part alone", alone, {"color": GREY, "linestyle": ":"})]
    for index, (sector, step) in enumerate(zip(sectors, steps, strict=True)):
        label = f"stiff sector {sector:g}°" + ("" if step is None else f": CFL {bound_text(step, 4)}, measured")
        within = sector <= stiff_analysis(pair).a_stability.angle
        layers.append((label, R.largest_modulus(z, sector) if within else alone + 2, line_style(index)))
    handles = []
    for index, (label, modulus, style) in enumerate(layers):
        values = np.minimum(np.vstack([modulus[:0:-1], modulus]), 10) - R.allowance
        handles.append(Line2D([], [], label=f"{label} (empty)" if values.min() > 1 else label, **style))
        if values.min() < 1:
            axes.contourf(x, both, values, levels=[-1, 1], colors=[style["color"]], alpha=0.13 if index else 0)
            axes.contour(x, both, values, levels=[1], colors=[style["color"]], linestyles=[style["linestyle"]])
    points = np.concatenate([points, points.conj()])
    axes.plot(points.real, points.imag, ".", color="black", markersize=3)
    axes.legend(handles=handles, loc="upper center", bbox_to_anchor=(0.5, -0.17), frameon=False, fontsize="small")
    scaled = "" if spectrum is None else f"dots: {plain(spectrum.name)} × {bound_text(cfl or steps[0], 4)}"
    return f"joint region, if the operators commute\n{scaled}".rstrip()
