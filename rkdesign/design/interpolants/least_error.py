"""The dense output of least error on given stages.

The order conditions are linear in b(θ). They fix the polynomials of some stages, the basic ones, once those of the
free stages are chosen. Floating point picks the basic stages and fits the free polynomials. These are then rounded,
and the basic ones follow in rational arithmetic.
"""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from scipy.linalg import qr

from rkdesign.analysis.accuracy.digits import DOUBLE_PRECISION
from rkdesign.analysis.accuracy.stages import Floats
from rkdesign.analysis.pairs.dense import densities_and_symmetries, error_coefficients, float_weights, theta_samples
from rkdesign.core.decimals import round_to_digits
from rkdesign.numerics.arrays import Array
from rkdesign.numerics.rationals import flint_matrix, flint_rows, fraction_rows
from rkdesign.scheme.tableau import Matrix, Tableau
from rkdesign.scheme.trees import Tree, density, rooted_trees, tree_order
from rkdesign.scheme.weights import StageWeights

NEXT_ORDER_WEIGHT = 1e-3
"""The error of the next order counts this much. It decides where the principal error leaves a choice."""

SMALLEST_PIVOT = 1e-8
"""In published pairs, true singular values are above 1e-5, and round-off makes false ones of up to 1e-10."""

ROUNDING_LOSS = 1e-4
"""Free coefficients are rounded to the fewest digits that raise the error by less than this fraction."""


@dataclass(frozen=True)
class Shape:
    """What b(θ) must be. `ends` has the stages that are uₙ and uₙ₊₁ if it must be C¹. `noise` is that of A and b."""

    order: int
    degree: int
    ends: tuple[int, int] | None
    noise: float

    @property
    def size_penalty(self) -> float:
        """What the size of b(θ) counts beside its error. Large coefficients amplify the noise."""
        return float(max(self.noise, DOUBLE_PRECISION) ** (2 / 3))

    @property
    def negligible(self) -> float:
        """Singular values below this are zeros that rounding has disturbed."""
        return max(self.size_penalty, SMALLEST_PIVOT)

    def bubbles(self) -> Array:
        """A basis of the polynomials that change nothing at the ends: θᵏ(1 − θ), or θᵏ⁺¹(1 − θ)² for C¹."""
        factor = [1, -1] if self.ends is None else [0, 1, -2, 1]
        count = max(0, self.degree - len(factor) + 1)
        rows = [[0] * k + factor + [0] * (count - 1 - k) for k in range(count)]
        return np.array(rows, dtype=object).reshape(count, self.degree)

    def with_end_values(self, dense: Array, b: Array) -> Array:
        """`dense` plus the polynomials of least degree that give it b(1) = b, and the slopes of a C¹ output."""
        dense, jump = dense.copy(), b - dense.sum(axis=1)
        if self.ends is None:
            dense[:, 0] += jump
            return dense
        first, last = -dense[:, 0], -dense @ np.arange(1, self.degree + 1)
        first[self.ends[0]] += 1
        last[self.ends[1]] += 1
        dense[:, :3] += np.column_stack([first, 3 * jump - 2 * first - last, first + last - 2 * jump])
        return dense


@dataclass(frozen=True)
class Fit:
    """The conditions of `trees` fix the `basic` stages. The `free` ones have these `amounts` of each bubble."""

    shape: Shape
    trees: list[Tree]
    basic: list[int]
    free: list[int]
    amounts: Floats
    dense: Floats
    error: float


