"""The search for a scheme with a nonlinear radius. Each start tries one partition, bred from the best so far."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from rkdesign.analysis.nonlinear.positivity import nonlinear_positivity
from rkdesign.core.errors import InputError
from rkdesign.core.results import Verdict
from rkdesign.design.nonlinear.interior import GAPS, iterates
from rkdesign.design.nonlinear.known import first_partition, known_partitions
from rkdesign.design.nonlinear.partitions import Groups, is_viable, mirrored, mutated, numbered, resized, spliced
from rkdesign.design.nonlinear.terms import CERTIFICATE, LEAST_RADIUS, EnergyByRadius, NonlinearRadiusTerm
from rkdesign.design.parametrisations.table import parametrisation
from rkdesign.design.problem import Problem
from rkdesign.design.solve.ipopt_starter import IpoptStarter, Route
from rkdesign.design.solve.outcome import Outcome, Solution, Start
from rkdesign.design.terms.bounds import DEFAULT_BOUNDS
from rkdesign.design.terms.figure_bound import FigureBound
from rkdesign.design.terms.order import Order
from rkdesign.numerics.arrays import Array
from rkdesign.scheme.pair import Scheme
from rkdesign.scheme.tableau import Tableau

PATIENCE = 8
"""The search ends after this many starts for each stage without a gain of `PROGRESS`."""

PROGRESS = 1e-3

HANDOVER_GAP = 0.01
"""IPOPT takes over from an iterate with this gap or less, which is still well inside its constraints."""

NEARLY_FEASIBLE = 0.01
"""Equations become dependent as weights vanish. If IPOPT stalls this near, it goes on with a new choice among them."""

SHAKE = 0.3
"""A partition that is tried again starts with its variables moved by about this fraction, to find other optima."""

VANISHING = 3e-4
"""Optimal weights often vanish, and the interior method leaves them below this."""

_DRAWS = 50
"""A partition is tried again if this many draws give no new one."""


class TwinStarter(IpoptStarter):
    """The interior method finds a partition's largest radius. If more is asked for, IPOPT goes on from there.

    A plan has the partition as its `structure`, and the radius that makes a solve `worth` finishing. A solution's
    `data` is the radius that the interior method reached.
    """

    generation = 8

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.routes = [Route.PINNED if problem.prescribed else Route.FREE]
        self.default_starts = 4 * PATIENCE * problem.stages
        self._maximised = isinstance(problem.objective, NonlinearRadiusTerm)
        self._alone = (
            self._maximised
            and set(map(repr, problem.requirements)) == {repr(Order(problem.order)), repr(DEFAULT_BOUNDS)}
            and problem.parametrisation == parametrisation("explicit", "butcher")
            and not problem.prescribed
        )
        self._first = first_partition(problem.stages, problem.order) if problem.improve is None else _groups_of(problem)
        self._planned: tuple[int, list[dict[str, Any]]] = -1, []

    def phase(self, route: str) -> str:
        return "partitions into twins"

    def plan(self, route: str, index: int, earlier: Sequence[Outcome]) -> dict[str, Any]:
        if self._planned[0] != len(earlier):
            self._planned = len(earlier), list(self._generation(earlier))
        return self._planned[1][index - len(earlier)]

    def run(self, start: Start) -> Solution:
        found = None
        for found in iterates(start.plan["structure"], self.problem.order, self.generator(start.index)):
            if found.radius * (1 + found.gap) < start.plan["worth"] or (not self._alone and found.gap < HANDOVER_GAP):
                break
        if found is None or found.violation > found.gap or found.gap == GAPS[0]:
            return Solution((), 0.0, violation=1.0, violated="the equations of a positive nonlinear radius", data=0.0)
        if self._alone and found.gap == GAPS[-1]:
            values = np.concatenate([found.A.ravel(), found.b])
            return Solution(tuple(values.tolist()), found.radius, float(values @ values), data=found.radius)
        if self._alone or found.gap >= HANDOVER_GAP or found.radius * (1 + found.gap) < start.plan["worth"]:
            missing = max(start.plan["worth"] - found.radius, found.gap)
            return Solution((), 0.0, violation=missing, violated=NonlinearRadiusTerm.name, data=found.radius)
        values = self._values(start, found.A, found.b)
        certificate = np.linalg.cholesky(found.Q)[np.tril_indices(len(found.Q))]
        values[self.solver(start).model.shared[CERTIFICATE]] = [found.radius, *found.multipliers, *certificate]
        values *= 1 + SHAKE * start.plan["again"] * self.generator(start.index, 1).standard_normal(len(values))
        solution = self.solver(start).solve(self.generator(start.index), values.tolist())
        if solution.violated and solution.violation < NEARLY_FEASIBLE:
            solution = self.solver(start).solve(self.generator(start.index), solution.values)
        return replace(solution, data=found.radius)

    def enough(self, outcomes: Sequence[Outcome]) -> bool:
        recent = PATIENCE * self.problem.stages
        before, best = (max(map(self._score, part), default=-math.inf) for part in (outcomes[:-recent], outcomes))
        return best <= before + PROGRESS * abs(before) or sum(self.at_bound(o) for o in outcomes if o.feasible) >= 8

    def roundings(self, outcome: Outcome) -> Iterator[Scheme]:
        """Only exact ones, where the form allows that: twins that agree to 40 digits would need an assumption."""
        exact_only = self.solver(outcome.start).model.low_storage is None and not self.problem.prescribed
        for values in self._points(outcome):
            schemes = super().roundings(replace(outcome, solution=replace(outcome.solution, values=values)))
            yield from (scheme for scheme in schemes if not (exact_only and scheme.rounded))

    def notes(self, scheme: Scheme) -> Sequence[str]:
        if self._maximised or not any(isinstance(term, EnergyByRadius) for term in self.problem.requirements):
            return ()
        return [f"energy stability is proved by a nonlinear radius of {NonlinearRadiusTerm().measure(scheme):g}"]

    def _points(self, outcome: Outcome) -> Iterator[tuple[float, ...]]:
        """The model's variables to round: first with the weights at 0 that the barrier kept just above it."""
        if not self._alone:
            yield outcome.solution.values
            return
        rows = np.reshape(outcome.solution.values, (-1, self.problem.stages))
        for least in (VANISHING, 0):
            yield tuple(self._values(outcome.start, rows[:-1], np.where(rows[-1] < least, 0, rows[-1])).tolist())

    def _values(self, start: Start, A: Array, b: Array) -> Array:
        """The model's variables for this tableau."""
        rows = [[Fraction(x) for x in row[:i]] for i, row in enumerate(A.tolist())]
        return self.solver(start).values_for(Tableau(rows, list(map(Fraction, b))), self.generator(start.index))

    def _score(self, outcome: Outcome) -> float:
        return self.problem.sense * outcome.solution.figure if outcome.feasible else -math.inf

    def _generation(self, earlier: Sequence[Outcome]) -> Iterator[dict[str, Any]]:
        """The plans of the next starts. The first start of all has the known partition."""
        ranked = sorted(earlier, key=lambda outcome: (-self._score(outcome), -outcome.solution.data))
        tried = dict.fromkeys(tuple(outcome.start.plan["structure"]) for outcome in ranked)
        parents = list(tried) or [self._first]
        best = max(map(self._score, earlier), default=0.0) if self._maximised else 0.0
        worth = max(_least_radius(self.problem), (1 - 10 * PROGRESS) * best)
        for index in range(len(earlier), len(earlier) + self.generation):
            rng = self.generator(index, 2)
            fresh = (groups for groups in self._children(parents, rng) if groups not in tried)
            if self._alone and self.problem.order > 1:
                fresh = (groups for groups in fresh if mirrored(groups) not in tried)
            repeats = bool(earlier) and not self._alone and rng.random() < 0.25
            groups = self._first if not index else (None if repeats else next(fresh, None)) or _favourite(parents, rng)
            yield {"structure": groups, "worth": worth, "again": groups in tried}
            tried[groups] = None

    def _children(self, parents: Sequence[Groups], rng: np.random.Generator) -> Iterator[Groups]:
        """Partitions near the parents, or made of the known ones for other numbers of stages."""
        stages, order = self.problem.stages, self.problem.order
        known = sorted(known_partitions(order), key=lambda groups: abs(len(groups) - stages))
        for _ in range(_DRAWS):
            groups, kind = _favourite(parents, rng), rng.random()
            if kind < 0.2:
                groups = resized(_favourite(known, rng), stages, rng)
            elif kind < 0.35:
                groups = spliced(groups, _favourite(known, rng), stages, rng)
            elif kind < 0.9:
                groups = mutated(mutated(groups, rng) if kind < 0.5 else groups, rng)
            groups = mirrored(groups) if order > 1 and rng.random() < 0.5 else groups
            if is_viable(groups, order):
                yield groups


def _favourite(ranked: Sequence[Groups], rng: np.random.Generator) -> Groups:
    """One of the partitions, and most often one of the first."""
    return ranked[(int(rng.geometric(rng.choice([0.5, 0.1]))) - 1) % len(ranked)]


def _least_radius(problem: Problem) -> float:
    bounds = [term for term in problem.requirements if isinstance(term, FigureBound) and term.sense > 0]
    asked = [bound.value for bound in bounds if isinstance(bound.figure, NonlinearRadiusTerm)]
    return max(asked + [LEAST_RADIUS] * any(isinstance(t, EnergyByRadius) for t in problem.requirements), default=0.0)


def _groups_of(problem: Problem) -> Groups:
    """The partition of the scheme to improve."""
    assert problem.improve is not None
    found = nonlinear_positivity(problem.improve.parts[0])
    if found.verdict is Verdict.STABLE and found.grouping is not None:
        labels = {stage: group for group in found.grouping.groups for stage in group}
        groups = numbered(labels[stage] for stage in found.grouping.scheme.index)
        if len(groups) == problem.stages and is_viable(groups, problem.order):
            return groups
    raise InputError(
        "a search for the nonlinear radius can improve only a scheme that has one, and in which every stage has a "
        "twin: leave out improve"
    )
