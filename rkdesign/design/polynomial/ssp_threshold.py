"""The largest linear SSP threshold, by linear programming in exact arithmetic.

R has threshold r if R(z) = Σ γ_j (1 + z/r)ʲ with all γ_j ≥ 0. Order p then asks that the weights γ on the nodes
0, …, s have the first p moments of a Poisson distribution of mean r. A basis of that programme is p + 1 nodes, and its
weights are the means of their Lagrange polynomials, so the dual simplex method needs no matrix.
"""

from fractions import Fraction
from math import prod

from flint import fmpq, fmpq_poly, fmpz_poly

from rkdesign.analysis.ssp.coefficient import linear_ssp_threshold
from rkdesign.core.decimals import BOUND_DIGITS, round_up
from rkdesign.design.polynomial import OptimalPolynomial, check_stages_and_order
from rkdesign.numerics.rationals import from_flint
from rkdesign.numerics.roots import Poly, Rational


def optimal_threshold(stages: int, order: int) -> OptimalPolynomial:
    """The polynomial with the largest linear SSP threshold, which bounds the SSP coefficient of every such scheme.

    Here `bound` is proved too: the programme is exactly infeasible there.

    >>> optimal_threshold(9, 3).step
    6.0
    """
    check_stages_and_order(stages, order)
    stages, order, unit = int(stages), int(order), 10 ** (BOUND_DIGITS - 1)
    nodes = list(range(order + 1))
    low, high = unit, stages * unit + 1  # Taylor's polynomial has threshold 1, and the mean is at most s
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if _weights(fmpq(middle, unit), stages, nodes) else (low, middle)
    radius = fmpq(low, unit)
    euler = fmpq_poly([1, 1 / radius])
    R: Poly = sum(weight * euler**node for node, weight in _weights(radius, stages, nodes).items())
    coefficients = tuple(from_flint(R[k]) for k in range(stages + 1))
    bound = round_up(Fraction(high, unit))
    return OptimalPolynomial(linear_ssp_threshold(coefficients), coefficients, bound=bound, objective="ssp")


def _weights(radius: Rational, stages: int, nodes: list[int]) -> dict[int, Rational]:
    """Non-negative weights by node, or none if there are none. `nodes` is the basis, and is left for the next call.

    With the cost ±jᵖ⁺¹, the ratio test picks the nearest node where the leaving Lagrange polynomial is negative.
    If there is no such node, that polynomial proves infeasibility: it is non-negative on all, but its mean is not.
    """
    moments, touchard, x = [], fmpz_poly([1]), fmpz_poly([0, 1])
    for _ in nodes:
        moments.append(touchard(radius))
        touchard = x * (touchard + touchard.derivative())
    while True:
        nodal: Poly = prod(x - node for node in nodes)
        weights = {}
        for node in nodes:
            lagrange = nodal // (x - node)
            weights[node] = sum(a * b for a, b in zip(lagrange.coeffs(), moments, strict=True)) / lagrange(node)
        leaving = min(nodes, key=weights.__getitem__)
        if weights[leaving] >= 0:
            return weights
        side = range(leaving, -1, -1) if nodal.derivative()(leaving) > 0 else range(leaving, stages + 1)
        entering = next((node for node in side if node not in nodes), None)
        if entering is None:
            return {}
        nodes[nodes.index(leaving)] = entering
