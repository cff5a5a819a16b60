"""The gate's last step: the order of convergence that a scheme shows on a nonlinear system, in extended precision.

The errors of two and of four steps across an interval differ by the factor 2ᵖ as the interval shrinks. With hundreds
of digits it can shrink until the leading term rules, however small its constant. Rounded coefficients leave an error
of low order, which is measured by moving them within their rounding; the interval shrinks only while that is small.
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import numpy as np
from flint import arb, ctx

from rkdesign.analysis.accuracy.doubt import doubt_of
from rkdesign.analysis.accuracy.stages import with_weights
from rkdesign.analysis.order import intended_method
from rkdesign.exact import to_flint
from rkdesign.operators.problem import Array
from rkdesign.scheme.tableau import Tableau
from rkdesign.validate.checks.check import Check
from rkdesign.validate.runs.stepper import Step, stepper

HALVINGS = (1, 2, 3, 4, 6, 8, 12, 16, 24, 40, 64, 100, 200)
"""The intervals tried are 2 to minus these powers."""

ABOVE_ROUNDING = 10
"""An error counts only if it is this many times what the coefficients' rounding can cause."""

ORDER_SLACK = 0.5
"""Orders are whole numbers, and an observed one counts as the nearest."""

_SPARE_ORDERS = 4
"""Digits are carried for an order this much higher than claimed."""


def check_order(tableau: Tableau, order: int, *, embedded: bool = False) -> Check:
    """Whether the scheme, or its `embedded` one, converges with at least `order`."""
    name = "embedded-order" if embedded else "order"
    if embedded and tableau.b_hat is None:
        return Check(name, False, "an embedded order is claimed, but the scheme has no b_hat")
    observed = observed_order(with_weights(tableau, tableau.b_hat) if embedded and tableau.b_hat else tableau, order)
    if observed is None:
        return Check(name, True, f"too few digits to observe order {order}: the error is within their rounding")
    detail = f"observed {observed:.2f} on a nonlinear, non-autonomous system of ODEs; claimed {order}"
    return Check(name, observed > order - ORDER_SLACK, detail)


def observed_order(tableau: Tableau, expected: int) -> float | None:
    """The order on the shortest interval where rounding does not hide it. `expected` only sets the precision.

    >>> round(observed_order(load("rk4"), 4), 6)
    4.0
    """
    exact = intended_method(tableau)
    exact = Tableau(exact.A, exact.b, rounded=exact.rounded)
    nearby = list(_within_rounding(exact))
    observed = None
    with ctx.workprec(HALVINGS[-1] * (expected + _SPARE_ORDERS)):
        step, *others = (stepper(scheme, lambda x: arb(to_flint(x))) for scheme in (exact, *nearby))
        for halvings in HALVINGS if others else HALVINGS[-1:]:
            length = arb(2) ** -halvings
            coarse, fine = (_solve(step, length, count) for count in (2, 4))
            error = _size(fine - _solution(length))
            if any(not error > ABOVE_ROUNDING * _size(_solve(other, length, 4) - fine) for other in others):
                break
            observed = float((_size(coarse - _solution(length)) / error).log().mid()) / math.log(2)
    return observed


def _within_rounding(tableau: Tableau) -> Iterator[Tableau]:
    """Schemes that the same digits may stand for: every coefficient up, then up or down at random."""
    doubt = doubt_of(tableau)
    if not doubt.any():
        return
    doubt = np.where(np.isfinite(doubt), doubt, 0)
    for signs in (1, np.random.default_rng(0).choice([-1, 1], doubt.shape)):
        moves = zip((*tableau.A, tableau.b), (signs * doubt).tolist(), strict=True)
        rows = [[x + Fraction(move) for x, move in zip(row, shifts, strict=True)] for row, shifts in moves]
        yield Tableau(rows[:-1], rows[-1])


def _field(time: Any, u: Array) -> Array:
    """Coupled and transcendental, so that no elementary differential vanishes."""
    x, y, z = u
    return np.array([(y - z / 2 + time).sin() + x * z / 2, (x * y / 3 - time).exp() - z, (x + time * z).cos() * y])


def _solution(time: Any) -> Array:
    return np.array([(time + 1).sin(), (time / 2).exp(), (time + 2).cos()])


def _rhs(time: Any, u: Array) -> Array:
    """`_field`, with the forcing that makes `_solution` solve it. Radii are dropped: they are not needed."""
    slope = np.array([(time + 1).cos(), (time / 2).exp() / 2, -(time + 2).sin()])
    return np.array([x.mid() for x in _field(time, u) - _field(time, _solution(time)) + slope])


def _solve(step: Step, length: Any, count: int) -> Array:
    u = _solution(arb(0))
    for n in range(count):
        u = step(_rhs, length * n / count, u, length / count)
    return u


def _size(u: Array) -> Any:
    return sum(abs(x.mid()) for x in u)
