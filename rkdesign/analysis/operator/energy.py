"""What L does to the energy ‖u‖²: its norm, its growth rate μ and its coercivity constant η.

Every figure is that of `System.matrix`; the caller scales it back.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg

from rkdesign.analysis.operator.system import MOST_ROUND_OFF, System
from rkdesign.analysis.operator.verified.factorisation import CHEAP_WORK, MOST_WORK, factorise, work
from rkdesign.analysis.operator.verified.integers import is_dominant, is_semi_negative
from rkdesign.analysis.operator.verified.pencil import (
    DENSE_EIGENVALUES,
    Bracket,
    gershgorin,
    lanczos,
    measure,
    tighten,
    try_bound,
)
from rkdesign.analysis.operator.verified.rounding import Vector, dense, perron_bound, terms, upward

ROUNDS = 3
"""Cheap factorisations spent on one bound. Each gains about two digits."""
CLOSE_BOUND = 1.02
"""A bound on ‖L‖² within this factor of the measured value is not worth an expensive factorisation."""
COERCIVITY_STEPS = 50
"""Lanczos steps for η, each of which costs a solve."""
CLEARLY_COERCIVE = 1e-3
"""Above this η‖L‖, far above the square root of the round-off, the allowance for round-off cannot have caused η."""
STEADY = 0.99
"""A smaller η counts only if it keeps this share of the value that it has with 100 times the allowance."""


@dataclass(frozen=True)
class Rate:
    """μ, the least number with HL + LᵀH ⪯ 2μH. `semi_negative` is None if undecided."""

    measured: float
    upper: float
    semi_negative: bool | None
    reason: str


def norm_of(system: System) -> Bracket:
    """‖L‖ in the system's inner product."""
    metric, gram = system.metric, system.gram
    upper = _comparison_bound(system)
    if gram is None:
        square = Bracket(lanczos(lambda x: _gram_action(system, x), metric.solve, system.size)[0], upper)
    else:
        square, cost = measure(gram, metric, upper), work(abs(gram.matrix) + abs(metric.matrix))
        if cost <= CHEAP_WORK or (cost <= MOST_WORK and upper > CLOSE_BOUND * square.measured):
            square = tighten(gram, metric, square, square.measured, ROUNDS if cost <= CHEAP_WORK else 1)
    return Bracket(math.sqrt(min(square.measured, square.upper)), upward(math.sqrt(square.upper)))


def rate_of(system: System, norm: float) -> Rate:
    """μ, and whether L is semi-negative: exactly, up to round-off, or not."""
    form, metric, allowance = system.rate, system.metric, system.round_off * norm
    discs = metric.relative(gershgorin(form))
    bracket, cost = measure(form, metric, discs), work(abs(form.matrix) + abs(metric.matrix))
    negligible = discs <= allowance
    if bracket.measured <= allowance and cost <= (CHEAP_WORK if negligible else MOST_WORK):
        factored = try_bound(form, metric, bracket, allowance)
        bracket, negligible = factored or bracket, negligible or factored is not None
    if cost <= MOST_WORK and (not negligible or (bracket.measured < -allowance and cost <= CHEAP_WORK)):
        bracket = tighten(form, metric, bracket, norm, ROUNDS if cost <= CHEAP_WORK else 1)
    measured = min(bracket.measured, bracket.upper) if abs(bracket.measured) > allowance else 0.0

    if bracket.upper <= 0:
        return Rate(measured, bracket.upper, True, "proved, with every rounding error bounded")
    if measured <= MOST_ROUND_OFF * norm:
        dominant = discs <= MOST_ROUND_OFF * norm and is_dominant(*system.given)
        if dominant or is_semi_negative(*system.given):
            return Rate(min(measured, 0.0), 0.0, True, "proved in exact arithmetic")
    if negligible and bracket.upper <= MOST_ROUND_OFF * norm:
        return Rate(measured, bracket.upper, True, f"up to round-off: μ ≤ {bracket.upper / norm:.1e}·‖L‖ is proved")
    rate = Rate(measured, bracket.upper, False, "proved: a vector was found whose energy grows")
    if measured > 0 and system.rate.positive_at(_fastest_growing(system, bracket)):
        return rate
    why = "is too large to factorise, and not diagonally dominant" if cost > MOST_WORK else "is lost in round-off"
    return replace(rate, semi_negative=None, reason=f"HL + LᴴH {why}")


def coercivity_of(system: System, norm: float) -> float | None:
    """The largest η with HL + LᵀH ⪯ −η LᵀHL, measured, for a semi-negative L. None if L is too large.

    Tadmor (2002), equation (12). Forward Euler is strongly stable just for steps up to η.
    """
    if work(abs(system.rate.matrix) + abs(system.metric.matrix)) > MOST_WORK / 3:
        return None
    allowance = system.round_off * norm
    eta = _coercivity(system, allowance)
    if eta is None or eta * norm > CLEARLY_COERCIVE:
        return eta
    lenient = _coercivity(system, 100 * allowance)
    return eta if lenient is not None and eta > STEADY * lenient else 0.0


def symmetry_of(system: System, norm: float) -> tuple[bool, bool]:
    """Whether L is normal and whether it is skew, measured on a random vector."""
    probe = np.random.default_rng(0).standard_normal(system.size)

    def adjoint(vector: Vector) -> Vector:
        return system.metric.solve(system.weighted.T @ vector)

    image, mirrored = system.matrix @ probe, adjoint(probe)
    noise = 10 * system.round_off * abs(probe).max()
    normal = abs(system.matrix @ mirrored - adjoint(image)).max() <= noise * norm**2
    return bool(normal), bool(normal and abs(image + mirrored).max() <= noise * norm)


def _comparison_bound(system: System) -> float:
    """A proved bound on ‖L‖² that needs no factorisation: ρ(D⁻¹|L|ᵀ|H||L|), for a diagonal D ⪯ H."""
    metric = system.metric
    absolute, weights = abs(system.matrix), abs(metric.matrix)
    below = metric.matrix.diagonal() if terms(weights) == 1 else metric.least
    return perron_bound(lambda x: absolute.T @ (weights @ (absolute @ x)) / below, system.size)


def _gram_action(system: System, vector: Vector) -> Vector:
    return np.asarray(system.matrix.T @ (system.weighted @ vector))


def _fastest_growing(system: System, bracket: Bracket) -> Vector:
    vector = bracket.vector
    if vector is None:
        _, vector = lanczos(system.rate.matrix.__matmul__, system.metric.solve, system.size, with_vector=True)
    assert vector is not None
    return vector


def _coercivity(system: System, allowance: float) -> float | None:
    """η with `allowance`·H added to the dissipation, so that a conserved mode is not 0/0."""
    dissipation = 2 * (allowance * system.metric.matrix - system.rate.matrix)
    factors = factorise(dissipation)
    if factors is None:
        return None
    if system.size > DENSE_EIGENVALUES or system.gram is None:
        early, late = (
            lanczos(lambda x: _gram_action(system, x), factors.solve, system.size, steps)[0]
            for steps in (COERCIVITY_STEPS // 2, COERCIVITY_STEPS)
        )
        return 1 / (late + abs(late - early))  # Ritz values rise to 1/η: allow for as much again, to err low
    try:
        return 1 / float(linalg.eigh(dense(system.gram.matrix), dense(dissipation), eigvals_only=True)[-1])
    except linalg.LinAlgError:
        return None
