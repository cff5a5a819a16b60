"""CMA-ES on the schemes that meet a search's constraints, scored by runs on problems that are drawn afresh.

The first generation finds initial points, and the best becomes the centre. In each later generation, a start
scores a few candidates around the centre on that generation's problems. The strategy's steps are taken in the centre's
own frame, so the centre never leaves the constraints and no penalty is needed.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice
from statistics import fmean
from typing import Any

import numpy as np

from rkdesign.core.deadline import if_time_allows, seconds_left
from rkdesign.design.methods.base import Method
from rkdesign.design.methods.evolution.initial_points import InitialPoints
from rkdesign.design.methods.evolution.report import failed_run_notes, held_out_notes, never_passed
from rkdesign.design.methods.evolution.scoring import MANY_TRIALS, NeighbourScores, careful_scores, log_steps
from rkdesign.design.outcome import Outcome, Solution, Start
from rkdesign.design.terms.base import Problem
from rkdesign.design.terms.measured import MeasuredStep
from rkdesign.design.terms.trials import Sample, published_schemes
from rkdesign.numerics.arrays import Array
from rkdesign.numerics.threads import one_thread
from rkdesign.operators.spectra import Spectrum
from rkdesign.scheme.tableau import Scheme, Tableau

GENERATION = 8
"""Starts in a generation, and so the most workers that help."""

GENERATIONS_PER_STAGE = 20
PUBLISHED_POINTS = 2
INITIAL_GENERATIONS = 4
"""The search gives up if so many generations of initial points meet no constraints."""

SPREAD_TIMES_STAGES, WIDEST_SPREAD, NARROWING_GENERATIONS = 0.6, 0.12, 100
"""The spread is the standard deviation of a Shu-Osher coefficient. It narrows like (1 + generation/100)^(−1/2).

