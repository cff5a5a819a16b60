"""Linear stability on a spectrum: the CFL number, and the conditions at the origin."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from math import factorial
from typing import Self

import casadi
import numpy as np
from flint import fmpq, fmpq_poly

from rkdesign.analysis.accuracy.stages import float_rows
from rkdesign.analysis.linear import cfl_number, rays, weno5_cfl, weno5_criterion
from rkdesign.core.decimals import as_printed
from rkdesign.core.errors import NoSchemeFound
from rkdesign.design.model.base import Expression, Model
from rkdesign.design.polynomial import OptimalPolynomial, optimal_polynomial
from rkdesign.design.polynomial.optimality import proved_refusal
from rkdesign.design.polynomial.strong_radius import maximize_step_with_radius
from rkdesign.design.terms.base import EXPLICIT_PART, LinearObjective, LinearRequirement, Problem, Traits
from rkdesign.numerics.arrays import Array
from rkdesign.numerics.rationals import flint_polynomial, to_flint
from rkdesign.numerics.roots import Rational
from rkdesign.operators.spectra import Spectrum, named_spectrum
from rkdesign.operators.spectra.curves import Arc, Complexes
from rkdesign.operators.spectra.spectrum import clustered, outermost_points
from rkdesign.scheme.polynomial import Polynomial, polynomial_coefficients
from rkdesign.scheme.tableau import Scheme

POINTS_PER_STAGE = 30
"""With this many samples, |R|² rises about CURVE_MARGIN between two of them at the most."""

COARSE_SEGMENTS = 8

CURVE_MARGIN = 3e-4
"""|R|² stays this fraction of its natural distance below 1 at the samples."""

RESOLVED = 1e-11
"""Nearer the origin than this, |R|² − 1 is round-off and a sample says nothing."""

ORIGIN_MARGIN = 5e-3
"""Relative margin on the signs that decide stability for small steps."""

MONOMIAL_DEGREE = 12
"""Up to this degree, R(z) from its coefficients in double precision is accurate to RESOLVED."""

WITNESS_POINTS = 128
"""So many points of a curve or a list are tried as exact witnesses that a step is unstable."""


@dataclass(frozen=True)
class CflNumber(LinearObjective):
    """The largest stable step on the search's spectrum, which `posed` fills in."""

    posed_on: Spectrum | None = field(default=None, repr=False)
    name = "cfl"
    traits = Traits(label="CFL number", kinds=EXPLICIT_PART, is_step=True, needs="spectrum")

    @property
    def spectrum(self) -> Spectrum:
        assert self.posed_on is not None
        return self.posed_on

    @property
    def has_shocks(self) -> bool:  # type: ignore[override]
        return bool(self.spectrum.shock_problems)

    def posed(self, problem: Problem, spectrum: Spectrum | None) -> Self:
        return replace(self, posed_on=spectrum)

    def expression(self, model: Model) -> Expression:
        if self.name not in model.figures:
            model.figures[self.name] = self.typical * model.variable(0.8, lower=0.01, upper=100)
            self.require_stable(model, self.name, model.tau, model.order, model.figures[self.name])
        return model.figures[self.name]

    def of_polynomial(self, polynomial: Polynomial) -> float:
        return cfl_number(polynomial, self.spectrum)

    def falls_short(self, scheme: Scheme, least: float) -> bool:
        if scheme.stages > MONOMIAL_DEGREE:
            return False
        *A, b = float_rows(scheme.nonstiff_part).tolist()
        tau = polynomial_coefficients(A, b)
        return bool(np.abs(np.polyval(tau[::-1], least * self._dense_sample)).max() > 1 + RESOLVED)

    @cached_property
    def _dense_sample(self) -> Complexes:
        return self.spectrum.sample(2000)

    def reaches(self, polynomial: Polynomial, least: float) -> bool:
        """A CFL number is rounded down, so a bound with more digits is tested as the step 1 of R(least·z)."""
        found = self.of_polynomial(polynomial)
        if found >= least or found < least * (1 - 1e-8):
            return found >= least
        return self.of_polynomial(tuple(x * as_printed(least) ** k for k, x in enumerate(polynomial))) >= 1

    def best_polynomial(self, problem: Problem, spectrum: Spectrum | None) -> OptimalPolynomial | None:
        """As the objective, it also meets a bound on the strong radius."""
        least = problem.least("strong-radius") if problem.objective.name == self.name else None
        if least is None:
            return optimal_polynomial(problem.stages, problem.order, self.spectrum)
        return maximize_step_with_radius(problem.stages, problem.order, self.spectrum, least)

    def refusal(self, problem: Problem, least: float, reached: float) -> NoSchemeFound | None:
        return proved_refusal("cfl", problem.stages, problem.order, self.spectrum, least, reached)

    def failure(self, polynomial: Polynomial, least: float | None) -> NoSchemeFound:
        if _never_stable(polynomial, self.spectrum):
            if self.spectrum.stencil == named_spectrum("weno5").stencil:
                return Weno5().failure(polynomial)
            return NoSchemeFound(f"is unstable on {self.spectrum.name} at small steps; add a stage", proved=True)
        reached = self.of_polynomial(polynomial)
        steps = [] if least is None else [least, *(min(least, reached * (1 + 10.0**-k)) for k in (2, 4, 8))]
        proved = any(_has_unstable_point(polynomial, self.spectrum, as_printed(step)) for step in steps)
        return NoSchemeFound(str(super().failure(polynomial, least)), proved)

    def require_stable(self, model: Model, label: str, tau: Sequence[Expression], order: int, step: Expression) -> None:
        """|R(step·λ)| ≤ 1 on samples of the spectrum.

        Near the origin |R|² − 1 is tiny whatever its sign, so each sample is divided by the size it has there. Its
        leading terms must be negative too, as they decide between the origin and the first sample.
        """
        power = 2 * leading_index(order)
        points = outline(self.spectrum, model.stages + 2)
        sizes = natural_sizes(self.typical * points, order)
        points, sizes = points[sizes > RESOLVED], sizes[sizes > RESOLVED]
        model.require_positive(label, -_growth(tau, step, points) / casadi.DM(sizes), CURVE_MARGIN)
        if (damping := self._least_damping(points, leading_index(order))) is not None:
            dissipation = 2 * damping / self.typical ** (power - 1)
            leading = leading_beta(tau, order) * (step / self.typical) ** (power - 1) - dissipation
            model.require_positive(label, -leading / (origin_scale(order) + dissipation), CURVE_MARGIN)

    def _least_damping(self, points: Complexes, zeta: int) -> float | None:
        """−Re λ / |λ|²ᶻ: its least limit on the curves, and its value at the nearest sample if that is near 0."""
        limits = [curve.damping(zeta) for curve in self.spectrum.curves]
        nearest = points[np.argmin(np.abs(points))]
        if self.typical * abs(nearest) < 1:
            limits.append(-nearest.real / abs(nearest) ** (2 * zeta))
        return min((float(limit) for limit in limits if limit is not None), default=None)