def fit(A: Floats, b: Floats, shape: Shape) -> Fit | None:
    """The b(θ) of least error in floating point, or None if these stages do not allow its order."""
    weights, orders = float_weights(A), range(1, shape.order + 1)
    # Scaled so that an accurate stage has the entry cᵢ^(n−1) in each condition of order n.
    conditions = np.concatenate([weights.of_order(n) * densities_and_symmetries(n)[0][:, None] / n for n in orders])
    targets = np.concatenate([np.tile(np.eye(shape.degree)[n - 1] / n, (len(rooted_trees(n)), 1)) for n in orders])
    sizes = np.maximum(1, np.abs(conditions).max(axis=1, keepdims=True))
    conditions, targets = conditions / sizes, targets / sizes
    span, triangle, stages = qr(conditions, mode="economic", pivoting=True)
    rank = int(np.sum(np.abs(np.diag(triangle)) > shape.negligible))
    span, basic, free = span[:, :rank], stages[:rank].tolist(), stages[rank:].tolist()
    particular = np.linalg.solve(triangle[:rank, :rank], span.T @ targets)
    unmet = np.abs(targets - span @ (span.T @ targets)).max()
    if unmet > shape.negligible or np.abs(particular).max() * shape.negligible > 1:
        return None

    directions = np.zeros((len(b), len(free)))
    directions[basic] = -np.linalg.solve(triangle[:rank, :rank], triangle[:rank, rank:])
    directions[free] = np.eye(len(free))
    dense = directions @ shape.with_end_values(np.zeros((len(b), shape.degree)), b)[free]
    dense[basic] += particular

    bubbles = shape.bubbles().astype(float)
    amounts = _least_squares(weights, dense, directions, bubbles, shape)
    dense = dense + directions @ amounts @ bubbles
    trees = [tree for n in orders for tree in rooted_trees(n)]
    if shape.noise:  # a stage that the conditions exclude would be left with weights of the size of the noise
        basic = [i for i in basic if b[i] or np.abs([*dense[i], *directions[i]]).max() > shape.negligible]
        span = np.linalg.qr(conditions[:, basic])[0]
    chosen = [trees[i] for i in qr(span.T, mode="r", pivoting=True)[1][: len(basic)]]
    return Fit(shape, chosen, basic, free, amounts, dense, _error(weights, dense, shape))


def rational_dense(tableau: Tableau, found: Fit) -> Matrix:
    """The fit in rationals. It meets the chosen conditions exactly, and with them all others if the scheme is exact."""
    shape, b = found.shape, np.array(tableau.b, dtype=object)
    weights = StageWeights(flint_rows(tableau.A))
    conditions = np.array(fraction_rows(map(weights, found.trees)), dtype=object)
    powers = range(1, shape.degree + 1)
    targets = np.array([[Fraction(k == tree_order(tree), density(tree)) for k in powers] for tree in found.trees])
    sides = np.hstack([targets, -conditions[:, found.free]])
    solved = np.array(fraction_rows(flint_matrix(conditions[:, found.basic]).solve(flint_matrix(sides)).tolist()))
    particular, directions = solved[:, : shape.degree], solved[:, shape.degree :]

    floats = float_weights(np.array(tableau.A, dtype=float))
    base = shape.with_end_values(np.full((tableau.stages, shape.degree), Fraction(0)), b)
    moves = np.zeros((tableau.stages, len(found.free)))
    moves[found.basic], moves[found.free] = directions.astype(float), np.eye(len(found.free))
    for digits in range(1, 17):
        amounts = np.array([round_to_digits(Fraction(x), digits) for x in found.amounts.flat], dtype=object)
        amounts = amounts.reshape(found.amounts.shape)
        amounts[np.abs(found.amounts) < 10.0**-digits] = Fraction(0)
        change = moves @ (amounts.astype(float) - found.amounts) @ shape.bubbles().astype(float)
        if _error(floats, found.dense + change, shape) <= found.error * (1 + ROUNDING_LOSS):
            break
    base[found.free] += amounts @ shape.bubbles()
    base[found.basic] = particular + directions @ base[found.free]
    return tuple(map(tuple, base))


def _least_squares(weights: StageWeights, dense: Floats, directions: Floats, bubbles: Floats, shape: Shape) -> Floats:
    """The amounts Y that minimise the error of dense + directions·Y·bubbles. The problem separates in trees and θ."""
    if not directions.size or not bubbles.size:
        return np.zeros((directions.shape[1], len(bubbles)))
    powers = theta_samples(max(shape.degree, shape.order + 2))
    samples = powers[: shape.degree]
    slopes, errors = [shape.size_penalty * directions], [shape.size_penalty * dense @ samples]
    for order, weight in ((shape.order + 1, 1.0), (shape.order + 2, NEXT_ORDER_WEIGHT)):
        densities, symmetries = densities_and_symmetries(order)
        scaled = weight * weights.of_order(order) / symmetries[:, None]
        slopes.append(scaled @ directions)
        errors.append(scaled @ dense @ samples - np.outer(weight / (densities * symmetries), powers[order - 1]))
    at_samples = np.linalg.lstsq(np.concatenate(slopes), -np.concatenate(errors))[0]
    return np.asarray(np.linalg.lstsq((bubbles @ samples).T, at_samples.T)[0].T, dtype=float)


def _error(weights: StageWeights, dense: Floats, shape: Shape) -> float:
    principal, following = (np.linalg.norm(error_coefficients(weights, dense, shape.order + k)) for k in (1, 2))
    return float(np.hypot(principal, NEXT_ORDER_WEIGHT * following))
