"""Pointwise energy stability in a true inner product, decided from the leading terms of one step's energy change.

With φ(u) = ⟨u, f(u)⟩ ≤ 0 and B(t₁, t₂) = Φ(t₁)ᵀMΦ(t₂), that change is

    2Δt Σ bᵢφ(uᵢ) + Σ Δt^(|t₁| + |t₂|) B(t₁, t₂) ⟨F(t₁), F(t₂)⟩ / σ(t₁)σ(t₂).

Stable. If φ(u₀) < 0, the first sum decides, and if f(u₀) = 0, nothing moves. Otherwise φ has a maximum at u₀, so
⟨u₀, f′f⟩ = −‖f‖² and f′f ≠ 0. At order 1, Δt²(1 − 2τ₂)‖f‖² leads. From order 2, let B(•, t) = 0 for |t| ≤ 3. The second
sum then starts with Δt⁴g(1)‖f′f‖². The first is Δt³ bᵀc² φ″(f, f) + O(Δt⁴), and O(Δt⁵) where φ″(f, f) = 0. So bᵀc² > 0
and g(1) < 0 suffice, whatever the weights' signs. If bᵀc² = 0, the first sum's Δt⁴ terms must vanish too.

Unstable. At the lowest power of Δt with some B ≠ 0, a pair of trees of different orders can be given either sign, and
so can trees of one order unless B is negative semidefinite on them. `tree_fields` builds the field, and the series of
one step on it is the proof.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from itertools import islice
from operator import mul
from typing import Any, NamedTuple

import numpy as np
from flint import arb

from rkdesign.analysis.accuracy.enclosure import BALL_BITS, TRUSTED_UNCERTAINTY, enclosed_rows, known_value
from rkdesign.analysis.accuracy.order import intended_method, order_of
from rkdesign.analysis.accuracy.order_estimate import MAX_ORDER
from rkdesign.analysis.accuracy.stages import per_tableau
from rkdesign.analysis.accuracy.uncertainty import uncertainty_of
from rkdesign.analysis.energy.bushy_verdict import bushy_trees
from rkdesign.analysis.energy.fields import PolynomialField
from rkdesign.analysis.energy.series import coefficient_text, field_series, leading_gain
from rkdesign.analysis.energy.tree_fields import NODE, damped_field, pair_field, parallel_field
from rkdesign.analysis.energy.uniform import proof_by_radius
from rkdesign.certificates.merging import energy_matrix
from rkdesign.core.results import POINTWISE, Result, Verdict, superscript
from rkdesign.core.wording import value_text
from rkdesign.numerics.definite import negative_direction
from rkdesign.numerics.precision import working_bits
from rkdesign.numerics.rationals import flint_rows, from_flint
from rkdesign.scheme.tableau import Tableau
from rkdesign.scheme.trees import Tree, rooted_tree, rooted_trees, tree_table
from rkdesign.scheme.weights import StageWeights

CAVEAT = f"The guarantee is {POINTWISE}."
"""Goes wherever the verdict is shown."""

POWERS_BEYOND_ORDER = 6
"""How far past Δt^p the leading term is looked for."""

AMPLITUDES = (1, *(10**2**k for k in range(9)))
"""Tried in turn, so that a witness has small numbers. The last outweighs a term whose B is as small as 10⁻²⁵⁰."""

PAIRS_TRIED = 6
"""The first pair of trees always gives a witness for an exact scheme. For a rounded one it may be too faint."""

Family = Callable[[int], PolynomialField]
"""A field for each amplitude."""

_CHAIN: Tree = (NODE,)
_ORDER_3: tuple[Tree, ...] = ((NODE, NODE), (_CHAIN,))


@dataclass(frozen=True)
class EnergyGain(Result):
    """One step on `field` changes the Euclidean energy by `coefficient` Δt^`power` > 0, to leading order."""

    field: PolynomialField
    power: int
    coefficient: str

    def to_json(self) -> dict[str, Any]:
        """The field's components as Python expressions in u1, u2, …, its initial value, and the leading term."""
        problem = {"field": list(self.field.formulas()), "initial": list(self.field.initial)}
        return {**problem, "power": self.power, "coefficient": self.coefficient}

    def __str__(self) -> str:
        return (
            f"one step from u₀ = {self.field.initial} gains {self.coefficient} Δt{superscript(self.power)} "
            f"on f(u) = ({', '.join(self.field.formulas())})"
        )


