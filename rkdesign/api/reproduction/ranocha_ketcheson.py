"""Ranocha and Ketcheson, Energy stability of explicit Runge-Kutta methods for nonautonomous or nonlinear problems."""

import math
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path

import numpy as np

from rkdesign.analysis.energy.bushy_verdict import bushy_tree_sum, bushy_trees
from rkdesign.analysis.energy.expansion import differential_text, expand_energy
from rkdesign.analysis.energy.nonautonomous import nonautonomous_stability
from rkdesign.analysis.energy.pointwise import energy_stability
from rkdesign.analysis.implicit.energy import implicit_bushy_trees
from rkdesign.analysis.implicit.stiff import stiff_analysis
from rkdesign.analysis.nonlinear.radius import autonomous_radius, nonlinear_radius
from rkdesign.analysis.ssp.coefficient import ssp_coefficient
from rkdesign.api.reproduction.report import Comparison, Picture, Reproduction, Table, compare, published
from rkdesign.core.progress import Progress, silent
from rkdesign.core.results import Verdict
from rkdesign.operators.skew.problems import DOUBLE_DOUBLE, chirp_mode, oscillator
from rkdesign.plots.style import line_style, new_figure, save
from rkdesign.scheme.tableau import Tableau
from rkdesign.validate.runs.simulate import History, simulate

CITATION = (
    "H. Ranocha and D. I. Ketcheson, Energy stability of explicit Runge-Kutta methods for nonautonomous or nonlinear "
    "problems (2020)."
)
CHIRP_CELLS, CHIRP_STEP, OSCILLATOR_STEPS = 50, 1e-5, (1e-1, 1e-5)
FIGURE_1 = {"ssp33": "grows", "energy42": "decays"}
FIGURE_2 = {"ssp33": "grows", "midpoint": "constant", "energy42": "decays", "energy53": "decays"}

_PRINTED_TERMS = {
    ("4.4", "ssp33"): [("f", "f'f'f", "1/6"), ("f", "f''(f, f)", "-1/12"), ("f'f", "f'f", "1/12")],
    ("4.8", "rk32-example"): [
        ("f'f", "f'f", "-1/11"),
        ("f'f'f", "f'f'f", "225/7744"),
        ("f''(f, f)", "f''(f, f)", "-149/30976"),
        ("f'''(f, f, f)", "f'''(f, f, f)", "1019/1622016"),
    ],
    ("4.20", "energy42"): [
        ("f'f", "f'f", "-1/4"),
        ("f'f", "f'f'f", "-1/2"),
        ("f'f", "f''(f, f)", "-1/4"),
        ("f'f'f", "f'f'f", "1/2"),
        ("f''(f, f)", "f''(f, f)", "-1/16"),
    ],
}

NOTES = (
    "The coefficient of ‖f⁽ᵏ⁾(f, …, f)‖² in (4.13) is g(k)/(k!)², where g(k) is the sum (4.11).",
    "The verdicts are those of the bushy trees. Theorem 4.6 finds its counterexamples in a semi-inner product.",
    "Schemes (3.8) and (4.17) are one scheme, energy42. `rkdesign expansion` prints every term of (4.8) and (4.20).",
    "Figure 1 steps the one Fourier mode that the data has, which gives the energy of all 50 points.",
)


