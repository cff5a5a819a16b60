"""The strong-stability programme with free coefficients, and with a spectrum to be stable on.

R = R₀ + δ, where the centre R₀ is of size 1 on the half-disc and on the spectrum, and δ vanishes to the order. The
forced rows of K₁ are linear in δ, and K₀ is linear but for −δδᵀ, which a Schur complement takes. So the programme is
convex and exact in δ: the centre only supplies the coordinates.
"""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from flint import acb, acb_poly, arb, arb_mat, fmpq_poly

from rkdesign.analysis.strong.energy_identity import summed_by_parts
from rkdesign.analysis.strong.frame import BITS, Frame, frame_for, half_disc_boundary, scaled
from rkdesign.analysis.strong.programme import contraction, dissipation
from rkdesign.analysis.strong.reduction import Reduction, reduce_energy
from rkdesign.numerics import conic
from rkdesign.numerics.arnoldi import OrthogonalPolynomials, arnoldi
from rkdesign.numerics.arrays import Array
from rkdesign.numerics.conic import ConeConstraint
from rkdesign.numerics.exact_linear import float_matrix
from rkdesign.numerics.precision import working_bits
from rkdesign.numerics.rationals import flint_polynomial, from_flint, to_flint
from rkdesign.scheme.polynomial import Polynomial, taylor_polynomial

_MOST_EXCHANGES = 6
_INSIDE = 0.9
"""Points within this fraction of the radius are stable by strong stability, and need no constraint."""

_NEAR_ORIGIN = 1e-3
"""Nor do points within this fraction of the spectrum's extent get one: β_ζ < 0 speaks for them."""


@dataclass(frozen=True)
class Design:
    """A polynomial, its margin, and the margin's derivatives by the logarithms of the radius and of the step."""

    coefficients: Polynomial
    margin: float
    radius_slope: float
    step_slope: float


@dataclass(frozen=True)
class Dual:
    """The largest margin, and the multipliers of K₀ and K₁: the matrices of ⟨·,·⟩ and [·,·] in the programme's bases.

    `to_gram` and `to_dissipation` are `arb_mat` that take coefficients in w = z/radius to coordinates in those bases.
    The first starts at the power ζ.
    """

    margin: float
    frame: Frame
    gram: Array
    dissipation: Array
    to_gram: Any
    to_dissipation: Any


