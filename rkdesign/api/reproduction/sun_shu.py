"""Sun and Shu (2017): RK4 is strongly stable in two steps and not in one."""

import math
from fractions import Fraction
from pathlib import Path

import numpy as np
from flint import fmpq_mat

from rkdesign.analysis.linear import half_disc_radius, imaginary_interval
from rkdesign.analysis.operator.study import study_scheme
from rkdesign.analysis.strong.bracket import certify_polynomial
from rkdesign.analysis.strong.energy_identity import energy_identity
from rkdesign.analysis.strong.witness import energy_loss, sun_shu_matrix
from rkdesign.api.reproduction.report import Comparison, Picture, Reproduction, Table, compare, published
from rkdesign.core.progress import Progress, silent
from rkdesign.numerics.precision import working_bits
from rkdesign.numerics.rationals import flint_matrix, flint_polynomial, fraction_rows
from rkdesign.operators.linear.registry import linear_operator
from rkdesign.plots.style import GREY, MARKERS, line_style, new_figure, save
from rkdesign.scheme.polynomial import taylor_polynomial
from rkdesign.scheme.stepper import stepper
from rkdesign.scheme.tableau import Matrix

CITATION = (
    "Z. Sun and C.-W. Shu, Stability of the fourth order Runge-Kutta method for time-dependent partial differential "
    "equations (2017)."
)
RK4 = taylor_polynomial(4)
BITS = 200
"""Precision of ‖R‖ − 1, which is as small as 1e-12."""
RUN_STEPS = 40

LEMMA_MATRIX = ("1 1/2 1/6 1/24", "1/2 1/3 1/8 1/24", "1/6 1/8 1/24 1/48", "1/24 1/24 1/48 1/144")
TWO_STEP_BLOCK = ("2 2 4/3", "2 8/3 2", "4/3 2 19/12")
APPENDIX_MATRIX = (
    "1 3/2 7/6 5/8 1/4 5/72 1/72 1/576",
    "3/2 7/3 15/8 25/24 31/72 1/8 5/192 1/288",
    "7/6 15/8 37/24 127/144 3/8 65/576 7/288 1/288",
    "5/8 25/24 127/144 25/48 131/576 61/864 1/64 1/432",
    "1/4 31/72 3/8 131/576 175/1728 37/1152 25/3456 5/4608",
    "5/72 1/8 65/576 61/864 37/1152 1/96 11/4608 5/13824",
    "1/72 5/192 7/288 1/64 25/3456 11/4608 23/41472 7/82944",
    "1/576 1/288 1/288 1/432 5/4608 5/13824 7/82944 1/82944",
)
TABLE_1 = {
    "0.5": ("1.2794e-3", "-1.0428e-3"),
    "0.2": ("8.3857e-6", "-1.8788e-5"),
    "0.1": ("2.2173e-7", "-6.6719e-7"),
    "0.05": ("6.3437e-9", "-2.2029e-8"),
    "0.02": ("6.1504e-11", "-2.3254e-10"),
    "0.01": ("1.8868e-12", "-7.3375e-12"),
}
COROLLARIES = {
    "legendre-galerkin:cells=16": "3.2",
    "jacobi-galerkin:cells=16": "3.2",
    "dg-advection:cells=8": "3.3",
    "dg-advection-2d:cells=3": "3.3",
    "dg-wave:cells=8": "3.4",
    "dg-wave-2d:cells=3,degree=1": "3.4",
}


def reproduce(directory: Path, progress: Progress = silent) -> Reproduction:
    """The paper's matrices, eigenvalues and Table 1, its corollaries on runs, and a figure of each of the last two."""
    progress("Sun and Shu's results", 0, 2)
    tables = [lemma(), two_steps(), appendix(), table_1(), constants(), time_dependent()]
    progress("Sun and Shu's results", 1, 2)
    histories = {name: energies_at_the_certified_step(name) for name in COROLLARIES}
    figures = (_norm_figure(directory), _energy_figure(directory, histories))
    notes = ("Appendix A expands f(1, τ) from −8τ⁹/27, and then quotes that term as −8τ⁸/27. The sign is what counts.",)
    return Reproduction("sun-shu", CITATION, (*tables, _corollaries(histories)), figures, notes)


