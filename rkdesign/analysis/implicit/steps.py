"""Stability intervals and CFL numbers of an implicit scheme. They are unbounded if it is A-stable."""

import math
from typing import NamedTuple

from flint import fmpq

from rkdesign.analysis.implicit.intended import IntendedFunction
from rkdesign.analysis.implicit.modulus import ray_gap
from rkdesign.analysis.implicit.stiff import stiff_analysis
from rkdesign.analysis.linear.rays import first_rise, reported
from rkdesign.certificates.modulus import Point
from rkdesign.core.decimals import as_printed, round_down
from rkdesign.core.results import Verdict
from rkdesign.numerics.rationals import to_flint
from rkdesign.operators.spectra import Spectrum
from rkdesign.scheme.tableau import Tableau

RAYS = 512
"""Up to this many eigenvalues are each decided exactly. A larger spectrum, or a curve, is sampled at as many."""

SAMPLED_DIGITS = 3

CREEP = 1.1
"""A limit that is this much larger on a quarter of the samples was set by the sample nearest to the origin."""


class StepLimit(NamedTuple):
    """A largest stable step, and whether it is a proved lower bound or comes from samples of the spectrum."""

    value: float
    proved: bool


def ray_limit(R: IntendedFunction, direction: Point) -> float:
    """The largest h such that |R| ≤ 1 from 0 to h·`direction`, whatever rounding has left open. It is rounded down.

    >>> ray_limit(IntendedFunction.exactly(Tableau([["1/4"]], [1]).stability_function), (fmpq(-1), fmpq(0)))
    4.0
    """
    gap, spread = ray_gap(R, direction)
    step = first_rise((spread - gap).numer()) if gap != spread else None
    return math.inf if step is None else reported(step)


def axis_interval(tableau: Tableau, axis: str) -> float:
    """The stable length of the negative "real" axis or of the upper "imaginary" one."""
    analysis = stiff_analysis(tableau)
    if analysis.a_stability.verdict is Verdict.STABLE:
        return math.inf
    return ray_limit(analysis.intended, (fmpq(-1), fmpq(0)) if axis == "real" else (fmpq(0), fmpq(1)))


def implicit_cfl(tableau: Tableau, spectrum: Spectrum) -> StepLimit:
    """The largest step that is stable on the spectrum, with all smaller ones."""
    analysis = stiff_analysis(tableau)
    if analysis.a_stability.verdict is Verdict.STABLE:
        return StepLimit(math.inf, True)
    R = analysis.intended
    if spectrum.exact is not None and len(spectrum.exact) <= RAYS:
        return StepLimit(min(ray_limit(R, (to_flint(x), to_flint(y))) for x, y in spectrum.exact), True)
    if spectrum.points is not None and len(spectrum.points) <= RAYS:
        return StepLimit(_least(R, spectrum.points.tolist()), True)
    if spectrum.points is None and not spectrum.curves and not any(z.real * z.imag for z in spectrum.ray_ends()):
        return StepLimit(_least(R, spectrum.ray_ends()), True)
    step = _least(R, spectrum.sample(RAYS).tolist())
    # Where a curve leaves the origin outside the region, the limit is 0, and the sampled one falls with the spacing.
    touches = spectrum.curves and not axis_interval(tableau, "imaginary")
    if touches and _least(R, spectrum.sample(RAYS // 4).tolist()) > CREEP * step:
        step = 0.0
    return StepLimit(round_down(step, SAMPLED_DIGITS), False)


def _least(R: IntendedFunction, ends: list[complex]) -> float:
    """Each float stands for the decimal that it prints as."""
    rays = ((to_flint(as_printed(min(z.real, 0.0))), to_flint(as_printed(z.imag))) for z in ends if z)
    return min((ray_limit(R, ray) for ray in rays), default=math.inf)
