"""What the bushy trees say of energy stability: Ranocha and Ketcheson (2020), section 4."""

from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from rkdesign.analysis.accuracy.enclosure import TRUSTED_UNCERTAINTY
from rkdesign.analysis.accuracy.order import coefficient_uncertainty, intended_method, order_of
from rkdesign.analysis.accuracy.order_estimate import accuracy_of
from rkdesign.analysis.accuracy.stages import per_tableau, used_stages
from rkdesign.analysis.accuracy.uncertainty import node_uncertainty, uncertainty_of
from rkdesign.analysis.energy.bushy_trees import (
    BushySums,
    enclosed_sum,
    first_positive_sum,
    quadratic_sum,
    row_sum_defects,
)
from rkdesign.core.results import Result, Verdict
from rkdesign.core.wording import value_text
from rkdesign.numerics.rationals import flint_rows, from_flint, to_flint
from rkdesign.scheme.tableau import Tableau, coefficient_name

MANY_STAGES, DIRECT_LEAVES = 32, 200
"""With more stages, the first sums are tried one by one before all s²/2 products of nodes are sorted."""

EXACT_LEAVES = 40
"""Beyond this k, g(k) is too long a fraction to print."""


@dataclass(frozen=True)
class BushyTrees(Result):
    """Proposition 4.13 and Theorems 4.6 and 4.8: the signs of the sums g(k), for every k.

    `stable` means that the proposition holds, which implies pointwise energy stability. `unstable` means that some
    g(k) is positive. That gives growth in a semi-inner product, and refutes nothing in a true one. `leaves` is the
    first k with g(k) > 0. `top_stage`, counted from 1, is the node that Theorem 4.8 applies to.
    """

    verdict: Verdict
    reason: str
    leaves: int | None = None
    top_stage: int | None = None

    def __str__(self) -> str:
        return f"{self.verdict}: {self.reason}"


def bushy_tree_sum(scheme: Tableau, leaves: int) -> Fraction:
    """Weight of ‖f⁽ᵏ⁾(f, …, f)‖² in one step's energy change, times (k!)²; positive means growth.

    Ranocha and Ketcheson (2020), equation (4.11).

    >>> bushy_tree_sum(Tableau([[1], ["1/4", "1/4"]], ["1/6", "1/6", "2/3"]), leaves=1)
    Fraction(1, 12)
    """
    A = flint_rows(scheme.require_explicit("the theory of bushy trees").A)
    return from_flint(quadratic_sum(A, [to_flint(x) for x in scheme.b], leaves))


@per_tableau
def bushy_trees(tableau: Tableau) -> BushyTrees:
    """Proposition 4.13 and Theorem 4.6, decided for every k.

    >>> bushy_trees(Tableau([[1], [1, -1], [-1, 1, 1]], ["1/4"] * 4)).verdict.value
    'stable'
    """
    tableau = intended_method(tableau.require_explicit("the theory of bushy trees"))
    order = order_of(tableau)
    if order == 0:
        return BushyTrees(Verdict.UNDECIDED, "the weights do not sum to 1, so no theorem applies")
    if not (np.isfinite(uncertainty_of(tableau)).all()):
        return BushyTrees(Verdict.UNDECIDED, "the rounded coefficients are too large to bound their error")
    if order == 1:
        return _first_order(tableau)
    if tableau.stages > MANY_STAGES and (leaves := first_positive_sum(tableau, DIRECT_LEAVES)):
        return _broken(tableau, leaves, lone_top_stage(tableau))
    sums = BushySums(tableau)
    return _growth(tableau, sums) or _sufficient_condition(tableau, sums)


def _first_order(tableau: Tableau) -> BushyTrees:
    """The energy changes by (1 − 2τ₂)Δt²‖f‖² to leading order, beside terms that b ≥ 0 keeps from being positive."""
    tau = sum((b * c for b, c in zip(tableau.b, tableau.c, strict=True)), Fraction(0))
    error = coefficient_uncertainty(tableau, 2) if uncertainty_of(tableau).any() else 0.0
    text = f"τ₂ = {value_text(tau, rounded=error > 0)}"
    if abs(tau - Fraction(1, 2)) <= error:
        return BushyTrees(Verdict.UNDECIDED, f"order 1, but {text} is within rounding of 1/2")
    if tau < Fraction(1, 2):
        return BushyTrees(Verdict.UNSTABLE, f"order 1 with {text} < 1/2: small steps of a rotation gain energy")
    if obstacle := _negative_weight(tableau):
        return BushyTrees(Verdict.UNDECIDED, f"order 1 with {text} > 1/2, but {obstacle}")
    return BushyTrees(Verdict.STABLE, f"order 1 with b ≥ 0 and {text} > 1/2")


