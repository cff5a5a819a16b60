"""The search for a scheme with a nonlinear radius. Each start tries one partition, near the best so far."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from rkdesign.analysis.nonlinear.positivity import nonlinear_positivity
from rkdesign.core.errors import InputError
from rkdesign.core.results import Verdict
from rkdesign.design.methods.on_model import ModelMethod, Route
from rkdesign.design.methods.twins.combined import NEARLY_FEASIBLE, Combined, OtherTerms
from rkdesign.design.methods.twins.interior import GAPS, Interior, Iterate
from rkdesign.design.methods.twins.known import first_partition, known_partitions
from rkdesign.design.methods.twins.partitions import Groups, is_viable, mirrored, mutated, numbered, resized, spliced
from rkdesign.design.model.base import Tier
from rkdesign.design.model.programme import FEASIBLE, Programme
from rkdesign.design.model.table import parametrisation
from rkdesign.design.outcome import Outcome, Solution, Start
from rkdesign.design.terms.base import Problem
from rkdesign.design.terms.bounds import DEFAULT_BOUNDS
from rkdesign.design.terms.figure_bound import FigureBound
from rkdesign.design.terms.nonlinear import LEAST_RADIUS, EnergyByRadius, NonlinearRadiusTerm
from rkdesign.design.terms.order import Order
from rkdesign.numerics.arrays import Array
from rkdesign.scheme.tableau import Scheme, Tableau

PATIENCE_ALONE, PATIENCE = 8, 3
"""The search ends after this many starts a stage without a gain of `PROGRESS`: for the radius alone, and else."""

PROGRESS = 1e-3

CONTENDING = 0.01
"""A solve is given up once it cannot come within this fraction of the best figure."""

HANDOVER_GAP = GAPS[2]
"""The other terms join at this gap, where the iterate is still well inside its constraints."""

FIRST_TRIES = 3
"""Starts on the known partition. A few partitions have more than one local optimum."""

SHAKE = 0.3
"""A partition that is tried again starts with its variables moved by about this fraction, to find other optima."""

VANISHING = 3e-4
"""Optimal weights often vanish, and the interior method leaves them below this."""

_DRAWS = 50
"""A partition is tried again if this many draws give no new one."""


class TwinMethod(ModelMethod[Programme]):
    """The interior method finds a partition's largest radius. If more is asked for, it goes on from there.

    A plan has the partition as its `structure`, and the `best` figure so far, times the sense. A solution's
    `data` is the radius that the interior method reached.
    """

    generation: int = 8

    @classmethod
    def accepts(cls, problem: Problem) -> bool:
        needs_radius = any(isinstance(term, NonlinearRadiusTerm | EnergyByRadius) for term in problem.terms)
        return needs_radius or problem.least(NonlinearRadiusTerm.name) is not None

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.routes = [Route.PINNED if problem.prescribed else Route.FREE]
        self._maximised = isinstance(problem.objective, NonlinearRadiusTerm)
        self._alone = (
            self._maximised
            and set(map(repr, problem.requirements)) == {repr(Order(problem.order)), repr(DEFAULT_BOUNDS)}
            and problem.parametrisation == parametrisation("explicit", "butcher")
            and not problem.prescribed
        )
        self._patience = (PATIENCE_ALONE if self._alone else PATIENCE) * problem.stages
        self.default_starts = 4 * self._patience
        self._tabled = None if problem.start_from else first_partition(problem.stages, problem.order)
        self._first = self._tabled or _groups_of(problem)
        self._from_table = False
        self._planned: tuple[int, list[dict[str, Any]]] = -1, []

    def phase(self, route: str) -> str:
        return "partitions into twins"

    def build_solver(self, route: str, structure: Any) -> Programme:
        """The model serves the other terms and the rounding. The interior method has unknowns of its own."""
        model = self.model(route, structure)
        return Programme(model, self.goal(model, route))

    def plan(self, route: str, index: int, earlier: Sequence[Outcome]) -> dict[str, Any]:
        if self._planned[0] != len(earlier):
            self._planned = len(earlier), list(self._generation(earlier))
        return self._planned[1][index - len(earlier)]

    def run(self, start: Start) -> Solution:
        interior = Interior.starting(start.plan["structure"], self.problem.order, self.generator(start.index, 3))
        worth, found = _least_radius(self.problem), None
        if self._maximised:
            worth = max(worth, (1 - CONTENDING) * (start.plan["best"] or 0))
        for found in interior.iterates():
            if found.radius * (1 + found.gap) < worth:
                return _missed(worth - found.radius, NonlinearRadiusTerm.name, found.radius)
            if not self._alone and found.gap <= HANDOVER_GAP and found.violation < found.gap:
                return replace(self._with_other_terms(start, interior, found), data=found.radius)
        if found is None or found.gap > GAPS[-1] or found.violation > FEASIBLE:
            return _missed(worth + 1, "the equations of a positive nonlinear radius")
        values = np.concatenate([found.A.ravel(), found.b])
        return Solution(tuple(values.tolist()), found.radius, float(values @ values), data=found.radius)

    def enough(self, outcomes: Sequence[Outcome]) -> bool:
        scores = [self._score(outcome) for outcome in outcomes]
        before = max(scores[: -self._patience], default=-math.inf)
        stalled = math.isfinite(before) and max(scores) <= before + PROGRESS * abs(before)
        return stalled or sum(self.at_bound(outcome) for outcome in outcomes if outcome.feasible) >= self.generation

    def roundings(self, outcome: Outcome) -> Iterator[Scheme]:
        """Only exact ones, where the form allows that: twins that agree to 40 digits would need an assumption."""
        exact_only = self.solver(outcome.start).model.low_storage is None and not self.problem.prescribed
        for values in self._points(outcome):
            schemes = super().roundings(
                replace(outcome, solution=replace(outcome.solution, values=tuple(values.tolist())))
            )
            yield from (scheme for scheme in schemes if not (exact_only and scheme.rounded))

    def shortlist(self, outcomes: Sequence[Outcome]) -> Sequence[Outcome]:
        known = [self._score(o) for o in outcomes if tuple(o.start.plan["structure"]) == self._tabled]
        best = max(map(self._score, outcomes), default=-math.inf)
        self._from_table = any(score >= best - PROGRESS * abs(best) for score in known)
        return outcomes

    def record(self) -> dict[str, Any]:
        return {"from_table": self._from_table}

    def notes(self, scheme: Scheme) -> Sequence[str]:
        notes = []
        if self._from_table:
            notes.append(
                "the first start won: its partition into twins came from rkdesign's table of the best known ones, "
                "and no other partition that this search tried was better"
            )
        if not self._maximised and any(isinstance(term, EnergyByRadius) for term in self.problem.requirements):
            radius = NonlinearRadiusTerm().measure(scheme)
            notes.append(f"energy stability is proved by a nonlinear radius of {radius:g}")
        return notes

    @cached_property
    def _without_twins(self) -> tuple[Programme, OtherTerms]:
        programme, is_error = self.build_solver(self.routes[0], structure=()), self.problem.objective.traits.is_error
        return programme, OtherTerms(programme, NonlinearRadiusTerm().expression(programme.model), is_error=is_error)

    def _with_other_terms(self, start: Start, interior: Interior, found: Iterate) -> Solution:
        solver, terms = self._without_twins
        values = solver.values_for(_tableau(found.A, found.b), self.generator(start.index))
        if start.plan["again"]:
            values *= 1 + SHAKE * self.generator(start.index, 1).standard_normal(len(values))
        choices = np.array(solver.draw_choices(self.generator(start.index)), dtype=float)
        solution, best = _missed(1.0, "the other terms"), start.plan["best"]
        for gap, solution in Combined(interior, terms, values, choices).solutions():
            score = self.problem.sense * solution.figure
            if best is not None and gap < 0.01 and score + (10 * gap + CONTENDING) * abs(score) < best:
                return replace(solution, violated=solution.violated or "the figure of a better start")
        return solution

    def _points(self, outcome: Outcome) -> Iterator[Array]:
        """The model's variables to round: first with the weights at 0 that the barrier kept just above it."""
        solver, values = self.solver(outcome.start), np.array(outcome.solution.values)
        if self._alone:
            rows = values.reshape(-1, self.problem.stages)
            values = solver.values_for(_tableau(rows[:-1], rows[-1]), self.generator(outcome.start.index))
        weights = np.array([variable.tier is Tier.WEIGHTS for variable in solver.model.variables])
        if (vanishing := weights & (values < VANISHING)).any():
            yield np.where(vanishing, 0, values)
        yield values

    def _score(self, outcome: Outcome) -> float:
        return self.problem.sense * outcome.solution.figure if outcome.feasible else -math.inf

    def _promise(self, outcome: Outcome) -> tuple[float, float]:
        """Parents rank by their figure, even if the solve was not finished, and else by their radius."""
        solution = outcome.solution
        counts = solution.values and solution.violation < NEARLY_FEASIBLE
        return self.problem.sense * solution.figure if counts else -math.inf, solution.data

    def _generation(self, earlier: Sequence[Outcome]) -> Iterator[dict[str, Any]]:
        """The plans of the next starts. The first starts of all have the known partition."""
        ranked = sorted(earlier, key=self._promise, reverse=True)
        tried = dict.fromkeys(tuple(outcome.start.plan["structure"]) for outcome in ranked)
        parents = list(tried) or [self._first]
        best = max((self._score(outcome) for outcome in earlier if outcome.feasible), default=None)
        if self.problem.for_shocks:  # the best may fail across them, so no start is given up for it
            best = None
        for index in range(len(earlier), len(earlier) + self.generation):
            rng = self.generator(index, 2)
            fresh = (groups for groups in self._children(parents, rng) if groups not in tried)
            if self._alone and self.problem.order > 1:
                fresh = (groups for groups in fresh if mirrored(groups) not in tried)
            repeats = bool(earlier) and not self._alone and rng.random() < 0.25
            if index < FIRST_TRIES:
                groups = self._first
            else:
                groups = (() if repeats else next(fresh, ())) or _favourite(parents, rng)
            yield {"structure": groups, "best": best, "again": groups in tried}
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