Noise shrinks CMA-ES's own spread until candidates cannot be told apart, and an active bound makes it grow without
end. So its steps are stretched to this spread. With few trials there is little noise, and they are only cut to it.
"""

MOST_STRETCH = 100.0
"""The strategy starts afresh once its own spread is off by this factor."""

STALLED_GENERATIONS, STALLED_GAIN = 20, 0.005
"""A search on few trials ends when no candidate has gained more than this on the centre for so many generations."""

AVERAGED_SHARES = (0.0, 0.1, 0.25, 0.5)
"""The centre wanders with the noise, so its means over these last shares of the generations are finalists too."""

INITIAL_BATCHES, FINAL_BATCHES = 2, 8
ROUNDINGS_COMPARED = 2
SCORING_SHARE = 0.15
_INITIAL, _TUNING, _FINAL, _ASKING = range(1, 5)


class EvolutionMethod(Method):
    """A plan has the index of the initial point as `origin`, the `centre`, and the `steps` to its candidates."""

    generation = GENERATION
    finishing_share = 0.25

    @classmethod
    def accepts(cls, problem: Problem) -> bool:
        return isinstance(problem.objective, MeasuredStep)

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        assert isinstance(problem.objective, MeasuredStep)
        self._term, self._points = problem.objective, InitialPoints(problem)
        self._is_noisy = sum(source.batch for source in self._term.sources) >= MANY_TRIALS
        self._candidates = 4 if self._is_noisy else 2
        self._spread = min(SPREAD_TIMES_STAGES / problem.stages, WIDEST_SPREAD)
        self.default_starts = GENERATION * GENERATIONS_PER_STAGE * problem.stages
        self._strategy: Any = None
        self._told = 0
        self._plans: tuple[int, list[dict[str, Any]]] = -1, []
        self._comparison: tuple[int, NeighbourScores] | None = None
        self._drawn: dict[int, list[Sample]] = {}
        self._failed_runs: Counter[str] = Counter()

    def phase(self, route: str) -> str:
        return "tuning on runs"

    def plan(self, route: str, index: int, earlier: Sequence[Outcome]) -> dict[str, Any]:
        if self._plans[0] != len(earlier):
            with one_thread():
                self._plans = len(earlier), self._next_generation(earlier)
        return self._plans[1][index % GENERATION]

    def run(self, start: Start) -> Solution:
        solution = self._score(start) if start.plan else self._initial_point(start.index)
        return replace(solution, data={**(solution.data or {}), "failed_runs": self._take_failed_runs()})

    def enough(self, outcomes: Sequence[Outcome]) -> bool:
        if len(outcomes) % GENERATION:
            return False
        if not outcomes[-1].start.plan:
            return len(outcomes) >= INITIAL_GENERATIONS * GENERATION and not any(o.feasible for o in outcomes)
        recent = outcomes[-STALLED_GENERATIONS * GENERATION :]
        if self._is_noisy or not recent[0].start.plan:
            return False
        gains = np.reshape([outcome.solution.figure for outcome in recent], (-1, GENERATION)).max(axis=1)
        return bool(gains.mean() < STALLED_GAIN)

    def shortlist(self, outcomes: Sequence[Outcome]) -> Sequence[Outcome]:
        """The best initial point and the last centres, measured in full on further fresh problems.

        Where the time limit does not allow that, only the mean of the latest centres is left.
        """
        self._failed_runs = sum((Counter(outcome.solution.data["failed_runs"]) for outcome in outcomes), Counter())
        if (origin := self._best_origin(outcomes)) is None:
            return []
        chart, points = self._points.chart(origin.start.index), [np.array(origin.solution.values)]
        centres = {o.start.index // GENERATION: o.start.plan["centre"] for o in outcomes if o.start.plan}
        path = np.array(list(centres.values()))
        with one_thread():
            for count in sorted({max(1, round(share * len(path))) for share in AVERAGED_SHARES}) if centres else ():
                mean = path[-count:].mean(axis=0)
                points += [point for point in [chart.repaired(mean, chart.frame(mean))] if point is not None]
        if (scores := self._careful_scores([chart.tableau(point) for point in points])) is None:
            return [Outcome(origin.start, Solution(tuple(points[min(len(points), 3) - 1].tolist()), 0.0))]
        return [
            Outcome(origin.start, Solution(tuple(point.tolist()), math.exp(score), -score))
            for point, score in zip(points, scores, strict=True)
        ]

    def roundings(self, outcome: Outcome) -> Iterator[Scheme]:
        """One scheme only, since a choice among several would be made on the problems of the report."""
        rounded = self._points.roundings(replace(outcome, start=self._points.start(outcome.start.index)))
        passing = (scheme.nonstiff_part for scheme in rounded if self.problem.unmet(scheme) is None)
        if schemes := list(islice(passing, ROUNDINGS_COMPARED)):
            scores = self._careful_scores(schemes) or [0.0] * len(schemes)
            yield next(scheme for scheme, score in zip(schemes, scores, strict=True) if score > max(scores) - 0.005)

    def notes(self, scheme: Scheme) -> Sequence[str]:
        failed = failed_run_notes(self._failed_runs + Counter(self._take_failed_runs()))
        return [*held_out_notes(self._term, scheme.nonstiff_part, published_schemes(self.problem.order)), *failed]

    def _careful_scores(self, schemes: Sequence[Tableau]) -> list[float] | None:
        """None if they would take the time that the result's own measurement needs."""
        seconds = SCORING_SHARE * seconds_left()
        return if_time_allows(lambda: careful_scores(self._samples(_FINAL, FINAL_BATCHES), schemes), seconds)

    def _samples(self, stream: int, batches: int) -> list[Sample]:
        """Trials that are the same throughout the search. A source with a batch of one gives half as many batches."""
        if stream not in self._drawn:
            self._drawn[stream] = [
                Sample(source, [t for k in range(count) for t in source.draw(self._seed(k, stream))])
                for source in self._term.sources
                for count in [batches if source.batch > 1 else batches // 2]
            ]
        return self._drawn[stream]

    def _seed(self, index: int, stream: int) -> int:
        return int(self.generator(index, stream).integers(2**31))

    def _take_failed_runs(self) -> dict[str, int]:
        taken = sum((source.failed_runs for source in self._term.sources), Counter())
        for source in self._term.sources:
            source.failed_runs.clear()
        return dict(taken)

    def _initial_point(self, index: int) -> Solution:
        problem, points = self.problem, self._points
        if problem.start_from is not None:
            given = [problem.start_from.nonstiff_part] * GENERATION
        else:
            given = [x for x in published_schemes(problem.order) if x.stages == problem.stages][:PUBLISHED_POINTS]
        if index < len(given):
            found = points.near_scheme(index, given[index])
        elif index == GENERATION - 1 and not problem.pin and (spectrum := self._spectrum()) is not None:
            found = points.near_linear_optimum(index, spectrum)
        else:
            found = points.near_ssp(index)
        if found.violated is not None:
            return found
        scheme = points.chart(index).tableau(np.array(found.values))
        logs = [fmean(log_steps(sample.cfls(scheme))) for sample in self._samples(_INITIAL, INITIAL_BATCHES)]
        return replace(found, figure=math.exp(fmean(logs)))

    def _spectrum(self) -> Spectrum | None:
        return self.problem.spectrum or next(filter(None, (source.spectrum() for source in self._term.sources)), None)

    def _best_origin(self, outcomes: Sequence[Outcome]) -> Outcome | None:
        feasible = [outcome for outcome in outcomes if outcome.feasible and not outcome.start.plan]
        best = max(feasible, key=lambda outcome: outcome.solution.figure, default=None)
        if best is not None and not best.solution.figure:
            raise never_passed(self._term, sum((Counter(o.solution.data["failed_runs"]) for o in feasible), Counter()))
        return best

    def _score(self, start: Start) -> Solution:
        chart, centre = self._points.chart(start.plan["origin"]), np.array(start.plan["centre"])
        number, frame = start.index // GENERATION, chart.frame(centre)
        if self._comparison is None or self._comparison[0] != number:
            samples = [Sample(source, source.draw(self._seed(number, _TUNING))) for source in self._term.sources]
            self._comparison = (
                number,
                NeighbourScores(samples, chart.tableau(centre), self.generator(number, _TUNING, 1)),
            )
        points = (chart.moved(centre, frame, np.array(step)) for step in start.plan["steps"])
        scores = [None if point is None else self._comparison[1].score(chart.tableau(point)) for point in points]
        return Solution((), max((score for score in scores if score is not None), default=0.0), data={"scores": scores})

    def _next_generation(self, earlier: Sequence[Outcome]) -> list[dict[str, Any]]:
        """Replay unseen generations into CMA-ES, so that a resumed search comes to the same state."""
        if (origin := self._best_origin(earlier[: INITIAL_GENERATIONS * GENERATION])) is None:
            return [{}] * GENERATION
        chart, centre = self._points.chart(origin.start.index), np.array(origin.solution.values)
        self._strategy = self._strategy or self._new_strategy(len(chart.shaping))
        shift = None
        for first in range(self._told, len(earlier), GENERATION):
            if earlier[first].start.plan:
                centre, shift = np.array(earlier[first].start.plan["centre"]), self._tell(earlier[first:][:GENERATION])
        self._told = len(earlier)
        if shift is not None and (moved := chart.moved(centre, chart.frame(centre), shift)) is not None:
            centre = moved
        self._strategy.reseed_rng(self._seed(len(earlier), _ASKING))
        asked = [self._strategy.ask() - self._strategy.mean for _ in range(GENERATION * self._candidates // 2)]
        steps = [sign * step for step in asked for sign in (1, -1)]  # in mirrored pairs, curvature adds no noise
        stretch = self._spread / math.sqrt(1 + len(earlier) / GENERATION / NARROWING_GENERATIONS) / float(np.std(steps))
        stretch = stretch if self._is_noisy else min(stretch, 1.0)
        batches = np.round(stretch * np.array(steps), 6).reshape(GENERATION, self._candidates, -1).tolist()
        shared = {"origin": origin.start.index, "centre": centre.tolist(), "stretch": stretch}
        return [{**shared, "steps": batch} for batch in batches]

    def _tell(self, generation: Sequence[Outcome]) -> Array:
        """Returns the step that the strategy's mean takes."""
        before, stretch = self._strategy.mean.copy(), generation[0].start.plan["stretch"]
        self._strategy.tell(
            [
                (before + np.array(step) / stretch, math.inf if score is None else -score)
                for outcome in generation
                for step, score in zip(outcome.start.plan["steps"], outcome.solution.data["scores"], strict=True)
            ]
        )
        shift: Array = stretch * (self._strategy.mean - before)
        if max(stretch, 1 / stretch) > MOST_STRETCH:
            self._strategy = self._new_strategy(len(before))
        return shift

    def _new_strategy(self, dimension: int) -> Any:
        from cmaes import CMA  # it loads scipy.stats, which takes half a second

        return CMA(np.zeros(dimension), self._spread, population_size=GENERATION * self._candidates)
