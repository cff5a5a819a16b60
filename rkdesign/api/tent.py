"""Structure-aware Taylor (SAT) stepping on tents, after Gopalakrishnan and Sun."""

import os
from dataclasses import replace
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rkdesign.api.inputs import SchemeLike, load
from rkdesign.core import limits
from rkdesign.core.errors import InputError, known, whole
from rkdesign.core.progress import Progress, silent
from rkdesign.plots.style import picture_path, save
from rkdesign.tents.convergence import MESHES, TentConvergence, refine_mesh
from rkdesign.tents.dg import FLUX_MATRICES, TentSystem
from rkdesign.tents.growth import TentCfl, TentGrowth, cfl_exponent, leading_growth
from rkdesign.tents.identity import TentIdentity, sat_identity
from rkdesign.tents.propagator import TentPropagator, analyse_propagator
from rkdesign.tents.solver import TentMethod, TentRun, solve

MatrixLike = ArrayLike | str | os.PathLike[str]


def tent_identity(stages: int) -> TentIdentity:
    """β, γ and δ of the energy identity of SAT with this many stages, and the indices ζ, ρ, σ and κ.

    >>> tent_identity(20).kappa
    21
    """
    return sat_identity(_stages(stages))


def tent_cfl(stages: int, degree: int) -> TentCfl:
    """The exponent of the CFL condition Δt ≤ C h^exponent under which SAT with DG of this degree is proved stable.

    >>> tent_cfl(stages=3, degree=1).exponent
    Fraction(5, 4)
    """
    return cfl_exponent(_stages(stages), _degree(degree))


def tent_growth(stages: int, degree: int) -> TentGrowth:
    """The leading term of ‖Rₛ‖ − 1 in the paper's model tent, which shows whether `tent_cfl` is sharp.

    >>> tent_growth(stages=7, degree=2).term()
    '9.9375 τ^11'
    """
    return leading_growth(_stages(stages), _degree(degree))


def tent_propagator(
    M0: MatrixLike, M1: MatrixLike, A: MatrixLike, *, stages: int, subtents: int = 1, until: float = 1.0
) -> TentPropagator:
    """The SAT propagator of d/dt̂ ((M₀ − t̂M₁)u) = Au from t̂ = 0 to `until`. Each matrix is an array or a file.

    >>> tent_propagator([[1]], [[0]], [[-1]], stages=2).matrix
    array([[0.5]])
    """
    system = TentSystem(_matrix(M0, "M0"), _matrix(M1, "M1"), _matrix(A, "A"))
    if len({len(matrix) for matrix in system}) > 1:
        sizes = ", ".join(str(len(matrix)) for matrix in system)
        raise InputError(f"M0, M1 and A have sizes {sizes}: give three matrices of one size")
    return analyse_propagator(system, _stages(stages), _subtents(subtents), _time(until, 1))


def tent_run(
    problem: str,
    *,
    degree: int = 2,
    stages: int | None = None,
    subtents: int | None = None,
    scheme: SchemeLike | None = None,
    cells: int = 16,
    until: float = 0.25,
    plot: str | Path | None = None,
    catalog: str | Path | None = None,
    progress: Progress = silent,
) -> TentRun:
    """Solve "advection" or "wave" with tent-pitched DG on a non-uniform mesh.

    By default SAT has degree + 1 stages, and a tent has (degree + 1)² subtents. With a `scheme`, that Runge-Kutta
    scheme steps inside the tents in place of SAT.

    >>> tent_run("wave", degree=3).error < 1e-4
    True
    """
    if scheme is not None and stages is not None:
        raise InputError("a scheme has its own number of stages: give stages for SAT, or a scheme, but not both")
    method = _method(degree, stages, subtents)
    method = method if scheme is None else _with_scheme(method, scheme, catalog)
    setting = (_problem(problem), method, whole(cells, "cells", 2, limits.MAX_TENT_CELLS))
    if plot is not None:
        picture_path(plot)
    run = solve(*setting, _time(until, limits.MAX_TENT_TIME), progress)
    if plot is not None:
        from rkdesign.plots import tents

        save(tents.run_figure(run), plot)
    return run


def tent_convergence(
    problem: str,
    *,
    degree: int = 2,
    stages: int | None = None,
    subtents: int | None = None,
    scheme: SchemeLike = "rk4",
    cells: int = 16,
    until: float = 0.25,
    plot: str | Path | None = None,
    catalog: str | Path | None = None,
    progress: Progress = silent,
) -> TentConvergence:
    """`tent_run` on 1, 2, 4 and 8 times `cells`, with SAT and with `scheme`, and the observed orders of each."""
    problem, sat = _problem(problem), _method(degree, stages, subtents)
    methods = (sat, _with_scheme(sat, scheme, catalog))
    cells, until = whole(cells, "cells", 2, limits.MAX_TENT_CELLS >> MESHES - 1), _time(until, limits.MAX_TENT_TIME)
    if plot is not None:
        picture_path(plot)
    convergence = TentConvergence(*(refine_mesh(problem, method, cells, until, progress) for method in methods))
    if plot is not None:
        from rkdesign.plots import tents

        save(tents.convergence_figure(convergence), plot)
    return convergence


def _method(degree: int, stages: int | None, subtents: int | None) -> TentMethod:
    degree = _degree(degree)
    # The norm of M₀⁻¹A grows like (p + 1)², so this many subtents keep τ‖M₀⁻¹A‖ about the same at every degree.
    subtents = (degree + 1) ** 2 if subtents is None else _subtents(subtents)
    return TentMethod(degree, degree + 1 if stages is None else _stages(stages), subtents)


def _with_scheme(method: TentMethod, scheme: SchemeLike, catalog: str | Path | None) -> TentMethod:
    tableau = load(scheme, catalog=catalog).require_explicit("stepping on tents")
    return replace(method, stages=tableau.stages, scheme=tableau)


def _problem(name: str) -> str:
    return known("tent problem", name, FLUX_MATRICES)


def _stages(stages: int) -> int:
    return whole(stages, "stages", 1, limits.MAX_TENT_STAGES)


def _degree(degree: int) -> int:
    return whole(degree, "degree", 0, limits.MAX_TENT_DEGREE)


def _subtents(subtents: int) -> int:
    return whole(subtents, "subtents", 1, limits.MAX_SUBTENTS)


def _time(until: Any, most: float) -> float:
    if not (isinstance(until, Real) and until <= most and float(until) > 0):
        raise InputError(f"until must be above 0 and at most {most}, not {str(until)[:40]}")
    return float(until)


def _matrix(given: Any, name: str) -> NDArray[np.float64]:
    if isinstance(given, str | os.PathLike):
        from rkdesign.formats.readers.matrices import read_matrix

        given = read_matrix(Path(given))
    if max(getattr(given, "shape", ()), default=0) > limits.MAX_TENT_UNKNOWNS:
        raise InputError(f"{name} is too large: the limit is {limits.MAX_TENT_UNKNOWNS} unknowns in one tent")
    try:
        matrix = np.array(given.toarray() if hasattr(given, "toarray") else given, dtype=complex)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} is not a matrix of numbers: give rows of one length") from None
    if matrix.ndim != 2 or not 0 < len(matrix) == matrix.shape[1]:
        raise InputError(f"{name} has shape {matrix.shape}: give a square matrix")
    if not np.isfinite(matrix).all() or matrix.imag.any():
        raise InputError(f"{name} has an entry that is not a finite real number")
    return matrix.real.copy()
