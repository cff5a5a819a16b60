"""The embedded error estimator of a pair: its accuracy, its stability, and the problems that it cannot see."""

import math
from dataclasses import dataclass

import numpy as np

from rkdesign.analysis.accuracy.order import error_norm, intended_polynomial, order_of
from rkdesign.analysis.accuracy.order_estimate import MAX_ORDER
from rkdesign.analysis.accuracy.residuals import Residuals
from rkdesign.analysis.accuracy.stages import embedded_scheme, per_tableau
from rkdesign.analysis.linear import imaginary_interval, real_interval
from rkdesign.analysis.pairs.blind_spots import blind_on_quadrature, blind_spots
from rkdesign.analysis.pairs.text import blind_text, estimator_text
from rkdesign.core.results import Result
from rkdesign.scheme.tableau import Scheme, Tableau


@dataclass(frozen=True, kw_only=True)
class Estimator(Result):
    """The scheme with the weights b̂. The intervals are its own, for an explicit pair.

    With τₙ and τ̂ₙ the error coefficients of order n of the higher and the lower member, and q the lower order, the
    quality ratios are B = ‖τ̂_{q+2}‖/‖τ̂_{q+1}‖ and C = ‖τ̂_{q+2} − τ_{q+2}‖/‖τ̂_{q+1}‖ (Prince and Dormand, 1981), and
    E = ‖τ_{q+2}‖/‖τ̂_{q+1}‖. The leading term dominates the estimate if they are about 1 or less.

    `blind_spots` are the z ≠ 0 with |R(z)| ≤ 1 and Re z ≤ 0 ≤ Im z where R = R̂, so the estimate on u′ = λu is zero.
    `blind_spot` is the least |z| among them: infinite if there is none, and 0 if the estimate is zero for every λ.
    """

    order: int
    error_norm: float
    ratio_b: float | None
    ratio_c: float | None
    ratio_e: float | None
    real_interval: float | None
    imaginary_interval: float | None
    blind_spot: float | None
    blind_spots: tuple[complex, ...] | None
    blind_on_linear: bool | None
    blind_on_quadrature: bool

    def rows(self) -> list[tuple[str, str]]:
        data = self.to_json()
        return [("estimator", estimator_text(data)), ("blind spots", blind_text(data))]


@per_tableau
def estimator_of(scheme: Scheme) -> Estimator | None:
    """The analysis of the intended pair, or None if the scheme has no b̂.

    >>> estimator_of(load("bs3")).blind_spots
    ((-1+0j),)
    """
    embedded = embedded_scheme(scheme)
    if embedded is None:
        return None
    real = imaginary = spots = None
    if explicit := embedded.as_explicit:
        polynomial = intended_polynomial(explicit)
        real, imaginary = real_interval(polynomial), imaginary_interval(polynomial)
    if isinstance(scheme, Tableau):
        spots = blind_spots(scheme)
    everywhere = spots == (0,)
    ratio_b, ratio_c, ratio_e = quality_ratios(scheme, embedded)
    return Estimator(
        order=order_of(embedded),
        error_norm=error_norm(embedded),
        ratio_b=ratio_b,
        ratio_c=ratio_c,
        ratio_e=ratio_e,
        real_interval=real,
        imaginary_interval=imaginary,
        blind_spot=float(f"{abs(spots[0]):.6g}") if spots else None if spots is None else math.inf,
        blind_spots=() if everywhere else spots,
        blind_on_linear=None if spots is None else everywhere,
        blind_on_quadrature=blind_on_quadrature(scheme),
    )


def quality_ratios(scheme: Scheme, embedded: Scheme) -> tuple[float, float, float] | tuple[None, None, None]:
    """B, C and E, to six digits. They mean nothing unless the two orders differ."""
    lower, higher = sorted((embedded, scheme), key=order_of)
    order, leading = order_of(lower), error_norm(lower)
    if order == order_of(higher) or order + 2 > MAX_ORDER + 1 or not 0 < leading < math.inf:
        return None, None, None
    with np.errstate(all="ignore"):
        own, other = (Residuals(member).error_coefficients(order + 2) for member in (lower, higher))
        if order_of(higher) >= order + 2:
            other = np.zeros_like(other)  # what is left is rounding
        b, c, e = (float(f"{np.linalg.norm(x) / leading:.6g}") for x in (own, own - other, other))
    return b, c, e