def reproduce(directory: Path, progress: Progress = silent) -> Reproduction:
    """The values of sections 3 to 5, with Figures 1 and 2."""
    jobs = [(chirp_mode(CHIRP_CELLS), name, CHIRP_STEP) for name in FIGURE_1]
    jobs += [(oscillator(), name, step) for step in OSCILLATOR_STEPS for name in FIGURE_2]
    histories: list[History] = []
    for problem, name, step in jobs:
        progress("Ranocha and Ketcheson's runs", len(histories), len(jobs))
        histories.append(simulate(problem, published(name), step, problem.until))
    remaining = iter(histories)
    chirp = {name: next(remaining) for name in FIGURE_1}
    circle = {step: {name: next(remaining) for name in FIGURE_2} for step in OSCILLATOR_STEPS}
    tables = (
        Table("Sections 3 and 4: coefficients and verdicts", (*_coefficients(), _theorem_4_1(), *_verdicts())),
        Table("Remarks 3.4 and 4.10, and Example 4.7: implicit schemes", (*_remarks(), *_example_4_7())),
        Table("Figure 1: advection at the speed sin t², Δt = 1e-05", tuple(_figure_1(chirp))),
        Table("Figure 2 and section 5: the nonlinear oscillator", tuple(_figure_2(circle))),
    )
    figures = (
        _draw(directory / "figure-1.png", "Figure 1", [(CHIRP_STEP, {name: chirp[name]}) for name in chirp]),
        _draw(directory / "figure-2.png", "Figure 2", list(circle.items())),
    )
    return Reproduction("ranocha-ketcheson", CITATION, tables, figures, NOTES)


def trend(history: History) -> str:
    """`constant` to within round-off; `grows` or `decays` over each tenth of the run; or `varies`."""
    noise = DOUBLE_DOUBLE * history.steps
    if np.abs(history.energy_changes).max() <= noise:
        return "constant"
    changes = np.diff(np.interp(np.linspace(0, history.times[-1], 11), history.times, history.energy_changes))
    return "grows" if changes.min() >= -noise else "decays" if changes.max() <= noise else "varies"


def _trend_row(label: str, printed: str, history: History) -> Comparison:
    found = trend(history)
    return Comparison(label, printed, f"{found}, by {history.energy_changes[-1]:+.3e}", found == printed)


def _coefficients() -> Iterator[Comparison]:
    yield compare("(3.7): z³", "-3/2", Tableau([[1], [1, -1]], ["-1/2", 0, "3/2"]).stability_polynomial[3])
    for (equation, name), printed in _PRINTED_TERMS.items():
        terms = expand_energy(published(name), 8).terms
        found = {frozenset(map(differential_text, (term.left, term.right))): term.coefficient for term in terms}
        for left, right, value in printed:
            yield compare(f"({equation}): ⟨{left}, {right}⟩", value, found[frozenset((left, right))])
    yield compare("(4.18): g(k)", "-1/4", bushy_tree_sum(published("energy42"), 1))
    for k in (1, 2, 3):
        formula = -Fraction(11, 36) - Fraction(4, 9) * Fraction(2**k - 1, 4**k)
        yield compare(f"(4.22): g({k})", str(formula), bushy_tree_sum(published("energy53"), k))


def _theorem_4_1() -> Comparison:
    """Two stages of order 1 that are SSP, and energy stable for autonomous f with a step proportional to 1/L."""
    scheme = Tableau([["3/2"]], ["1/2", "1/2"])
    radius, ssp = autonomous_radius(scheme).radius or 0, ssp_coefficient(scheme)
    note = f"a₂₁ = 3/2 and b = (1/2, 1/2), with SSP coefficient {ssp:.4g}"
    return Comparison("Theorem 4.1: Δt·L", "positive", f"{radius:g}, certified", radius > 0 and ssp > 0, note)


def _verdicts() -> Iterator[Comparison]:
    for place, name, printed in (
        ("Example 4.2", "ssp33", "unstable"),
        ("Example 4.3", "rk32-example", "unstable"),
        ("Remark 4.9", "ssp104", "unstable"),
        ("Example 4.11", "energy42", "stable"),
        ("Example 4.15", "energy53", "stable"),
    ):
        found, pointwise = (str(verdict(published(name)).verdict) for verdict in (bushy_trees, energy_stability))
        note = "" if pointwise == found else f"only in a semi-inner product: in a true one it is {pointwise}"
        yield Comparison(f"{place}: {name}", printed, found, found == printed, note)


