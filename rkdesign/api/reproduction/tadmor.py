"""Tadmor (2002). It prints no figure or table, so its constants are recomputed and its examples drawn."""

import math
from fractions import Fraction
from pathlib import Path

import numpy as np

from rkdesign.analysis.linear import cfl_number, imaginary_interval
from rkdesign.analysis.operator.report import OperatorAnalysis
from rkdesign.analysis.operator.study import study_scheme
from rkdesign.analysis.strong.bracket import certify_polynomial
from rkdesign.analysis.strong.verdict import strong_verdict
from rkdesign.api.reproduction.report import Comparison, Picture, Reproduction, Table, compare, published
from rkdesign.core.progress import Progress, silent
from rkdesign.operators.linear.registry import linear_operator, linear_spectrum
from rkdesign.plots.style import MARKERS, line_style, new_figure, save
from rkdesign.scheme.polynomial import taylor_polynomial

CITATION = (
    "E. Tadmor, From semidiscrete to fully discrete: stability of Runge-Kutta schemes by the energy method. II, "
    "Collected Lectures on the Preservation of Stability under Discretization, SIAM (2002), 25-49."
)
NOTES = (
    "The corners of (36) have wrong signs: the matrix is circulant and skew-symmetric.",
    "In (34), |α| must count α₀ too. It is 2 for the forward difference, and that value is used here.",
    "In section 5.4 the Chebyshev-Lobatto weights are the constant π/(N + 1), and those are used here.",
)
RK3, RK4 = taylor_polynomial(3), taylor_polynomial(4)
SIZES = (8, 16, 32, 64)


def reproduce(directory: Path, progress: Progress = silent) -> Reproduction:
    """The paper's constants beside computed ones, and a figure for each of sections 5.1, 5.3 and 5.4."""
    tables = []
    parts = (convex_combinations, theorems, one_sided, centred)
    for done, part in enumerate(parts):
        progress("Tadmor's examples", done, len(parts) + 1)
        tables.append(part())
    progress("Tadmor's examples", len(parts), len(parts) + 1)
    fourier = {size: _analysis("fourier-collocation", size) for size in SIZES}
    chebyshev = {size: _analysis("chebyshev-collocation", size, variation=0) for size in SIZES}
    tables += [_fourier_table(fourier), _chebyshev_table(chebyshev)]
    figures = (_powers_figure(directory), _fourier_figure(directory, fourier), _chebyshev_figure(directory, chebyshev))
    return Reproduction("tadmor", CITATION, tuple(tables), figures, NOTES)


def convex_combinations() -> Table:
    """The weights of the powers of forward Euler in RK3 and RK4, which prove Proposition 1."""
    rows = []
    for name, polynomial, printed in (("RK3", RK3, "1/3 1/2 0 1/6"), ("RK4", RK4, "3/8 1/3 1/4 0 1/24")):
        for j, text in enumerate(printed.split()):
            terms = (value * math.comb(k, j) * (-1) ** (k - j) for k, value in enumerate(polynomial) if k >= j)
            rows.append(compare(f"{name}: weight of (I + ΔtL)^{j}", text, sum(terms, Fraction(0))))
    return Table("Equations (13) and (14)", tuple(rows))


def theorems() -> Table:
    """Theorem 2, and the conjectures in the remarks after it."""
    bracket = certify_polynomial(RK3)
    assert bracket.lower is not None and bracket.upper is not None
    radius, skew = f"{bracket.lower:.5f} to {bracket.upper:.5f}", imaginary_interval(RK3)
    one, two = (str(strong_verdict(RK4, steps)) for steps in (1, 2))
    rows = (
        Comparison("RK3's bound on Δt‖L‖", "1, conjectured sharp", radius, bracket.lower <= 1 <= bracket.upper),
        Comparison("the same for skew L", "√3", skew, math.isclose(skew, math.sqrt(3))),
        Comparison("fourth order in four stages", "conjectured unstable", one, one == "unstable"),
        Comparison("in eight: two RK4 steps", "conjectured stable", two, two == "stable"),
    )
    return Table("Theorem 2 and its remarks", rows)


def one_sided(cells: int = 100) -> Table:
    """The four CFL numbers of section 5.1."""
    result, spacing = _analysis("one-sided", cells), 2 / cells
    rows = (
        compare("eigenvalues", "2.5", _known(result.eigenvalue_step) / spacing),
        compare("von Neumann, (30)", "1.25", cfl_number(RK3, linear_spectrum("one-sided"))),
        compare("coercivity, Corollary 3", "1.00", _known(result.coercive_step) / spacing),
        compare("Theorem 2", "0.50", _known(result.certified_step) / spacing),
    )
    return Table(f"Section 5.1: Δt/Δx for one-sided differences and RK3, {cells} cells", rows)


