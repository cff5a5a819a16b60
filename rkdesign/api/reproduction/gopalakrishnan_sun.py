"""Gopalakrishnan and Sun: the indices of Table 3.1, the norms of Table 5.2, and the order lost by Runge-Kutta."""

from fractions import Fraction
from pathlib import Path
from statistics import fmean

import numpy as np
from matplotlib.figure import Figure

from rkdesign.api.reproduction.report import Comparison, Picture, Reproduction, Table, compare
from rkdesign.api.tent import tent_cfl, tent_convergence, tent_growth, tent_identity, tent_run
from rkdesign.core.progress import Progress, silent
from rkdesign.plots.style import line_style, new_figure, save
from rkdesign.tents.convergence import TentConvergence
from rkdesign.tents.dg import model_tent
from rkdesign.tents.growth import energy_gain

CITATION = "J. Gopalakrishnan and Z. Sun, Stability of structure-aware Taylor methods for tents"

PRINTED_INDICES = {
    "zeta": "1 2 2 3 3 4 4 5 5 6 6 7 7 8 8 9 9 10 10 11",
    "sigma": "0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19",
    "kappa": "2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21",
}
PRINTED_GROWTH = (
    "0 0 0 0 0 0 0 0",
    "2τ^2 0.08τ^3 0.25τ^5 0.25τ^7 0.25τ^9 0.25τ^11 0.25τ^13 0.25τ^15",
    "13.32τ^2 0.25τ^3 0.08τ^4 7.31τ^5 3.19τ^7 6τ^9 9.91τ^11 15τ^13",
    "46.20τ^2 1.16τ^3 0.09τ^4 156.15τ^5 7.72τ^6 0.27τ^7 27.19τ^9 45.31τ^11",
    "117.66τ^2 3.53τ^3 0.10τ^4 1511.49τ^5 204.33τ^6 2.81τ^7 7.81τ^8 21.47τ^9",
)
"""Table 5.2, with a row for each degree from 0 and a column for each number of stages from 1."""

DEGREE, SUBTENTS = 3, 8
ORDER_SLACK = 0.5
"""An observed order within this of the full one counts as the full one: the mesh is rough."""


def reproduce(directory: Path, progress: Progress = silent) -> Reproduction:
    """The paper has two tables and no figures. The pictures illustrate its findings."""
    tables = [_indices(), *_growth(progress)]
    pictures = [Picture("‖R‖ − 1 in the model tent", save(_growth_figure(), directory / "tent-growth.png"))]
    tents = Picture("tents, and the wave system solved on them", directory / "tent-run.png")
    tent_run("wave", degree=DEGREE, subtents=SUBTENTS, plot=tents.path, progress=progress)
    for problem in ("advection", "wave"):
        picture = Picture(f"convergence for {problem}", directory / f"tent-convergence-{problem}.png")
        convergence = tent_convergence(problem, degree=DEGREE, subtents=SUBTENTS, plot=picture.path, progress=progress)
        tables.append(_orders(problem, convergence))
        pictures.append(picture)
    notes = (
        "The Legendre recurrence of section 5.1 needs a minus before its last term.",
        "The recurrence on subtents in section 3.2 has A + iM₁, as in (2.11), where A + kM₁ is printed.",
    )
    return Reproduction("gopalakrishnan-sun", CITATION, tuple(tables), (*pictures, tents), notes)


def _indices() -> Table:
    identities = [tent_identity(stages) for stages in range(1, 21)]
    comparisons = []
    for (key, printed), letter in zip(PRINTED_INDICES.items(), "ζσκ", strict=True):
        computed = " ".join(str(getattr(identity, key)) for identity in identities)
        comparisons.append(Comparison(letter, printed, computed, printed == computed))
    rho = " ".join(str(identity.rho) for identity in identities)
    bounded = all(identity.rho >= (identity.stages + 1) // 2 for identity in identities)
    comparisons.append(Comparison("ρ", "at least ⌊(s + 1)/2⌋", rho, bounded))
    return Table("Table 3.1 and Lemma 3.5: the indices for s = 1, …, 20", tuple(comparisons))


def _growth(progress: Progress) -> tuple[Table, Table]:
    comparisons, sharp = [], 0
    for degree, row in enumerate(PRINTED_GROWTH):
        progress("Table 5.2", degree, len(PRINTED_GROWTH))
        for stages, printed in enumerate(row.split(), start=1):
            growth, label = tent_growth(stages, degree), f"p = {degree}, s = {stages}"
            coefficient, _, power = printed.partition("τ^")
            agrees = compare(label, coefficient, growth.coefficient).agrees and power == str(growth.power or "")
            note = "" if agrees else "the computed term comes from exact arithmetic"
            comparisons.append(Comparison(label, printed.replace("τ", " τ"), growth.term(), agrees, note))
            sharp += growth.power == tent_cfl(stages, degree).power
    powers = Comparison(
        "powers of τ as in the theorems", "all", f"{sharp} of {len(comparisons)}", sharp == len(comparisons)
    )
    return (
        Table("Table 5.2: the leading term of ‖R‖ − 1", tuple(comparisons)),
        Table("Section 5.2: Theorems 3.7, 4.4 and 4.6 are sharp", (powers,)),
    )


def _orders(problem: str, convergence: TentConvergence) -> Table:
    both = (convergence.sat, convergence.runge_kutta)
    sat, classical = (fmean(order or 0.0 for order in series.orders) for series in both)
    full = DEGREE + 1 - ORDER_SLACK
    return Table(
        f"Section 1: the mean observed order for {problem}, with DG of degree {DEGREE}",
        (
            Comparison(convergence.sat.stepper, "high order", sat, sat > full),
            Comparison(convergence.runge_kutta.stepper, "loses the order", classical, classical < full),
        ),
    )


def _growth_figure(degree: int = 2) -> Figure:
    figure, axes = new_figure()
    heights = [Fraction(1, 2**k) for k in range(4, 13)]
    tau = np.array(heights, dtype=float)
    for index, stages in enumerate((1, 3, 4, 5, 7)):
        gains = np.array([energy_gain(model_tent(degree), stages, height) for height in heights], dtype=float)
        growth = tent_growth(stages, degree)
        excess = np.expm1(np.log1p(gains) / 2)
        axes.loglog(tau, excess, "o", color=line_style(index)["color"], markersize=4)
        axes.loglog(
            tau,
            growth.coefficient * tau ** (growth.power or 0),
            **line_style(index),
            label=f"s = {stages}: {growth.term(3)}",
        )
    axes.set(
        xlabel="subtent height τ", ylabel="‖R‖ − 1", title=f"degree {degree}: exact values and their leading terms"
    )
    axes.legend()
    return figure
