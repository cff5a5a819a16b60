"""The gate's last step: the order of convergence that a scheme shows on a nonlinear system, in extended precision.

The errors of two and of four steps across an interval differ by the factor 2ᵖ as the interval shrinks. With hundreds
of digits it can shrink until the leading term rules, however small its constant. Rounded coefficients leave an error
of low order, which is measured by moving them within their rounding; the interval shrinks only while that is small.
With few digits that leaves little to observe, so the error of one step is also expanded in powers of the step, and
each power is compared with what rounding can cause in it. For an implicit scheme or an additive pair only that
expansion is made: each sweep over the stages fixes one more power, so it needs no solver.
"""

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np
from flint import arb, arb_series

from rkdesign.analysis.accuracy.order import intended_method
from rkdesign.analysis.accuracy.stages import coefficient_rows, embedded_scheme
from rkdesign.analysis.accuracy.uncertainty import uncertainty_of
from rkdesign.numerics.arrays import Array
from rkdesign.numerics.precision import working_bits
from rkdesign.numerics.rationals import to_flint
from rkdesign.scheme.stepper import Step, stepper
from rkdesign.scheme.tableau import Scheme, Tableau, Vector
from rkdesign.validate.checks.check import Check

HALVINGS = (1, 2, 3, 4, 6, 8, 12, 16, 24, 40, 64, 100, 200)
"""The intervals tried are 2 to minus these powers."""

ABOVE_ROUNDING = 10
"""An error counts only if it is this many times what the coefficients' rounding can cause."""

ORDER_SLACK = 0.5
"""Orders are whole numbers, and an observed one counts as the nearest."""

_SPARE_ORDERS = 4
"""Digits are carried for an order this much higher than claimed."""

_SERIES_BITS = 1000
"""A term below half of these bits is the arithmetic's own round-off."""

Field = Callable[[Any, Array], Array]


def check_order(tableau: Scheme, order: int, *, embedded: bool = False) -> Check:
    """Whether the scheme, or its `embedded` one, converges with at least `order`."""
    name = "embedded-order" if embedded else "order"
    if (scheme := embedded_scheme(tableau) if embedded else tableau) is None:
        return Check(name, False, "an embedded order is claimed, but the scheme has no b_hat")
    explicit = scheme.as_explicit
    observed = observed_order(explicit, order) if explicit else None
    if observed is not None:
        detail = f"observed {observed:.2f} on a nonlinear, non-autonomous system of ODEs; claimed {order}"
        if not observed > order - ORDER_SLACK:
            return Check(name, False, detail)
    if (power := first_power_of_error(scheme, order)) is not None:
        return Check(name, False, f"the error of one step has a term in Δt^{power} beyond rounding; claimed {order}")
    if not explicit:
        detail = f"one step on a nonlinear, non-autonomous system of ODEs has no error up to Δt^{order}"
    elif observed is None:
        detail = f"too few digits to observe convergence; up to Δt^{order}, one step's error is within their rounding"
    return Check(name, True, detail)


def observed_order(tableau: Tableau, expected: int) -> float | None:
    """The order on the shortest interval where rounding does not hide it. `expected` only sets the precision.

    >>> round(observed_order(load("rk4"), 4), 6)
    4.0
    """
    observed = None
    with working_bits(HALVINGS[-1] * (expected + _SPARE_ORDERS)):
        step, *others = _steppers(tableau)
        for halvings in HALVINGS if others else HALVINGS[-1:]:
            length = arb(2) ** -halvings
            coarse, fine = (_solve(step, length, count) for count in (2, 4))
            error = _size(fine - _solution(length))
            if any(not error > ABOVE_ROUNDING * _size(_solve(other, length, 4) - fine) for other in others):
                break
            observed = float((_size(coarse - _solution(length)) / error).log().mid()) / math.log(2)
    return observed


