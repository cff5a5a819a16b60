"""From a spec to a problem: its terms, the best polynomial as a bound, and the theorems that rule it out."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from rkdesign.analysis.linear import weno5_criterion
from rkdesign.core.errors import InputError, NoSchemeFound
from rkdesign.core.progress import Progress, silent
from rkdesign.design.polynomial import OptimalPolynomial, optimal_polynomial
from rkdesign.design.polynomial.ssp_threshold import optimal_threshold
from rkdesign.design.polynomial.strong_radius import maximize_step_with_radius, maximize_strong_radius
from rkdesign.design.spec import Spec
from rkdesign.design.terms.base import LinearObjective, LinearRequirement, Objective, Requirement
from rkdesign.design.terms.bounds import CoefficientBounds, MonotoneNodes, NodeBounds, NonnegativeWeights
from rkdesign.design.terms.cfl import CflNumber, ImaginaryAxis, Weno5
from rkdesign.design.terms.embedded import Embedded
from rkdesign.design.terms.energy import EnergyStability
from rkdesign.design.terms.figure_bound import AtLeast
from rkdesign.design.terms.order import ErrorNorm, Order
from rkdesign.design.terms.ssp import SspCoefficient
from rkdesign.design.terms.strong import StrongRadius, StrongStability
from rkdesign.numerics.literals import read_number
from rkdesign.operators.spectra import Spectrum
from rkdesign.scheme.polynomial import Polynomial, taylor_polynomial, trimmed

NAMED_REQUIREMENTS = {term.name: term for term in (ImaginaryAxis(), Weno5(), StrongStability(), EnergyStability())}

DEFAULT_BOUNDS = CoefficientBounds(-10.0, 10.0)
"""Without a bound, optima often lie at infinity, where nodes merge and their weights cancel."""

TYPED_TAYLOR = Fraction(1, 1000)
"""A prescribed decimal within this fraction of 1/k! means 1/k!."""

BOUND_ACCURACY = 2e-3
"""The best polynomial is a numerical optimum. A request is refused at once only if it is further above than this."""


@dataclass(frozen=True)
class Problem:
    """All that a start needs. `sense` is 1 to maximise and −1 to minimise.

    `polynomial` is the best one for the objective, or a typical one. Starts try it first if `pin` is set, and nothing
    else if it is `prescribed`. `bound` is the objective's value on the best polynomial, where that bounds it.
    """

    stages: int
    order: int
    form: str
    objective: Objective
    sense: int
    requirements: tuple[Requirement, ...]
    polynomial: Polynomial
    pin: bool
    prescribed: bool
    bound: float | None
    spectrum: Spectrum | None
    seed: int

    @property
    def for_shocks(self) -> bool:
        """Whether this is a design for WENO5, whose finalists are told apart by how they cross a shock."""
        return self.spectrum is not None and self.spectrum.name == "weno5" and self.objective.name == "cfl"


def pose(spec: Spec, spectrum: Spectrum | None, progress: Progress = silent) -> Problem:
    """Raises `NoSchemeFound` if the request is ruled out before any search."""
    requirements = list(_requirements(spec))
    wanted = {spec.objective, *spec.at_least}
    obstructed = [term for term in (SspCoefficient(), StrongRadius(1.0)) if term.name in wanted]
    for term in (*requirements, *obstructed):
        if (obstruction := term.obstruction(spec.stages, spec.order)) is not None:
            raise obstruction
    if "energy-stability" in spec.require and spec.order > 1:
        _refuse_energy_conflicts(spec)
    fixed = _fixed_polynomial(spec)
    best = {}
    for name in () if fixed else _bounded_figures(spec):
        progress("the best polynomial", 0, 1)
        best[name] = _best_polynomial(name, spec, spectrum)
    figures = _figures(wanted, spectrum, fixed, best)
    objective = figures[spec.objective] if isinstance(spec.objective, str) else spec.objective
    for name, value in spec.at_least.items():
        _refuse_above_bound(name, value, best.get(name))
        requirements.append(AtLeast(figures[name], value, -1 if name == "error" else 1))
    if spec.embedded or spec.fsal:
        cfl = figures.get("cfl")
        enough = spec.at_least.get("cfl", math.inf)
        requirements.append(Embedded(spec.fsal, cfl if isinstance(cfl, CflNumber) else None, enough))
        if (obstruction := requirements[-1].obstruction(spec.stages, spec.order)) is not None:
            raise obstruction
    leading = best.get(objective.name)
    typical = leading or next(iter(best.values()), None)
    problem = Problem(
        stages=spec.stages,
        order=spec.order,
        form=spec.form,
        objective=objective,
        sense=-1 if spec.minimize is not None or spec.objective == "error" else 1,
        requirements=tuple(requirements),
        polynomial=fixed or (typical.coefficients if typical else taylor_polynomial(spec.stages)),
        pin=fixed is not None,
        prescribed=fixed is not None,
        bound=None if leading is None else leading.bound or leading.step,
        spectrum=spectrum,
        seed=spec.seed,
    )
    if fixed is not None:
        return _with_fixed_polynomial(problem, spec)
    return replace(problem, pin=isinstance(objective, LinearObjective) and _linear_failure(problem) is None)


def is_linear(requirement: Requirement) -> bool:
    """Whether the polynomial alone decides it."""
    return isinstance(requirement, LinearRequirement) or (
        isinstance(requirement, AtLeast) and isinstance(requirement.figure, LinearObjective)
    )


def _requirements(spec: Spec) -> Iterator[Requirement]:
    yield Order(spec.order)
    yield from (NAMED_REQUIREMENTS[item] if isinstance(item, str) else item for item in spec.require)
    largest = spec.max_coefficient or DEFAULT_BOUNDS.upper
    if spec.max_coefficient or spec.min_coefficient is not None or not {spec.objective, *spec.at_least} & {"ssp"}:
        yield CoefficientBounds(-largest if spec.min_coefficient is None else spec.min_coefficient, largest)
    if spec.min_node is not None or spec.max_node is not None:
        yield NodeBounds(-math.inf if spec.min_node is None else spec.min_node, spec.max_node or math.inf)
    if spec.monotone_nodes:
        yield MonotoneNodes()
    if spec.nonnegative_weights:
        yield NonnegativeWeights()


def _refuse_energy_conflicts(spec: Spec) -> None:
    """With b ≥ 0 and M·1 = 0, column j has Σᵢ bᵢaᵢⱼ = bⱼ(1 − cⱼ). If the nodes are monotone or A ≥ 0, the top node is
    then 1, and the columns that have it add nothing to g(k). So g(k) tends to the square of their total weight.
    """
    if spec.monotone_nodes:
        conflict = "with monotone nodes"
    elif "ssp" in (spec.objective, *spec.at_least):
        conflict = "without a negative coefficient, which rules out SSP"
    elif spec.min_coefficient is not None and spec.min_coefficient >= 0:
        conflict = "without a negative coefficient"
    else:
        return
    raise NoSchemeFound(
        f"energy-stability cannot be required {conflict}: the only known sufficient condition (Ranocha and Ketcheson, "
        "Proposition 4.13) then fails, as b ≥ 0 and M·1 = 0 make g(k) positive for large k"
    )


def _fixed_polynomial(spec: Spec) -> Polynomial | None:
    """The polynomial, if the spec prescribes it or the order leaves no choice."""
    taylor = taylor_polynomial(spec.order)
    if spec.polynomial is None:
        return taylor if spec.stages == spec.order else None
    numbers = [read_number(value) for value in spec.polynomial]
    given = trimmed([number.value for number in numbers] or [Fraction(0)])
    if not spec.order <= len(given) - 1 <= spec.stages:
        raise InputError(
            f"the polynomial has degree {len(given) - 1}, but {spec.stages} stages at order {spec.order} need a "
            f"degree from {spec.order} to {spec.stages}: list its coefficients from z⁰"
        )
    for k, (number, needed) in enumerate(zip(numbers, taylor, strict=False)):
        if abs(number.value / needed - 1) > (TYPED_TAYLOR if number.rounded else 0):
            raise InputError(
                f"the polynomial's coefficient of z^{k} is {number.value}, but order {spec.order} needs {needed}"
            )
    return (*taylor, *given[len(taylor) :])


def _bounded_figures(spec: Spec) -> list[str]:
    return [name for name in ("cfl", "strong-radius", "ssp") if name == spec.objective or name in spec.at_least]


def _best_polynomial(name: str, spec: Spec, spectrum: Spectrum | None) -> OptimalPolynomial:
    """The best for one figure. The objective's also meets a bound on the other figure of R(z), with room to round."""
    other = {"cfl": "strong-radius", "strong-radius": "cfl"}.get(name, "")
    least = spec.at_least.get(other) if name == spec.objective else None
    if name == "ssp":
        return optimal_threshold(spec.stages, spec.order)
    if name == "strong-radius":
        return maximize_strong_radius(spec.stages, spec.order, spectrum=spectrum if least else None, least_step=least)
    assert spectrum is not None
    if least is None:
        return optimal_polynomial(spec.stages, spec.order, spectrum)
    return maximize_step_with_radius(spec.stages, spec.order, spectrum, least)


