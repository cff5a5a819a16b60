"""The usual method of a search: IPOPT or SLSQP from random points."""

from collections.abc import Sequence
from typing import Any

from rkdesign.analysis.accuracy.stages import embedded_scheme
from rkdesign.core.results import bound_text
from rkdesign.design.methods.assumptions import Construction, offer_assumptions
from rkdesign.design.methods.ipopt.solver import IpoptSolver
from rkdesign.design.methods.on_model import ModelMethod, Route
from rkdesign.design.outcome import Solution, Start
from rkdesign.design.terms.base import Problem
from rkdesign.design.terms.cfl import CflNumber
from rkdesign.scheme.tableau import Kind, Scheme

SQP_STARTS, SQP_VARIABLES = 2, 40
"""So many starts try to reach the objective's bound by SLSQP. With more variables than this, IPOPT is quicker."""

CONSTRUCTIONS = [
    Construction(2, columns=True),
    Construction(2, columns=True),
    Construction(2, columns=False),
    Construction(1, columns=True),
    Construction(1, columns=False),
]
"""From order 5 on, a start assumes Butcher's C(2), his D(1), both or neither."""


class IpoptMethod(ModelMethod[IpoptSolver]):
    """Each start draws a point, projects it on the equations, and minimises from there."""

    samples_if_stuck = True

    @classmethod
    def accepts(cls, problem: Problem) -> bool:
        return True

    def build_solver(self, route: str, structure: Any) -> IpoptSolver:
        model = self.model(route, structure)
        if model.kind is Kind.EXPLICIT and model.low_storage is None:  # a low-storage form has too few free entries
            offer_assumptions(model, CONSTRUCTIONS)
        return IpoptSolver(model, self.goal(model, route))

    def run(self, start: Start) -> Solution:
        solver = self.solver(start)
        sqp = start.route != Route.FREE or (start.index < SQP_STARTS and solver.x.numel() <= SQP_VARIABLES)
        return solver.solve(self.generator(start.index), sqp=sqp)

    def notes(self, scheme: Scheme) -> Sequence[str]:
        objective, estimator = self.problem.objective, embedded_scheme(scheme)
        if estimator is None or type(objective) is not CflNumber:
            return ()
        step = objective.measure(estimator)
        return [f"the estimator is stable only up to {bound_text(step)}"] if step < objective.measure(scheme) else ()
