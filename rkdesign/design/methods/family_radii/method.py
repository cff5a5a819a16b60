"""The search for a family's radii: each start takes its own pattern of evaluations, and follows a central path."""

from collections.abc import Iterator, Sequence

import numpy as np

from rkdesign.design.methods.base import Method
from rkdesign.design.methods.family_radii.path import RadiusPath
from rkdesign.design.methods.family_radii.programme import RadiusProgramme
from rkdesign.design.methods.family_radii.rounding import exact_family
from rkdesign.design.outcome import Outcome, Solution, Start
from rkdesign.design.terms.base import Problem
from rkdesign.design.terms.family_radius import FamilyRadius
from rkdesign.scheme.family import Family

FEASIBLE = 1e-4
"""Rounding repairs a residual up to this size, and the radius is then certified afresh."""

PLACES = (4, 5, 6, 8)
"""Decimal places of the free coefficients, tried in turn."""

JITTER = 0.3
"""How far an evaluation strays from its even place, as a share of the gap between evaluations."""


class FamilyRadiusMethod(Method):
    """Maximises ρ₁ over the coefficients and the certificate together."""

    default_starts = 8

    @classmethod
    def accepts(cls, problem: Problem) -> bool:
        return isinstance(problem.objective, FamilyRadius)

    def run(self, start: Start) -> Solution:
        problem, rng = self.problem, self.generator(start.index)
        evaluated = evaluated_stages(problem.members, problem.order, rng)
        programme = RadiusProgramme(evaluated, list(map(float, problem.ratios)), problem.order)
        path = RadiusPath(programme, programme.first_point(rng))
        path.follow()
        members, weights = programme.coefficients(path.x)
        violated = None if path.violation < FEASIBLE else "the order conditions, or the equations of the certificate"
        values = (*weights.tolist(), *members.ravel().tolist())
        return Solution(values, programme.radius(path.x), float(np.abs(members).max()), path.violation, violated)

    def roundings(self, outcome: Outcome) -> Iterator[Family]:
        problem, s = self.problem, self.problem.members[-1]
        weights, members = np.split(np.array(outcome.solution.values), [s])
        for places in PLACES:
            family = exact_family(members.reshape(-1, s, s), weights, problem.ratios, problem.order, places)
            if family is not None:
                yield family


def evaluated_stages(evaluations: Sequence[int], order: int, rng: np.random.Generator) -> list[list[int]]:
    """The stages that each member evaluates: nested, about evenly spread, and with the first and the last few.

    All members share bᵀA, so a stage between the coarsest member's last two evaluations would be of no use to any.
    At order 4 they share bᵀA² too, and the same goes for its last three.

    >>> evaluated_stages([3, 6], 3, np.random.default_rng(0))
    [[0, 4, 5], [0, 1, 2, 3, 4, 5]]
    """
    chosen, last = [list(range(evaluations[-1]))], 3 if order >= 4 else 2
    for count in reversed(evaluations[:-1]):
        finer, gap = chosen[0], (len(chosen[0]) - last) / (count - last)
        free, places = list(range(1, len(finer) - last)), [0]
        for k in range(1, count - last):
            wanted = gap * (k + rng.normal(0, JITTER))
            places.append(free.pop(int(np.abs(np.array(free) - wanted).argmin())))
        chosen.insert(0, [finer[place] for place in sorted(places)] + finer[-last:])
    return chosen
