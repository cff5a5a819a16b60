"""The estimator that a spec asks for."""

import math
from dataclasses import replace
from fractions import Fraction
from itertools import product

import numpy as np

from rkdesign.core.decimals import as_printed, round_to_digits
from rkdesign.design.methods.manifold.high_order import HIGH_ORDER
from rkdesign.design.model.many_stages import MANY_STAGES
from rkdesign.design.polynomial.minimax import minimax
from rkdesign.design.spec import Spec
from rkdesign.design.terms.base import EXPLICIT_PART, Problem, Requirement
from rkdesign.design.terms.bounds import DEFAULT_BOUNDS
from rkdesign.design.terms.cfl import CflNumber, natural_sizes, outline
from rkdesign.design.terms.estimator import LEAST_DEFECT, STEP_MARGIN, EmbeddedEstimator, stable_on
from rkdesign.design.terms.figure_bound import FigureBound
from rkdesign.design.terms.order import ErrorNorm
from rkdesign.operators.spectra import Spectrum
from rkdesign.scheme.polynomial import Polynomial, taylor_polynomial

HIGH_ORDER_OF_A_PAIR = 5
"""From this order on, an estimator exists only on a thin subset of the schemes, where IPOPT stops early."""

WITHIN_BOUND = 1e-4
"""The estimator's error norm is this fraction below a bound on it."""

LEAST_SIZE = 1e-4
"""Nearer the origin, the cone programme is ill-conditioned. The exact check covers those points too."""

SHARES = (1, 0.98, 0.96)
"""Of the scheme's step. The estimator is stable up to the first that it can reach."""


def new_estimator(spec: Spec, problem: Problem, *, with_aims: bool = False) -> EmbeddedEstimator:
    """It is stable on the search's spectrum, if the CFL number there is optimised or bounded.

    An explicit one gets the usual aims at high order, if one of its figures is bounded, or `with_aims`.
    """
    bounds = tuple(term for term in problem.requirements if isinstance(term, FigureBound))
    figures = [problem.objective, *(bound.figure for bound in bounds if bound.sense > 0)]
    stable = [(figure, problem.least(figure.name)) for figure in figures if type(figure) is CflNumber]
    estimator = EmbeddedEstimator(spec.order - 1, spec.fsal, tuple(stable[:1]))
    if problem.parametrisation.yields in EXPLICIT_PART and (barrier := estimator.obstruction(spec.stages, spec.order)):
        raise barrier
    if not problem.is_explicit:
        return replace(estimator, bounds=bounds)
    bounded = any(bound.figure.name.startswith("estimator-") for bound in bounds)
    high_order = HIGH_ORDER_OF_A_PAIR if isinstance(problem.objective, ErrorNorm) else HIGH_ORDER
    if bounded or with_aims or spec.order >= high_order:
        return within_bounds(estimator.with_usual_aims(spec.max_coefficient or DEFAULT_BOUNDS.upper), spec)
    return estimator


def within_bounds(aims: EmbeddedEstimator, spec: Spec) -> EmbeddedEstimator:
    """The aims, with the spec's bounds on the estimator's figures in place of their own."""
    for bound in spec.bounds:
        name, value = bound.figure.name.replace("_", "-"), bound.value
        b, c = aims.ratios or (1e3, 1e3)
        if name == "estimator-error-norm" and value > 0:
            aims = replace(aims, norm=value * (1 + bound.sense * WITHIN_BOUND))
        elif name in ("estimator-ratio-b", "estimator-ratio-c") and bound.sense < 0 < value:
            aims = replace(aims, ratios=(value, c) if name.endswith("b") else (b, value))
        elif name == "estimator-blind-spot" and bound.sense > 0:
            aims = replace(aims, sighted=min(value, 1 + 0.5 * spec.order), clear=value)
        elif name in ("estimator-real-interval", "estimator-imaginary-interval") and bound.sense > 0:
            others = [item for item in aims.stable if item[0].name != name]
            aims = replace(aims, stable=(*others, stable_on(name.split("-")[1], value)))
    return aims


def with_estimator_polynomial(problem: Problem) -> Problem:
    """Where R(z) is fixed, fix R̂ too. That is twenty times as quick as constraints on samples, and more sure.

    Across shocks the tableaux with one R(z) differ most, so there R̂ stays free to leave them room.
    """
    if not (problem.pin and not problem.for_shocks and problem.is_explicit and problem.stages < MANY_STAGES):
        return problem
    requirements = [_with_polynomial(term, problem) for term in problem.requirements]
    if None in requirements:  # the estimator limits the step, so the two polynomials are optimised together
        return replace(problem, pin=problem.prescribed)
    return replace(problem, requirements=tuple(filter(None, requirements)))


def _with_polynomial(term: Requirement, problem: Problem) -> Requirement | None:
    if not isinstance(term, EmbeddedEstimator) or term.norm is not None or not term.stable:
        return term
    ((cfl, least),) = term.stable
    step, degree = least or cfl.of_polynomial(problem.polynomial), problem.stages + 1 if term.fsal else problem.stages
    for share, sign in product((1,) if least else SHARES, (-1, 1)):
        leading = (1 + sign * as_printed(LEAST_DEFECT)) / math.factorial(problem.order)
        reach = (1 + STEP_MARGIN) * share * step
        found = _most_stable((*taylor_polynomial(term.order), leading), degree, cfl.spectrum, reach)
        if cfl.of_polynomial(found) >= share * step:
            return replace(term, polynomial=found, stable=term.stable if share == 1 else ((cfl, share * step),))
    return None


def _most_stable(first: Polynomial, degree: int, spectrum: Spectrum, step: float) -> Polynomial:
    """The polynomial with these first coefficients whose |R|² − 1, over its natural size, is least at its largest."""
    z = step * outline(spectrum, 3 * degree)
    sizes = natural_sizes(z, len(first) - 2)
    z, sizes = z[sizes > LEAST_SIZE], sizes[sizes > LEAST_SIZE, None]
    powers = z[:, None] ** np.arange(degree + 1)
    given, free = powers[:, 1 : len(first)] @ np.array(first[1:], dtype=float), powers[:, len(first) :]
    # The coordinates are orthonormal on the points, and start from the least-squares fit of R to 0.
    Q, triangle = np.linalg.qr(np.vstack([free.real, free.imag]) / np.sqrt(len(z)))
    basis, fit = np.linalg.inv(triangle), -Q.T @ np.append(1 + given.real, given.imag) / np.sqrt(len(z))
    change = np.column_stack([given + free @ basis @ fit, free @ basis])  # R − 1
    solution = minimax((change / np.sqrt(sizes)).astype(complex), -2 * change.real / sizes, 1e-6)
    later = basis @ (fit if solution is None else fit + solution.y)
    return (*first, *(round_to_digits(Fraction(x), 9) for x in later))