@dataclass(frozen=True)
class EnergyStability(Result):
    """Whether small steps never gain energy on u′ = f(u), for every smooth f with ⟨u, f(u)⟩ ≤ 0 in an inner product.

    `unstable` always comes with a `witness`. `leaves` and `top_stage` repeat those of `bushy_trees`, and have no part
    in this verdict.
    """

    verdict: Verdict
    reason: str
    leaves: int | None = None
    top_stage: int | None = None
    caveat: str = CAVEAT
    witness: EnergyGain | None = None

    def __str__(self) -> str:
        return f"{self.verdict}: {self.reason}" + (f"\n{self.caveat}" if self.verdict is Verdict.STABLE else "")


@per_tableau
def energy_stability(tableau: Tableau) -> EnergyStability:
    """The pointwise verdict, with a proof or a witness.

    >>> print(energy_stability(load("kutta3")).reason)
    g(1) = -1/12 < 0, and Δt⁴g(1)‖f′f‖² leads the change of energy
    >>> print(energy_stability(load("midpoint")).reason)
    one step from u₀ = (1, 0) gains 1/2 Δt³ on f(u) = (-u2 - u2**2, u1 + u1*u2)
    """
    if not tableau.is_explicit:
        return pointwise_verdict(tableau)
    trees = bushy_trees(tableau)
    return replace(pointwise_verdict(tableau), leaves=trees.leaves, top_stage=trees.top_stage)


@per_tableau
def pointwise_verdict(tableau: Tableau) -> EnergyStability:
    """`energy_stability` without the work of finding `leaves` and `top_stage`."""
    if not tableau.is_explicit and (reason := proof_by_radius(tableau)):
        return EnergyStability(Verdict.STABLE, reason)
    result = _by_leading_terms(intended_method(tableau))
    if result.verdict is Verdict.UNDECIDED and (reason := proof_by_radius(tableau)):
        return EnergyStability(Verdict.STABLE, reason)
    return result


def _by_leading_terms(method: Tableau) -> EnergyStability:
    order, radius = order_of(method), float(uncertainty_of(method).max())
    if order == 0:
        return EnergyStability(Verdict.UNDECIDED, "the weights do not sum to 1, so no theorem applies")
    if not np.isfinite(radius):
        return EnergyStability(Verdict.UNDECIDED, "the rounded coefficients are too large to bound their error")
    with working_bits(BALL_BITS):
        terms = _LeadingTerms(enclosed_rows(method), order)
        result = terms.decide()
        if not radius or result.verdict is Verdict.UNDECIDED:
            return result
        if not terms.assumed:
            return replace(result, reason=f"{result.reason}, for every scheme of order {order} within the rounding")
        if radius <= TRUSTED_UNCERTAINTY:
            assumption = f"assuming that the equalities which hold to within {radius:.0e} can be taken as exact"
            return replace(result, reason=f"{result.reason}, {assumption}")
        as_typed = Tableau(method.A, method.b)
        if order_of(as_typed) == order and not uncertainty_of(as_typed).any():
            exact = _LeadingTerms(enclosed_rows(as_typed), order).decide()
            if exact.verdict is result.verdict:
                return replace(exact, reason=f"{exact.reason}, assuming that the decimals can be taken as exact")
    reason = "the coefficients have too few good digits to tell which term leads: give more digits, or fractions"
    return EnergyStability(Verdict.UNDECIDED, reason)


class _Candidate(NamedTuple):
    """Fields that should gain energy once the amplitude, of this sign, is large."""

    family: Family
    sign: int