def design_at(stages: int, order: int, radius: float, points: Array) -> Design | None:
    """The polynomial with most margin for this radius and for |R| ≤ 1 at `points`, or None if the solver failed."""
    extent = np.abs(points).max(initial=0)
    points = points[np.abs(points) > max(_INSIDE * radius, _NEAR_ORIGIN * extent)]
    depth = order // 2 + 1
    programme = _EnergyProgramme(stages, order, radius, points[:: len(points) // 200 + 1], stages)
    centre, basis, directions, energy = programme.centre, programme.basis, programme.directions, programme.constraints
    with working_bits(BITS):
        R = acb_poly(centre)
        values = [(R(z), z * R.derivative()(z)) for z in map(acb, points.tolist())]
        slack = np.array([float(1 - abs(value) ** 2) for value, _ in values])
    value, rate = np.array([[complex(x) for x in pair] for pair in values]).reshape(-1, 2).T
    changes = _changes(basis, order, points / radius)
    weight = np.minimum(np.abs(points) / min(extent, stages), 1) ** (2 * depth) / stages
    count, total = len(directions), energy[0].linear.shape[1]
    active = np.arange(len(points))[:: len(points) // (6 * stages) + 1]
    for _ in range(_MOST_EXCHANGES):
        scale = weight[active] + np.abs(slack[active])
        discs = _disc_constraints(slack[active], value[active], changes[:, active], weight[active], scale, total)
        answer = conic.maximize(np.eye(total)[0], [*energy, discs])
        if answer is None:
            return None
        x, multipliers = answer
        margin, delta, used = float(x[0]), x[1 : count + 1] @ changes, active
        room = (slack - 2 * (value.conj() * delta).real - np.abs(delta) ** 2) / weight
        peaks = (room < min(margin / 2, 0)) & (room <= np.roll(room, 1)) & (room <= np.roll(room, -1))
        active = np.union1d(active, np.clip(np.add.outer(np.flatnonzero(peaks), [-2, 0, 2]), 0, len(points) - 1))
        if len(active) == len(used):
            break
    size = len(programme.frame.p)
    K2, gram = conic.unpacked(x[total - size * (size - 1) // 2 :]), conic.unpacked(multipliers[0])
    nudged = x[1 : count + 1] @ _changes(basis, order, points[used] * (1 + 1e-6) / radius)
    growth = 2 * ((value + delta)[used].conj() * (rate[used] + (nudged - delta[used]) / 1e-6)).real
    of_discs = multipliers[-1].reshape(-1, 4)[:, :2].sum(axis=1) / scale
    with working_bits(BITS):
        best = centre + _in_z((arb_mat([x[1 : count + 1].tolist()]) * arb_mat(directions)).entries(), radius)
    coefficients = tuple(map(from_flint, best.coeffs()))
    return Design(coefficients, margin, -2 * float(np.sum(K2 * gram[:-2, :-2])), -float(of_discs @ growth))


def dual_at(stages: int, order: int, radius: float) -> Dual | None:
    """The dual solution for this radius alone, or None if the solver failed.

    It has one power of Z more than R. That makes its Gram matrix the one of an operator: see `StrongBound`.
    """
    programme = _EnergyProgramme(stages, order, radius, np.zeros(0, dtype=complex), stages + 1)
    answer = conic.maximize(np.eye(programme.constraints[0].linear.shape[1])[0], programme.constraints)
    if answer is None:
        return None
    gram, dissipation = conic.unpacked(answer[1][0])[:-1, :-1], conic.unpacked(answer[1][1])
    variations = programme.variations
    return Dual(float(answer[0][0]), programme.frame, gram, dissipation, variations.to_K0, variations.to_K1)


class _EnergyProgramme:
    """The constraints for strong stability with powers of Z up to `degree`, in coordinates that suit `points` too."""

    def __init__(self, stages: int, order: int, radius: float, points: Array, degree: int) -> None:
        depth, free = order // 2 + 1, stages - order
        nodes = np.concatenate([half_disc_boundary(4 * stages + 20), points / radius])
        with working_bits(BITS):
            self.centre = _centre(stages, 2 * depth - 1, radius, nodes)
            reduction = reduce_energy(self.centre, depth)
            self.frame = frame_for(reduction, radius, degree - depth + 1)
            self.basis = arnoldi(nodes, max(free - 1, 0), nodes ** (order + 1))[0]
            columns = self.basis.monomials.transpose().tolist()[:free]
            self.directions = [[arb(0)] * (order + 1) + column + [arb(0)] * (degree - stages) for column in columns]
            self.variations = _Variations(self.centre, reduction, self.frame, radius)
            changes = list(map(self.variations, self.directions))
        self.constraints = _energy_constraints(self.frame, degree, changes)


def _centre(stages: int, order: int, radius: float, nodes: Array) -> Any:
    """The polynomial of this order that is nearest to the exponential at `radius`·`nodes`, in least squares."""
    taylor = taylor_polynomial(order)
    if stages == order:
        return flint_polynomial(taylor)
    basis = arnoldi(nodes, stages - order - 1, nodes ** (order + 1))[0]
    rest = np.exp(radius * nodes) - np.polyval(np.array(taylor[::-1], dtype=float), radius * nodes)
    coordinates = (_changes(basis, order, nodes).conj() @ rest).real
    higher = basis.monomials * arb_mat(len(coordinates), 1, coordinates.tolist())
    return flint_polynomial(taylor) + _in_z([arb(0)] * (order + 1) + higher.entries(), radius)


def _changes(basis: OrthogonalPolynomials, order: int, w: Array) -> Array:
    return np.asarray(basis.values(w) * w ** (order + 1))


def _in_z(coefficients: list[Any], radius: float) -> Any:
    """The `fmpq_poly` in z whose coefficients in w = z/radius are these `arb`."""
    c = arb(to_flint(Fraction(radius)))
    return fmpq_poly([(x / c**k).mid().fmpq() for k, x in enumerate(coefficients)])


class _Variations:
    """What a change δ of R does to the programme, in the centre's coordinates. Use under `working_bits(BITS)`."""

    def __init__(self, centre: Any, reduction: Reduction, frame: Frame, radius: float) -> None:
        self.depth, size = reduction.depth, len(frame.p)
        stages = self.depth + size - 1
        self.r = scaled(centre, radius, stages + 1)
        free = frame.basis.monomials * (arb(radius) ** self.depth * frame.unit.sqrt())
        forced = [
            [x * (arb(radius) / k[i]).sqrt() for x in scaled(k, radius, stages)] for i, k in enumerate(reduction.forced)
        ]
        others = [[0] * self.depth + column[:-1] for column in free.transpose().tolist()[:-1]]
        self.to_K0, self.to_K1 = free.inv(), arb_mat(forced + others).transpose().inv()
        self.shift = arb_mat(np.pad(frame.basis.shift, ((0, 0), (self.depth, 0))).tolist())
        self.trailing = arb_mat(np.eye(stages, size, -self.depth).tolist())

    def __call__(self, delta: list[Any]) -> tuple[Array, Array, Array]:
        """The change in K₀ to first order, the change in K₁'s forced rows, and the coordinates of δ."""
        depth, pairs = self.depth, list(zip(self.r, delta, strict=True))
        beta, gamma = summed_by_parts([[r * e + d * s for s, e in pairs] for r, d in pairs])
        K1 = -self.to_K1 * arb_mat(gamma) * self.to_K1.transpose()
        squares = arb_mat([[x * b for x, b in zip(row, beta[depth:], strict=True)] for row in self.to_K0.tolist()])
        half = self.shift * K1 * self.trailing  # the free block of K₁ is the solver's, so its share moves to K₀
        K0 = -squares * self.to_K0.transpose() - half - half.transpose()
        forced = float_matrix(K1)
        forced[depth:, depth:] = 0
        coordinates = self.to_K0 * arb_mat([[x] for x in delta[depth:]])
        return float_matrix(K0), forced, float_matrix(coordinates).ravel()


def _energy_constraints(frame: Frame, stages: int, changes: list[tuple[Array, Array, Array]]) -> list[ConeConstraint]:
    """K₀ ⪰ tI, K₁ ⪰ 0 and K₂ ⪰ 0, in the variables t, δ, the free block of K₁, and K₂."""
    size, count = len(frame.p), len(changes)
    kernels, depth = conic.symmetric_basis(size - 1), stages - size + 1
    first, second = slice(1 + count, -len(kernels)), slice(-len(kernels), None)
    K0, K1, K2 = (np.zeros((1 + count + 2 * len(kernels), n, n)) for n in (size + 1, stages, size - 1))
    K0[0, :-1, :-1] = -np.eye(size)
    for k, (first_order, forced, coordinates) in enumerate(changes, start=1):
        K0[k, :-1, :-1], K1[k] = first_order, forced
        K0[k, -1, :-1] = K0[k, :-1, -1] = coordinates
    K0[first, :-1, :-1] = -dissipation(frame.basis.shift, kernels)
    K0[second, :-1, :-1] = -contraction(frame.basis.shift, kernels)
    K1[first, depth:, depth:] = K2[second] = kernels
    bordered = np.eye(size + 1)
    bordered[:-1, :-1] = frame.form
    constants = (bordered, np.diag((np.arange(stages) < depth) * 1.0), np.zeros_like(kernels[0]))
    return [conic.semidefinite(constant, linear) for constant, linear in zip(constants, (K0, K1, K2), strict=True)]


def _disc_constraints(
    slack: Array, value: Array, changes: Array, weight: Array, scale: Array, total: int
) -> ConeConstraint:
    """|δ|² ≤ (1 − |R₀|²) − 2 Re R̄₀δ − t·weight at each point, over `scale`, as the cone (u + 1, u − 1, 2δ)."""
    constant, linear = np.zeros((len(slack), 4)), np.zeros((total, len(slack), 4))
    constant[:, :2] = (slack / scale)[:, None] + [1, -1]
    delta, size = slice(1, 1 + len(changes)), 2 * changes / np.sqrt(scale)
    linear[0, :, :2] = -(weight / scale)[:, None]
    linear[delta, :, :2] = (-2 * (value.conj() * changes).real / scale)[..., None]
    linear[delta, :, 2], linear[delta, :, 3] = size.real, size.imag
    return conic.second_order(constant, linear)
