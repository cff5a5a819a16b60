"""From a spec to a problem: its terms, the best polynomial as a bound, and the theorems that rule it out."""

import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from rkdesign.core.decimals import round_to_digits
from rkdesign.core.errors import InputError, NoSchemeFound
from rkdesign.core.progress import Progress, silent
from rkdesign.design.methods.ipopt.solver import IpoptSolver
from rkdesign.design.model.base import Model
from rkdesign.design.model.many_stages import MANY_STAGES
from rkdesign.design.model.programme import Goal
from rkdesign.design.polynomial import OptimalPolynomial
from rkdesign.design.pose.estimator import new_estimator, with_estimator_polynomial
from rkdesign.design.pose.family import pose_family
from rkdesign.design.pose.improvement import for_successor
from rkdesign.design.pose.stiff import with_stiff_terms
from rkdesign.design.spec import Spec
from rkdesign.design.terms.base import EXPLICIT_PART, LinearObjective, Objective, Problem, Requirement
from rkdesign.design.terms.bounds import (
    DEFAULT_BOUNDS,
    CoefficientBounds,
    MonotoneNodes,
    NodeBounds,
    NonnegativeWeights,
)
from rkdesign.design.terms.figure_bound import FigureBound, on_polynomial
from rkdesign.design.terms.order import ErrorNorm, KeepsOrder, Order
from rkdesign.numerics.literals import read_number
from rkdesign.operators.spectra import Spectrum
from rkdesign.scheme.polynomial import Polynomial, taylor_polynomial, trimmed
from rkdesign.scheme.tableau import Kind

TYPED_TAYLOR = Fraction(1, 1000)
"""A prescribed decimal within this fraction of 1/k! means 1/k!."""

BOUND_ACCURACY = 2e-3
"""Without a proof, a request is refused at once only if it is further above the numerical optimum than this."""

MARGIN_SLACK = 0.01
"""A polynomial may miss a requirement's hint by this fraction, which covers its rounding."""


def pose(spec: Spec, spectrum: Spectrum | None, progress: Progress = silent) -> Problem:
    """Raises `NoSchemeFound` if the request is ruled out before any search."""
    if spec.members is not None:
        return pose_family(spec, spectrum, progress)
    explicit = spec.parametrisation.yields in EXPLICIT_PART
    asked = spec.to_problem(spectrum)
    requirements = [term.posed(asked, spectrum) for term in stated_requirements(spec)]
    objective = asked.objective.posed(asked, spectrum)
    bounds = [bound.posed(asked, spectrum) for bound in spec.bounds]
    for term in (*requirements, objective, *bounds) if explicit else ():
        if (obstruction := term.obstruction(spec.stages, spec.order)) is not None:
            raise obstruction

    fixed = _fixed_polynomial(spec) if explicit else None
    best: dict[str, OptimalPolynomial] = {}
    for figure in [objective, *(bound.figure for bound in bounds if bound.sense > 0)] if explicit and not fixed else ():
        progress("the best polynomial", 0, 1)
        if (optimum := figure.best_polynomial(asked, spectrum)) is not None:
            best[figure.name] = optimum
    for bound in bounds:
        _refuse_above_optimum(asked, bound, best.get(bound.figure.name))
    objective = _scaled(objective, fixed, best)
    requirements += [replace(bound, figure=_scaled(bound.figure, fixed, best)) for bound in bounds]
    leading, typical = best.get(objective.name), next(iter(best.values()), None)
    problem = replace(
        asked,
        objective=objective,
        requirements=tuple(requirements),
        trials=(),  # the terms have loaded them
        polynomial=fixed or (typical.coefficients if typical else taylor_polynomial(spec.stages)),
        pin=fixed is not None,
        prescribed=fixed is not None,
        bound=None if leading is None else leading.bound or leading.step,
    )
    problem = _for_new_scheme(problem, spec) if spec.improve is None else for_successor(problem, spec, asked)
    return with_estimator_polynomial(problem if fixed is None else _with_fixed_polynomial(problem, spec))


def _for_new_scheme(problem: Problem, spec: Spec) -> Problem:
    """The problem with the terms that its spec implies, and with the best polynomial pinned where that settles it."""
    estimator = [new_estimator(spec, problem)] if spec.embedded or spec.fsal else []
    terms = with_stiff_terms([*problem.requirements, *estimator], spec)
    # The next order would leave an estimator behind, and would take another γ in a DIRK scheme.
    fully_implicit = spec.parametrisation.yields is Kind.IMPLICIT and spec.order < spec.parametrisation.max_order
    order_may_rise = not estimator and (problem.is_explicit or fully_implicit)
    if isinstance(problem.objective, ErrorNorm) and not order_may_rise:
        terms = (*terms, KeepsOrder(spec.order))
    return _with_pin(replace(problem, requirements=terms))


