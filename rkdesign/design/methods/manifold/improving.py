"""The starts of a search that improves an explicit scheme."""

from collections.abc import Iterator

import numpy as np

from rkdesign.analysis.pairs.dense import dense_output
from rkdesign.core.errors import NoSchemeFound
from rkdesign.design.interpolants.bootstrap import interpolant_of
from rkdesign.design.methods.assumptions import Construction
from rkdesign.design.methods.manifold.high_order import PENALTIES, HighOrderMethod
from rkdesign.design.methods.manifold.solver import ManifoldSolver
from rkdesign.design.methods.on_model import Route
from rkdesign.design.outcome import Outcome, Solution, Start
from rkdesign.design.terms.base import Problem
from rkdesign.scheme.tableau import Scheme, Tableau

HOLDS = 1e-9
"""A simplifying assumption that the given scheme meets this well is part of its construction."""

DROPPED = (0.0, 0.1, 0.3, 1.0)
"""A later start drops one of these shares of those assumptions, as some only restrict it."""


class ImprovingMethod(HighOrderMethod):
    """The first two starts are the scheme itself, and later ones are random moves away from it or from the best."""

    generation = 4
    old: Tableau

    @classmethod
    def accepts(cls, problem: Problem) -> bool:
        return problem.start_from is not None

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.routes = [Route.FREE]
        self.default_starts = 16 if problem.order <= 7 else 8 if problem.order <= 8 else 4

    def fresh(self, solver: ManifoldSolver, start: Start, rng: np.random.Generator) -> Solution:
        choices = np.array(solver.draw_choices(rng), dtype=float)
        x = solver.fitted(self.old, solver.draw_start(rng), choices)
        choices = solver.with_assumptions_of(x, choices, HOLDS)
        if start.index < len(self.structures):
            return solver.solve_from(x, choices, PENALTIES[1:])
        switches = choices[solver.assumptions]
        choices[solver.assumptions] = switches * (rng.random(len(switches)) >= rng.choice(DROPPED))
        return solver.solve_from(self.kicked(x, rng), choices, PENALTIES)

    def families(self) -> list[Construction]:
        return []

    def roundings(self, outcome: Outcome) -> Iterator[Scheme]:
        return map(self._with_dense_output, super().roundings(outcome))

    def _with_dense_output(self, scheme: Scheme) -> Scheme:
        """Of the given scheme's order, if that has dense output and the stages allow it."""
        old = dense_output(self.old)
        if old is None or not isinstance(scheme, Tableau):
            return scheme
        try:
            found = interpolant_of(scheme, max(old.order, 1), c1=old.c1)
        except NoSchemeFound:
            return scheme
        return scheme if found.added_stages else scheme.replace(b_dense=found.b_dense)