@dataclass(frozen=True)
class NamedCfl(CflNumber):
    """The CFL number on one named spectrum, whatever the search's is: the real interval, for example."""

    name: str = ""
    traits: Traits = field(default=CflNumber.traits, repr=False)
    spectrum_name: str = ""

    @classmethod
    def of(cls, name: str, label: str, spectrum_name: str) -> Self:
        return cls(name=name, traits=replace(CflNumber.traits, label=label, needs=None), spectrum_name=spectrum_name)

    def posed(self, problem: Problem, spectrum: Spectrum | None) -> Self:
        return replace(self, posed_on=named_spectrum(self.spectrum_name))


@dataclass(frozen=True)
class ImaginaryAxis(LinearRequirement):
    name = "imaginary-axis"

    def impose(self, model: Model) -> None:
        require_damped_rotations(model, self.name)

    def holds(self, polynomial: Polynomial) -> bool:
        return bool(rays.leading_beta(flint_polynomial(polynomial))[1] < 0)

    def failure(self, polynomial: Polynomial) -> NoSchemeFound:
        return NoSchemeFound("has |R(iy)| > 1 for all small y; add a stage", proved=True)


@dataclass(frozen=True)
class Weno5(LinearRequirement):
    name = "weno5"

    def impose(self, model: Model) -> None:
        if model.order < 4:  # from order 4 on, WENO5's own dissipation outweighs the growth at small steps
            require_damped_rotations(model, self.name)

    def holds(self, polynomial: Polynomial) -> bool:
        return weno5_cfl(polynomial) > 0

    def failure(self, polynomial: Polynomial) -> NoSchemeFound:
        if not _never_stable(polynomial, named_spectrum("weno5")):
            return NoSchemeFound("has no step that could be proved stable with WENO5; add a stage")
        reason = f"is unstable with WENO5 at small steps, since {weno5_criterion(polynomial)}; add a stage"
        return NoSchemeFound(reason, proved=True)