class _LeadingTerms:
    """Goes up the powers of Δt until one decides. The rows hold rationals, or balls for a rounded scheme.

    `assumed` records that a term beyond the order was passed over because its ball holds 0.
    """

    def __init__(self, rows: list[list[Any]], order: int) -> None:
        self._rows, self._order, self._rounded = rows, order, isinstance(rows[0][0], arb)
        *A, self._b = rows
        self._M, self._phi = energy_matrix(A, self._b), StageWeights(A)
        self._images: dict[Tree, list[Any]] = {}
        self.assumed = False

    def decide(self) -> EnergyStability:
        if self._order == 1:
            return self._first_order()
        for power in range(self._order + 1, min(self._order + POWERS_BEYOND_ORDER, MAX_ORDER + 1) + 1):
            candidates = list(islice(self._candidates(power), PAIRS_TRIED))
            if candidates:
                return self._unstable(candidates, power)
            self.assumed |= self._rounded
            if power == 4 and (g := self._entry(_CHAIN, _CHAIN)) < 0:
                reason = f"g(1) = {self._text(g)} < 0, and Δt⁴g(1)‖f′f‖² leads the change of energy"
                return EnergyStability(Verdict.STABLE, reason)
            if power % 2 == 0 and any(self._entry(tree, tree) < 0 for tree in rooted_trees(power // 2)):
                reason = f"the leading terms, in Δt{superscript(power)}, never gain energy, but vanish for some fields"
                return EnergyStability(Verdict.UNDECIDED, reason)
        return EnergyStability(Verdict.UNDECIDED, f"the terms through Δt{superscript(power)} vanish")

    def _first_order(self) -> EnergyStability:
        tau = self._moment(_CHAIN)
        if 2 * tau > 1:
            return EnergyStability(Verdict.STABLE, f"order 1 with τ₂ = {self._text(tau)} > 1/2")
        if not 2 * tau < 1:
            return EnergyStability(Verdict.UNDECIDED, "order 1, but τ₂ is within rounding of 1/2")
        result = self._unstable([], 2)
        if result.witness is None:
            return result
        return replace(
            result, reason=f"order 1 with τ₂ = {self._text(tau)} < 1/2: small steps of a rotation gain energy"
        )

    def _candidates(self, power: int) -> Iterator[_Candidate]:
        """Fields for the terms of this power that can be positive, given that the lower powers vanish."""
        for size in range(1, (power + 1) // 2):
            for left in rooted_trees(size):
                if any(x != 0 for x in self._image(left)):
                    for index in range(len(tree_table(power - size))):
                        right = rooted_tree(power - size, index)
                        if (value := self._entry(left, right)) != 0:
                            yield _Candidate(partial(pair_field, left, right), 1 if value > 0 else -1)
        if power % 2 == 0 and (shares := self._gaining_combination(rooted_trees(power // 2))):
            yield _Candidate(partial(parallel_field, shares), 1)
        if self._order == 2 and power <= 4:
            yield from self._negative_weights(power)

    def _negative_weights(self, power: int) -> Iterator[_Candidate]:
        """The terms of 2Δt Σ bᵢφ(uᵢ). From order 3, bᵀc² = 1/3 makes them harmless."""
        curvature = self._moment(_ORDER_3[0])
        if power == 3 and curvature < 0:
            yield _Candidate(partial(damped_field, _CHAIN), 1)
        if power == 4 and not curvature > 0:
            for tree in _ORDER_3:
                if (value := self._moment((NODE, *tree))) != 0:
                    yield _Candidate(partial(damped_field, tree), -1 if value > 0 else 1)

    def _gaining_combination(self, trees: tuple[Tree, ...]) -> dict[Tree, int]:
        """Integers v with Σ v(t₁)B(t₁, t₂)v(t₂) > 0, if there are any."""
        block = [[self._entry(left, right) for right in trees] for left in trees]
        for i, tree in enumerate(trees):
            if block[i][i] > 0:
                return {tree: 1}
        certain = [[-known_value(x) if x != 0 else Fraction(0) for x in row] for row in block]
        symmetric = [[certain[max(i, j)][min(i, j)] for j in range(len(trees))] for i in range(len(trees))]
        direction = [from_flint(x) for x in negative_direction(flint_rows(symmetric)) or ()]
        for scale in AMPLITUDES if direction else ():
            v = [round(scale * x / max(map(abs, direction))) for x in direction]
            if sum(x * sum(map(mul, row, v)) for x, row in zip(v, block, strict=True)) > 0:
                return {tree: x for tree, x in zip(trees, v, strict=True) if x}
        return {}

    def _unstable(self, candidates: list[_Candidate], power: int) -> EnergyStability:
        """The first field whose series certainly starts with a gain. A plain rotation is tried first."""
        fields = (family(sign * size) for family, sign in candidates for size in AMPLITUDES)
        for field in (pair_field(NODE, _CHAIN, 0), *fields):
            if gain := leading_gain(field_series(self._rows, field, power + 1), power if self._rounded else 0):
                witness = EnergyGain(field, gain.power, coefficient_text(gain.coefficient))
                return EnergyStability(Verdict.UNSTABLE, str(witness), witness=witness)
        reason = f"no gain in Δt{superscript(power)} is larger than the rounding: give more digits, or fractions"
        return EnergyStability(Verdict.UNDECIDED, reason)

    def _image(self, tree: Tree) -> list[Any]:
        """MΦ(t)."""
        if tree not in self._images:
            phi = self._phi(tree)
            self._images[tree] = [sum(map(mul, row, phi)) for row in self._M]
        return self._images[tree]

    def _entry(self, left: Tree, right: Tree) -> Any:
        """B(t₁, t₂)."""
        return sum(map(mul, self._image(left), self._phi(right)))

    def _moment(self, tree: Tree) -> Any:
        return self._phi.elementary_weight(self._b, tree)

    def _text(self, number: Any) -> str:
        return value_text(known_value(number), rounded=self._rounded)
