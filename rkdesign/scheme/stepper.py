"""One step of a scheme as operations on registers, in its low-storage form if it has one."""

from collections.abc import Callable, Iterator
from fractions import Fraction
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from rkdesign.core.errors import InputError
from rkdesign.operators.marching import Program
from rkdesign.scheme.forms.low_storage import ThreeSStar, Williamson
from rkdesign.scheme.tableau import Tableau

Step = Callable[[Callable[[Any, Any], Any], Any, Any, Any], Any]
"""Takes f, t, u and Δt to the next u."""

_ONE = Fraction(1)


class Operation(NamedTuple):
    """Register `target` becomes the weighted sum of `terms`; given a `node`, it becomes Δt f of their one register."""

    target: int
    terms: tuple[tuple[int, Any], ...]
    node: Any = None


def stepper(tableau: Tableau, number: Callable[[Fraction], Any] = float) -> Step:
    """The scheme's step. `number` turns a coefficient into the arithmetic to use.

    >>> print(stepper(Tableau([["1/2"]], [0, 1]), Fraction)(lambda t, u: u, 0, 1, Fraction(1, 2)))
    13/8
    """
    plan = [
        (target, [(source, None if weight == 1 else _converted(weight, number)) for source, weight in terms], node)
        for target, terms, exact_node in _operations(tableau)
        for node in [None if exact_node is None else _converted(exact_node, number)]
    ]

    def step(f: Callable[[Any, Any], Any], time: Any, u: Any, size: Any) -> Any:
        registers = {0: u}
        for target, terms, node in plan:
            total = None
            for source, weight in terms:
                term = registers[source] if weight is None else registers[source] * weight
                total = term if total is None else total + term
            registers[target] = total if node is None else f(time + node * size, total) * size
        return registers[0]

    return step


def program_of(tableau: Tableau) -> Program:
    """The same step as arrays, for a compiled time loop."""
    operations = _operations(tableau)
    terms = [term for operation in operations for term in operation.terms]
    weights = [_converted(weight, float) for _, weight in terms]
    return Program(
        registers=1 + max(operation.target for operation in operations),
        is_slope=np.array([operation.node is not None for operation in operations]),
        target=np.array([operation.target for operation in operations], dtype=np.int64),
        node=np.array([_converted(operation.node or 0, float) for operation in operations]),
        start=np.cumsum([0, *(len(operation.terms) for operation in operations)], dtype=np.int64),
        source=np.array([source for source, _ in terms], dtype=np.int64),
        weight=np.array(weights),
        weight_error=np.array([float(exact - Fraction(near)) for (_, exact), near in zip(terms, weights, strict=True)]),
    )


def _converted(value: Any, number: Callable[[Fraction], Any]) -> Any:
    try:
        return number(value)
    except OverflowError:
        raise InputError("a coefficient of the scheme is too large for floating point: check the tableau") from None


def _operations(tableau: Tableau) -> list[Operation]:
    if isinstance(tableau.low_storage, Williamson):
        return list(_williamson(tableau.low_storage, tableau.c))
    if isinstance(tableau.low_storage, ThreeSStar):
        return list(_three_s_star(tableau.low_storage, tableau.c))
    return list(_butcher(tableau))


def _slope(target: int, source: int, node: Fraction) -> Operation:
    return Operation(target, ((source, _ONE),), node)


def _sum(target: int, *terms: tuple[int, Fraction]) -> Operation:
    return Operation(target, tuple(term for term in terms if term[1]) or ((0, Fraction(0)),))


def _butcher(tableau: Tableau) -> Iterator[Operation]:
    u, stage, first_slope = range(3)
    for i, (row, node) in enumerate(zip(tableau.A, tableau.c, strict=True)):
        if any(row):
            yield _sum(stage, (u, _ONE), *enumerate(row, start=first_slope))
        yield _slope(first_slope + i, stage if any(row) else u, node)
    yield _sum(u, (u, _ONE), *enumerate(tableau.b, start=first_slope))


def _williamson(form: Williamson, nodes: tuple[Fraction, ...]) -> Iterator[Operation]:
    u, change, slope = range(3)
    for i, node in enumerate(nodes):
        yield _slope(slope, u, node)
        yield _sum(change, (change, form.A[i] if i else Fraction(0)), (slope, _ONE))
        yield _sum(u, (u, _ONE), (change, form.B[i]))


def _three_s_star(form: ThreeSStar, nodes: tuple[Fraction, ...]) -> Iterator[Operation]:
    """γ₃ is taken from the consistency condition, so that rounded coefficients do not make a constant drift."""
    s1, s2, s3, slope = range(4)
    yield _sum(s3, (s1, _ONE))
    for i, (node, deltas) in enumerate(zip(nodes, accumulate(form.delta), strict=True)):
        gamma3 = 1 - form.gamma1[i] - form.gamma2[i] * deltas
        yield _slope(slope, s1, node)
        yield _sum(s2, (s2, _ONE if i else Fraction(0)), (s1, form.delta[i]))
        yield _sum(s1, (s1, form.gamma1[i]), (s2, form.gamma2[i]), (s3, gamma3), (slope, form.beta[i]))