def outline(spectrum: Spectrum, degree: int) -> Complexes:
    """Enough points of a spectrum to bound a polynomial of this degree.

    A smaller step puts listed eigenvalues on their segments to the origin. At each distance, the first and the last
    segment that reach so far bound the others. Some more are sampled too.
    """
    points, eigenvalues = [spectrum.sample(POINTS_PER_STAGE * degree)], spectrum.points
    if eigenvalues is None:
        return points[0]
    points.append(np.outer(eigenvalues[outermost_points(eigenvalues, COARSE_SEGMENTS)], clustered(degree)[1:]).ravel())
    distances = np.abs(eigenvalues).max() * clustered(POINTS_PER_STAGE * degree // 4)[1:-1]
    for ends in (eigenvalues, eigenvalues[::-1]):  # they are in order of angle
        first = ends[np.searchsorted(np.maximum.accumulate(np.abs(ends)), distances)]
        points.append(first * (distances / np.abs(first)))
    return np.unique(np.concatenate(points))


def _never_stable(polynomial: Polynomial, spectrum: Spectrum) -> bool:
    """Whether the CFL number is proved to be 0: R amplifies slow rotations, and the spectrum does not damp them."""
    zeta, beta = rays.leading_beta(flint_polynomial(polynomial))
    undamped = any(x == 0 and n for x, n in _exact_points(spectrum))
    return bool(beta > 0) and (undamped or any(curve.damping(zeta) == 0 for curve in spectrum.curves))


def _has_unstable_point(polynomial: Polynomial, spectrum: Spectrum, step: Fraction) -> bool:
    """Whether exact arithmetic finds |R(step·λ)| > 1 at some point of the spectrum."""
    R = flint_polynomial(polynomial)(fmpq_poly([0, to_flint(step)]))
    return step > 0 and any(rays.growth(R, fmpq_poly([x]), fmpq_poly([n]))[0] > 0 for x, n in _exact_points(spectrum))


def _exact_points(spectrum: Spectrum) -> Iterator[tuple[Rational, Rational]]:
    """Re λ and |λ|² at some points of the spectrum."""
    listed = () if spectrum.points is None else (0, *outermost_points(spectrum.points, WITNESS_POINTS))
    for x, n in (*spectrum.tips, *(spectrum.exact_point(int(index)) for index in listed)):
        yield to_flint(x), to_flint(n)
    for curve in spectrum.curves:
        if isinstance(curve, Arc):  # the points of other curves are only approximate
            yield from (curve.point(fmpq(k, WITNESS_POINTS)) for k in range(1, WITNESS_POINTS + 1))


def leading_index(order: int) -> int:
    """ζ: for a scheme of this order, |R(iy)|² − 1 starts with y²ᶻ or later."""
    return order // 2 + 1


def origin_scale(order: int) -> float:
    """The natural size of that leading coefficient."""
    return 2 / factorial(2 * leading_index(order))


def natural_sizes(z: Complexes, order: int) -> Array:
    """The size that |R(z)|² − 1 has near the origin, whatever its sign, and 1 far from it."""
    return np.asarray(np.minimum(1.0, np.abs(z.real) + origin_scale(order) * np.abs(z) ** (2 * leading_index(order))))


def require_damped_rotations(model: Model, label: str) -> None:
    """β_ζ < 0."""
    model.require_positive(label, -leading_beta(model.tau, model.order) / origin_scale(model.order), ORIGIN_MARGIN)


def leading_beta(tau: Sequence[Expression], order: int) -> Expression:
    """β_ζ, the leading coefficient of |R(iy)|² − 1."""
    zeta = leading_index(order)
    tau = [*tau, *[0] * 2 * zeta]
    return sum((-1) ** (zeta + k) * tau[k] * tau[2 * zeta - k] for k in range(2 * zeta + 1))


def _growth(tau: Sequence[Expression], step: Expression, points: Complexes) -> Expression:
    """|R|² − 1 at step·points, from R − 1 so that nothing cancels near the origin."""
    x, y = step * casadi.DM(points.real), step * casadi.DM(points.imag)
    real, imaginary = 0, 0
    for coefficient in reversed(tau[1:]):
        real, imaginary = (real + coefficient) * x - imaginary * y, (real + coefficient) * y + imaginary * x
    return real * (2 + real) + imaginary**2
