"""The starts of a search at high order: from random points in a known family, then from the best found so far."""

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any

import casadi
import numpy as np

from rkdesign.design.high_order.assumptions import Family, families, offer_assumptions
from rkdesign.design.high_order.estimators import EstimatorAims
from rkdesign.design.high_order.refinement import refined_scheme
from rkdesign.design.high_order.solver import ManifoldSolver
from rkdesign.design.model import Model
from rkdesign.design.problem import Problem
from rkdesign.design.solve.ipopt import Goal
from rkdesign.design.solve.ipopt_starter import IpoptStarter, Route
from rkdesign.design.solve.outcome import Outcome, Solution, Start
from rkdesign.design.terms.bounds import NodeBounds
from rkdesign.design.terms.embedded import Embedded
from rkdesign.design.terms.order import Order, require_order
from rkdesign.design.terms.pin import pin_coefficients
from rkdesign.numerics.arrays import Array
from rkdesign.scheme.pair import Scheme

PENALTIES = (3.0, 100.0, 1e4)
"""On the inequalities, in turn. A weak one first lets the objective choose the valley."""

SIZE_WEIGHT = 1e-4
"""The weight of the coefficients' size beside the objective: enough to choose among equal optima."""

KICKS = (0.03, 0.1, 0.3)
"""How far a start from an earlier optimum moves each variable, relative to its size."""


class ManifoldStarter(IpoptStarter):
    """After the first generation, every second start is a random move away from one of the best optima."""

    generation = 16

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.routes = [Route.FREE]
        self.default_starts = 96 if problem.order < 7 else 64 if problem.order < 8 else 48

    def plan(self, route: str, index: int, earlier: Sequence[Outcome]) -> dict[str, Any]:
        feasible = [outcome.solution for outcome in earlier if outcome.feasible]
        if not feasible or index % 2:
            return {}
        distinct = {f"{solution.figure:.3g}": solution for solution in feasible}.values()
        best = sorted(distinct, key=lambda solution: -self.problem.sense * solution.figure)[:3]
        chosen = best[index // 2 % len(best)]
        return {"values": chosen.values, "choices": chosen.data}

    def run(self, start: Start) -> Solution:
        solver, rng = self.manifold_solver(start), self.generator(start.index)
        if start.plan:
            x, choices = np.array(start.plan["values"]), np.array(start.plan["choices"])
            return solver.solve_from(self.kicked(solver, x, choices, rng), choices, PENALTIES)
        choices = np.array(solver.draw_choices(rng), dtype=float)
        return solver.solve_from(solver.draw_start(rng), choices, PENALTIES)

    def kicked(self, solver: ManifoldSolver, x: Array, choices: Array, rng: np.random.Generator) -> Array:
        """A random point near x."""
        return np.asarray(x + rng.choice(KICKS) * (np.abs(x) + 0.1) * rng.standard_normal(len(x)))

    def roundings(self, outcome: Outcome) -> Iterator[Scheme]:
        solver, solution = self.manifold_solver(outcome.start), outcome.solution
        return filter(None, [refined_scheme(solver, np.array(solution.values), np.array(solution.data))])

    def manifold_solver(self, start: Start) -> ManifoldSolver:
        solver = self.solver(start)
        assert isinstance(solver, ManifoldSolver)
        return solver

    def build_solver(self, route: str, structure: Any) -> ManifoldSolver:
        model = self.model(route, structure)
        goal = self.goal(model, route)
        return ManifoldSolver(model, goal, offer_assumptions(model, self.families()))

    def families(self) -> list[Family]:
        """Those that random starts are drawn from. A low-storage form has too few free entries for any."""
        return families(self.problem.order) if self.problem.parametrisation.form == "butcher" else []

    def model(self, route: str, structure: Any = None) -> Model:
        problem = self.problem
        model = Model(problem.stages, problem.order, problem.polynomial, problem.parametrisation.yields)
        problem.parametrisation.fill(model)
        if problem.prescribed and problem.stages > problem.order:
            pin_coefficients(model)
        has_nodes = any(isinstance(term, NodeBounds) for term in problem.requirements)
        for term in chain(problem.requirements, () if has_nodes else [NodeBounds(0.0, 1.0)]):
            if isinstance(term, Order):
                for part in model.parts:
                    require_order(model, term.name, model.order_defects, part.b, term.order)
            elif isinstance(term, Embedded):
                stable = () if term.cfl is None else ((term.cfl, None),)
                EstimatorAims.usual(problem.order, term.fsal, stable=stable).impose(model)
            else:
                term.impose(model)
        return model

    def goal(self, model: Model, route: str) -> Goal:
        objective = self.problem.objective
        figure, size = casadi.SX(objective.expression(model)), casadi.log(1 + casadi.SX(model.coefficient_size))
        primary = casadi.log(figure) if objective.traits.is_error or objective.traits.is_step else figure
        return Goal(-self.problem.sense * primary + SIZE_WEIGHT * size, figure, size)
