"""The largest step at which a whole curve is stable.

Exits along rays to points of the curve bound the step from above. The lowest one found is checked exactly on the whole
curve; any part that is still unstable is searched for a lower exit, and the check is repeated.
"""

from collections.abc import Sequence
from operator import itemgetter

from flint import acb, acb_poly, arb, fmpq, fmpq_poly

from rkdesign.analysis.linear.rays import EXIT_BITS, growth, leading_beta, ray_exit, reported
from rkdesign.core.decimals import BOUND_DIGITS, as_printed
from rkdesign.numerics.bisection import bisect
from rkdesign.numerics.precision import working_bits
from rkdesign.numerics.rationals import to_flint
from rkdesign.numerics.roots import Poly, Rational, is_nonpositive, positive_parts, positive_roots
from rkdesign.operators.spectra.curves import Arc, Curve, modulus_squared, shortened
from rkdesign.operators.spectra.dg import DgCurve, LinearDgsemCurve

ZOOMS = 11
"""Each quarters the interval around the worst point. A smooth minimum is then known to twice as many digits."""

PATIENCE = 12
"""After this many failed checks the step also backs off by growing amounts, so that the search always ends."""

COVER_DEPTH = 40
"""A part of a DG curve that is not proved stable after this many halvings counts as unstable."""

FEW_STAGES = 24
"""Up to this degree, an exact root is as quick as bisection in balls."""

RECHECK = fmpq(99, 100)
"""If the step falls below this share of what it was, the samples that had passed are tried again."""

Part = tuple[Rational, Rational]


def curve_step(R: Poly, curves: Sequence[Curve], ceiling: Rational | None) -> float:
    """The largest reportable step up to `ceiling` at which, as at all smaller ones, `curves` are stable.

    `ceiling` is the least exit of the rays that bound the spectrum together with the curves. By the maximum principle
    it is then enough to check the curves at one step.
    """
    limits = [limit for limit in (ceiling, *(_small_step_limit(R, curve) for curve in curves)) if limit is not None]
    upper = min(limits) if limits else ray_exit(R, *_some_point(curves[0]))
    suspects = [(curve, [(fmpq(0), fmpq(1))]) for curve in curves]
    failures, samples = 0, 4 * R.degree() + 12
    while upper > 0:
        for curve, parts in suspects:
            upper = _lowest_exit(R, curve, parts, upper, samples)
        nudged = upper * (1 + fmpq(4, 2**EXIT_BITS))  # so that a true value of exactly 1 is tried
        ceiling = nudged if ceiling is None else ceiling
        step = to_flint(as_printed(reported(min(nudged, ceiling))))
        scaled = R(fmpq_poly([0, step]))
        suspects = [(curve, parts) for curve in curves if step and (parts := _unstable_parts(scaled, curve))]
        if not suspects:
            return reported(step)
        failures, samples = failures + 1, 8
        ceiling = step / (1 + fmpq(4 ** max(failures - PATIENCE, 0), 10 ** (BOUND_DIGITS + 1)))
        upper = min(upper, ceiling) if failures < 4 * PATIENCE else 0
    return 0.0


def _some_point(curve: Curve) -> tuple[Rational, Rational]:
    return next(point for k in range(2, 100) if (point := curve.point(fmpq(1, k)))[1])


def _small_step_limit(R: Poly, curve: Curve) -> Rational | None:
    """The bound on the step from where the curve meets the imaginary axis, if R amplifies slow rotations.

    There |R(hλ)|² − 1 ≈ 2τ₁h Re λ + β|hλ|^{2ζ}, so with β > 0 the curve must leave the axis fast enough.
    """
    zeta, beta = leading_beta(R)
    damping = curve.damping(zeta) if beta > 0 else None
    if damping is None:
        return None
    if damping == 0 or R[1] <= 0:
        return fmpq(0)
    balance = (beta * fmpq_poly([0, 1]) ** (2 * zeta - 1) - 2 * R[1] * damping).numer()
    return next(positive_roots(balance)).refined(EXIT_BITS).high


