"""Wang and Spiteri, Linear instability of the fifth-order WENO method."""

from collections.abc import Iterator
from fractions import Fraction
from math import factorial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from rkdesign.analysis.linear import weno5_cfl
from rkdesign.analysis.ssp.coefficient import ssp_coefficient
from rkdesign.api.inputs import load_spectrum
from rkdesign.api.reproduction.report import Comparison, Picture, Reproduction, Table, compare, published
from rkdesign.api.run import run
from rkdesign.core.progress import Progress, silent
from rkdesign.plots.runs import draw_solution
from rkdesign.plots.style import COLOURS, new_figure, save
from rkdesign.scheme.tableau import Tableau
from rkdesign.validate.runs.run import Run

CITATION = "R. Wang and R. J. Spiteri, Linear instability of the fifth-order WENO method (2007)."

SPURIOUS_ERROR = 1.25
"""By t = 40 Burgers' shock has dissipated 98% of the variation, and oscillations are too small to fail a run. They
show as a mean error of this many times that of a run with a small step."""


class Experiment(NamedTuple):
    """One figure of section 4. `oscillates` is what the paper finds."""

    figure: int
    scheme: str
    data: str
    cfl: float
    until: float
    oscillates: bool
    note: str = ""


def _four(first: int, data: str, until: float) -> list[Experiment]:
    schemes = ("ssp22", "ssp32", "nssp32", "nssp33")
    return [Experiment(first + k, scheme, data, 0.5, until, k < 2) for k, scheme in enumerate(schemes)]


_SNAPSHOT = "the solution at t = 10 is clean, as in the paper, but on the way it overshoots far, again and again"
GROUPS = (
    [Experiment(1, "fe", "sine", 0.5, 2, True), Experiment(2, "nssp21", "sine", 0.5, 2, False)],
    [Experiment(3, "ssp22", "sine", 1.32, 16, True), Experiment(4, "ssp22", "sine", 1.32, 25, True)],
    [Experiment(5, "ssp33", "sine", 1.5, 30, True), Experiment(6, "nssp53", "sine", 2.5, 30, False)],
    _four(7, "sine9", 150),
    _four(11, "step", 50),
    [Experiment(15, "ssp33", "step", 1.11, 10, True), Experiment(16, "nssp53", "step", 1.85, 10, False, _SNAPSHOT)],
    _four(17, "burgers", 40),
)

NOTES = (
    "Burgers' step is σΔx divided by max |u|; the paper prints a product.",
    "The solid lines of Figures 4.17 to 4.20 are the exact solution here; the paper uses a run on 1,000 cells.",
    "Figure 3.2 is a sketch for a proof, and Tables 3.1 to 3.3 are tableaux: there is nothing in them to compute.",
)


def reproduce(directory: Path, progress: Progress = silent) -> Reproduction:
    """Sections 3 and 4, with Figures 3.1 and 4.1 to 4.20."""
    figures = [_draw_spectra(directory)]
    findings: list[Comparison] = []
    for done, group in enumerate(GROUPS):
        progress("Wang and Spiteri's runs", done, len(GROUPS))
        runs = [run_experiment(experiment) for experiment in group]
        findings += map(_finding, group, runs)
        figures.append(_draw_group(directory, group, runs))
    tables = (
        Table("Section 3: WENO5's symbol and the criteria", tuple(_criteria())),
        Table("Section 4.1: the schemes", tuple(_schemes())),
        Table("Figures 4.1 to 4.20", tuple(findings)),
        Table("Statements of Example 1", tuple(_statements())),
    )
    return Reproduction("wang-spiteri", CITATION, tables, tuple(figures), NOTES)


def run_experiment(experiment: Experiment) -> Run:
    """The run behind a figure."""
    _, scheme, data, cfl, until, *_ = experiment
    if data == "burgers":
        return run("weno5-burgers", scheme, cfl=cfl, until=until, cells=100)
    return run("weno5-advection", scheme, cfl=cfl, until=until, data=data)


def _finding(experiment: Experiment, result: Run) -> Comparison:
    label = (
        f"4.{experiment.figure}: {experiment.scheme}, {experiment.data}, σ = {experiment.cfl}, t = {experiment.until}"
    )
    oscillates, figure = not result.stable, f"error {result.max_error:.2g}"
    if experiment.data == "burgers":
        careful = run_experiment(experiment._replace(scheme="ssp33", cfl=0.2))
        assert result.mean_error and careful.mean_error
        ratio = result.mean_error / careful.mean_error
        oscillates, figure = oscillates or ratio > SPURIOUS_ERROR, f"{ratio:.1f} times the error of a small step"
    elif experiment.data == "step":
        figure = f"total variation up to {result.history.settled_variation:.3g}, where 2 is right"
    computed = result.reason if result.history.blew_up else f"{'oscillates' if oscillates else 'stable'}: {figure}"
    agrees = oscillates == experiment.oscillates
    printed = "oscillates" if experiment.oscillates else "stable"
    return Comparison(label, printed, computed, agrees, "" if agrees else experiment.note)