def lemma() -> Table:
    """Lemma 2.2, and the eigenvalues that show its energy block to be indefinite."""
    identity = energy_identity(RK4)
    rows = [compare("‖L³u‖²", "-1/72", identity.beta[3]), compare("‖L⁴u‖²", "1/576", identity.beta[4])]
    rows += _matrix_rows("A", LEMMA_MATRIX, identity.gamma)
    rows += _eigenvalue_rows(("-1.30128", "-0.0793266", "0.00560618"), identity.block)
    return Table("Lemma 2.2: the energy equality of one step", tuple(rows))


def two_steps() -> Table:
    """The energy block in the proof of Theorem 2.1."""
    block = energy_identity(RK4, 2).block
    rows = _matrix_rows("A₂", TWO_STEP_BLOCK, block) + _eigenvalue_rows(("-5.73797", "-0.499093", "-0.0129329"), block)
    return Table("Theorem 2.1: the energy block of two steps", tuple(rows))


def appendix() -> Table:
    """Ã, the matrix of Lemma 2.2 at R(L)u in place of u."""
    gamma = flint_matrix(energy_identity(RK4).gamma)
    shifts = fmpq_mat([[flint_polynomial(RK4).left_shift(i)[k] for k in range(8)] for i in range(4)])
    matrix = fraction_rows((shifts.transpose() * gamma * shifts).tolist())
    return Table("Appendix B: the second step's matrix", tuple(_matrix_rows("Ã", APPENDIX_MATRIX, matrix)))


def table_1() -> Table:
    """‖R‖ − 1 and ‖R²‖ − 1 for the counterexample."""
    rows = [
        compare(f"τ = {step}: ‖{name}‖ − 1", printed, norm_excess(Fraction(step), steps))
        for step, both in TABLE_1.items()
        for steps, name, printed in zip((1, 2), ("R", "R²"), both, strict=True)
    ]
    return Table("Table 1: the matrix of Proposition 1.1", tuple(rows))


def constants() -> Table:
    """The bounds on τ‖L‖ for skew, normal and all semi-negative operators."""
    skew, normal, bracket = imaginary_interval(RK4), half_disc_radius(RK4), certify_polynomial(RK4, 2)
    note = "the stability region holds no larger half-disc: it is nearest the origin between the two axes"
    rows = (
        Comparison("skew L, Corollary 2.1", "2√2", skew, math.isclose(skew, math.sqrt(8))),
        Comparison("normal L, Remark 2.3", "2√2", normal, math.isclose(normal, math.sqrt(8)), note),
        Comparison("two steps, Theorem 2.1", "some c₀", f"{bracket.lower} to {bracket.upper}", bool(bracket.lower)),
    )
    return Table("Bounds on τ‖L‖", rows)


def norm_excess(step: Fraction, steps: int) -> float:
    """‖R(τL)ᴺ‖ − 1 for the counterexample, from the exact characteristic polynomial of the Gram matrix.

    >>> f"{norm_excess(Fraction(1, 100), 1):.4e}"
    '1.8868e-12'
    """
    loss, scale = energy_loss(RK4, sun_shu_matrix(3, step), steps)
    gram = fmpq_mat(scale * loss**0 - loss) / scale
    with working_bits(BITS):
        largest = max(root.real.mid() for root, _ in gram.charpoly().complex_roots())
        return float(largest.sqrt() - 1)


