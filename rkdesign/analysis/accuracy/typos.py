"""Find typos: say which condition fails, by how much, and which single coefficient would explain it."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from rkdesign.analysis.accuracy.digits import DOUBLE_PRECISION, written_digits
from rkdesign.analysis.accuracy.order import order_of
from rkdesign.analysis.accuracy.order_estimate import accuracy_of, highest_checked_order
from rkdesign.analysis.accuracy.residuals import Residuals
from rkdesign.analysis.accuracy.sensitivity import affordable, error_bounds, one_at_a_time
from rkdesign.analysis.accuracy.stages import Floats, coefficient_rows, embedded_scheme, float_rows
from rkdesign.core.decimals import round_to_digits
from rkdesign.core.wording import value_text
from rkdesign.numerics.literals import decimal_places, number_text
from rkdesign.numerics.rationals import from_flint
from rkdesign.scheme.tableau import Scheme, coefficient_name
from rkdesign.scheme.trees import is_coupling_condition, order_condition_text

TELLING_ORDER = 4
"""From this order on, a repair that gains one order counts. Below it, designs such as `energy53` have one by chance."""

SCREEN = 1e-8
"""The error that the floating-point screen allows each entry. Each candidate is then confirmed in full."""

MAX_CANDIDATES = 24
"""If more changes than this pass the screen, the conditions do not single one out."""

LONG_FRACTION = 10**14
"""A repair with a longer denominator is an approximation, and is written as a decimal."""

WRONG_DIGIT = 1000.0
"""Residuals this many times the last place are not rounding, though they may be too small to lower the order."""

SAME_WEIGHTS = 10.0
"""Weights within this many units in the last place are the same weights."""

MOST_STRAY_ENTRIES = 2
"""A scheme with no more entries than this on and above its diagonal may have been meant as explicit."""

Place = tuple[int, int]
"""A row and a column of `coefficient_rows`."""


@dataclass(frozen=True)
class _Repair:
    change: str
    scheme: Scheme

    @property
    def order(self) -> int:
        return order_of(self.scheme)


def diagnose(scheme: Scheme) -> tuple[str, ...]:
    """One line for each likely mistake in A, b or b̂. A scheme that merely has a low order gets none.

    >>> print(*diagnose(load(([["1/2"], [-1, 2]], ["1/6", "2/3", "1/3"]))))
    b sums to 7/6, which misses 1 by 0.167: b₃ = 1/6 in place of 1/3 would give order 3
    """
    if scheme.splits_unknowns:
        return ()  # a wrong entry changes a member's b or c, and the family is then refused
    with np.errstate(all="ignore"):
        main = _stray_entry(scheme) or _failed_condition(scheme, with_rows=True) or _wrong_digit(scheme)
        embedded = _embedded(scheme, rows_in_doubt=bool(main))
    return tuple(note for note in (main, embedded) if note)


def first_failure(scheme: Scheme) -> str:
    """The condition of order p + 1 that fails most, and by how much. With several parts it may be a coupling condition.

    >>> first_failure(load(([[1]], ["1/2", "1/2"])))
    'bᵀc² = 1/3 fails by 0.167'
    """
    accuracy = accuracy_of(scheme)
    order, (index, residual) = accuracy.order + 1, accuracy.failure
    marks = [scheme.part_marks[part] for part in accuracy.parts]
    text, coupling = order_condition_text(order, index, marks), is_coupling_condition(order, index, len(marks))
    if scheme.splits_unknowns:  # b and c are shared, so only A needs its mark
        text = re.sub(f"(?<=[bc])({'|'.join(marks)})", "", text).replace("(c)", "c")
        coupling = all(mark in text for mark in marks)
    return f"{'the coupling condition ' if coupling else ''}{text} fails by {residual:.3g}"


def _stray_entry(scheme: Scheme) -> str:
    """An entry on or above the diagonal of a scheme that has a higher order as an explicit one."""
    A, s = scheme.nonstiff_part.A, scheme.stages
    stray = [(i, j) for i in range(s) for j in range(i, s) if A[i][j]]
    if not 0 < len(stray) <= MOST_STRAY_ENTRIES:
        return ""
    names = " and ".join(coefficient_name("a", i, j) for i, j in stray)
    cleared = dict.fromkeys(stray, Fraction(0))
    repairs = [_Repair(f"setting {'it' if len(stray) == 1 else 'both'} to 0", _replaced(scheme, cleared))]
    if len(stray) == 1:
        ((i, j),) = stray
        for to in ((i, i - 1), (j, i), (i + 1, j)):
            if 0 <= to[1] < to[0] < s and not A[to[0]][to[1]]:
                moved = _replaced(scheme, cleared | {to: A[i][j]})
                repairs.append(_Repair(f"moving it to {coefficient_name('a', *to)}", moved))
    best, order = max(repairs, key=lambda repair: repair.order), order_of(scheme)
    if best.order < max(order, 2):
        return ""
    return (
        f"the scheme is implicit only through {names}, which looks like a typo: it has order {order}, "
        f"and {best.change} would give an explicit scheme of order {best.order}"
    )


def _embedded(scheme: Scheme, rows_in_doubt: bool) -> str:
    estimator = embedded_scheme(scheme)
    if estimator is None:
        return ""
    if _weights(estimator) == _weights(scheme):
        return "b_hat equals b, so the error estimate is always 0: check b_hat"
    if not any(map(any, _weights(estimator))):
        return "b_hat is all zeros: leave it out if the scheme has no error estimator"
    order, embedded = order_of(scheme), order_of(estimator)
    if not embedded and (note := _error_weights(scheme, estimator)):
        return note
    if rows_in_doubt and embedded and order:
        return ""
    note = _failed_condition(estimator, with_rows=not rows_in_doubt, main=scheme)
    if note or rows_in_doubt:
        return note
    orders = f"b has order {order} but b_hat has order {embedded}"
    if embedded > order + 2:
        return f"{orders}: {first_failure(scheme)}, so check b"
    if embedded == 1 and order >= TELLING_ORDER:
        return f"{orders}: {_embedded_failure(estimator)}, so check b_hat"
    return ""


def _error_weights(scheme: Scheme, estimator: Scheme) -> str:
    """Weights that sum to 0 are the difference of two schemes."""
    pairs = [list(zip(b, given, strict=True)) for b, given in zip(_weights(scheme), _weights(estimator), strict=True)]
    readings = [
        (order_of(_with_weights(scheme, [[b - sign * e for b, e in part] for part in pairs])), formula)
        for sign, formula in ((1, "b − b_hat"), (-1, "b + b_hat"))
    ]
    if any(map(sum, _weights(estimator))) and not (readings[0][0] and order_of(scheme)):
        return ""
    order, formula = max(readings, key=lambda reading: reading[0])
    return (
        "b_hat sums to 0, so it looks like the error weights b − b̂ (or b̂ − b) and not b̂: "
        f"give {formula} instead, which has order {order}"
    )


def _embedded_failure(estimator: Scheme) -> str:
    return re.sub("b(?=[ᴱᴵ]?ᵀ)", "b̂", first_failure(estimator))


def _failed_condition(scheme: Scheme, with_rows: bool, main: Scheme | None = None) -> str:
    """The failed condition, with its best repairs. If `scheme` is an estimator, `main` is the scheme that it serves."""
    order, (key, letter) = order_of(scheme), ("b", "b") if main is None else ("b_hat", "b̂")
    repairs = _repairs(scheme, letter, with_rows and order > 0)
    totals = [sum(b, Fraction(0)) for b in _weights(scheme)]
    part = max(range(len(totals)), key=lambda part: abs(totals[part] - 1))
    total = totals[part]
    if not order and total:  # weights are often printed over a common denominator, which is then forgotten
        scaled = [[x / total for x in b] if k == part else b for k, b in enumerate(_weights(scheme))]
        repair = _Repair(f"dividing all weights by {value_text(total)}", _with_weights(scheme, scaled))
        if repair.order >= (2 if total > 1 else 3):  # order 2 alone may be chance
            repairs.append(repair)
    if main is not None:  # b itself always meets the conditions, and estimates nothing
        repairs = [repair for repair in repairs if not _same_weights(repair.scheme, main)]
    repairs.sort(key=lambda repair: -repair.order)
    best = [repair for repair in repairs if repair.order == repairs[0].order]
    advice = f"{', or '.join(r.change for r in best)} would give order {best[0].order}" if 0 < len(best) <= 3 else ""
    if order > 0:
        failure = first_failure(scheme) if main is None else _embedded_failure(scheme)
        return advice and f"the order{'' if main is None else ' of b_hat'} is only {order}, as {failure}: {advice}"
    key, difference = _part_name(scheme, part) + key, ""
    if main is not None and order_of(main):
        difference = f" (b_error = b − b̂ sums to {value_text(1 - total, rounded=scheme.rounded)}, not 0)"
    return (
        f"{key} sums to {value_text(total, 10, rounded=scheme.rounded)}, "
        f"which misses 1 by {value_text(abs(total - 1), 3, rounded=True)}{difference}: "
        f"{advice or f'no single weight explains that, so check all of {key}'}"
    )


def _same_weights(first: Scheme, second: Scheme) -> bool:
    """Whether the weights agree, to within what a repair of rounded ones can be off by."""
    slack = SAME_WEIGHTS * float(written_digits(second).unit.max())
    pairs = zip(chain(*_weights(first)), chain(*_weights(second)), strict=True)
    return all(abs(x - y) <= slack for x, y in pairs)


def _repairs(scheme: Scheme, letter: str, with_rows: bool) -> list[_Repair]:
    """Changes of one entry, and swaps of two neighbours, that meet too many conditions for chance."""
    order, rows, places = order_of(scheme), float_rows(scheme), _places(scheme, with_rows)
    if not np.isfinite(rows).all():
        return []
    for target in (order + 2, order + 1) if order >= TELLING_ORDER else (order + 2,):
        within_reach = target <= highest_checked_order(scheme) and affordable(rows, len(places), target)
        if within_reach and (repairs := list(_repairs_to(target, scheme, letter, places))):
            return repairs
    return []


def _repairs_to(target: int, scheme: Scheme, letter: str, places: NDArray[np.intp]) -> Iterator[_Repair]:
    rows, noise = float_rows(scheme), _noise(scheme, target)
    found: dict[int, float] = {}
    for start in (-2 * rows[tuple(places.T)], np.zeros(len(places))):  # a wrong sign is too far for Newton from 0
        found |= _single_changes(rows, places, start, noise, order_of(scheme), target)
    if len(found) > MAX_CANDIDATES:
        return
    candidates = [_changed(scheme, letter, tuple(places[n].tolist()), change) for n, change in sorted(found.items())]
    yield from (r for r in (*candidates, *_swaps(scheme, letter, places, noise, target)) if r.order >= target)


def _single_changes(
    rows: Floats, places: NDArray[np.intp], changes: Floats, noise: Floats, order: int, target: int
) -> dict[int, float]:
    """Gauss-Newton for each entry on its own: the changes that bring every residual up to `target` within `noise`."""
    for depth in (order + 1, order + 1, target, target):
        values, slopes = (x / noise[: x.shape[1]] for x in one_at_a_time(rows, places, changes, depth))
        step = (values * slopes).sum(axis=1) / ((slopes * slopes).sum(axis=1) + 1)
        changes = changes - np.nan_to_num(step, posinf=0, neginf=0)
    values = one_at_a_time(rows, places, changes, target)[0]
    passed = np.all(np.abs(values) <= noise * np.minimum(1 + np.abs(changes), 10)[:, None], axis=1)
    return {int(n): float(changes[n]) for n in np.flatnonzero(passed)}


def _places(scheme: Scheme, with_rows: bool) -> NDArray[np.intp]:
    """The entries that a scheme of this kind may fill: all of them, or only the weights."""
    s = scheme.stages
    rows = range(0 if with_rows else s, s + 1)
    parts = enumerate(scheme.parts)
    return np.array([(k * (s + 1) + i, j) for k, part in parts for i in rows for j in range(part.row_length(i))])


def _name(scheme: Scheme, letter: str, place: Place) -> str:
    part, i = divmod(place[0], scheme.stages + 1)
    entry = coefficient_name(letter, place[1]) if i == scheme.stages else coefficient_name("a", i, place[1])
    return _part_name(scheme, part) + entry


def _part_name(scheme: Scheme, part: int) -> str:
    return f"the {scheme.part_names[part]} " if scheme.part_names else ""


def _weights(scheme: Scheme) -> list[Sequence[Fraction]]:
    return [part.b for part in scheme.parts]


def _with_weights(scheme: Scheme, weights: Sequence[Sequence[Fraction]]) -> Scheme:
    s = scheme.stages
    return _replaced(scheme, {(k * (s + 1) + s, j): x for k, b in enumerate(weights) for j, x in enumerate(b)})


def _noise(scheme: Scheme, order: int) -> Floats:
    """What rounding can leave of each residual up to `order`. A repaired entry is as rough as the others."""
    rows, unit = float_rows(scheme), written_digits(scheme).unit
    errors = (unit + SCREEN * np.abs(rows))[None]
    bounds = [bound[0] for _, bound in zip(range(order), error_bounds(rows, errors), strict=False)]
    noise: Floats = 2 * np.concatenate(bounds) + SCREEN**2
    return noise


def _changed(scheme: Scheme, letter: str, place: Place, change: float) -> _Repair:
    """The scheme with one entry moved by about `change`, to a value written like the other entries."""
    old = coefficient_rows(scheme)[place[0]][place[1]]
    value = _solved(scheme, place, old + Fraction(change))
    if value.denominator > LONG_FRACTION and abs(value.limit_denominator(10**5) - value) < 1e-13:
        value = value.limit_denominator(10**5)
    rounded = scheme.rounded or value.denominator > LONG_FRACTION
    if rounded:
        value = _like_the_others(scheme, value)
    text = f"{_name(scheme, letter, place)} = {number_text(value, rounded)}"
    return _Repair(f"{text} in place of {number_text(old, scheme.rounded)}", _replaced(scheme, {place: value}, rounded))


def _like_the_others(scheme: Scheme, value: Fraction) -> Fraction:
    """`value` to as many places as the tableau has, or the short decimal that it is up to rounding."""
    unit = max(float(written_digits(scheme).unit.max()), 1e-17 if not scheme.rounded else 0.0)
    if not 0 < unit < 1:
        return value if decimal_places(value) is not None else round_to_digits(value, 17)
    places = round(-math.log10(unit))
    short = round(value, max(places - 3, 1))
    return short if abs(short - value) <= 5 * unit else round(value, places)


def _solved(scheme: Scheme, place: Place, guess: Fraction) -> Fraction:
    """The entry that meets the first failed condition, exactly if that is linear in it, as it nearly always is."""
    accuracy, old = accuracy_of(scheme), coefficient_rows(scheme)[place[0]][place[1]]
    before, after = (
        from_flint(Residuals(_replaced(scheme, {place: x}, False)).values(accuracy.order + 1)[accuracy.failure[0]])
        for x in (old, guess)
    )
    return guess if before == after else old - before * (guess - old) / (after - before)


def _replaced(scheme: Scheme, entries: Mapping[Place, Fraction], rounded: bool | None = None) -> Scheme:
    """The scheme with other entries, and without its estimator."""
    rows = [[entries.get((i, j), x) for j, x in enumerate(row)] for i, row in enumerate(coefficient_rows(scheme))]
    return scheme.with_rows(rows, rounded=scheme.rounded if rounded is None else rounded)


def _swaps(scheme: Scheme, letter: str, places: NDArray[np.intp], noise: Floats, target: int) -> Iterator[_Repair]:
    """Two neighbours in the wrong order keep their row's sum, so no check of the nodes finds them."""
    rows, exact = float_rows(scheme), coefficient_rows(scheme)
    pairs = [(i, j) for i, j in places.tolist() if j and rows[i, j] != rows[i, j - 1]]
    if not pairs:
        return
    right = np.array(pairs)
    gaps = rows[right[:, 0], right[:, 1] - 1] - rows[right[:, 0], right[:, 1]]
    values = one_at_a_time(rows, right, gaps, target, keep_row_sum=True)[0]
    for n in np.flatnonzero(np.all(np.abs(values) <= noise, axis=1))[:MAX_CANDIDATES]:
        i, j = pairs[n]
        swapped = _replaced(scheme, {(i, j): exact[i][j - 1], (i, j - 1): exact[i][j]})
        yield _Repair(f"swapping {_name(scheme, letter, (i, j - 1))} and {_name(scheme, letter, (i, j))}", swapped)