def _figures(
    wanted: set[str | Objective],
    spectrum: Spectrum | None,
    fixed: Polynomial | None,
    best: dict[str, OptimalPolynomial],
) -> dict[str, Objective]:
    """The built-in figures by name, each scaled by its value on the best or the fixed polynomial."""
    figures: dict[str, Objective] = {"ssp": SspCoefficient(), "error": ErrorNorm()}
    linear: Sequence[CflNumber | StrongRadius] = [StrongRadius(1.0), *([CflNumber(spectrum, 1.0)] if spectrum else [])]
    for figure in linear:
        if figure.name in wanted:
            typical = figure.of_polynomial(fixed) if fixed else best[figure.name].step
            figures[figure.name] = replace(figure, typical=typical)
    return figures


def _refuse_above_bound(name: str, value: float, best: OptimalPolynomial | None) -> None:
    if best is not None and value > (best.bound or best.step) * (1 + BOUND_ACCURACY):
        raise NoSchemeFound(
            f"nothing was found with {name} ≥ {value:g}: the best polynomial with these stages and this order "
            f"reaches {best.step:.6g}. That optimum is numerical, not a proof; add a stage or ask for less"
        )


def _linear_failure(problem: Problem) -> Requirement | None:
    """A requirement that the problem's polynomial fails."""
    for requirement in problem.requirements:
        if isinstance(requirement, LinearRequirement) and not requirement.holds(problem.polynomial):
            return requirement
        if (
            isinstance(requirement, AtLeast)
            and isinstance(requirement.figure, LinearObjective)
            and not requirement.admits(requirement.figure.of_polynomial(problem.polynomial))
        ):
            return requirement
    return None


