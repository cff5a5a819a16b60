"""What a run needs on a mesh of unequal cells: each unknown's member, a family's predicted step, and the cost."""

from typing import Any

import numpy as np

from rkdesign.analysis.accuracy.stages import evaluations_per_step
from rkdesign.analysis.multirate.coupled import coupled_study
from rkdesign.analysis.multirate.gain import fits_exactly
from rkdesign.core.errors import NotApplicable
from rkdesign.numerics.arrays import Array
from rkdesign.operators.problem import Problem
from rkdesign.operators.spectra import Spectrum
from rkdesign.operators.user.problem import UserProblem
from rkdesign.scheme.family import Family
from rkdesign.scheme.tableau import Scheme


def levels_on(problem: Problem | UserProblem, scheme: Scheme) -> Array:
    """The part that steps each unknown, or its nonstiff term: a family's member, and otherwise the first part."""
    return scheme.levels_for(_widths(problem)) if isinstance(scheme, Family) else np.zeros(problem.initial.shape, int)


def family_limit(problem: Problem, family: Family, spectrum: Spectrum) -> float:
    """The measured coupled CFL number, for the problem's largest cells."""
    widths = _widths(problem)
    study = coupled_study(family, spectrum)
    cfl = study.cfl if fits_exactly(family, widths) else study.any_width_cfl
    return float(f"{cfl * family.coarsest_for(widths) / widths.max():.12g}")


def graded_figures(problem: Problem, scheme: Scheme, final: Array, steps: int) -> dict[str, Any]:
    """The fields of a `Run` that only a problem with widths has."""
    if problem.widths is None:
        return {}
    with np.errstate(all="ignore"):
        figures: dict[str, Any] = {"mass_change": problem.mass_change(final)}
    if isinstance(scheme, Family):
        shares = np.bincount(levels_on(problem, scheme).ravel(), minlength=len(scheme.members)) / final.size
        return figures | {
            "level_shares": tuple(shares.tolist()),
            "evaluations": steps * float(shares @ scheme.evaluations),
        }
    return figures | {"evaluations": steps * evaluations_per_step(scheme) if scheme.is_explicit else None}


def _widths(problem: Problem | UserProblem) -> Array:
    if problem.widths is None:
        raise NotApplicable(
            f"a family needs the size of each unknown's cell, and {problem.name} gives none: "
            "run graded-advection, graded-burgers or graded-euler, or a problem of your own with widths"
        )
    return problem.widths
