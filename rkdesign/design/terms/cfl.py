"""Linear stability on a spectrum: the CFL number, and the conditions at the origin."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from math import factorial

import numpy as np

from rkdesign.analysis.linear import cfl_number, imaginary_interval, weno5_cfl
from rkdesign.design.model import Expression, Model
from rkdesign.design.terms.base import LinearObjective, LinearRequirement
from rkdesign.operators.spectra import Spectrum
from rkdesign.operators.spectra.curves import Complexes
from rkdesign.scheme.polynomial import Polynomial

POINTS_PER_STAGE = 30
"""With this many samples, |R|² rises about CURVE_MARGIN between two of them at the most."""

CURVE_MARGIN = 3e-4
"""|R|² stays this fraction of its natural distance below 1 at the samples."""

RESOLVED = 1e-11
"""Nearer the origin than this, |R|² − 1 is round-off and a sample says nothing."""

ORIGIN_MARGIN = 5e-3
"""Relative margin on the signs that decide stability for small steps."""


@dataclass(frozen=True)
class CflNumber(LinearObjective):
    """`typical` is a step near the one sought, which scales the terms."""

    spectrum: Spectrum = field(repr=False)
    typical: float
    name = "cfl"

    def expression(self, model: Model) -> Expression:
        if "step" not in model.shared:
            model.shared["step"] = self.typical * model.variable(0.8, lower=0.01, upper=100)
            self.require_stable(model, self.name, model.tau, model.order, model.shared["step"])
        return model.shared["step"]

    def of_polynomial(self, polynomial: Polynomial) -> float:
        return cfl_number(polynomial, self.spectrum)

    def require_stable(self, model: Model, label: str, tau: Sequence[Expression], order: int, step: Expression) -> None:
        """|R(step·λ)| ≤ 1 on samples of the spectrum.

        Near the origin |R|² − 1 is tiny whatever its sign, so each sample is divided by the size it has there. Its
        leading terms must be negative too, as they decide between the origin and the first sample.
        """
        power = 2 * leading_index(order)
        points = self.spectrum.sample(POINTS_PER_STAGE * (model.stages + 2))
        z = self.typical * points
        sizes = np.minimum(1.0, np.abs(z.real) + origin_scale(order) * np.abs(z) ** power)
        points, sizes = points[sizes > RESOLVED], sizes[sizes > RESOLVED]
        for point, size in zip(points, sizes.tolist(), strict=True):
            model.require_positive(label, -_growth(tau, step, point) / size, CURVE_MARGIN)
        if (damping := self._least_damping(points, leading_index(order))) is not None:
            dissipation = 2 * damping / self.typical ** (power - 1)
            leading = _leading_beta(tau, order) * (step / self.typical) ** (power - 1) - dissipation
            model.require_positive(label, -leading / (origin_scale(order) + dissipation), CURVE_MARGIN)

    def _least_damping(self, points: Complexes, zeta: int) -> float | None:
        """−Re λ / |λ|²ᶻ: its least limit on the curves, and its value at the nearest sample if that is near 0."""
        limits = [curve.damping(zeta) for curve in self.spectrum.curves]
        nearest = points[np.argmin(np.abs(points))]
        if self.typical * abs(nearest) < 1:
            limits.append(-nearest.real / abs(nearest) ** (2 * zeta))
        return min((float(limit) for limit in limits if limit is not None), default=None)


@dataclass(frozen=True)
class ImaginaryAxis(LinearRequirement):
    name = "imaginary-axis"

    def impose(self, model: Model) -> None:
        require_damped_rotations(model, self.name)

    def holds(self, polynomial: Polynomial) -> bool:
        return imaginary_interval(polynomial) > 0


@dataclass(frozen=True)
class Weno5(LinearRequirement):
    name = "weno5"

    def impose(self, model: Model) -> None:
        if model.order < 4:  # from order 4 on, WENO5's own dissipation outweighs the growth at small steps
            require_damped_rotations(model, self.name)

    def holds(self, polynomial: Polynomial) -> bool:
        return weno5_cfl(polynomial) > 0


def leading_index(order: int) -> int:
    """ζ: for a scheme of this order, |R(iy)|² − 1 starts with y²ᶻ or later."""
    return order // 2 + 1


def origin_scale(order: int) -> float:
    """The natural size of that leading coefficient."""
    return 2 / factorial(2 * leading_index(order))


def require_damped_rotations(model: Model, label: str) -> None:
    """β_ζ < 0."""
    model.require_positive(label, -_leading_beta(model.tau, model.order) / origin_scale(model.order), ORIGIN_MARGIN)


def _leading_beta(tau: Sequence[Expression], order: int) -> Expression:
    """β_ζ, the leading coefficient of |R(iy)|² − 1."""
    zeta = leading_index(order)
    tau = [*tau, *[0] * 2 * zeta]
    return sum((-1) ** (zeta + k) * tau[k] * tau[2 * zeta - k] for k in range(2 * zeta + 1))


def _growth(tau: Sequence[Expression], step: Expression, point: np.complex128) -> Expression:
    """|R|² − 1 at step·point, from R − 1 so that nothing cancels near the origin."""
    x, y = step * float(point.real), step * float(point.imag)
    real, imaginary = 0, 0
    for coefficient in reversed(tau[1:]):
        real, imaginary = (real + coefficient) * x - imaginary * y, (real + coefficient) * y + imaginary * x
    return real * (2 + real) + imaginary**2
