"""A search on figures that have no derivative, such as those that are measured on runs."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import casadi
import numpy as np

from rkdesign.design.methods.ipopt.method import IpoptMethod
from rkdesign.design.methods.on_model import Route
from rkdesign.design.model.base import Model
from rkdesign.design.model.programme import Goal
from rkdesign.design.outcome import Outcome, Solution, Start
from rkdesign.design.terms.base import Problem
from rkdesign.design.terms.figure_bound import FAR, FigureBound
from rkdesign.scheme.tableau import Scheme

PARENTS = 3
"""Later generations vary this many of the best schemes so far."""

MOVES = (-2.5, -0.5)
"""Each variable moves by a normal number times a power of ten between these."""

NEARBY = 0.02
"""Starts from a given scheme move each variable by about this fraction, but for the first."""


class SamplingMethod(IpoptMethod):
    """Each start takes the scheme nearest to a point that meets the smooth constraints, rounds it and measures it.

    The first generation's points are random. Later ones lie near the best schemes so far: those that miss the other
    bounds by least, and then those with the best objective.
    """

    generation = 12
    samples_if_stuck = False

    @classmethod
    def accepts(cls, problem: Problem) -> bool:
        return problem.sampled or not problem.objective.traits.is_smooth

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.routes = [Route.PINNED if problem.prescribed else Route.FREE]
        self._sampled = selecting_bounds(problem)
        self._imposed = replace(problem, requirements=tuple(r for r in problem.requirements if r not in self._sampled))

    def phase(self, route: str) -> str:
        return "starts that sample schemes"

    def goal(self, model: Model, route: str) -> Goal:
        x = casadi.vertcat(*(variable.symbol for variable in model.variables))
        model.anchor = casadi.SX.sym("anchor", x.numel())
        return Goal(casadi.sumsqr(x - model.anchor), 0, 0)

    def plan(self, route: str, index: int, earlier: Sequence[Outcome]) -> dict[str, Any]:
        measured = [outcome.solution for outcome in earlier if outcome.solution.data]
        if not measured:
            return {}
        measured.sort(key=lambda solution: (solution.violation, -self.problem.sense * solution.figure))
        rng, parent = self.generator(index, 2), np.array(measured[index % min(PARENTS, len(measured))].values)
        return {"values": (parent + 10 ** rng.uniform(*MOVES) * rng.standard_normal(len(parent))).tolist()}

    def run(self, start: Start) -> Solution:
        solution = self.solver(start).solve(self.generator(start.index), self._point(start))
        if solution.violated is not None:
            return solution
        scheme = self._rounded(Outcome(start, solution))
        figure = np.nan if scheme is None else self.problem.objective.measure(scheme)
        if scheme is None or np.isnan(figure):
            return replace(solution, violation=FAR, violated=self.problem.objective.name)
        shortfalls = {bound.name: bound.shortfall(scheme) for bound in self._sampled}
        violated = ", ".join(name for name, shortfall in shortfalls.items() if shortfall) or None
        return Solution(solution.values, min(float(figure), FAR), 0.0, sum(shortfalls.values()), violated, data=True)

    def at_bound(self, outcome: Outcome) -> bool:
        return False

    def notes(self, scheme: Scheme) -> Sequence[str]:
        terms = [] if self.problem.objective.traits.is_smooth else [self.problem.objective]
        names = ", ".join(term.name for term in (*terms, *self._sampled))
        return [f"the solver cannot steer {names}, so this is the best of a sample: more starts may do better"]

    def _point(self, start: Start) -> Any:
        """The planned point, or one near the scheme to improve, or None for a random one."""
        if start.plan or self.problem.start_from is None:
            return start.plan.get("values")
        values = self.solver(start).values_for(self.problem.start_from, self.generator(start.index))
        spread = NEARBY if start.index else 0
        return values * (1 + spread * self.generator(start.index, 1).standard_normal(len(values)))

    def _rounded(self, outcome: Outcome) -> Scheme | None:
        return next((s for s in self.roundings(outcome) if self._imposed.unmet(s) is None), None)


def selecting_bounds(problem: Problem) -> list[FigureBound]:
    """The bounds that the solver cannot steer towards."""
    return [term for term in problem.requirements if isinstance(term, FigureBound) and not term.steers]
