"""The starts of a search at high order: from random points in a known family, then from the best found so far."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import casadi
import numpy as np

from rkdesign.analysis.pairs.estimator import estimator_of
from rkdesign.design.methods.assumptions import Construction, families, offer_assumptions
from rkdesign.design.methods.manifold.method import ManifoldMethod
from rkdesign.design.methods.manifold.solver import ManifoldSolver
from rkdesign.design.methods.on_model import Route
from rkdesign.design.model.base import Model, Tier
from rkdesign.design.model.programme import Goal
from rkdesign.design.model.weights import column
from rkdesign.design.outcome import Outcome, Solution, Start
from rkdesign.design.rounding.coefficients import refinements
from rkdesign.design.terms.base import Problem, Requirement
from rkdesign.design.terms.bounds import NodeBounds
from rkdesign.design.terms.estimator import BLIND_SPOTS, EmbeddedEstimator, has_blind_spot
from rkdesign.scheme.tableau import Scheme

HIGH_ORDER = 7
"""From this order on, IPOPT finds nothing from random points."""

PENALTIES = (3.0, 100.0, 1e4)
"""On the inequalities, in turn. The first is small, so that the objective selects the basin."""

SIZE_WEIGHT = 1e-4
"""The weight of the coefficients' size beside the objective: enough to choose among equal optima."""

DRAWS, HASTY_DRAWS = 3, 6
"""Random points that a start may try. At order 8 about one in ten arrives at the order conditions, and does so soon."""

NODE_UNITS = {7: (0.1, 1.0), 8: (0.1,)}
"""How freely the nodes move on the way to the order conditions. Free ones tend to 0, where all stages are accurate."""

RELAXED = "relaxed"
"""The route on which an estimator need only have its order."""


class HighOrderMethod(ManifoldMethod[ManifoldSolver]):
    """For explicit schemes of high order, and for pairs whose estimator has a fixed error norm."""

    @classmethod
    def accepts(cls, problem: Problem) -> bool:
        return problem.order >= HIGH_ORDER or _aims(problem) is not None

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.aims = _aims(problem)
        self.routes = [Route.FREE] if self.aims is None else [Route.FREE, RELAXED]
        self.default_starts = {7: 64, 8: 48}.get(problem.order, 160)
        self._hasty = problem.order >= 8 and bool(self.families())

    def run(self, start: Start) -> Solution:
        solver, rng = self.solver(start), self.generator(start.index)
        for _ in range(HASTY_DRAWS if self._hasty else DRAWS):
            if "values" in start.plan:
                choices = np.array(start.plan["choices"])
                solution = solver.solve_from(self.kicked(np.array(start.plan["values"]), rng), choices, PENALTIES)
            else:
                solution = self.fresh(solver, start, rng)
            if solution.arrived:
                break
        if solution.violated is None and self._is_blind(solver, solution, start.route):
            return replace(solution, violation=1.0, violated=BLIND_SPOTS)
        return solution

    def fresh(self, solver: ManifoldSolver, start: Start, rng: np.random.Generator) -> Solution:
        """A start that builds on no earlier one."""
        choices = np.array(solver.draw_choices(rng), dtype=float)
        x, is_node = solver.draw_start(rng), [variable.tier is Tier.NODES for variable in solver.model.variables]
        if self.problem.order < 7 and self.families():  # the best pairs have several nodes near 1
            x[is_node] = np.sort(0.1 + 0.9 * rng.beta(0.8, 0.5, sum(is_node)))
        return solver.solve_from(x, choices, PENALTIES, rng.choice(NODE_UNITS.get(self.problem.order, (0.02, 0.1))))

    def enough(self, outcomes: Sequence[Outcome]) -> bool:
        """Starts that agree say little here: the best optimum often has the smallest basin."""
        return False

    def notes(self, scheme: Scheme) -> Sequence[str]:
        found = estimator_of(scheme)
        if found is None or not found.blind_spots:
            return ()
        return [f"the estimate vanishes at |z| = {found.blind_spot:g}: --at-least estimator-blind-spot=X avoids that"]

    def _is_blind(self, solver: ManifoldSolver, solution: Solution, route: str) -> bool:
        """Only blind spots on the real axis are steered away from. Complex ones are found afterwards."""
        if self.aims is None or route == RELAXED or not self.aims.sighted:
            return False
        point, model = (np.array(solution.values), np.array(solution.data)), solver.model
        gaps, tau = (solver.smooth(x).values(*point) for x in (model.estimator.gaps, column(model.tau)))
        return has_blind_spot(gaps, tau, self.aims.clear)

    def roundings(self, outcome: Outcome) -> Iterator[Scheme]:
        return refinements(self.solver(outcome.start), outcome.solution.values, outcome.solution.data)

    def build_solver(self, route: str, structure: Any) -> ManifoldSolver:
        """With the structure `Route.PINNED`, R(z) is the problem's polynomial."""
        model = self.model(route, structure, pinned=self.problem.prescribed or structure == Route.PINNED)
        goal = self.goal(model, route)
        return ManifoldSolver(model, goal, offer_assumptions(model, self.families(), every=True), hasty=self._hasty)

    def families(self) -> list[Construction]:
        """Those that random starts are drawn from. A low-storage form has too few free entries for any."""
        spare = self.aims is not None and not self.aims.fsal
        return families(self.problem.order, spare) if self.problem.parametrisation.form == "butcher" else []

    def imposed(self, route: str) -> Iterator[Requirement]:
        for term in self.problem.requirements:
            yield term.relaxed() if isinstance(term, EmbeddedEstimator) and route == RELAXED else term
        if not any(isinstance(term, NodeBounds) for term in self.problem.requirements):
            yield NodeBounds(0.0, 1.0)

    def goal(self, model: Model, route: str) -> Goal:
        objective = self.problem.objective
        figure, size = casadi.SX(objective.expression(model)), casadi.log(1 + casadi.SX(model.coefficient_size))
        primary = casadi.log(figure) if objective.traits.is_error or objective.traits.is_step else figure
        return Goal(-self.problem.sense * primary + SIZE_WEIGHT * size, figure, size)


def _aims(problem: Problem) -> EmbeddedEstimator | None:
    return next(
        (term for term in problem.requirements if isinstance(term, EmbeddedEstimator) and term.norm is not None), None
    )