def _remarks() -> Iterator[Comparison]:
    """Both are about a stage with a zero on the diagonal: the first of Lobatto IIIA, and the last of Lobatto IIIB."""
    for name in ("trapezoidal", "lobatto-iiia4", "lobatto-iiib4"):
        scheme = published(name)
        found = nonautonomous_stability(scheme)
        zero = found.stage is not None and not scheme.A[found.stage - 1][found.stage - 1]
        computed = f"{found.verdict}, at stage {found.stage}"
        yield Comparison(f"Remark 3.4: {name}", "unstable", computed, found.verdict is Verdict.UNSTABLE and zero)
    trees = implicit_bushy_trees(published("lobatto-iiib4"))
    yield Comparison("Remark 4.10: lobatto-iiib4", "unstable", str(trees.verdict), trees.top_stage == 3, trees.reason)


def _example_4_7() -> Iterator[Comparison]:
    """Two schemes that merge to the implicit midpoint rule. It is B-stable, and the nonlinear radius sees that."""
    for label, scheme in (
        ("b = (2, −1)", Tableau([["1/2", 0], [0, "1/2"]], [2, -1])),
        ("b = (1/2, 1/2)", Tableau([["1/2", 0], ["1/4", "1/4"]], ["1/2", "1/2"])),
    ):
        algebraic = str(stiff_analysis(scheme).algebraic_stability.verdict)
        yield Comparison(f"Example 4.7, {label}: algebraic", "unstable", algebraic, algebraic == "unstable")
        yield compare(f"Example 4.7, {label}: terms to Δt⁸", "0", Fraction(len(expand_energy(scheme, 8).terms)))
        unbounded = nonlinear_radius(scheme).unbounded
        yield Comparison(f"Example 4.7, {label}: step", "any", "any" if unbounded else "bounded", unbounded)


def _figure_1(histories: dict[str, History]) -> Iterator[Comparison]:
    for name, printed in FIGURE_1.items():
        yield _trend_row(f"{name}: energy", printed, histories[name])
    times, changes = histories["ssp33"].times, histories["ssp33"].energy_changes
    late = times > times[-1] / 10
    power, offset = np.polyfit(np.log(times[late]), np.log(changes[late]), 1)
    misfit = np.abs(np.log(changes[late]) - power * np.log(times[late]) - offset).max()
    note = f"from t = 10 on, the change is within {math.expm1(misfit):.0%} of a power of t"
    yield Comparison("ssp33: growth", "exponential", f"as t^{power:.2f}", bool(misfit > 1), note)


def _figure_2(histories: dict[float, dict[str, History]]) -> Iterator[Comparison]:
    for step, by_scheme in histories.items():
        for name, printed in FIGURE_2.items():
            yield _trend_row(f"{name}, Δt = {step:g}: energy", printed, by_scheme[name])
    yield _trend_row(
        "Theorem 5.2: midpoint, Δt = 100", "constant", simulate(oscillator(), published("midpoint"), 100, 1e4)
    )
    step = min(histories)
    for name, printed in (("energy42", "-1/4"), ("energy53", "-5/12")):
        history = histories[step][name]
        measured = float(history.energy_changes[-1] / history.steps / step**4)
        agrees = math.isclose(measured, Fraction(printed), rel_tol=step)
        yield Comparison(f"Remark 5.5, {name}: change a step over Δt⁴", printed, measured, agrees)


def _draw(path: Path, title: str, groups: list[tuple[float, dict[str, History]]]) -> Picture:
    """One panel for each group of runs with one step."""
    figure, axes = new_figure(1, len(groups))
    for panel, (step, runs) in zip(axes, groups, strict=True):
        for name, history in runs.items():
            panel.plot(history.times, history.energy_changes, label=name, **line_style(list(FIGURE_2).index(name)))
        panel.ticklabel_format(axis="y", scilimits=(0, 0))
        panel.set(xlabel="t", ylabel="‖u(t)‖² − ‖u₀‖²", title=f"{title}: Δt = {step:g}")
        panel.legend()
    return Picture(title, save(figure, path))
