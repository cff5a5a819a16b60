"""Many searches from one spec: over stages and orders, or along the front between two objectives."""

import math
import re
import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path
from typing import Any

from rkdesign.analysis.figures.figure import Value
from rkdesign.api.inputs import load_spectrum
from rkdesign.api.search import search
from rkdesign.api.specs import SpecLike, search_request, spec_keys
from rkdesign.catalog.names import name_from
from rkdesign.core.decimals import round_down, round_up
from rkdesign.core.errors import InputError, NoSchemeFound, whole_numbers
from rkdesign.core.limits import MAX_SWEEP_POINTS
from rkdesign.core.progress import Progress, silent
from rkdesign.core.results import Result, bound_text, table_text
from rkdesign.design.terms.base import Objective
from rkdesign.design.terms.figures import FigureTerm
from rkdesign.design.terms.table import objective_named
from rkdesign.plots.style import picture_path
from rkdesign.plots.sweeps import Axis, draw_front, draw_ranges

FRONT_POINTS = 6

END_MARGIN = 2e-3
"""The last point of a front asks for this much less than the second figure's own optimum, to leave room to round."""


_MEASURED = ("shock CFL (measured)", "gas CFL (measured)", "gas worst (measured)")


@dataclass(frozen=True)
class SweepPoint(Result):
    """One search. `value` is its objective and `other` the front's second figure. If it found nothing, see `reason`."""

    stages: int
    order: int
    name: str | None = None
    value: float | None = None
    bound: float | None = None
    other: float | None = None
    weno5_cfl: float | None = None
    shock_cfl: float | None = None
    reason: str | None = None
    gas_cfl: float | None = None
    gas_cfl_worst: float | None = None


@dataclass(frozen=True)
class Sweep(Result):
    """`front` names the second figure, or is None for a sweep over stages and orders."""

    objective: str
    front: str | None
    points: tuple[SweepPoint, ...]
    plot: Path | None
    _steps: tuple[str, ...] = field(default=(), repr=False)
    """Which of the two figures are steps. Those are never rounded up, and are compared per stage."""

    def __str__(self) -> str:
        second = self.front or "per stage"
        rows = [["stages", "order", self.objective, second, "bound", "WENO5 CFL", *_MEASURED, "stored as"]]
        reasons = []
        for point in self.points:
            if point.value is None:
                rows.append([str(point.stages), str(point.order), "none", *["-"] * 7])
                reasons.append(f"{point.stages} stages, order {point.order}: {point.reason}")
                continue
            per_stage = bound_text(point.value / point.stages if self.objective in self._steps else None, 5)
            figures = [
                self._text(self.objective, point.value),
                self._text(second, point.other) if self.front else per_stage,
            ]
            steps = point.bound, point.weno5_cfl, point.shock_cfl, point.gas_cfl, point.gas_cfl_worst
            figures += [bound_text(step, 5) for step in steps]
            rows.append([str(point.stages), str(point.order), *figures, str(point.name)])
        return "\n".join([table_text(rows), *reasons, *([f"plotted in {self.plot}"] if self.plot else [])])

    def _text(self, figure: str, value: float | None) -> str:
        return bound_text(value, 5) if value is None or figure in self._steps else f"{value:.4g}"


@dataclass(frozen=True)
class _Turn:
    """One search's place among the `count` of a sweep, which is to `end` at a reading of `time.monotonic`."""

    index: int
    count: int
    end: float
    progress: Progress

    def seconds(self) -> float | None:
        """Its equal share of the time that is left."""
        return None if self.end == math.inf else (self.end - time.monotonic()) / (self.count - self.index)

    def report(self, phase: str, done: int, total: int) -> None:
        self.progress(f"search {self.index + 1} of {self.count}", done, total)


def sweep(spec: SpecLike = None, *, plot: str | Path | None = None, progress: Progress = silent, **keys: Any) -> Sweep:
    """Run and store a search for each of several `stages` and `order`, given as lists or as ranges like "3..6".

    With the key `front`, which names a second figure, trace the best objective against that figure at `points` values.
    `plot` is a PNG, SVG or PDF file to draw the result in.
    """
    started = time.monotonic()
    keys = spec_keys(spec, keys)
    picture = None if plot is None else picture_path(plot)
    if "points" in keys and "front" not in keys:
        raise InputError("points are those of a front: name its second figure with front, or leave out points")
    front, count, name = keys.pop("front", None), keys.pop("points", FRONT_POINTS), keys.pop("name", None)
    ranges = {key: sorted(whole_numbers(key, keys[key])) for key in ("order", "stages") if key in keys}
    cases = [keys | dict(zip(ranges, values, strict=True)) for values in product(*ranges.values())]
    if len(cases) > MAX_SWEEP_POINTS:
        raise InputError(f"the sweep has {len(cases)} searches: the limit is {MAX_SWEEP_POINTS}")
    requests = [search_request(case) for case in cases]  # a bad point is refused before any search
    objective = requests[0].objective_term
    second = None if front is None else objective_named(front)
    end = started + (requests[0].time_limit or math.inf)
    if second is None:
        points = tuple(_point(case, name, None, _Turn(i, len(cases), end, progress)) for i, case in enumerate(cases))
    elif len(cases) > 1:
        raise InputError("a front is traced for one number of stages and one order: give front or ranges, not both")
    elif second.name == objective.name:
        raise InputError(f"{second.name} is the objective already: front names a second figure")
    else:
        points = tuple(_front(cases[0], name, front, _point_count(count), end, progress))
    found = [point for point in points if point.value is not None]
    if not found:
        raise NoSchemeFound(f"no search of the sweep found a scheme; the last said: {points[-1].reason}")
    if picture is not None and second is not None:
        draw_front([(p.other or 0.0, p.value or 0.0) for p in found], _axis(second), _axis(objective), picture)
    elif picture is not None:
        draw_ranges([(p.order, p.stages, p.value or 0.0) for p in found], _axis(objective), picture)
    steps = tuple(term.name for term in (objective, second) if term is not None and term.traits.is_step)
    return Sweep(objective.name, None if second is None else second.name, points, picture, steps)


