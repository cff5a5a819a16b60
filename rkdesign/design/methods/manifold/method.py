"""The plan of starts on the solution set of the equations: random points, and moves away from the best so far."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from rkdesign.analysis.accuracy.order import intended_polynomial
from rkdesign.design.methods.manifold.solver import ManifoldSolver
from rkdesign.design.methods.on_model import ModelMethod, Route
from rkdesign.design.outcome import Outcome
from rkdesign.design.terms.base import LinearObjective, Problem
from rkdesign.numerics.arrays import Array

Solver = TypeVar("Solver", bound=ManifoldSolver)

ROUNDED_OF_EACH = 6


class ManifoldMethod(ModelMethod[Solver]):
    """After the first generation, every second start is a random move away from one of the best optima.

    If a scheme with an explicit part is improved, every second pair of starts keeps its R(z). That holds every linear
    figure exactly, where bounds on them might leave no room for their margins.
    """

    generation = 16
    kicks = (0.03, 0.1, 0.3)
    """How far such a start moves each variable, relative to its size."""

    def __init__(self, problem: Problem) -> None:
        self.structures: list[str | None] = [None]
        self.old = old = problem.start_from
        if old is not None and old.nonstiff_part.is_explicit and not problem.prescribed:
            problem = replace(problem, polynomial=intended_polynomial(old.nonstiff_part))
            if not isinstance(problem.objective, LinearObjective):
                self.structures.append(Route.PINNED.value)
        super().__init__(problem)

    def plan(self, route: str, index: int, earlier: Sequence[Outcome]) -> dict[str, Any]:
        best = self.best_of(earlier, 3)
        if not best or index % 2:
            turn = index if index < 2 else index // 2
            return {"structure": self.structures[turn % len(self.structures)]}
        chosen = best[index // 2 % len(best)]
        return chosen.start.plan | {"values": chosen.solution.values, "choices": chosen.solution.data}

    def shortlist(self, outcomes: Sequence[Outcome]) -> Sequence[Outcome]:
        """To improve a scheme, the best of each structure: those with a free R(z) may all fail a check."""
        if self.old is None:
            return outcomes
        groups = ([o for o in outcomes if o.start.plan["structure"] == structure] for structure in self.structures)
        return [outcome for group in groups for outcome in self.best_of(group, ROUNDED_OF_EACH)]

    def best_of(self, outcomes: Sequence[Outcome], count: int) -> list[Outcome]:
        """The best feasible ones whose figures differ."""
        ranked = sorted((o for o in outcomes if o.feasible), key=lambda o: self.problem.sense * o.solution.figure)
        distinct = {f"{outcome.solution.figure:.3g}": outcome for outcome in ranked}
        return list(distinct.values())[::-1][:count]

    def kicked(self, x: Array, rng: np.random.Generator) -> Array:
        """A random point near x."""
        return np.asarray(x + rng.choice(self.kicks) * (np.abs(x) + 0.1) * rng.standard_normal(len(x)))
