"""The method for multirate families with the largest coupled CFL number."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from rkdesign.design.methods.base import Method
from rkdesign.design.methods.coupled.layout import Layout
from rkdesign.design.outcome import Outcome, Solution, Start
from rkdesign.design.terms.base import Problem
from rkdesign.design.terms.coupled_cfl import CoupledCfl
from rkdesign.design.terms.order import ErrorNorm
from rkdesign.scheme.family import Family
from rkdesign.scheme.tableau import Scheme

PLACES = (8, 11, 14)
"""The decimal places to which most coefficients are cut."""

REGISTERS = 6
"""The default. On DG at order 3, three keep the same step."""

GOOD_SHARE = 0.95
"""A start that reaches this share of the target ends the search, unless the number of starts is given."""

OTHER_REGISTERS = 2
"""Beside its latest slopes, a member keeps the running sums of its stages and of its result."""


class CoupledMethod(Method):
    """Each start is a whole design, from its own nodes and on its own random meshes."""

    default_starts = 4
    has_long_starts = True

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self._unaudited: set[Scheme] = set()

    @classmethod
    def accepts(cls, problem: Problem) -> bool:
        return isinstance(problem.objective, CoupledCfl)

    @cached_property
    def layout(self) -> Layout:
        """The unknowns."""
        return Layout(self.problem.members, (self.problem.registers or REGISTERS) - OTHER_REGISTERS)

    @cached_property
    def target(self) -> float:
        """The CFL number to hope for: each member doing as much for each evaluation as the first does at its best."""
        members, bound = self.problem.members, self.problem.bound
        assert bound is not None
        return bound * float(min(n / x for n, x in zip(members, self.problem.ratios, strict=True))) / members[0]

    def phase(self, route: str) -> str:
        return "designing on coupled meshes"

    def run(self, start: Start) -> Solution:
        from rkdesign.design.methods.coupled.conditions import Conditions  # these load numba
        from rkdesign.design.methods.coupled.exchange import find_family
        from rkdesign.design.methods.coupled.meshes import Meshes
        from rkdesign.operators.linear.meshes import cell_stencil

        problem = self.problem
        assert problem.spectrum is not None
        ratios, unit = tuple(map(float, problem.ratios)), self.target
        meshes = Meshes(cell_stencil(problem.spectrum), problem.spectrum, ratios, unit)
        conditions, most_error = Conditions(self.layout, problem.order), problem.at_most.get(ErrorNorm.name)
        found = find_family(conditions, meshes, self.generator(start.index), most_error)
        values, figure = tuple(found.x.tolist()), found.step * unit
        return Solution(values, figure, -found.step, found.violation, found.violated, {"audited": found.audited})

    def enough(self, outcomes: Sequence[Outcome]) -> bool:
        audited = (outcome.solution for outcome in outcomes if outcome.feasible and outcome.solution.data["audited"])
        return any(solution.figure >= GOOD_SHARE * self.target for solution in audited)

    def shortlist(self, outcomes: Sequence[Outcome]) -> Sequence[Outcome]:
        """By the step that the analysis measures. An audit counts only if that confirms the design's own step."""
        measured, confirmed = [], []
        for outcome in (outcome for outcome in outcomes if outcome.feasible):
            step = max(map(self.problem.objective.measure, self.roundings(outcome)), default=0.0)
            measured.append(replace(outcome, solution=replace(outcome.solution, figure=step, merit=-step)))
            if outcome.solution.data["audited"] and step >= GOOD_SHARE * outcome.solution.figure:
                confirmed.append(measured[-1])
        return confirmed or measured

    def roundings(self, outcome: Outcome) -> Iterator[Scheme]:
        from rkdesign.design.methods.coupled.rounding import exact_family

        x, problem = np.array(outcome.solution.values), self.problem
        families = (exact_family(self.layout, problem.order, x, problem.ratios, places) for places in PLACES)
        if family := next(filter(None, families), None):
            if not outcome.solution.data["audited"]:
                self._unaudited.add(family)
            yield family

    def notes(self, scheme: Scheme) -> Sequence[str]:
        assert isinstance(scheme, Family)
        notes = [
            "the CFL number is measured, not proved, on meshes whose neighbouring cells differ by one level at most",
            f"the members keep {', '.join(map(str, scheme.registers))} registers; --registers sets the most",
        ]
        if scheme in self._unaudited:
            notes.append(
                "the design's audit ran out of rounds while it still found meshes to mend, so rare meshes may be "
                "unstable: try yours with `rkdesign run`, or more starts"
            )
        return notes
