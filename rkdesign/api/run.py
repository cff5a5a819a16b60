"""Run a scheme on a problem, measure its largest stable CFL number, or observe its order."""

import dataclasses
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias, TypedDict, Unpack

from rkdesign.api.catalog.spectra import family_entry, spectrum_of
from rkdesign.api.inputs import SchemeLike, load
from rkdesign.api.own_problem import load_problem
from rkdesign.core.errors import InputError, InputWarning, positive_number, unknown, whole_number
from rkdesign.core.progress import Progress, silent
from rkdesign.core.results import Result
from rkdesign.operators.custom import (
    function_problem,
    matrix_problem,
    numbers,
    stencil_problem,
    with_jacobian,
    with_nonstiff,
    with_widths,
)
from rkdesign.operators.problem import Problem
from rkdesign.operators.problems import FAMILIES, family_of, named_problem
from rkdesign.operators.user.problem import is_user_problem
from rkdesign.plots.style import picture_path
from rkdesign.scheme.family import Family
from rkdesign.scheme.tableau import Scheme
from rkdesign.validate.runs.convergence import Convergence, study_convergence
from rkdesign.validate.runs.energy import relaxed
from rkdesign.validate.runs.measured_cfl import MeasuredCfl, measure_cfl
from rkdesign.validate.runs.run import Run, default_step, predicted_cfl, run_problem

ProblemLike: TypeAlias = Any
"""A name from `problems()`, a function f(t, u), a dense or sparse matrix, a stencil {offset: coefficient}, or a
problem of your own: a mapping with `f`, `initial` and `until`, or `FILE.py:NAME`."""

STENCIL_CELLS = 200
COARSEST_CELLS = 8
"""Unless told, a convergence study starts on a quarter of the default cells, but on no fewer than this."""

STIFF_STEPS = 200
"""Unless told, the first run of an explicit scheme's convergence study on a stiff problem takes at most this many."""


class Setup(TypedDict, total=False):
    """What defines a problem. Named ones take `cells`, `data` and `options`; your own take the others."""

    cells: int | None
    data: str | None
    options: Mapping[str, object] | None
    initial: Any
    """The data at t = 0. For a stencil it may be a function of x."""
    exact: Callable[[float], Any] | None
    """The exact solution at a time."""
    inner_product: Any
    """For a matrix or a function: H, where the energy is uᵀHu."""
    jacobian: Any
    """For a function and an implicit scheme: ∂f/∂u, dense or sparse, or a function of t and u that returns it."""
    nonstiff: Any
    """A function or a matrix that is added to your own problem, and that an additive pair takes explicitly."""
    widths: Any
    """For a matrix or a function: the size of each unknown's cell, from which a family's members are assigned."""
    relax: bool
    """Relax every step, so that the energy changes by just what the stages predict. Any problem takes it."""


@dataclass(frozen=True)
class ProblemInfo(Result):
    """A named problem, the defaults of its options, and the allowed values of those that are words."""

    name: str
    summary: str
    options: Mapping[str, int | float | str]
    choices: Mapping[str, tuple[str, ...]]


def problems() -> tuple[ProblemInfo, ...]:
    """The problems that `run` knows by name.

    >>> problems()[0].name
    'weno5-advection'
    """
    return tuple(ProblemInfo(f.name, f.summary, dict(f.options), dict(f.choices)) for f in FAMILIES.values())


def run(
    problem: ProblemLike,
    scheme: SchemeLike,
    *,
    cfl: float | None = None,
    step: float | None = None,
    until: float | None = None,
    plot: str | Path | None = None,
    catalog: str | Path | None = None,
    progress: Progress = silent,
    **setup: Unpack[Setup],
) -> Run:
    """Run a scheme on a problem, and report its error, energy and total variation, and whether it was stable.

    `problem` is a name from `problems()`, a function f(t, u), a matrix, or a stencil {offset: coefficient}. Give
    `cfl` or `step`; the default is half the predicted CFL number, or a quarter for a gas. `plot` is a picture to write.

    >>> run("weno5-advection", "ssp33", cfl=1.4).stable, run("weno5-advection", "ssp33", cfl=1.5).stable
    (True, False)
    >>> print(run(lambda t, u: -u * u, "rk4", initial=1, step=0.01, until=1).solution.round(8))
    [0.5]
    """
    if plot is not None:
        picture_path(plot)
    tableau = load(scheme, catalog=catalog)
    built = _build(problem, _fitted(problem, setup, scheme, tableau, catalog), until)
    size, end = _given_step(built, cfl, step), _positive("until", until) or built.until
    predicted = predicted_cfl(built, tableau)
    size = size or default_step(built, tableau, predicted)
    result = run_problem(built, tableau, size, end, predicted, progress, watched=True)
    if plot is not None:
        from rkdesign.plots.runs import plot_run

        plot_run(result, plot)
    return result


