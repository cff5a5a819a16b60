"""The starts of a search for an implicit scheme or a pair."""

from collections.abc import Iterator, Sequence
from typing import Any

import casadi
import numpy as np

from rkdesign.analysis.accuracy.order import error_norm
from rkdesign.analysis.implicit.joint import joint_cfl
from rkdesign.analysis.implicit.stiff import stiff_analysis
from rkdesign.design.methods.assumptions import Construction, offer_assumptions
from rkdesign.design.methods.manifold.method import ManifoldMethod
from rkdesign.design.methods.manifold.stiff_solver import StiffSolver
from rkdesign.design.methods.on_model import PREFERENCE_WEIGHT, Route
from rkdesign.design.model.base import Model
from rkdesign.design.model.implicit import Layout
from rkdesign.design.model.programme import Goal
from rkdesign.design.model.weights import is_zero
from rkdesign.design.outcome import Outcome, Solution, Start
from rkdesign.design.terms.base import LinearObjective, Problem, Requirement
from rkdesign.design.terms.cfl import CflNumber
from rkdesign.design.terms.figure_bound import FigureBound
from rkdesign.design.terms.held import Held, NextError
from rkdesign.design.terms.joint_step import JointStep, joint_growth
from rkdesign.design.terms.order import ERROR_FLOOR, KeepsOrder
from rkdesign.design.terms.preference import merit
from rkdesign.design.terms.stiff_barriers import Demands
from rkdesign.design.terms.stiff_figures import Gamma
from rkdesign.numerics.arrays import Array
from rkdesign.scheme.tableau import Kind, Scheme

WEIGHTS = (0.02, PREFERENCE_WEIGHT)
"""Of the preferences beside the objective, in turn. The heavier one settles what the objective leaves free."""

DRAWS = 6
"""Points that a start may project before it minimises from the best."""

MANY_IMPLICIT_STAGES = 12
"""With more, a start takes seconds, and a third as many are run by default."""

NEAR_SHARE = 1.05
"""An error norm within this factor of its floor is pointed out."""

JOINT_SHORTFALL = 0.95
"""A pair's joint CFL number below this fraction of its explicit part's is pointed out."""


class StiffMethod(ManifoldMethod[StiffSolver]):
    """For implicit and additive schemes. Their equations are mostly linear, so they are rounded to fractions."""

    kicks = (0.1, 0.3, 0.6)
    samples_if_stuck = True

    @classmethod
    def accepts(cls, problem: Problem) -> bool:
        return not problem.is_explicit

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        if self.old is not None or problem.stages > MANY_IMPLICIT_STAGES:
            self.default_starts = 32
        self.demands = Demands.of(problem.objective, problem.requirements)

    def run(self, start: Start) -> Solution:
        solver, rng = self.solver(start), self.generator(start.index)
        choices = np.array(solver.draw_choices(rng), dtype=float)
        centre = np.array(start.plan["values"]) if "values" in start.plan else None
        if centre is None and self.old is not None:
            centre = solver.values_for(self.old, rng)

        def point() -> Array:
            if centre is None:
                return solver.draw_start(rng)
            return self.kicked(centre, rng) if start.index >= len(self.structures) else centre

        return solver.solve_best((point() for _ in range(DRAWS)), choices, WEIGHTS)

    def enough(self, outcomes: Sequence[Outcome]) -> bool:
        """The solver cannot tell errors at their floor apart, so further starts would do better only by chance."""
        at_floor = any(outcome.feasible and outcome.solution.figure < 2 * ERROR_FLOOR for outcome in outcomes)
        return (at_floor and self.problem.objective.traits.is_error) or super().enough(outcomes)

    def notes(self, scheme: Scheme) -> Sequence[str]:
        notes = []
        if not self.demands.a_stable and stiff_analysis(scheme).a_stability.angle < 90:
            notes.append("it is not A-stable: for stiff problems, add --require a-stability or l-stability")
        for kept in (term for term in self.problem.requirements if isinstance(term, KeepsOrder)):
            if error_norm(scheme) < NEAR_SHARE * kept.share * NextError().measure(scheme):
                notes.append(
                    f"the error norm is held at {kept.share:.0%} of the next order's, which then decides the accuracy: "
                    f"order {kept.order + 1} may be within reach of these stages"
                )
        spectrum = self.problem.spectrum
        if scheme.splits_terms and spectrum is not None:
            alone = CflNumber(spectrum).measure(scheme)
            if joint_cfl(scheme, spectrum) < JOINT_SHORTFALL * alone and self.problem.objective.name != JointStep.name:
                notes.append("a stiff term shortens the explicit part's step: --maximize joint-cfl allows for that")
        return notes

    def build_solver(self, route: str, structure: Any) -> StiffSolver:
        problem, asked = self.problem, self.demands
        second_order = asked.stage_order > 1 or (asked.ssp and problem.order > 4)
        layout = Layout(asked.stiffly_accurate, second_order, asked.ssp)
        model = self.model(route, layout, pinned=structure == Route.PINNED)
        if np.isfinite(asked.gamma).any():
            Gamma().confine(model, *asked.gamma)
        offer_assumptions(model, self._constructions(model))
        for term in problem.requirements:
            if isinstance(term, Held) and isinstance(term.figure, JointStep):
                model.constrain(term.name, term.figure.expression(model) / term.value - 1)
        return StiffSolver(model, self.goal(model, route))

    def imposed(self, route: str) -> Iterator[Requirement]:
        """Bounds on γ are imposed together, and without a margin."""
        terms = self.problem.requirements
        return (term for term in terms if not (isinstance(term, FigureBound) and isinstance(term.figure, Gamma)))

    def goal(self, model: Model, route: str) -> Goal:
        """The logarithm of the objective, and the preferences with a weight that is the model's last choice."""
        objective, preferences = self.problem.objective, merit(model)
        settled = route == Route.PINNED and isinstance(objective, LinearObjective)
        figure = objective.typical if settled else objective.expression(model)  # type: ignore[attr-defined]
        preferences += model.estimator.preference
        if model.kind is Kind.ADDITIVE and isinstance(objective, CflNumber):
            preferences += 10 * joint_growth(model, figure, objective.spectrum)
        (weight,) = model.choose(1, lambda _: [PREFERENCE_WEIGHT])
        if settled:
            return Goal(preferences, figure, preferences)
        positive = objective.traits.is_error or objective.traits.is_step or isinstance(objective, Gamma)
        primary = casadi.log(figure) if positive else figure
        return Goal(-self.problem.sense * primary + weight * preferences, figure, preferences)

    def _constructions(self, model: Model) -> list[Construction]:
        """Positive weights and order p imply stage order (p − 1)//2. Without them, half of the starts assume it."""
        asked, second = self.demands, Construction(2, columns=False, implicit=True)
        if asked.stage_order > 1 or not (model.kind is Kind.IMPLICIT or is_zero(model.stiff_part.c[0])):
            return []
        return [second] if asked.ssp or asked.algebraic else [second, Construction(1, columns=False)]
