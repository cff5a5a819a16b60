"""Find typos: say which condition fails, by how much, and which single coefficient would explain it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from rkdesign.analysis.accuracy.digits import DOUBLE_PRECISION, written_digits
from rkdesign.analysis.accuracy.order import order_of
from rkdesign.analysis.accuracy.order_estimate import MAX_ORDER, accuracy_of
from rkdesign.analysis.accuracy.residuals import Residuals
from rkdesign.analysis.accuracy.sensitivity import affordable, error_bounds, one_at_a_time
from rkdesign.analysis.accuracy.stages import Floats, float_rows, with_weights
from rkdesign.core.decimals import round_to_digits
from rkdesign.core.wording import value_text
from rkdesign.numerics.literals import decimal_places, number_text
from rkdesign.numerics.rationals import from_flint
from rkdesign.scheme.tableau import Tableau, coefficient_name
from rkdesign.scheme.trees import condition_text, rooted_tree, tree_table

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


@dataclass(frozen=True)
class _Repair:
    change: str
    order: int


def diagnose(tableau: Tableau) -> tuple[str, ...]:
    """One line for each likely mistake in A, b or b̂. A scheme that merely has a low order gets none.

    >>> print(*diagnose(Tableau([["1/2"], [-1, 2]], ["1/6", "2/3", "1/3"])))
    b sums to 7/6, which misses 1 by 0.167: b₃ = 1/6 in place of 1/3 would give order 3
    """
    with np.errstate(all="ignore"):
        main = _failed_condition(tableau, "b", "b", with_rows=True) or _wrong_digit(tableau)
        embedded = _embedded(tableau, rows_in_doubt=bool(main))
    return tuple(note for note in (main, embedded) if note)


def first_failure(tableau: Tableau) -> str:
    """The condition of order p + 1 that fails most, and by how much.

    >>> first_failure(Tableau([[1]], ["1/2", "1/2"]))
    'bᵀc² = 1/3 fails by 0.167'
    """
    accuracy = accuracy_of(tableau)
    index, residual = accuracy.failure
    return f"{condition_text(rooted_tree(accuracy.order + 1, index))} fails by {residual:.3g}"


def _embedded(tableau: Tableau, rows_in_doubt: bool) -> str:
    if tableau.b_hat is None:
        return ""
    if tableau.b_hat == tableau.b:
        return "b_hat equals b, so the error estimate is always 0: check b_hat"
    if not any(tableau.b_hat):
        return "b_hat is all zeros: leave it out if the scheme has no error estimator"
    scheme = with_weights(tableau, tableau.b_hat)
    if order_of(scheme) == 0:
        readings = [
            (order_of(with_weights(tableau, [b - sign * e for b, e in zip(tableau.b, scheme.b, strict=True)])), formula)
            for sign, formula in ((1, "b − b_hat"), (-1, "b + b_hat"))
        ]
        if not sum(scheme.b) or (readings[0][0] and order_of(tableau)):
            order, formula = max(readings, key=lambda reading: reading[0])
            return (
                "b_hat sums to 0, so it looks like the error weights b − b̂ (or b̂ − b) and not b̂: "
                f"give {formula} instead, which has order {order}"
            )
    if rows_in_doubt and order_of(scheme) and order_of(tableau):
        return ""
    note = _failed_condition(scheme, "b_hat", "b̂", with_rows=not rows_in_doubt)
    if not note and not rows_in_doubt and order_of(scheme) > order_of(tableau) + 2:
        orders = f"b has order {order_of(tableau)} but b_hat has order {order_of(scheme)}"
        return f"{orders}: {first_failure(tableau)}, so check b"
    return note


def _failed_condition(tableau: Tableau, key: str, letter: str, with_rows: bool) -> str:
    order = order_of(tableau)
    repairs = _repairs(tableau, letter, with_rows and order > 0)
    total = sum(tableau.b, Fraction(0))
    if not order and total and (scaled := order_of(with_weights(tableau, [b / total for b in tableau.b]))) >= 2:
        # Weights are often printed over a common denominator, which is then forgotten.
        repairs.append(_Repair(f"dividing all weights by {value_text(total)}", scaled))
    repairs.sort(key=lambda repair: -repair.order)
    best = [repair for repair in repairs if repair.order == repairs[0].order]
    advice = f"{', or '.join(r.change for r in best)} would give order {best[0].order}" if 0 < len(best) <= 3 else ""
    if order > 0:
        failure = first_failure(tableau).replace("bᵀ", f"{letter}ᵀ")
        return advice and f"the order{'' if key == 'b' else ' of b_hat'} is only {order}, as {failure}: {advice}"
    return (
        f"{key} sums to {value_text(total, 10, rounded=tableau.rounded)}, "
        f"which misses 1 by {value_text(abs(total - 1), 3, rounded=True)}: "
        f"{advice or f'no single weight explains that, so check all of {key}'}"
    )


def _repairs(tableau: Tableau, letter: str, with_rows: bool) -> list[_Repair]:
    """Changes of one entry, and swaps of two neighbours, that meet too many conditions for chance."""
    order, rows, places = order_of(tableau), float_rows(tableau), _places(tableau, with_rows)
    if order + 2 > MAX_ORDER or not affordable(rows, len(places), order + 2) or not np.isfinite(rows).all():
        return []
    noise = _noise(tableau, order + 2)
    repairs = list(_repairs_to(order + 2, tableau, letter, places, noise))
    if repairs or order < TELLING_ORDER:
        return repairs
    return list(_repairs_to(order + 1, tableau, letter, places, noise[: -len(tree_table(order + 2))]))


def _repairs_to(
    target: int, tableau: Tableau, letter: str, places: NDArray[np.intp], noise: Floats
) -> Iterator[_Repair]:
    rows = float_rows(tableau)
    found: dict[int, float] = {}
    for start in (-2 * rows[tuple(places.T)], np.zeros(len(places))):  # a wrong sign is too far for Newton from 0
        found |= _single_changes(rows, places, start, noise, order_of(tableau), target)
    if len(found) > MAX_CANDIDATES:
        return
    candidates = [_changed(tableau, letter, places[n], change) for n, change in sorted(found.items())]
    for change, repaired in (*candidates, *_swaps(tableau, letter, places, noise, target)):
        if order_of(repaired) >= target:
            yield _Repair(change, order_of(repaired))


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


def _places(tableau: Tableau, with_rows: bool) -> NDArray[np.intp]:
    return np.array([(i, j) for i in range(1 if with_rows else tableau.stages, tableau.stages + 1) for j in range(i)])


def _noise(tableau: Tableau, order: int) -> Floats:
    """What rounding can leave of each residual up to `order`. A repaired entry is as rough as the others."""
    rows, unit = float_rows(tableau), written_digits(tableau).unit
    errors = (unit + SCREEN * np.abs(rows))[None]
    bounds = [bound[0] for _, bound in zip(range(order), error_bounds(rows, errors), strict=False)]
    noise: Floats = 2 * np.concatenate(bounds) + SCREEN**2
    return noise


def _changed(tableau: Tableau, letter: str, place: NDArray[np.intp], change: float) -> tuple[str, Tableau]:
    """The tableau with one entry moved by about `change`, to a value written like the other entries."""
    i, j = map(int, place)
    old = (*tableau.A, tableau.b)[i][j]
    value = _solved(tableau, i, j, old + Fraction(change))
    if value.denominator > LONG_FRACTION and abs(value.limit_denominator(10**5) - value) < 1e-13:
        value = value.limit_denominator(10**5)
    rounded = tableau.rounded or value.denominator > LONG_FRACTION
    if rounded:
        value = _like_the_others(tableau, value)
    name = coefficient_name(letter, j) if i == tableau.stages else coefficient_name("a", i, j)
    text = f"{name} = {number_text(value, rounded)} in place of {number_text(old, tableau.rounded)}"
    return text, _replaced(tableau, {(i, j): value}, rounded)


def _like_the_others(tableau: Tableau, value: Fraction) -> Fraction:
    """`value` to as many places as the tableau has, or the short decimal that it is up to rounding."""
    unit = max(float(written_digits(tableau).unit.max()), 1e-17 if not tableau.rounded else 0.0)
    if not 0 < unit < 1:
        return value if decimal_places(value) is not None else round_to_digits(value, 17)
    places = round(-math.log10(unit))
    short = round(value, max(places - 3, 1))
    return short if abs(short - value) <= 5 * unit else round(value, places)


def _solved(tableau: Tableau, i: int, j: int, guess: Fraction) -> Fraction:
    """The entry that meets the first failed condition, exactly if that is linear in it, as it nearly always is."""
    accuracy, old = accuracy_of(tableau), (*tableau.A, tableau.b)[i][j]
    before, after = (
        from_flint(
            Residuals(_replaced(tableau, {(i, j): x}, rounded=False)).values(accuracy.order + 1)[accuracy.failure[0]]
        )
        for x in (old, guess)
    )
    return guess if before == after else old - before * (guess - old) / (after - before)


def _replaced(tableau: Tableau, entries: dict[tuple[int, int], Fraction], rounded: bool) -> Tableau:
    rows = [[entries.get((i, j), x) for j, x in enumerate(row)] for i, row in enumerate((*tableau.A, tableau.b))]
    return Tableau(rows[:-1], rows[-1], rounded=rounded)


def _swaps(
    tableau: Tableau, letter: str, places: NDArray[np.intp], noise: Floats, target: int
) -> Iterator[tuple[str, Tableau]]:
    """Two neighbours in the wrong order keep their row's sum, so no check of the nodes finds them."""
    rows, exact = float_rows(tableau), (*tableau.A, tableau.b)
    pairs = [(i, j) for i, j in places.tolist() if j and rows[i, j] != rows[i, j - 1]]
    if not pairs:
        return
    right = np.array(pairs)
    gaps = rows[right[:, 0], right[:, 1] - 1] - rows[right[:, 0], right[:, 1]]
    values = one_at_a_time(rows, right, gaps, target, keep_row_sum=True)[0]
    for n in np.flatnonzero(np.all(np.abs(values) <= noise, axis=1))[:MAX_CANDIDATES]:
        i, j = pairs[n]
        names = [
            coefficient_name(letter, k) if i == tableau.stages else coefficient_name("a", i, k) for k in (j - 1, j)
        ]
        swapped = _replaced(tableau, {(i, j): exact[i][j - 1], (i, j - 1): exact[i][j]}, tableau.rounded)
        yield f"swapping {names[0]} and {names[1]}", swapped