def _front(
    keys: dict[str, Any], name: str | None, front: str | Objective, count: int, end: float, progress: Progress
) -> Iterator[SweepPoint]:
    """The objective alone, and then with the second figure held ever nearer to its own optimum."""
    request, second = search_request(keys), objective_named(front)
    label = name or f"front-{request.stages}-{request.order}"
    sense = -1 if second.larger_is_better is False else 1
    keys = _optimising(keys, request.objective, request.sense)
    others = request.bounds_where(lambda figure: figure.name != second.name)
    alone = _optimising(keys | others, front, sense)
    remaining = [second, *request.requirements, *request.bounds]
    if all(term.traits.needs != "problem" for term in remaining):
        alone.pop("problem", None)  # only the objective was measured on it
    search_request(alone)
    first = _point(keys, f"{label}-1", second, _Turn(0, count + 1, end, progress))
    yield first
    last = _point(alone, name_from(f"{label}-{second.name}"), second, _Turn(1, count + 1, end, progress))
    if first.other is None:
        return
    if last.other is None:
        yield last
        return
    key = "at_least" if sense > 0 else "at_most"
    for k, level in enumerate(_levels(second, sense, first.other, last.other, count), start=2):
        bounded = keys | others | {key: others[key] | {front if isinstance(front, Objective) else second.name: level}}
        yield _point(bounded, f"{label}-{k}", second, _Turn(k, count + 1, end, progress))


def _levels(figure: Objective, sense: int, first: float, last: float, count: int) -> list[float]:
    """The bounds on the second figure, from just beyond its value at the objective's optimum to its own optimum."""
    if not math.isfinite(last - first):
        return []
    if isinstance(figure, FigureTerm) and figure.figure.value is Value.WHOLE:
        whole: set[float] = {round(first + (last - first) * k / (count - 1)) for k in range(1, count)}
        return sorted(whole - {first})[::sense]
    end, rounded = last - sense * END_MARGIN * abs(last), round_down if sense > 0 else round_up
    return [rounded(first + (end - first) * k / (count - 1), 4) for k in range(1, count) if sense * (end - first) > 0]


def _optimising(keys: Mapping[str, Any], objective: str | Objective, sense: int) -> dict[str, Any]:
    others = {key: value for key, value in keys.items() if key not in ("maximize", "minimize")}
    return others | {"maximize" if sense > 0 else "minimize": objective}


def _point(keys: Mapping[str, Any], name: str | None, second: Objective | None, turn: _Turn) -> SweepPoint:
    """One search. In a sweep over ranges, where there is no `second` figure, its size is added to the name."""
    request = search_request(keys)
    if name and second is None:
        name = f"{name}-{request.stages}-{request.order}"
    if (seconds := turn.seconds()) is not None and seconds <= 0 and turn.index:
        return SweepPoint(request.stages, request.order, reason="the time limit had passed before this search")
    try:
        found = search(keys, name=name, time_limit=seconds and max(seconds, 1e-3), progress=turn.report)
    except NoSchemeFound as error:
        return SweepPoint(request.stages, request.order, reason=str(error))
    spectrum = None if second is None or request.spectrum is None else load_spectrum(request.spectrum)
    other = (
        None if second is None else float(second.posed(request.to_problem(spectrum), spectrum).measure(found.tableau))
    )
    shocks = found.properties.get("weno5_cfl"), found.properties.get("shock_cfl")
    gas = {key: found.properties.get(key) for key in ("gas_cfl", "gas_cfl_worst")}
    return SweepPoint(request.stages, request.order, found.name, found.value, found.bound, other, *shocks, **gas)


def _axis(figure: Objective) -> Axis:
    return Axis(figure.traits.label or figure.name, figure.traits.is_error, figure.traits.is_step)


def _point_count(count: Any) -> int:
    if not re.fullmatch(r"\d{1,9}", str(count)) or not 2 <= int(count) <= MAX_SWEEP_POINTS:
        raise InputError(f"points must be a whole number from 2 to {MAX_SWEEP_POINTS}, not {str(count)[:40]}")
    return int(count)
