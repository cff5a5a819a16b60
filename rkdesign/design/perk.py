"""P-ERK families for a spectrum: the usual multirate method, in which each member's polynomial is optimised alone."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise

import numpy as np
from flint import arb_mat

from rkdesign.core.decimals import as_printed, round_to_digits
from rkdesign.core.errors import NoSchemeFound
from rkdesign.design.polynomial import optimal_polynomial
from rkdesign.design.polynomial.minimax import minimax
from rkdesign.numerics.arnoldi import arnoldi
from rkdesign.numerics.arrays import Array
from rkdesign.numerics.bisection import bisect
from rkdesign.numerics.precision import float_roots, working_bits
from rkdesign.numerics.rationals import flint_polynomial, from_flint
from rkdesign.operators.spectra import Spectrum
from rkdesign.scheme import perk
from rkdesign.scheme.polynomial import Polynomial
from rkdesign.scheme.tableau import Tableau

SPARE_DIGITS = 14
"""An entry keeps this many digits and one for each evaluation, which is more than cancel in the polynomial."""

FIRST_POINTS, RAYS, POINTS_ON_A_RAY = 200, 1000, 80
"""At order 4, |R| ≤ 1 is asked at a few points first. It is checked on rays from 0, so for all smaller steps too."""

MOST_ROUNDS, ADDED_POINTS = 20, 40
"""In each round, the worst points of so many rays at which the check fails are added."""

MARGIN = 1e-5
"""By this much |R|² stays below 1 there, so that it does between the points too. Near 0 the margin is relative."""

NEAREST, ROUND_OFF = 0.03, 1e-14
"""Nearer to the origin than this, |R|² − 1 is lost in round-off, and its sign is that at the next points."""


def perk_member(evaluations: int, stages: int, order: int, spectrum: Spectrum) -> Tableau:
    """The member with the largest step of its own. At orders 2 and 3 it meets the order conditions exactly."""
    if order == 4:
        return perk.member(order, stages, _fourth_order_entries(evaluations, spectrum), rounded=True)
    tau = optimal_polynomial(evaluations, order, spectrum).coefficients
    entries = perk.second_order_entries(stages, tau[3:]) if order == 2 else _third_order_entries(stages, tau)
    return perk.member(order, stages, entries, rounded=False)


def _quotients(products: Sequence[Fraction]) -> list[Fraction]:
    """The factors of these growing products, the last factor first."""
    return [round_to_digits(y / x, SPARE_DIGITS + len(products) + 4) for x, y in pairwise(products)][::-1]


def _third_order_entries(stages: int, tau: Polynomial) -> list[Fraction]:
    """With a = a_S and Q_m = a_(S−1) ⋯ a_(S−m) c_(S−m−1), the polynomial has 6τ_k = Q_(k−2) + 4a Q_(k−3).

    Q_0 = 1 then asks that z = −1/(4a) be a root of 1 + 6(τ₃z + τ₄z² + …). The root with the smallest entries is taken.
    """
    if len(tau) == 4:
        return [Fraction(1, 4)]
    nodes, choices = perk.nodes(3, stages), []
    for root in float_roots(flint_polynomial([Fraction(1), *(6 * x for x in tau[3:])])):
        if not root.imag:
            a, Q = as_printed(-1 / (4 * root.real)), [Fraction(0)]
            for coefficient in tau[:3:-1]:
                Q.append((6 * coefficient - Q[-1]) / (4 * a))
            products = [1 - 4 * a, *(x / nodes[stages - m - 2] for m, x in enumerate(Q[-2:0:-1], start=2))]
            if all(products):
                choices.append([*_quotients(products), 1 - 4 * a, a])
    if not choices:
        raise NoSchemeFound(f"no P-ERK member of order 3 has the optimal polynomial of degree {len(tau) - 1}")
    return min(choices, key=lambda entries: max(map(abs, entries)))


def _fourth_order_entries(evaluations: int, spectrum: Spectrum) -> list[Fraction]:
    """The last three entries are fixed, so R(z) = R₅(z) + ½a_(S−1) z⁵(1 + a_S z) G(z), where R₅ is that of E = 5.

    The coefficients of G are a_(S−2)a_(S−3), a_(S−2)a_(S−3)a_(S−4), … For one step, |R| ≤ 1 is convex in them.
    """
    first, second, last = perk.FOURTH_ORDER_END
    if evaluations == 5:
        return [first, second, last]
    ends = spectrum.sample(RAYS)
    rays = np.outer(ends, np.linspace(0, 1, POINTS_ON_A_RAY + 1)[1:]) / np.abs(ends).max()
    asked = np.zeros(rays.shape, dtype=bool)
    asked[:: max(len(rays) // FIRST_POINTS, 1), -1] = True
    basis, _ = arnoldi(rays[asked], evaluations - 6)
    values = basis.values(rays.ravel()).T.reshape(*rays.shape, -1)
    fixed = [float(x) for x in perk.member(4, 5, perk.FOURTH_ORDER_END, rounded=True).stability_polynomial]
    found: dict[float, Array] = {}

    def is_stable(reach: float) -> bool:
        z = reach * rays
        base, factor = np.polyval(fixed[::-1], z), float(second) / 2 * z**5 * (1 + float(last) * z)
        for _ in range(MOST_ROUNDS):
            if (weights := _stable_weights(z[asked], base[asked], factor[asked][:, None] * values[asked])) is None:
                break
            excess = np.where(np.abs(z) > NEAREST, np.abs(base + factor * (values @ weights)) - 1, 0)
            if not (failing := np.flatnonzero(excess.max(axis=1) > ROUND_OFF)).size:
                found[reach] = weights
                return True
            failing = np.append(failing[:: max(failing.size // ADDED_POINTS, 1)], excess.max(axis=1).argmax())
            asked[failing, excess[failing].argmax(axis=1)] = True
        return False

    reach, _ = bisect(is_stable, 0.0, 2.0 * evaluations**2, halvings=30, gap=1e-4)
    if not reach:
        raise NoSchemeFound(f"no stable P-ERK member of order 4 with {evaluations} evaluations was found")
    with working_bits(200 + 4 * evaluations):
        terms = (basis.monomials * arb_mat([[x] for x in found[reach].tolist()])).entries()
    G = [from_flint(term.mid().fmpq()) / Fraction(reach) ** j for j, term in enumerate(terms)]
    return [*_quotients([first, *G]), first, second, last]


def _stable_weights(z: Array, fixed: Array, free: Array) -> Array | None:
    """Real y for which |fixed + free·y| < 1 at every z, or None if the solver finds none."""
    kept = np.abs(z) > NEAREST
    z, fixed, free = z[kept], fixed[kept], free[kept]
    near, defect = np.abs(z) < 1, np.abs(fixed) ** 2 - 1
    weight = np.where(near, 1 / np.maximum(np.abs(z) ** 6, np.abs(defect)), 1.0)
    root = np.sqrt(weight)[:, None]
    change = np.linalg.inv(np.linalg.qr(np.vstack([(root * free).real, (root * free).imag]), mode="r"))
    free = free @ change
    # Far from the origin `fixed` is large, so the solver starts from the y that cancels it best.
    start = -((root * free).conj().T @ np.where(near, 0, fixed)).real
    moved = fixed + free @ start
    # Near the origin |R|² − 1 is tiny, so it is expanded about `moved` and scaled.
    squares = root * np.column_stack([np.where(near, 0, moved), free])
    linear = np.column_stack([1 - np.abs(moved) ** 2, -2 * (moved.conj()[:, None] * free).real]) * weight[:, None]
    linear[~near] = np.eye(linear.shape[1])[0]
    best = minimax(squares, linear, 1e-8)
    return None if best is None or best.value > -MARGIN else change @ (start + best.y)