def _criteria() -> Iterator[Comparison]:
    stencil = load_spectrum("weno5").stencil or ()
    damping = sum((value * offset**6 for offset, value in stencil), Fraction(0)) / factorial(6)
    why = (
        "(3.11) expands the nonlinear weights; the linear symbol (3.26), which the paper's CFL numbers follow, has 1/60"
    )
    yield compare("(3.11): φ⁶ in z(φ)", "7/60", damping, note=why)
    yield compare("(3.26): Re z(π)", "16/15", -sum((v * (-1) ** abs(k) for k, v in stencil), Fraction(0)))
    for s in (2, 3, 5, 10):
        first, second = (_optimal_ssp(s, parts).stability_polynomial for parts in (s, s - 1))
        tau = (*second, Fraction(0), Fraction(0))
        gap = Fraction(s * (s - 2), (s - 1) ** 2) * (Fraction(1, 8) - Fraction(1, 24 * s))
        yield compare(f"Corollary 3.8, s = {s}: τ₂", str(Fraction(s - 1, 2 * s)), first[2])
        yield compare(f"Corollary 3.10, s = {s}: τ₃ − τ₄", str(gap), tau[3] - tau[4])
        largest = max(weno5_cfl(first), weno5_cfl(second))
        yield compare(f"both, s = {s}: CFL number", "0", Fraction(largest))


def _optimal_ssp(stages: int, parts: int) -> Tableau:
    """Tables 3.2 and 3.3."""
    return Tableau([[Fraction(1, parts)] * i for i in range(stages)], [Fraction(1, stages)] * stages)


def _schemes() -> Iterator[Comparison]:
    printed = {"nssp21": "0.80", "ssp33": "1.43", "nssp32": "1.43", "nssp33": "1.43", "nssp53": "2.56"}
    cfl = {name: weno5_cfl(published(name).stability_polynomial) for name in ("fe", "ssp22", "ssp32", *printed)}
    for name, value in cfl.items():
        yield compare(f"{name}: CFL number", printed.get(name, "0"), value if name in printed else Fraction(value))
    yield compare("ssp33: per stage", "0.477", cfl["ssp33"] / 3, note="the paper divides the rounded 1.43")
    yield compare("nssp53: per stage", "0.512", cfl["nssp53"] / 5)
    yield compare("nssp53: τ₄", "1/32", published("nssp53").stability_polynomial[4])
    yield compare("nssp53: τ₅", "1/224", published("nssp53").stability_polynomial[5])
    for name in ("nssp21", "nssp32", "nssp33", "nssp53"):
        yield compare(f"{name}: SSP coefficient", "0", Fraction(ssp_coefficient(published(name))))


def _statements() -> Iterator[Comparison]:
    sensitive = "whether an unstable run stays bounded turns on its round-off"
    for cells, printed in ((200, "bounded"), (1000, "unbounded")):
        result = run("weno5-advection", "ssp22", cfl=1.32, until=25, cells=cells)
        agrees = result.history.blew_up == (printed == "unbounded")
        computed = result.reason if result.history.blew_up else "bounded"
        yield Comparison(f"ssp22, sine, σ = 1.32, N = {cells}", printed, computed, agrees, "" if agrees else sensitive)
    cases = [
        ("nssp21", "sine", 0.8, 30),
        ("ssp33", "sine", 1.4, 30),
        ("ssp33", "step", 1, 10),
        ("nssp53", "step", 1.9, 10),
    ]
    for scheme, data, cfl, until in cases:
        experiment = Experiment(0, scheme, data, cfl, until, False, _SNAPSHOT if scheme == "nssp53" else "")
        found = _finding(experiment, run_experiment(experiment))
        yield Comparison(found.label.partition(": ")[2], found.printed, found.computed, found.agrees, found.note)


def _draw_spectra(directory: Path) -> Picture:
    figure, panel = new_figure()
    for colour, name in zip(COLOURS, ("upwind", "weno5", "central2"), strict=False):
        points = load_spectrum(name).sample(400)
        outline = np.concatenate([points, points[::-1].conj()])
        panel.fill(outline.real, outline.imag, facecolor=(colour, 0.15), edgecolor=colour, linewidth=2, label=name)
    panel.set(xlabel="Re", ylabel="Im", aspect="equal", xlim=(-2.3, 1.6), title="Figure 3.1: the sets D₂, with WENO5's")
    panel.legend()
    return Picture("Figure 3.1", save(figure, directory / "figure-3.1.png"))


def _draw_group(directory: Path, group: list[Experiment], runs: list[Run]) -> Picture:
    figure, axes = new_figure(len(group) // 2, 2)
    for panel, experiment, result in zip(np.ravel(axes), group, runs, strict=True):
        draw_solution(panel, result)
        end = f"blew up at t = {result.time:.3g}" if result.history.blew_up else f"t = {result.time:g}"
        panel.set_title(f"Figure 4.{experiment.figure}: {experiment.scheme}, σ = {experiment.cfl}, {end}")
    np.ravel(axes)[0].legend()
    first, last = group[0].figure, group[-1].figure
    return Picture(f"Figures 4.{first} to 4.{last}", save(figure, directory / f"figures-4.{first}-4.{last}.png"))