def _with_fixed_polynomial(problem: Problem, spec: Spec) -> Problem:
    subject = (
        "the prescribed polynomial"
        if spec.polynomial is not None
        else f"every {spec.stages}-stage scheme of order {spec.order} has the Taylor polynomial as its R(z), and that"
    )
    if (failure := _linear_failure(problem)) is not None:
        # A certified radius is only a lower bound, so falling short of one proves nothing.
        proved = not (isinstance(failure, AtLeast) and isinstance(failure.figure, StrongRadius))
        raise NoSchemeFound(f"{subject} {_shortfall(failure, problem.polynomial)}", proved)
    if not isinstance(problem.objective, CflNumber | StrongRadius):
        return problem
    if not problem.objective.typical:
        raise NoSchemeFound(f"{subject} {_shortfall(problem.objective, problem.polynomial)}", proved=True)
    return replace(problem, bound=problem.objective.typical)


def _shortfall(term: Requirement | Objective, polynomial: Polynomial) -> str:
    if isinstance(term, AtLeast) and isinstance(term.figure, LinearObjective):
        return f"reaches {term.figure.of_polynomial(polynomial):.6g}, not {term.name}"
    if isinstance(term, Weno5) or (isinstance(term, CflNumber) and term.spectrum.name == "weno5"):
        return f"is unstable with WENO5 at every step, since {weno5_criterion(polynomial)}; add a stage"
    if isinstance(term, CflNumber):
        return f"is unstable on {term.spectrum.name} at every step; add a stage"
    if isinstance(term, ImaginaryAxis):
        return "has |R(iy)| > 1 for all small y; add a stage"
    return f"fails {term.name}; add a stage"
