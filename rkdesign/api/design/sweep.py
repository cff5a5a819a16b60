"""Many searches from one spec: over stages and orders, or along the front between two objectives."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

from rkdesign.api.design.search import search
from rkdesign.api.design.search_result import SearchResult
from rkdesign.api.design.specs import SpecLike, spec_keys
from rkdesign.core.decimals import round_down, round_up
from rkdesign.core.errors import InputError, NoSchemeFound, known
from rkdesign.core.limits import MAX_SWEEP_POINTS
from rkdesign.core.progress import Progress, silent
from rkdesign.core.results import Result, bound_text, table_text
from rkdesign.design.spec import MAXIMIZE, MINIMIZE, make_spec
from rkdesign.plots.style import picture_path
from rkdesign.plots.sweeps import draw_front, draw_ranges

FRONT_POINTS = 6

END_MARGIN = 2e-3
"""The last point of a front asks for this much less than the second figure's own optimum, to leave room to round."""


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


@dataclass(frozen=True)
class Sweep(Result):
    """`front` names the second figure, or is None for a sweep over stages and orders."""

    objective: str
    front: str | None
    points: tuple[SweepPoint, ...]
    plot: Path | None

    def __str__(self) -> str:
        second = self.front or "per stage"
        rows = [["stages", "order", self.objective, second, "bound", "WENO5 CFL", "shock CFL (measured)", "stored as"]]
        reasons = []
        for point in self.points:
            if point.value is None:
                rows.append([str(point.stages), str(point.order), "none", *["-"] * 5])
                reasons.append(f"{point.stages} stages, order {point.order}: {point.reason}")
                continue
            per_stage = None if self.objective == "error" else point.value / point.stages
            figures = [_text(self.objective, point.value), _text(second, point.other if self.front else per_stage)]
            figures += [bound_text(x, 5) for x in (point.bound, point.weno5_cfl, point.shock_cfl)]
            rows.append([str(point.stages), str(point.order), *figures, str(point.name)])
        return "\n".join([table_text(rows), *reasons, *([f"plotted in {self.plot}"] if self.plot else [])])


def sweep(spec: SpecLike = None, *, plot: str | Path | None = None, progress: Progress = silent, **keys: Any) -> Sweep:
    """Run and store a search for each of several `stages` and `order`, given as lists or as ranges like "3..6".

    With the key `front`, which names a second figure, trace the best objective against that figure at `points` values.
    `plot` is a PNG, SVG or PDF file to draw the result in.
    """
    keys = spec_keys(spec, keys)
    picture = None if plot is None else picture_path(plot)
    front, count, name = keys.pop("front", None), keys.pop("points", FRONT_POINTS), keys.pop("name", None)
    ranges = {key: _whole_numbers(keys[key], key) for key in ("order", "stages") if key in keys}
    cases = [keys | dict(zip(ranges, values, strict=True)) for values in product(*ranges.values())]
    if len(cases) > MAX_SWEEP_POINTS:
        raise InputError(f"the sweep has {len(cases)} searches: the limit is {MAX_SWEEP_POINTS}")
    (objective,) = {make_spec(case).objective for case in cases}
    if not isinstance(objective, str):
        raise InputError("a sweep takes one of the built-in objectives")
    if front is None:
        points = tuple(
            _point(case, name and f"{name}-{case['stages']}-{case['order']}", None, _counted(progress, i, len(cases)))
            for i, case in enumerate(cases)
        )
    elif len(cases) > 1:
        raise InputError("a front is traced for one number of stages and one order: give front or ranges, not both")
    else:
        front = _second_figure(front, objective)
        points = tuple(_front(cases[0], name, front, _point_count(count), progress))
    found = [point for point in points if point.value is not None]
    if not found:
        raise NoSchemeFound(f"no search of the sweep found a scheme; the last said: {points[-1].reason}")
    if picture is not None and front is not None:
        draw_front([(p.other or 0.0, p.value or 0.0) for p in found], front, objective, picture)
    elif picture is not None:
        draw_ranges([(p.order, p.stages, p.value or 0.0) for p in found], objective, picture)
    return Sweep(objective, front, points, picture)