def centred(cells: int = 64) -> Table:
    """The bounds (41) and (42) for A = 1 and constant Q, which the true η and 1/‖L‖ must not be below."""
    rows, spacing = [], 2 / cells
    for diffusion in (0.1, 0.001, 0.0):
        result = _analysis("advection-diffusion2", cells, diffusion=diffusion, variation=0)
        speed = 1 + 2 * diffusion / spacing
        rows += [
            _at_least(f"Q = {diffusion}: η, (41)", 2 * diffusion / speed**2, _known(result.coercivity)),
            _at_least(f"Q = {diffusion}: 1/‖L‖, (42)", spacing / (2 * speed), 1 / result.norm_bound),
        ]
    return Table(f"Section 5.2: second-order centred differences, {cells} cells", tuple(rows))


def _fourier_table(results: dict[int, OperatorAnalysis]) -> Table:
    rates = [_euclidean_rate(size) for size in SIZES]
    rows = [compare("power of N in ‖L + Lᵀ‖", "1.0", math.log(rates[-1] / rates[-2]) / math.log(2))]
    for size, result in results.items():
        assert result.growth is not None
        rows += [
            compare(f"N = {size + 1}: μ with the symmetrizer, (45)", "0.500000", result.mu),
            _at_least(f"N = {size + 1}: step of the growth bound, (51)", 1 / (size + 1), result.growth.step),
        ]
    return Table("Section 5.3: Fourier collocation of (sin x · u)ₓ", tuple(rows))


def _chebyshev_table(results: dict[int, OperatorAnalysis]) -> Table:
    coarse, fine = (_known(results[size].coercivity) for size in SIZES[-2:])
    power = math.log(fine / coarse) / math.log((SIZES[-1] + 1) / (SIZES[-2] + 1))
    rows = [compare("power of N in η, (56)", "-2.0", power)]
    rows += [
        _at_least(f"N = {size}: certified step, (58)", _chebyshev_step(size), _known(result.certified_step))
        for size, result in results.items()
    ]
    return Table("Section 5.4: Chebyshev collocation, a = 1", tuple(rows))


def _powers_figure(directory: Path, cells: int = 40, steps: int = 150) -> Picture:
    figure, axes = new_figure()
    matrix = linear_operator("one-sided", cells).matrix.toarray() * 2 / cells
    for index, cfl in enumerate((2.4, 2.0, 1.5, 1.25)):
        step = sum(float(value) * np.linalg.matrix_power(cfl * matrix, k) for k, value in enumerate(RK3))
        norms = [np.linalg.norm(np.linalg.matrix_power(step, n), 2) for n in range(steps + 1)]
        axes.semilogy(norms, label=f"Δt/Δx = {cfl}", **line_style(index))
    title = "One-sided differences: every eigenvalue of R is below 1"
    axes.set(xlabel="steps n", ylabel="‖R(ΔtL)ⁿ‖", title=title, ylim=(1e-8, None))
    axes.legend()
    return Picture(title, save(figure, directory / "tadmor-one-sided.png"))


def _fourier_figure(directory: Path, results: dict[int, OperatorAnalysis]) -> Picture:
    curves = {
        "Euclidean norm": [_euclidean_rate(size) for size in results],
        "with the symmetrizer": [result.mu for result in results.values()],
    }
    title = "Fourier collocation is semi-bounded in the right norm"
    return _log_figure(directory / "tadmor-fourier.png", title, "growth rate μ", [size + 1 for size in results], curves)


def _chebyshev_figure(directory: Path, results: dict[int, OperatorAnalysis]) -> Picture:
    curves = {
        "eigenvalues": [_known(result.eigenvalue_step) for result in results.values()],
        "largest with ‖R‖ ≤ 1": [_known(result.largest_step) for result in results.values()],
        "certified": [_known(result.certified_step) for result in results.values()],
        "coercive": [_known(result.coercive_step) for result in results.values()],
        "the paper's (58)": [_chebyshev_step(size) for size in results],
    }
    return _log_figure(
        directory / "tadmor-chebyshev.png", "Chebyshev collocation with RK3", "Δt", list(results), curves
    )


def _log_figure(path: Path, title: str, label: str, sizes: list[int], curves: dict[str, list[float]]) -> Picture:
    figure, axes = new_figure()
    for index, (name, values) in enumerate(curves.items()):
        axes.loglog(sizes, values, label=name, marker=MARKERS[index], **line_style(index))
    axes.set(xlabel="N", ylabel=label, title=title)
    axes.set_xticks(sizes, map(str, sizes))
    axes.set_xticks([], minor=True)
    axes.legend()
    return Picture(title, save(figure, path))


def _analysis(name: str, cells: int, **options: float) -> OperatorAnalysis:
    operator = linear_operator(name, cells, **options)
    return study_scheme(published("ssp33"), operator.matrix, operator.inner_product)


def _euclidean_rate(cells: int) -> float:
    matrix = linear_operator("fourier-collocation", cells).matrix
    return float(np.linalg.norm(matrix + matrix.T, 2) / 2)


def _chebyshev_step(size: int) -> float:
    return math.sin(math.pi / (size + 1)) / (2 * size)


def _at_least(label: str, bound: float, computed: float) -> Comparison:
    return Comparison(label, f"≥ {bound:.4g}", computed, computed >= bound)


def _known(value: float | None) -> float:
    """A figure that these small operators always have."""
    assert value is not None
    return value
