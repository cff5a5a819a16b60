"""From the starts' outcomes to schemes that pass the exact checks, the best first."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from rkdesign.core.errors import NoSchemeFound
from rkdesign.design.methods.base import Method
from rkdesign.design.outcome import Outcome
from rkdesign.design.terms.base import Problem
from rkdesign.scheme.tableau import Scheme

TIE_IN_LOSSES = 5
"""Optima within this many of the objective's rounding losses are equal, and the preferences decide."""

MOST_TIED = 100
MOST_OTHERS = 12

SAME_POINT = 3
"""Solutions that agree to this many places are one."""


@dataclass(frozen=True)
class Finalist:
    """A scheme that meets every requirement exactly. `tied` says that its figure is as good as any found."""

    tableau: Scheme
    figure: float
    tied: bool


def finalists(method: Method, outcomes: Sequence[Outcome], map_tied: Callable[..., Any] = map) -> Iterator[Finalist]:
    """Rounds on demand: the tied ones by preference, then the others by figure. Raises if there is none at all.

    `map_tied` may round the tied ones at once, if all are wanted.
    """
    sense, loss = method.problem.sense, method.problem.objective.rounding_loss
    feasible = [outcome for outcome in method.shortlist(outcomes) if outcome.feasible]
    best = max((sense * outcome.solution.figure for outcome in feasible), default=0.0)
    tie = best - TIE_IN_LOSSES * loss * abs(best)
    distinct = {tuple(round(x, SAME_POINT) for x in o.solution.values): o for o in reversed(feasible)}.values()
    tied = [outcome for outcome in distinct if sense * outcome.solution.figure >= tie]
    others = [outcome for outcome in distinct if sense * outcome.solution.figure < tie]
    tied.sort(key=lambda outcome: (outcome.solution.merit, outcome.start.index))
    others.sort(key=lambda outcome: (-sense * outcome.solution.figure, outcome.start.index))
    failures: Counter[str] = Counter()
    any_found = False
    for mapped, group in ((map_tied, tied[:MOST_TIED]), (map, others[:MOST_OTHERS])):
        lesser = []
        for rounded, unmet in mapped(partial(_rounded, method), group):
            failures.update(unmet)
            if rounded is None:
                continue
            scheme, figure = rounded
            any_found = True
            if sense * figure >= tie - loss * abs(best):
                yield Finalist(scheme, figure, tied=True)
            else:
                lesser.append(Finalist(scheme, figure, tied=False))
        yield from sorted(lesser, key=lambda finalist: -sense * finalist.figure)
    if not any_found:
        raise NoSchemeFound(_nothing_found(method.problem, outcomes, len(feasible), failures))


def _rounded(method: Method, outcome: Outcome) -> tuple[tuple[Scheme, float] | None, list[str]]:
    """The simplest rounding that passes and keeps the figure, or else the best that passes; and the checks failed."""
    problem = method.problem
    aim = problem.sense * outcome.solution.figure
    passing, failures = [], []
    least = aim - problem.objective.rounding_loss * abs(aim)
    for scheme in _doubtful_last(method.roundings(outcome), partial(problem.objective.falls_short, least=least)):
        if (unmet := problem.unmet(scheme)) is not None:
            failures.append(unmet)
            continue
        figure = problem.objective.measure(scheme)
        if problem.sense * figure >= least:
            return (scheme, figure), failures
        if figure > 0 or (not problem.objective.traits.is_step and not math.isnan(figure)):
            passing.append((scheme, figure))
        else:
            failures.append(problem.objective.name)
    return max(passing, key=lambda pair: problem.sense * pair[1], default=None), failures


def _doubtful_last(schemes: Iterator[Scheme], is_doubtful: Callable[[Scheme], bool]) -> Iterator[Scheme]:
    doubtful = []
    for scheme in schemes:
        if is_doubtful(scheme):
            doubtful.append(scheme)
        else:
            yield scheme
    yield from doubtful


def _nothing_found(problem: Problem, outcomes: Sequence[Outcome], feasible: int, failures: Counter[str]) -> str:
    """Why there is no finalist. `failures` counts the exact checks that the roundings of the feasible starts failed."""
    if not outcomes:
        return "nothing was found: no start finished within the time limit"
    if (old := problem.start_from) is not None:
        return (
            f"nothing better than {old.name or 'the given scheme'} was found nearby, in {len(outcomes)} starts: its "
            f"{problem.objective.name} is {problem.objective.measure(old):.6g}. This is not a proof that it is "
            "optimal: try more starts, or let a figure get worse with at-least or at-most"
        )
    if feasible:
        cause = f"failed the exact check of {failures.most_common(1)[0][0]}" if failures else "could not be rounded"
        return (
            f"nothing was found: {feasible} of {len(outcomes)} starts met the constraints in floating point, "
            f"but the best of them {cause}. This is not a proof that no such scheme exists"
        )
    nearest = min((outcome.solution for outcome in outcomes), key=lambda solution: solution.violation)
    return (
        f"nothing was found in {len(outcomes)} starts: in the nearest, these stayed violated, by up to "
        f"{nearest.violation:.2g}: {nearest.violated}. This is not a proof that no such scheme exists: "
        "try more starts or more stages"
    )