def _wrong_digit(tableau: Tableau) -> str:
    """A late digit that is wrong: too small to lower the order, but one entry accounts for all the residuals."""
    accuracy, rows, places = accuracy_of(tableau), float_rows(tableau), _places(tableau, with_rows=True)
    last_place = max(float(written_digits(tableau).unit.max()), DOUBLE_PRECISION)
    if accuracy.order < 3 or accuracy.backward_error < WRONG_DIGIT * last_place:
        return ""
    if not affordable(rows, len(places), accuracy.order):
        return ""
    exact = Residuals(tableau)
    residuals = np.concatenate([exact.floats(n) for n in range(1, accuracy.order + 1)])
    slopes = one_at_a_time(rows, places, np.zeros(len(places)), accuracy.order)[1]
    changes = -(slopes @ residuals) / (slopes * slopes).sum(axis=1)
    left = np.abs(residuals + changes[:, None] * slopes).max(axis=1)
    fitting = np.flatnonzero(left < accuracy.residual * 30 / WRONG_DIGIT)
    if len(fitting) != 1 or left[fitting[0]] > 30 * last_place + 10 * changes[fitting[0]] ** 2:
        return ""
    i, j = map(int, places[fitting[0]])
    name = coefficient_name("b", j) if i == tableau.stages else coefficient_name("a", i, j)
    return (
        f"the order conditions hold only to {accuracy.residual:.0e}: "
        f"adding {changes[fitting[0]]:.3g} to {name} would explain that, so check its digits"
    )