def _missed(violation: float, violated: str, radius: float = 0.0) -> Solution:
    return Solution((), 0.0, violation=violation, violated=violated, data=radius)


def _tableau(A: Array, b: Array) -> Tableau:
    return Tableau([[Fraction(x) for x in row[:i]] for i, row in enumerate(A.tolist())], list(map(Fraction, b)))


def _favourite(ranked: Sequence[Groups], rng: np.random.Generator) -> Groups:
    """One of the partitions, and most often one of the first."""
    return ranked[(int(rng.geometric(rng.choice([0.5, 0.1]))) - 1) % len(ranked)]


def _least_radius(problem: Problem) -> float:
    bounds = [term for term in problem.requirements if isinstance(term, FigureBound) and term.sense > 0]
    asked = [bound.value for bound in bounds if isinstance(bound.figure, NonlinearRadiusTerm)]
    if any(isinstance(term, EnergyByRadius) for term in problem.requirements):
        asked.append(LEAST_RADIUS)
    return max(asked, default=0.0)


def _groups_of(problem: Problem) -> Groups:
    """The partition of the scheme to start from."""
    assert problem.start_from is not None
    found = nonlinear_positivity(problem.start_from.nonstiff_part)
    if found.verdict is Verdict.STABLE and found.grouping is not None:
        labels = {stage: group for group in found.grouping.groups for stage in group}
        groups = numbered(labels[stage] for stage in found.grouping.scheme.index)
        if len(groups) == problem.stages and is_viable(groups, problem.order):
            return groups
    raise InputError(
        "a search for the nonlinear radius can improve only a scheme that has one, and in which every stage has a "
        "twin: leave out improve"
    )
