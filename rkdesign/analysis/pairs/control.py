"""The stability of step-size control where stability, not accuracy, limits the step (Hall and Higham, 1988).

With wₙ the estimate of step n over the tolerance, and k one more than the lower order of the pair, the controller is

    Δtₙ₊₁ = Δtₙ · wₙ^(−β₁/k) · wₙ₋₁^(−β₂/k) · wₙ₋₂^(−β₃/k).

On u′ = λu it has a steady state with z = λΔt on the boundary of the stability region. Put μ = Re zR′/R and
ν = Re zE′/E there, with E = R − R̂. Small deviations from that state grow like the powers of the roots of

    x²(x − 1)² + (β₁x² + β₂x + β₃)(ν(x − 1) + μ)/k.

If a root is outside the unit circle, the step size oscillates and steps are rejected. Small gains damp that best, but
they follow a changing error slowly: the integral gain β₁ + β₂ + β₃ is the share of a misfit in log w that one step
removes. So the gains are chosen among those whose integral gain is not too small.
"""

from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np

from rkdesign.analysis.accuracy.order import embedded_order, order_of
from rkdesign.analysis.accuracy.stages import Floats, float_rows, per_tableau
from rkdesign.analysis.pairs.text import controller_text
from rkdesign.core.results import Result
from rkdesign.numerics.arrays import Array
from rkdesign.scheme.estimator import error_weights
from rkdesign.scheme.tableau import Tableau

SECTOR = np.linspace(100, 180, 33)
"""The arguments of z that are judged, in degrees. Nearer the imaginary axis μ is often so small that a root is near 1
whatever the gains, and accuracy limits the step before stability does."""

RAY_SAMPLES = 256
ZOOMS = 7
"""Each ray is sampled this often, and each time only the gap in which it left the region is kept."""


class Gains(NamedTuple):
    """β₁, β₂ and β₃. The I controller is (1, 0, 0), and a PI controller has β₃ = 0."""

    beta1: float
    beta2: float = 0.0
    beta3: float = 0.0


I_GAINS = Gains(1.0)

_Limits = tuple[tuple[int, ...], tuple[int, ...]]

_RANGE = (10, -100, -20), (100, 20, 30)
"""The least and the largest gains that are tried, in hundredths."""

_RETRY_RANGE = (60, -100, 0), (100, -20, 0)
"""Where the gains also size the retry of a rejected step. Outside this range, one retry is seldom short enough."""

LEAST_INTEGRAL_GAIN = 30
"""In hundredths. It is that of the common PI controller (0.7, −0.4)."""


@dataclass(frozen=True)
class Controller(Result):
    """`radius` is the largest modulus of a root over the sector, measured. The control is stable if it is below 1."""

    gains: Gains
    radius: float
    real_axis_radius: float

    def __str__(self) -> str:
        return controller_text(self.to_json())


@dataclass(frozen=True)
class StepControl(Result):
    """The I controller, and the PI and PID controllers of least radius that follow the error.

    The gains are divided by `k`. They are for a rule that accepts a step by its error, and retries with the I gains.
    """

    k: int
    i: Controller
    pi: Controller
    pid: Controller


@dataclass(frozen=True)
class Boundary:
    """Where rays from the origin first leave the stability region, with μ and ν there."""

    z: Array
    mu: Floats
    nu: Floats
    k: int

    def radii(self, gains: Gains | Floats) -> Floats:
        """The largest modulus of a root at each point, for one set of gains or for each row of them."""
        beta1, beta2, beta3 = (beta[..., None] / self.k for beta in np.moveaxis(np.array(gains), -1, 0))
        nu, rest = self.nu, self.mu - self.nu
        return _largest_root([beta1 * nu - 2, 1 + beta1 * rest + beta2 * nu, beta2 * rest + beta3 * nu, beta3 * rest])


@per_tableau
def step_control(tableau: Tableau) -> StepControl | None:
    """None unless the scheme is an explicit pair whose estimate is not zero on the boundary.

    >>> control = step_control(load("dp5"))
    >>> control.i.real_axis_radius, control.pi.radius < 1
    (1.022, True)
    """
    boundary = boundary_of(tableau, SECTOR)
    if boundary is None or not np.isfinite([boundary.mu, boundary.nu]).all():
        return None
    pi = _best_pi(boundary, _RANGE)
    pid = _descend(boundary, pi + np.array([[0, 0, 0], [0, -10, 10], [-10, 0, 10], [0, 10, -10]]), free=3)
    found = (I_GAINS, *(Gains(*(hundredths / 100).tolist()) for hundredths in (pi, pid)))
    return StepControl(boundary.k, *(_controller(boundary, gains) for gains in found))


def retrying_controller(tableau: Tableau) -> Controller | None:
    """The PI controller of least radius for a library whose gains also size the retry of a rejected step.

    >>> retrying_controller(load("bs5")).gains.beta1, step_control(load("bs5")).pi.gains.beta1 < 0.5
    (0.6, True)
    """
    control, boundary = step_control(tableau), boundary_of(tableau, SECTOR)
    if control is None or boundary is None:
        return None
    return _controller(boundary, Gains(*(_best_pi(boundary, _RETRY_RANGE) / 100).tolist()))