def _wrong_digit(scheme: Scheme) -> str:
    """A late digit that is wrong: too small to lower the order, but one entry accounts for all the residuals."""
    accuracy, rows, places = accuracy_of(scheme), float_rows(scheme), _places(scheme, with_rows=True)
    last_place = max(float(written_digits(scheme).unit.max()), DOUBLE_PRECISION)
    if accuracy.order < 3 or accuracy.backward_error < WRONG_DIGIT * last_place:
        return ""
    if not affordable(rows, len(places), accuracy.order):
        return ""
    exact = Residuals(scheme)
    residuals = np.concatenate([exact.floats(n) for n in range(1, accuracy.order + 1)])
    slopes = one_at_a_time(rows, places, np.zeros(len(places)), accuracy.order)[1]
    changes = -(slopes @ residuals) / (slopes * slopes).sum(axis=1)
    left = np.abs(residuals + changes[:, None] * slopes).max(axis=1)
    fitting = np.flatnonzero(left < accuracy.residual * 30 / WRONG_DIGIT)
    if len(fitting) != 1 or left[fitting[0]] > 30 * last_place + 10 * changes[fitting[0]] ** 2:
        return ""
    name = _name(scheme, "b", tuple(places[fitting[0]].tolist()))
    return (
        f"the order conditions hold only to {accuracy.residual:.0e}: "
        f"adding {changes[fitting[0]]:.3g} to {name} would explain that, so check its digits"
    )
