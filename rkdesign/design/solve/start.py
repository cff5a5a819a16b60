"""One start of a search. Its outcome depends on the problem, the route and the start's index, and on nothing else."""

from dataclasses import dataclass
from enum import StrEnum

import casadi
import numpy as np
from threadpoolctl import threadpool_limits

from rkdesign.design.model import Expression, Model
from rkdesign.design.parametrisations.forms import FORMS, shu_osher
from rkdesign.design.parametrisations.many_stages import MANY_STAGES, mixed_stages
from rkdesign.design.problem import DEFAULT_BOUNDS, Problem, is_linear
from rkdesign.design.solve.ipopt import Goal, Solution, Solver
from rkdesign.design.terms.cfl import CflNumber
from rkdesign.design.terms.embedded import Embedded
from rkdesign.design.terms.energy import EnergyStability
from rkdesign.design.terms.figure_bound import AtLeast
from rkdesign.design.terms.order import ErrorNorm
from rkdesign.design.terms.pin import pin_coefficients, pin_values
from rkdesign.design.terms.preference import internal_growth, merit
from rkdesign.design.terms.ssp import SspCoefficient
from rkdesign.design.terms.strong import StrongRadius

PREFERENCE_WEIGHT = 1e-4
"""The preferences' weight beside the objective: enough to choose among equal optima, and too little to cost 0.1%."""

FREE_DISCOUNT = 10
"""Where the objective is still to be won, the heavier preference for tame stages is divided by this."""

MOST_FREE_STAGES = 24
"""Beyond this, a solve over all of A takes minutes, so it is left out where the stages can be mixed instead."""


class Route(StrEnum):
    """The models that a search tries in turn."""

    MIXED = "mixed"
    """The best polynomial, on stages that are orthogonal on the spectrum."""
    PINNED = "pinned"
    """The best polynomial, on any tableau."""
    FREE = "free"
    """The polynomial is optimised with the tableau."""

    @property
    def phase(self) -> str:
        """What the progress bar says."""
        return "starts" if self is Route.FREE else "starts with the polynomial fixed"


@dataclass(frozen=True)
class Outcome:
    index: int
    route: Route
    solution: Solution


class Starter:
    """Runs starts, and keeps the solvers that they share."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.routes = _routes(problem)
        self._solvers: dict[Route, Solver] = {}

    def __call__(self, route: Route, index: int) -> Outcome:
        return Outcome(index, route, self.solver(route).solve(self.generator(index)))

    def generator(self, index: int) -> np.random.Generator:
        return np.random.default_rng([self.problem.seed, index])

    def solver(self, route: Route) -> Solver:
        if route not in self._solvers:
            with threadpool_limits(1):  # the last bits of a threaded product depend on the number of threads
                self._solvers[route] = _solver(self.problem, route)
        return self._solvers[route]


def _routes(problem: Problem) -> list[Route]:
    general = [Route.PINNED] * problem.pin + [Route.FREE] * (not problem.prescribed)
    mixable = (
        problem.pin
        and len(problem.polynomial) > problem.stages >= MANY_STAGES
        and problem.polynomial[-1]
        and isinstance(problem.objective, CflNumber)
        and problem.form == "butcher"
        and not (_has_ssp(problem) or _has_energy(problem))
    )
    return [Route.MIXED, *general * (problem.stages <= MOST_FREE_STAGES)] if mixable else general


def _solver(problem: Problem, route: Route) -> Solver:
    model, objective, fixed = _model(problem, route), problem.objective, route is not Route.FREE
    for requirement in problem.requirements:
        if fixed and isinstance(requirement, Embedded) and requirement.cfl is not None:
            model.shared["step"] = min(requirement.cfl.of_polynomial(problem.polynomial), requirement.enough)
        settled = (fixed and is_linear(requirement)) or (route is Route.MIXED and requirement == DEFAULT_BOUNDS)
        if not settled:
            requirement.impose(model)
    wished = preference = merit(model)
    untamed = problem.for_shocks or (problem.stages >= MANY_STAGES and route is not Route.MIXED)
    if untamed and isinstance(objective, CflNumber):
        wished += internal_growth(model, objective) / (1 if fixed else FREE_DISCOUNT)
    if fixed and isinstance(objective, CflNumber | StrongRadius):
        rough = route is Route.MIXED and problem.stages > MOST_FREE_STAGES
        return Solver(model, Goal(wished, objective.typical, preference, rough=rough))
    figure = objective.expression(model)
    primary = -problem.sense * _scaled(problem, figure)
    alone = primary if isinstance(objective, SspCoefficient) else None  # most SSP optima are single points
    return Solver(model, Goal(primary + PREFERENCE_WEIGHT * wished, figure, preference, alone))


def _model(problem: Problem, route: Route) -> Model:
    model = Model(problem.stages, problem.order, problem.polynomial)
    if route is not Route.FREE:
        model.tau = [float(value) for value in model.reference]
    points = None
    if problem.stages >= MANY_STAGES and isinstance(cfl := problem.objective, CflNumber):
        points = cfl.typical * cfl.spectrum.sample(8 * problem.stages)
    if route is Route.MIXED and points is not None:
        mixed_stages(model, points)
    elif problem.form == "butcher" and _has_ssp(problem):
        shu_osher(model)
    else:
        FORMS[problem.form](model)
    if route is Route.PINNED and points is not None:
        pin_values(model, points)
    elif route is Route.PINNED:
        pin_coefficients(model)
    return model


def _scaled(problem: Problem, figure: Expression) -> Expression:
    return casadi.log(figure) if isinstance(problem.objective, ErrorNorm) else figure / (problem.bound or 1)


def _has_ssp(problem: Problem) -> bool:
    figures = [problem.objective, *(r.figure for r in problem.requirements if isinstance(r, AtLeast))]
    return any(isinstance(figure, SspCoefficient) for figure in figures)


def _has_energy(problem: Problem) -> bool:
    return any(isinstance(requirement, EnergyStability) for requirement in problem.requirements)