def _with_pin(problem: Problem) -> Problem:
    """The starts try the best polynomial first if that settles the objective, or the best that the terms allow."""
    if problem.bound is None or not isinstance(problem.objective, LinearObjective):
        return problem
    constrained = problem if _suits(problem) or problem.stages >= MANY_STAGES else _with_constrained_polynomial(problem)
    return replace(constrained, pin=True) if _suits(constrained) else problem


def _suits(problem: Problem) -> bool:
    """Whether a scheme with the problem's polynomial can meet the requirements, as far as R(z) tells."""
    tau = [float(x) for x in problem.polynomial]
    margins = [x for term in problem.requirements for x in term.polynomial_margins(tau, problem.order)]
    return min(margins, default=0) > -MARGIN_SLACK and _linear_failure(problem) is None


def _with_constrained_polynomial(problem: Problem) -> Problem:
    """The problem with a local optimum over R(z) alone, under what the requirements ask of R(z), if one is found."""
    model, objective = Model(problem.stages, problem.order, problem.polynomial), problem.objective
    assert isinstance(objective, LinearObjective)
    scales = [model.coefficient_scale(k) for k in range(problem.order + 1, problem.stages + 1)]
    starts = model.reference[problem.order + 1 :]
    free = [float(scale) * model.variable(float(x / scale)) for x, scale in zip(starts, scales, strict=True)]
    model.tau = [*map(float, taylor_polynomial(problem.order)), *free]
    for term in problem.requirements:
        if on_polynomial(term):
            term.impose(model)
        for margin in term.polynomial_margins(model.tau, problem.order):
            model.constrain(term.name, margin)
    figure = objective.expression(model)
    solution = IpoptSolver(model, Goal(-figure / objective.typical, figure, 0)).solve(np.random.default_rng(0))
    if solution.violated is not None:
        return problem
    found = (round_to_digits(Fraction(x) * scale, 9) for x, scale in zip(solution.values, scales, strict=False))
    polynomial = trimmed([*taylor_polynomial(problem.order), *found])
    if not (step := objective.of_polynomial(polynomial)) >= solution.figure * (1 - BOUND_ACCURACY):
        return problem
    return replace(problem, polynomial=polynomial, objective=replace(objective, typical=step))


def stated_requirements(spec: Spec) -> Iterator[Requirement]:
    """The order, the spec's requirements, and its bounds on the coefficients and the nodes."""
    yield Order(spec.order)
    yield from spec.requirements
    largest = spec.max_coefficient or DEFAULT_BOUNDS.upper
    bounded = spec.parametrisation.yields is not Kind.ADDITIVE and any(
        term.traits.nonnegative_coefficients for term in spec.terms
    )
    if spec.max_coefficient or spec.min_coefficient is not None or not bounded:
        yield CoefficientBounds(-largest if spec.min_coefficient is None else spec.min_coefficient, largest)
    if spec.min_node is not None or spec.max_node is not None:
        yield NodeBounds(-math.inf if spec.min_node is None else spec.min_node, spec.max_node or math.inf)
    if spec.monotone_nodes:
        yield MonotoneNodes()
    if spec.nonnegative_weights:
        yield NonnegativeWeights()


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


def _scaled(figure: Objective, fixed: Polynomial | None, best: dict[str, OptimalPolynomial]) -> Any:
    """A figure of R(z), with its value on the fixed or the best polynomial as its typical one."""
    if not isinstance(figure, LinearObjective) or not (fixed or figure.name in best):
        return figure
    return replace(figure, typical=figure.of_polynomial(fixed) if fixed else best[figure.name].step)


def _refuse_above_optimum(problem: Problem, bound: FigureBound, best: OptimalPolynomial | None) -> None:
    if best is None or bound.sense < 0:
        return
    if (proved := bound.figure.refusal(problem, bound.value, best.step)) is not None:
        raise proved
    if bound.value > (best.bound or best.step) * (1 + BOUND_ACCURACY):
        raise NoSchemeFound(
            f"nothing was found with {bound.name}: the best polynomial with these stages and this order "
            f"reaches {best.step:.6g}. That optimum is numerical, not a proof; add a stage or ask for less"
        )


def _linear_failure(problem: Problem) -> NoSchemeFound | None:
    """Why the problem's polynomial fails a requirement, if it does."""
    linear = filter(None, map(on_polynomial, problem.requirements))
    return next((term.failure(problem.polynomial) for term in linear if not term.holds(problem.polynomial)), None)


def _with_fixed_polynomial(problem: Problem, spec: Spec) -> Problem:
    failure, objective = _linear_failure(problem), problem.objective
    if failure is None and isinstance(objective, LinearObjective) and not objective.typical:
        failure = objective.failure(problem.polynomial, None)
    if failure is None:
        return replace(problem, bound=objective.typical) if isinstance(objective, LinearObjective) else problem
    subject = (
        "the prescribed polynomial"
        if spec.polynomial is not None
        else f"every {spec.stages}-stage scheme of order {spec.order} has the Taylor polynomial as its R(z), and that"
    )
    caveat = "" if failure.proved else ". This is not a proof that no such scheme exists"
    raise NoSchemeFound(f"{subject} {failure}{caveat}", failure.proved)