def first_power_of_error(tableau: Scheme, highest: int) -> int | None:
    """The first power of Δt, up to `highest`, at which the error of one step is more than rounding can cause.

    >>> first_power_of_error(load("rk4"), 4), first_power_of_error(load("rk4"), 9)
    (None, 5)
    """
    with working_bits(_SERIES_BITS, series_terms=highest + 1):
        length, start = arb_series([0, 1]), _solution(arb_series([0]))
        if explicit := tableau.as_explicit:
            ends = [step(_over_one_step, 0, start, 1) for step in _steppers(explicit)]
        else:
            ends = [_swept_step(rows, _fields(tableau), start, highest) for rows in _candidates(tableau)]
        errors = [end - _solution(length) for end in ends]
        for power in range(highest + 1):
            term, *others = (np.array([series[power] for series in error]) for error in errors)
            rounding = max((_size(other - term).mid() for other in others), default=0)
            if _size(term) > ABOVE_ROUNDING * rounding + arb(2) ** (-_SERIES_BITS // 2):
                return power
        return None


def _steppers(tableau: Tableau) -> list[Step]:
    """Steps in the working precision: the intended method's, then those of schemes within its rounding."""
    return [stepper(tableau.with_rows(rows), lambda x: arb(to_flint(x))) for rows in _candidates(tableau)]


def _candidates(scheme: Scheme) -> Iterator[list[Vector]]:
    """The `coefficient_rows` of the intended method, and then of schemes that the same digits may stand for.

    Those move every coefficient up, and then up or down at random.
    """
    scheme = intended_method(scheme)
    yield coefficient_rows(scheme)
    doubt = uncertainty_of(scheme)
    if not doubt.any():
        return
    doubt = np.where(np.isfinite(doubt), doubt, 0)
    for signs in (1, np.random.default_rng(0).choice([-1, 1], doubt.shape)):
        moves = zip(coefficient_rows(scheme), (signs * doubt).tolist(), strict=True)
        yield [tuple(x + Fraction(move) for x, move in zip(row, shifts, strict=True)) for row, shifts in moves]


def _fields(scheme: Scheme) -> list[Field]:
    """The share of the system that each part steps. A family's members take its three unknowns in turn."""
    if scheme.splits_terms:
        return [_coupling, lambda share, u: _over_one_step(share, u) - _coupling(share, u)]
    count = len(scheme.parts)
    masks = [np.array([int(k % count == part) for k in range(3)], dtype=object) for part in range(count)]
    return [partial(lambda mask, share, u: _over_one_step(share, u) * mask, mask) for mask in masks]


def _swept_step(coefficients: list[Vector], fields: list[Field], start: Array, sweeps: int) -> Array:
    """One step as a power series, with a field for each part."""
    stages = len(coefficients[0])
    rows = np.array([[arb(to_flint(x)) for x in row] for row in coefficients]).reshape(-1, stages + 1, stages)
    slopes: dict[tuple[int, int], Array] = {}

    def combination(i: int) -> Array:
        return sum((slope * rows[part][i][j] for (part, j), slope in slopes.items()), start)

    for _ in range(sweeps):
        for i in range(stages):
            stage = combination(i)
            slopes |= {(part, i): field(sum(rows[part][i]), stage) for part, field in enumerate(fields)}
    return combination(stages)


def _field(time: Any, u: Array) -> Array:
    """Coupled and transcendental, so that no elementary differential vanishes."""
    x, y, z = u
    return _vector((y - z / 2 + time).sin() + x * z / 2, (x * y / 3 - time).exp() - z, (x + time * z).cos() * y)


def _solution(time: Any) -> Array:
    return _vector((time + 1).sin(), (time / 2).exp(), (time + 2).cos())


def _forced(time: Any, u: Array) -> Array:
    """`_field`, with the forcing that makes `_solution` solve it."""
    slope = _vector((time + 1).cos(), (time / 2).exp() / 2, -(time + 2).sin())
    return _vector(*(_field(time, u) - _field(time, _solution(time)) + slope))


def _rhs(time: Any, u: Array) -> Array:
    """Radii are dropped: they are not needed."""
    return np.array([x.mid() for x in _forced(time, u)])


def _over_one_step(share: Any, u: Array) -> Array:
    """The system with time in units of Δt, as power series in Δt."""
    length = arb_series([0, 1])
    return _vector(*(length * x for x in _forced(length * share, u)))


def _coupling(share: Any, u: Array) -> Array:
    """Another transcendental field, in the same units."""
    length = arb_series([0, 1])
    return _vector(*(length * x for x in _field(2 - length * share, u[::-1])))


def _vector(*entries: Any) -> Array:
    """`np.array` would take a power series for a list."""
    return np.fromiter(entries, dtype=object)


def _solve(step: Step, length: Any, count: int) -> Array:
    u = _solution(arb(0))
    for n in range(count):
        u = step(_rhs, length * n / count, u, length / count)
    return u


def _size(u: Array) -> Any:
    return sum(abs(x.mid()) for x in u)