def _growth(tableau: Tableau, sums: BushySums) -> BushyTrees | None:
    """Theorems 4.6 and 4.8. For rounded coefficients they must hold for every scheme within the rounding."""
    rounded, top = uncertainty_of(tableau).any(), lone_top_stage(tableau)
    signs = sums.signs(lean=-1)
    leaves = signs.positive
    if rounded and leaves is not None:
        later = (*range(leaves, leaves + 8), *(leaves * factor + odd for factor in (2, 3, 4) for odd in (0, 1)))
        leaves = next((k for k in later if enclosed_sum(tableau, k) > 0), None)
    if leaves is None and top is None and (rounded or not signs.dominant):
        return None
    return _broken(tableau, leaves, top)


def _broken(tableau: Tableau, leaves: int | None, top: int | None) -> BushyTrees:
    fact = "g(k) > 0 for some large k" if leaves is None else f"{_sum_text(tableau, leaves)} > 0"
    result = BushyTrees(Verdict.UNSTABLE, f"{fact} (Theorem 4.6, in a semi-inner-product space)", leaves)
    if top is None:
        return result
    node = f"{coefficient_name('c', top)} = {value_text(tableau.c[top], rounded=bool(uncertainty_of(tableau).any()))}"
    return replace(
        result, reason=f"{result.reason}; the top node {node} is not repeated (Theorem 4.8)", top_stage=top + 1
    )


def lone_top_stage(tableau: Tableau) -> int | None:
    """The stage whose node alone has the largest modulus, if it has a weight."""
    radii, used = node_uncertainty(tableau), used_stages(tableau)
    top = max(used, key=lambda i: abs(tableau.c[i]))
    alone = all(abs(tableau.c[top]) - abs(tableau.c[j]) > radii[top] + radii[j] for j in used if j != top)
    return top if alone and abs(tableau.b[top]) > float(uncertainty_of(tableau)[-1, top]) else None


def _sufficient_condition(tableau: Tableau, sums: BushySums) -> BushyTrees:
    """Proposition 4.13, for a scheme with no k that is known to break it."""
    error = float(uncertainty_of(tableau).max())
    signs = sums.signs()
    if error and signs.complete and signs.positive is None and signs.zero is None:
        signs = sums.signs(lean=1, slack=4 * (signs.last + 1) * sums.node_error)
    if order_of(tableau) >= 4:
        obstacle = "no sufficient condition is known from order 4 on"
    elif obstacle := _negative_weight(tableau) or _row_sum_obstacle(tableau):
        obstacle += ", so Proposition 4.13 does not apply"
    elif error and (signs.positive or signs.zero or not (error <= TRUSTED_UNCERTAINTY or _stable_as_typed(tableau))):
        obstacle = "the coefficients have too few good digits to decide Proposition 4.13: give them as fractions"
    elif signs.zero:
        obstacle = f"g({signs.zero}) = 0, and Proposition 4.13 needs it negative"
    elif signs.complete:
        reason = f"b ≥ 0, M·1 = 0 and g(k) < 0 for every k, with {_sum_text(tableau, 1)} (Proposition 4.13)"
        if error and not _stable_as_typed(tableau):
            reason += f", assuming that the equalities which hold to within {error:.0e} can be taken as exact"
        elif error:
            reason += ", assuming that the decimals can be taken as exact"
        return BushyTrees(Verdict.STABLE, reason)
    if not signs.complete:
        return BushyTrees(Verdict.UNDECIDED, obstacle or f"the sign of g(k) is unknown beyond k = {signs.last}")
    clear = "no g(k) is positive by more than rounding" if error else "no g(k) is positive"
    return BushyTrees(Verdict.UNDECIDED, f"{clear}, but {obstacle}")


def _stable_as_typed(tableau: Tableau) -> bool:
    """Whether the decimals meet the equalities exactly, so that nothing needs to be taken on trust."""
    typed = Tableau(tableau.A, tableau.b)
    exact = not accuracy_of(typed).approximate and order_of(typed) == order_of(tableau)
    return exact and bushy_trees(typed).verdict is Verdict.STABLE


def _negative_weight(tableau: Tableau) -> str:
    for i, (weight, radius) in enumerate(zip(tableau.b, uncertainty_of(tableau)[-1].tolist(), strict=True)):
        if weight < 0 and not -weight <= radius <= TRUSTED_UNCERTAINTY:
            return f"{coefficient_name('b', i)} = {value_text(weight, rounded=radius > 0)} is negative"
    return ""


def _row_sum_obstacle(tableau: Tableau) -> str:
    for i, total in row_sum_defects(tableau).items():
        return f"row {i + 1} of M sums to {value_text(total, rounded=tableau.rounded)} and not to 0"
    return ""


def _sum_text(tableau: Tableau, leaves: int) -> str:
    if leaves <= EXACT_LEAVES:
        value = bushy_tree_sum(tableau, leaves)
        return f"g({leaves}) = {value_text(value, rounded=bool(uncertainty_of(tableau).any()))}"
    return f"g({leaves}) = {enclosed_sum(tableau, leaves).mid().str(3, radius=False)}"