def find_cfl(
    problem: ProblemLike,
    scheme: SchemeLike,
    *,
    cfl: float | None = None,
    until: float | None = None,
    catalog: str | Path | None = None,
    progress: Progress = silent,
    **setup: Unpack[Setup],
) -> MeasuredCfl:
    """Measure the largest CFL number at which `run` is stable, beside the predicted one. `cfl` is a first guess.

    For a matrix or a function f(t, u), the CFL number is the step.

    >>> round(find_cfl({-1: 1, 0: -1}, "fe", cells=20).cfl, 2)
    1.0
    """
    tableau = load(scheme, catalog=catalog)
    built = _build(problem, _fitted(problem, setup, scheme, tableau, catalog), until)
    if callable(problem) or is_user_problem(problem):
        built = dataclasses.replace(built, unit_step=1.0)
    if is_user_problem(problem):
        until = built.until
        cfl = tableau.stages / max(built.stiffness, 1 / until) if cfl is None else cfl
    return measure_cfl(built, tableau, _positive("until", until), _positive("cfl", cfl), progress)


def convergence(
    problem: ProblemLike,
    scheme: SchemeLike,
    *,
    cfl: float | None = None,
    step: float | None = None,
    until: float | None = None,
    plot: str | Path | None = None,
    catalog: str | Path | None = None,
    progress: Progress = silent,
    **setup: Unpack[Setup],
) -> Convergence:
    """Observe the order as the step is halved, and as the grid is refined. `cells` and the step are the coarsest.

    >>> round(convergence("nonlinear-oscillator", "rk4").order)
    4
    """
    if plot is not None:
        picture_path(plot)
    tableau, cells = load(scheme, catalog=catalog), _coarsest(problem, setup)
    setup = _fitted(problem, setup, scheme, tableau, catalog)

    def build(count: int | None) -> Problem:
        if count is None:
            return _build(problem, setup, until)
        options = {key: value for key, value in (setup.get("options") or {}).items() if key != "cells"}
        return _build(problem, {**setup, "options": options, "cells": count}, until)

    first = build(cells)
    size, end = _given_step(first, cfl, step), _positive("until", until)
    if size is None:
        size = default_step(first, tableau, predicted_cfl(first, tableau))
        if end is None and first.default_step and size < first.default_step and first.until > STIFF_STEPS * size:
            end = STIFF_STEPS * size
            message = f"{first.name} is stiff, so an explicit scheme needs tiny steps: the runs end at t = {end:g}"
            warnings.warn(f"{message}, unless you give --until", InputWarning, stacklevel=2)
    result = study_convergence(build, cells, tableau, size, end or first.until, progress)
    if plot is not None:
        from rkdesign.plots.runs import plot_convergence

        plot_convergence(result, plot)
    return result


def _positive(name: str, value: object) -> float | None:
    return None if value is None else positive_number(name, value)


def _given_step(problem: Problem, cfl: float | None, step: float | None) -> float | None:
    if (number := _positive("cfl", cfl)) is None:
        return _positive("step", step)
    if step is not None:
        raise InputError("both a CFL number and a step are given: keep one")
    if problem.unit_step is None:
        raise InputError(f"{problem.name} is an ODE, which has no CFL number: give a step")
    return _positive("the step at this CFL number", number * problem.unit_step)