def energies_at_the_certified_step(name: str) -> list[float]:
    """The energy after each RK4 step from seeded random data, as a share of that at the start."""
    operator = linear_operator(name)
    step = study_scheme(published("rk4"), operator.matrix, operator.inner_product, steps=2).certified_step
    assert step is not None
    problem, advance = operator.problem, stepper(published("rk4"))
    u = np.random.default_rng(0).standard_normal(problem.initial.shape)
    energies = [problem.energy(u)]
    for n in range(RUN_STEPS):
        u = advance(problem.rhs, n * step, u, step)
        energies.append(problem.energy(u))
    return [float(energy / energies[0]) for energy in energies]


def time_dependent() -> Table:
    """Corollary 3.1: under the CFL condition, no data grows by more than a K(t) that is independent of N."""
    rows, advance = [], stepper(published("rk4"))
    for cells in (17, 33, 65):
        operator = linear_operator("fourier-galerkin", cells)
        result = study_scheme(published("rk4"), operator.matrix, operator.inner_product, steps=2)
        assert result.growth is not None
        steps, solutions = math.ceil(1 / result.growth.step), np.eye(cells)
        for n in range(steps):
            solutions = advance(operator.problem.rhs, n / steps, solutions, 1 / steps)
        largest, bound = float(np.linalg.norm(solutions, 2)), math.exp(result.mu)
        rows.append(Comparison(f"{cells} points", f"≤ K(1), here e^μ = {bound:.4f}", largest, largest <= bound))
    return Table("Corollary 3.1: the largest ‖u(1)‖/‖u(0)‖ over all data, Fourier Galerkin", tuple(rows))


def _corollaries(histories: dict[str, list[float]]) -> Table:
    rows = []
    for name, energies in histories.items():
        worst = max(later / earlier for earlier, later in zip(energies, energies[2:], strict=False))
        rows.append(Comparison(f"{COROLLARIES[name]}: {name}", "≤ 1", worst, worst <= 1))
    return Table("Corollaries 3.2 to 3.4: the largest energy ratio over two steps, at the certified step", tuple(rows))


def _norm_figure(directory: Path) -> Picture:
    figure, axes = new_figure()
    steps = [Fraction(value).limit_denominator(10_000) for value in np.geomspace(0.01, 0.5, 30)]
    for index, (label, sign) in enumerate((("one step gains: ‖R‖ − 1", 1), ("two steps lose: 1 − ‖R²‖", -1))):
        computed = [sign * norm_excess(step, index + 1) for step in steps]
        axes.loglog(list(map(float, steps)), computed, label=label, **line_style(index))
        printed = [sign * float(both[index]) for both in TABLE_1.values()]
        axes.loglog(list(map(float, TABLE_1)), printed, MARKERS[0], color=GREY, label="Table 1" if index else None)
    title = "RK4 on the matrix of Proposition 1.1"
    axes.set(xlabel="τ", title=title)
    axes.legend()
    return Picture(title, save(figure, directory / "sun-shu-counterexample.png"))


def _energy_figure(directory: Path, histories: dict[str, list[float]]) -> Picture:
    figure, axes = new_figure()
    for index, (name, energies) in enumerate(histories.items()):
        axes.plot(energies, label=name.partition(":")[0], **line_style(index))
    title = "RK4 at the certified step, from random data"
    axes.set(xlabel="steps", ylabel="energy, as a share of the first", title=title, ylim=(0, None))
    figure.legend(loc="outside lower center", ncols=3)
    return Picture(title, save(figure, directory / "sun-shu-energy.png"))


def _matrix_rows(name: str, printed: tuple[str, ...], matrix: Matrix) -> list[Comparison]:
    """The paper prints each matrix with a minus sign in front."""
    computed = [" ".join(str(-entry) for entry in row) for row in matrix]
    return [
        Comparison(f"−{name}, row {number}", text, row, text == row)
        for number, (text, row) in enumerate(zip(printed, computed, strict=True), start=1)
    ]


def _eigenvalue_rows(printed: tuple[str, ...], block: Matrix) -> list[Comparison]:
    values = np.linalg.eigvalsh(np.array(block, dtype=float))
    return [compare("eigenvalue of A₂", text, float(value)) for text, value in zip(printed, values, strict=True)]