def _lowest_exit(R: Poly, curve: Curve, parts: list[Part], upper: Rational, samples: int) -> Rational:
    """The least of `upper` and the exits found by sampling `parts` and zooming in on the worst sample."""
    with working_bits(_bits(R)):
        rough = acb_poly(R)
        for _ in range(ZOOMS):
            spaces = [(low, (high - low) / samples) for low, high in parts]
            grid = [(low + k * space, space) for low, space in spaces for k in range(samples + 1)]
            points = [(t, space, *curve.point(t)) for t, space in grid]
            worst, checked, suspects = None, upper, points
            while True:
                excesses = [(_excess(rough, upper, *point[2:]), point) for point in suspects]
                failing = [(excess.mid(), point) for excess, point in excesses if excess > 0]
                if failing:
                    worst = max(failing, key=itemgetter(0))[1]
                    points.remove(worst)
                    suspects = [point for _, point in failing if point is not worst]
                    upper = min(upper, _exit_below(R, rough, upper, *worst[2:]))
                elif upper < checked * RECHECK:  # a ray can leave the region and come back
                    checked, suspects = upper, points
                else:
                    break
            if worst is None and len(parts) == 1 and samples == 8:
                centre, space = sum(parts[0]) / 2, spaces[0][1]
            elif worst is None:
                break
            else:
                centre, space = worst[:2]
            low, high = shortened(centre - space, space), shortened(centre + space, space)
            parts, samples = [(max(low, fmpq(0)), min(high, fmpq(1)))], 8
    return upper


def _exit_below(R: Poly, rough: Poly, unstable: Rational, x: Rational, n: Rational) -> Rational:
    """A step below `unstable` at which the ray to λ crosses |R| = 1.

    Any crossing bounds the CFL number, so a high degree is spared the exact search for the first one.
    """
    low, high = unstable / 2, unstable
    if R.degree() <= FEW_STAGES or not _excess(rough, low, x, n) < 0:
        return ray_exit(R, x, n)
    high, low = bisect(lambda step: _excess(rough, step, x, n) > 0, high, low, halvings=EXIT_BITS + 2)
    return shortened(low, high - low)


def _excess(R: Poly, step: Rational, x: Rational, n: Rational) -> arb:
    """|R|² − 1 at step·λ, relative to |Re λ| so that points near the imaginary axis count."""
    z = acb(x, arb(max(n - x * x, 0)).sqrt()) * arb(step)
    return (abs(R(z)) ** 2 - 1) / arb(-x or 1)


def _unstable_parts(R: Poly, curve: Curve) -> list[Part]:
    """Intervals of the parameter that hold points with |R| > 1. Empty only if the whole curve is proved stable."""
    if isinstance(curve, Arc):
        return positive_parts(growth(R, *curve.polynomials()))
    if isinstance(curve, LinearDgsemCurve):  # with the denominator d cleared: |dˢR(λ)|² − d²ˢ, as a polynomial in dλ
        x, n, d = curve.polynomials()
        cleared = [tau * d ** (R.degree() - k) for k, tau in enumerate(R.coeffs())]
        return positive_parts((modulus_squared(cleared, x, n * d) - d ** (2 * R.degree())).numer())
    assert isinstance(curve, DgCurve)
    pending, parts = [(fmpq(0), curve.extent, 0)], []
    with working_bits(_bits(R)):
        rough = acb_poly(R)
        while pending:  # the curve has no rational parametrisation, so ever tighter covers of it are checked
            low, high, depth = pending.pop()
            middle = shortened((low + high) / 2, high - low)
            if depth == COVER_DEPTH or _excess(rough, fmpq(1), *curve.point(middle / curve.extent)) > 0:
                parts.append((low / curve.extent, high / curve.extent))
            elif (cover := curve.cover(low, high)) is None or not is_nonpositive(growth(R, *cover.polynomials())):
                pending += [(middle, high, depth + 1), (low, middle, depth + 1)]
    return parts


def _bits(R: Poly) -> int:
    """Enough precision for the cancellation among the terms of R."""
    return int(128 + 4 * R.degree())
