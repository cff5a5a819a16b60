"""Polynomials with the largest strong radius, alone or beside a CFL number. Every figure returned is certified."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import chain
from operator import attrgetter

import numpy as np

from rkdesign.analysis.linear import cfl_number
from rkdesign.analysis.strong.lower import may_certify
from rkdesign.analysis.strong.programme import Margin, last_positive
from rkdesign.analysis.strong.verdict import strong_stability
from rkdesign.core.decimals import round_to_digits
from rkdesign.core.errors import InputError, NoSchemeFound
from rkdesign.core.limits import MAX_STRONG_DESIGN_STAGES
from rkdesign.design.polynomial.optimality import out_of_reach
from rkdesign.design.polynomial.optimum import optimal_polynomial
from rkdesign.design.polynomial.result import OptimalPolynomial, check_stages_and_order
from rkdesign.design.polynomial.strong_obstruction import strong_obstruction
from rkdesign.design.polynomial.strong_programme import Design, design_at
from rkdesign.operators.spectra import Spectrum
from rkdesign.scheme.polynomial import Polynomial, taylor_polynomial

_RETREATS = (2e-4, 1e-3, 5e-3, 3e-2, 0.2)
"""The fraction of the optimum that is given up for a margin. As much again may go to short coefficients."""

_DIGITS = (2, 3, 4, 5, 6, 7, 8, 10, 12, 15, 18, 22, 27, 34)
_ACCURACY = 1e-4
_MOST_SOLVES = 20
_SMALLEST = 1e-3
"""No radius below this is searched for."""

_MODEST = 0.02
"""The programme is badly scaled at tiny radii, so this fraction of the largest radius is tried as well."""

_ROOM = 1e-4
"""A bound that must be met is raised by this fraction in the programme, to survive rounding."""

_SAMPLES = 2000


def maximize_strong_radius(
    stages: int, order: int, *, spectrum: Spectrum | None = None, least_step: float | None = None
) -> OptimalPolynomial:
    """The polynomial of largest radius, which is its `step`. Its CFL number on `spectrum` is at least `least_step`.

    >>> 2.448 < maximize_strong_radius(4, 3).step < 2.4495
    True
    """
    _check_request(stages, order, least_step)
    points, known, wanted = np.zeros(0, dtype=complex), [], ""
    if least_step:
        if spectrum is None:
            raise InputError("a least CFL number needs a spectrum: give one")
        best = optimal_polynomial(stages, order, spectrum)
        wanted = f" with a CFL number of at least {least_step:g}"
        if best.step < least_step:
            raise out_of_reach("cfl", stages, order, spectrum, least_step, best.step)
        points, known = least_step * (1 + _ROOM) * spectrum.sample(_SAMPLES), [(best.coefficients, 0.0)]

    def figure(polynomial: Polynomial, goal: float) -> float:
        if not may_certify(polynomial, goal):
            return 0.0
        if least_step and spectrum is not None and cfl_number(polynomial, spectrum) < least_step:
            return 0.0
        return strong_stability(polynomial).radius or 0.0

    candidates: Iterable[tuple[Polynomial, float]] = [(taylor_polynomial(order), 0.0)]
    if stages > order:
        design = partial(design_at, stages, order, points=points)
        start = 0.72 * (stages - order / 3)
        candidates = _near_optimum(design, attrgetter("radius_slope"), _SMALLEST, stages, start, order)
    if (found := _first_accepted(figure, chain(candidates, known))) is None:
        raise NoSchemeFound(f"no strongly stable polynomial of {stages} stages and order {order} was found{wanted}")
    return replace(found, objective="strong-radius")


def maximize_step_with_radius(stages: int, order: int, spectrum: Spectrum, least_radius: float) -> OptimalPolynomial:
    """The polynomial of largest CFL number on `spectrum`, which is its `step`, among those of at least this radius."""
    _check_request(stages, order, least_radius)

    def figure(polynomial: Polynomial, goal: float) -> float:
        if not may_certify(polynomial, least_radius) or (step := cfl_number(polynomial, spectrum)) < goal:
            return 0.0
        return step if (strong_stability(polynomial).radius or -1) >= least_radius else 0.0

    best = optimal_polynomial(stages, order, spectrum)
    if figure(best.coefficients, 0):
        return best
    widest = maximize_strong_radius(stages, order)
    if widest.step < least_radius:
        raise out_of_reach("strong-radius", stages, order, None, least_radius, widest.step)
    found = [OptimalPolynomial(cfl_number(widest.coefficients, spectrum), widest.coefficients)]
    radii = {max(least_radius * (1 + _ROOM), floor) for floor in (_SMALLEST, _MODEST * widest.step)}
    for radius in sorted(radii) if stages > order else ():
        candidates = _near_largest_step(stages, order, radius, spectrum, best.step)
        found += filter(None, [_first_accepted(figure, candidates)])
    return replace(max(found, key=lambda polynomial: polynomial.step), bound=best.bound)


def _near_largest_step(
    stages: int, order: int, radius: float, spectrum: Spectrum, high: float
) -> Iterator[tuple[Polynomial, float]]:
    points = spectrum.sample(_SAMPLES)

    def design(step: float) -> Design | None:
        return design_at(stages, order, radius, step * points)

    low = min(high / 2, radius / float(np.abs(points).max()))
    return _near_optimum(design, attrgetter("step_slope"), low, high * (1 + _ACCURACY), high, order)


def _check_request(stages: int, order: int, bound: float | None) -> None:
    check_stages_and_order(stages, order)
    if stages > MAX_STRONG_DESIGN_STAGES:
        raise InputError(f"the strong radius is optimised for at most {MAX_STRONG_DESIGN_STAGES} stages, not {stages}")
    if bound is not None and not 0 <= bound < math.inf:
        raise InputError(f"a lower bound must be a finite number that is not negative, not {bound}")
    if reason := strong_obstruction(stages, order):
        raise NoSchemeFound(reason, proved=True)


def _near_optimum(
    design: Callable[[float], Design | None],
    slope: Callable[[Design], float],
    low: float,
    high: float,
    start: float,
    order: int,
) -> Iterator[tuple[Polynomial, float]]:
    """Polynomials with ever more digits and ever further from the optimum, each with the figure that it must reach.

    The optimum is where the margin of `design` ends, between `low` and `high`.
    """

    def margin(figure: float) -> Margin | None:
        found = design(figure)
        return None if found is None else Margin(found.margin, slope(found))

    estimate = last_positive(margin, low, high, start, _ACCURACY, _MOST_SOLVES)
    for retreat in _RETREATS:
        found = design(estimate * (1 - retreat))
        if found is not None and found.margin > 0:
            for digits in _DIGITS:
                free = (round_to_digits(tau, digits) for tau in found.coefficients[order + 1 :])
                yield (*taylor_polynomial(order), *free), estimate * (1 - 2 * retreat)


def _first_accepted(
    figure: Callable[[Polynomial, float], float], candidates: Iterable[tuple[Polynomial, float]]
) -> OptimalPolynomial | None:
    """`figure` is the exact check: it gives a polynomial's certified figure, or 0 if that cannot reach the goal."""
    for polynomial, goal in candidates:
        if (value := figure(polynomial, goal)) > goal:
            return OptimalPolynomial(step=value, coefficients=polynomial)
    return None