def _coarsest(problem: ProblemLike, setup: Setup) -> int | None:
    """The cells of a convergence study's first grid, or None if there is no grid that can be refined."""
    if is_user_problem(problem):
        return None
    if isinstance(problem, str) and "cells" in (defaults := family_of(problem).options):
        given = _options(setup).get("cells")
        usual = int(defaults["cells"])
        return min(usual, max(usual // 4, COARSEST_CELLS)) if given is None else whole_number("cells", given)
    if isinstance(problem, Mapping) and setup.get("exact") is None and _refinable(setup.get("initial")):
        return STENCIL_CELLS // 4 if setup.get("cells") is None else whole_number("cells", setup["cells"])
    return None


def _refinable(initial: Any) -> bool:
    return initial is None or callable(initial)


def _options(setup: Setup) -> dict[str, object]:
    options = dict(setup.get("options") or {})
    for key in ("cells", "data"):
        if (value := setup.get(key)) is not None:
            if key in options:
                raise InputError(f"{key} is given twice: keep one")
            options[key] = value
    return options


def _fitted(problem: ProblemLike, setup: Setup, given: SchemeLike, scheme: Scheme, catalog: str | Path | None) -> Setup:
    """Unless told otherwise, a graded problem takes a family's ratios, and the discretisation of its entry."""
    if not isinstance(scheme, Family) or not _is_named(problem) or "ratios" not in family_of(problem).options:
        return setup
    own: dict[str, object] = {"ratios": scheme.ratios}
    if (entry := family_entry(given, scheme, catalog)) and entry.properties.get("cfl") is not None:
        own["discretisation"] = spectrum_of(entry)
    return {**setup, "options": own | dict(setup.get("options") or {})}


def _is_named(problem: ProblemLike) -> bool:
    return isinstance(problem, str) and not is_user_problem(problem)


def _build(problem: ProblemLike, setup: Setup, until: float | None) -> Problem:
    if not isinstance(relax := setup.get("relax", False), bool):
        raise InputError(f"relax is {str(relax)[:40]!r}: give True or False")
    built = _unrelaxed(problem, setup, until)
    return relaxed(built) if relax else built


def _unrelaxed(problem: ProblemLike, setup: Setup, until: float | None) -> Problem:
    initial = setup.get("initial")
    if is_user_problem(problem):
        _only(setup, "a problem of your own", "initial")
        own = load_problem(problem, initial=initial, until=until)
        built = dataclasses.replace(own.as_problem(), stiffness=0.0 if own.step else own.spectral_radius)
        return built if own.widths is None else with_widths(built, own.widths, own.inner_product)
    if isinstance(problem, str):
        _only(setup, "a named problem", "cells", "data", "options")
        return named_problem(problem, _options(setup))
    if isinstance(problem, Mapping):
        _only(setup, "a stencil", "cells", "initial", "exact")
        usual = STENCIL_CELLS if _refinable(initial) else len(numbers(initial, "the initial data"))
        cells = usual if setup.get("cells") is None else whole_number("cells", setup["cells"])
        built = stencil_problem(problem, cells=cells, initial=initial)
    elif callable(problem):
        _only(setup, "a function f(t, u)", "initial", "exact", "inner_product", "jacobian", "nonstiff", "widths")
        built = function_problem(problem, initial, setup.get("inner_product"))
    else:
        _only(setup, "a matrix", "initial", "exact", "inner_product", "nonstiff", "widths")
        built = matrix_problem(problem, initial, setup.get("inner_product"))
    if (jacobian := setup.get("jacobian")) is not None:
        built = with_jacobian(built, jacobian)
    if (nonstiff := setup.get("nonstiff")) is not None:
        built = with_nonstiff(built, nonstiff)
    if (widths := setup.get("widths")) is not None:
        built = with_widths(built, widths, setup.get("inner_product"))
    if (exact := setup.get("exact")) is None:
        return built
    if not callable(exact) or numbers(exact(0.0), "exact(0)").shape != built.initial.shape:
        raise InputError(f"exact must be a function of time that returns an array of shape {built.initial.shape}")
    return dataclasses.replace(built, exact=lambda time: numbers(exact(time), "the exact solution"))


def _only(setup: Setup, kind: str, *allowed: str) -> None:
    for key, value in setup.items():
        if key not in Setup.__annotations__:
            raise unknown("keyword", key, [*Setup.__annotations__, "cfl", "step", "until", "plot", "catalog"])
        if key not in (*allowed, "relax") and value is not None and not (key == "options" and not value):
            raise InputError(f"{kind} takes no {key}: it takes {', '.join(allowed)}")