def _front(keys: dict[str, Any], name: str | None, front: str, count: int, progress: Progress) -> Iterator[SweepPoint]:
    """The objective alone, and then with the second figure held ever nearer to its own optimum."""
    label = name or f"front-{keys['stages']}-{keys['order']}"
    bounds = make_spec(keys).at_least
    alone = {key: value for key, value in keys.items() if key not in ("maximize", "minimize")}
    alone |= {"minimize" if front in MINIMIZE else "maximize": front}
    alone["at_least"] = {key: value for key, value in bounds.items() if key != front}
    make_spec(alone)
    keys = keys | {"minimize" if make_spec(keys).objective in MINIMIZE else "maximize": make_spec(keys).objective}
    first = _point(keys, f"{label}-1", front, _counted(progress, 0, count + 1))
    yield first
    last = _point(alone, f"{label}-{front}", front, _counted(progress, 1, count + 1))
    if first.other is None or last.other is None:
        yield from [last] * (first.other is not None)
        return
    sense, rounded = (-1, round_up) if front in MINIMIZE else (1, round_down)
    end = last.other * (1 - sense * END_MARGIN)
    for k in range(1, count if sense * (end - first.other) > 0 else 0):
        least = rounded(first.other + (end - first.other) * k / (count - 1), 4)
        bounded = keys | {"at_least": bounds | {front: least}}
        yield _point(bounded, f"{label}-{k + 1}", front, _counted(progress, k + 1, count + 1))


def _point(keys: Mapping[str, Any], name: str | None, front: str | None, progress: Progress) -> SweepPoint:
    try:
        found = search(keys, name=name, progress=progress)
    except NoSchemeFound as error:
        return SweepPoint(keys["stages"], keys["order"], reason=str(error))
    other = None if front is None else _figure(found, front)
    shocks = found.properties["weno5_cfl"], found.properties["shock_cfl"]
    return SweepPoint(keys["stages"], keys["order"], found.name, found.value, found.bound, other, *shocks)


def _figure(found: SearchResult, figure: str) -> float:
    if figure == "strong-radius":
        return found.properties["strong_stability"]["radius"] or 0.0
    return float(found.properties[{"cfl": "cfl", "ssp": "ssp_coefficient", "error": "error_norm"}[figure]])


def _second_figure(front: Any, objective: str) -> str:
    figure = known("figure", front, MAXIMIZE + MINIMIZE)
    if figure == objective:
        raise InputError(f"{figure} is the objective already: front names a second figure")
    return figure


def _point_count(count: Any) -> int:
    if not re.fullmatch(r"\d{1,9}", str(count)) or not 2 <= int(count) <= MAX_SWEEP_POINTS:
        raise InputError(f"points must be a whole number from 2 to {MAX_SWEEP_POINTS}, not {str(count)[:40]}")
    return int(count)


def _whole_numbers(value: Any, key: str) -> list[int]:
    """A number, a list, or text such as "3..6, 8".

    >>> _whole_numbers("3..5, 8", "stages")
    [3, 4, 5, 8]
    """
    numbers: set[int] = set()
    for part in value if isinstance(value, list | tuple | range) and value else str(value).split(","):
        match = re.fullmatch(r"\s*(\d{1,3})\s*(?:(?:\.\.|-|–|:)\s*(\d{1,3})\s*)?", str(part))
        if match is None or int(match[2] or match[1]) < int(match[1]):
            raise InputError(f'{key} cannot be {str(part)[:40]!r}: give a number, a list, or a range such as "3..6"')
        numbers.update(range(int(match[1]), int(match[2] or match[1]) + 1))
    return sorted(numbers)


def _counted(progress: Progress, index: int, count: int) -> Progress:
    return lambda phase, done, total: progress(f"search {index + 1} of {count}", done, total)


def _text(figure: str, value: float | None) -> str:
    return f"{value:.4g}" if figure == "error" and value is not None else bound_text(value, 5)
