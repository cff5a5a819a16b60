"""‖R(τL)‖ − 1 against τ, for the operator L that breaks a scheme."""

import math
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction

from flint import fmpq_mat
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from rkdesign.analysis.strong.bracket import Certification
from rkdesign.analysis.strong.witness import Witness, energy_loss
from rkdesign.core.results import Verdict, bound_text
from rkdesign.numerics.roots import largest_positive_eigenvalue
from rkdesign.plots.style import COLOURS, GREY, panel_grid, plain

GUARD_DIGITS = 12
NEAR_STEPS = [Fraction(k, 40) for k in range(46)]
SMALL_STEPS = [Fraction(digit, 10**decade) for decade in (2, 1) for digit in (1, 2, 3, 5, 7)] + [Fraction(1)]
"""The multiples of the witness that are drawn, for a stable scheme and for an unstable one."""


def witnesses_figure(panels: Sequence[tuple[str, Certification, Witness]]) -> Figure:
    """A panel for each scheme's name, verdict and witness."""
    figure = panel_grid(len(panels), 2 if len(panels) <= 4 else 3)
    for axes, (name, result, witness) in zip(figure.axes, panels, strict=True):
        (_small_steps if result.verdict is Verdict.UNSTABLE else _near_radius)(axes, result, witness)
        over, power = (f" over {result.steps} steps", f"$^{{{result.steps}}}$") if result.steps > 1 else ("", "")
        axes.set(title=f"{plain(name)}: {result.verdict}{over}", xlabel="τ‖L‖", ylabel=f"‖R(τL){power}‖ − 1")
        axes.legend()
    return figure


def growth(result: Certification, witness: Witness, multiple: Fraction) -> Decimal:
    """‖R(Z)ᴺ‖ − 1 for a multiple Z of the witness. Even a stable scheme's can be far below round-off."""
    Z = [[x * multiple for x in row] for row in witness.matrix]
    loss, denominator = energy_loss(result.polynomial, Z, result.steps)
    G = -fmpq_mat(loss) / denominator
    if result.verdict is not Verdict.UNSTABLE:  # these witnesses have long entries, and a linear axis needs few digits
        scale = 10 ** (GUARD_DIGITS - min(Decimal(witness.growth).adjusted(), 0))
        G = fmpq_mat([[(x * scale).round() for x in row] for row in G.tolist()]) / scale
    gain = largest_positive_eigenvalue(G)
    if not gain and G.det():
        gain = -1 / largest_positive_eigenvalue(-G.inv())
    square = Decimal(gain.numerator) / gain.denominator
    return square / (max(1 + square, Decimal(0)).sqrt() + 1)


def _small_steps(axes: Axes, result: Certification, witness: Witness) -> None:
    """The values can be below the smallest float, so the axis is linear in their logarithms."""
    steps = [witness.norm * float(multiple) for multiple in SMALL_STEPS]
    values = [growth(result, witness, multiple) for multiple in SMALL_STEPS]
    exponents = [float(value.log10()) if value > 0 else math.nan for value in values]
    axes.semilogx(steps, exponents, "o-", markersize=4, label=f"{_size(witness)} witness, computed exactly")
    axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    axes.yaxis.set_major_formatter(lambda exponent, _: f"$10^{{{exponent:g}}}$")


def _near_radius(axes: Axes, result: Certification, witness: Witness) -> None:
    steps = [witness.norm * float(multiple) for multiple in NEAR_STEPS]
    values = [float(growth(result, witness, multiple)) for multiple in NEAR_STEPS]
    if result.lower:
        axes.axvspan(
            0, result.lower, color=COLOURS[2], alpha=0.15, label=f"proved for every L: up to {bound_text(result.lower)}"
        )
    axes.axhline(0, color=GREY, linewidth=0.6)
    axes.plot(steps, values, color=COLOURS[0], label=f"{_size(witness)} witness")
    axes.axvline(witness.norm, color=COLOURS[1], linestyle="--", label=f"growth checked exactly at {witness.norm:g}")
    axes.set_xlim(0, steps[-1])
    scale = max(-min(values), values[NEAR_STEPS.index(Fraction(1)) + 1])
    if 0 < 4 * scale < max(values):  # a later surge would flatten the crossing
        axes.set_ylim(-1.2 * scale, 4 * scale)


def _size(witness: Witness) -> str:
    return f"{len(witness.matrix)}×{len(witness.matrix)}"