def controller_exponent(tableau: Tableau) -> int:
    """k: the estimate of a step's error is O(Δtᵏ)."""
    return min(order_of(tableau), embedded_order(tableau) or 0) + 1


def boundary_of(tableau: Tableau, degrees: Floats) -> Boundary | None:
    """The boundary at these arguments of z. μ and ν are not finite where R − R̂ vanishes, or no step is stable."""
    if tableau.b_hat is None or not tableau.is_explicit or not order_of(tableau):
        return None
    rows, rays = float_rows(tableau), np.exp(1j * np.radians(degrees))
    A, b = rows[:-1], rows[-1]
    difference = np.array([float(x) for x in error_weights(tableau)])
    with np.errstate(all="ignore"):
        z = _first_exits(A, b, rays) * rays
        stages, slopes = _stages(A, z), np.zeros((len(b), len(z)), dtype=complex)
        for i in range(len(b)):
            slopes[i] = A[i, :i] @ (stages[:i] + z * slopes[:i])
        growth = stages + z * slopes  # the derivative of z times the stages
        estimate = difference @ stages
        estimate[np.abs(estimate) <= 1e-12 * (np.abs(difference) @ np.abs(stages))] = np.nan
        mu, nu = (z * (b @ growth) / (1 + z * (b @ stages))).real, (difference @ growth / estimate).real
    return Boundary(z, mu, nu, controller_exponent(tableau))


def _stages(A: Floats, z: Array) -> Array:
    """The stages of a step on u′ = λu from u = 1. Unlike R's coefficients, they do not cancel with many stages."""
    stages = np.ones((len(A), z.size), dtype=complex)
    for i in range(1, len(A)):
        stages[i] += z.ravel() * (A[i, :i] @ stages[:i])
    return stages


def _first_exits(A: Floats, b: Floats, rays: Array) -> Floats:
    def outside(z: Array) -> Array:
        return ~(np.abs(1 + z * (b @ _stages(A, z)).reshape(z.shape)) <= 1)

    # No consistent polynomial of degree s is stable beyond 2s². Cubes put more samples near the origin.
    distances = 2.1 * len(b) ** 2 * np.linspace(0, 1, RAY_SAMPLES + 4 * len(b)) ** 3
    samples, columns = np.outer(distances, np.ones(len(rays))), np.arange(len(rays))
    for _ in range(ZOOMS):
        first = outside(samples[1:] * rays).argmax(axis=0)
        samples = np.linspace(samples[first, columns], samples[first + 1, columns], 33)
    return np.where(samples[0] > distances[1], samples[0], np.nan)


def _largest_root(coefficients: list[Array]) -> Floats:
    """Of xⁿ + c₁xⁿ⁻¹ + … + cₙ, for arrays of coefficients."""
    first_row = -np.stack(np.broadcast_arrays(*coefficients), axis=-1)
    n = first_row.shape[-1]
    companion = np.broadcast_to(np.eye(n, k=-1), (*first_row.shape, n)).copy()
    companion[..., 0, :] = np.nan_to_num(first_row)
    return np.where(np.isfinite(first_row).all(axis=-1), np.abs(np.linalg.eigvals(companion)).max(axis=-1), np.nan)


def _worst_radius(boundary: Boundary, hundredths: Array) -> Floats:
    """Over the sector, and for small steps too, where the controller must still follow the tolerance."""
    gains = hundredths / 100
    small_steps = _largest_root([gains[:, 0] - 1, gains[:, 1], gains[:, 2]])
    radii = np.maximum(boundary.radii(gains).max(axis=1), small_steps).round(6)
    return np.where(hundredths.sum(axis=1) >= LEAST_INTEGRAL_GAIN, radii, np.inf)


def _best_pi(boundary: Boundary, limits: _Limits) -> Array:
    coarse = [(first, total - first, 0) for first in range(20, 101, 20) for total in range(LEAST_INTEGRAL_GAIN, 91, 10)]
    return _descend(boundary, np.array(coarse), free=2, limits=limits)


def _descend(boundary: Boundary, starts: Array, free: int, limits: _Limits = _RANGE) -> Array:
    """A pattern search in the first `free` gains, from the best of `starts`."""
    moves = np.array([(*move, 0)[:3] for move in product((0, -1, 1), repeat=free)])
    known: dict[tuple[int, ...], float] = {}

    def best_of(points: Array) -> Array:
        keys = list(map(tuple, np.clip(points, *limits).tolist()))
        if new := [key for key in keys if key not in known]:
            known.update(zip(new, _worst_radius(boundary, np.array(new)).tolist(), strict=True))
        return np.array(min(keys, key=known.__getitem__))

    best = best_of(starts)
    for stride in (5, 2, 1):
        while not np.array_equal(better := best_of(best + stride * moves), best):
            best = better
    return best


def _controller(boundary: Boundary, gains: Gains) -> Controller:
    radii = boundary.radii(gains)
    return Controller(gains, round(float(radii.max()), 3), round(float(radii[-1]), 3))
