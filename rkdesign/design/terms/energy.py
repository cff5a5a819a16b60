"""Nonlinear energy stability: Ranocha and Ketcheson (2020), Proposition 4.13."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from rkdesign.analysis.energy.pointwise import energy_stability
from rkdesign.core.errors import NoSchemeFound
from rkdesign.core.results import Verdict
from rkdesign.design.model import Expression, Model, Role, Tier
from rkdesign.design.terms.base import Requirement
from rkdesign.design.terms.order import column_defects
from rkdesign.scheme.tableau import Tableau

DISSIPATION_MARGIN = 2e-4
"""How far below zero the scaled bushy-tree sums are held, so that rounding leaves them negative."""

NODE_GAP = 0.02
"""Other nodes stay this fraction clear of the top one. Nodes like 0.996 and 1 pass sampled k and fail a larger k."""

SAMPLED_LEAVES = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128, 192)
"""By the last of these, (1 − NODE_GAP)ᵏ has all but vanished and the limit takes over."""


@dataclass(frozen=True)
class EnergyStability(Requirement):
    name = "energy-stability"

    def impose(self, model: Model) -> None:
        for weight in model.b:
            model.bound("energy-stability (b ≥ 0)", weight, lower=0)
        if model.order == 1:
            model.require_positive("energy-stability (τ₂ > 1/2)", model.tau[2] - 0.5)
            return
        for defect in column_defects(model):
            model.require_zero("energy-stability (M·1 = 0)", defect)
        top = model.variable(1.0, Tier.NODES, lower=0.5)
        shares = [0, *model.choose(model.stages - 1, partial(_draw_top_stages, model.stages))]
        label = "energy-stability (a repeated top node)"
        ratios: list[Expression] = [0]
        for i, (node, shared) in enumerate(zip(model.c[1:], shares[1:], strict=True), start=1):
            # The ratio to the top node is a bounded variable of its own, so that its high powers never overflow.
            ratio = model.variable(0.8 * i / model.stages, lower=NODE_GAP - 1, upper=1 - NODE_GAP)
            model.constrain(label, node - top, equation=True, role=Role.EXACT, when=shared)
            model.constrain(label, (1 - shared) * node - ratio * top, equation=True)
            ratios.append(shared + (1 - shared) * ratio)
        for powers in (*([ratio**k for ratio in ratios] for k in SAMPLED_LEAVES), shares):
            model.require_positive("energy-stability (g(k) < 0)", -_energy_form(model, powers), DISSIPATION_MARGIN)

    def check(self, scheme: Tableau) -> bool:
        return energy_stability(scheme).verdict is Verdict.STABLE

    def obstruction(self, stages: int, order: int) -> NoSchemeFound | None:
        if order >= 4:
            return NoSchemeFound(
                f"energy-stability cannot be required at order {order}: no sufficient condition is known above "
                "order 3 (Ranocha and Ketcheson, section 4.3), so whether such a scheme exists is open"
            )
        if stages == 1:
            return NoSchemeFound("the only scheme with one stage is Euler's, which gains energy on a rotation", True)
        if stages == order == 2:
            return NoSchemeFound(
                "no two-stage scheme of order 2 is energy stable: its top node is not repeated "
                "(Ranocha and Ketcheson, Theorem 4.8)",
                True,
            )
        return None


def _energy_form(model: Model, v: Sequence[Expression]) -> Expression:
    """vᵀMv."""
    weighted = [weight * x for weight, x in zip(model.b, v, strict=True)]
    mixed = sum(weighted[i] * sum(row[j] * v[j] for j in range(1, i)) for i, row in enumerate(model.A))
    return sum(weighted) ** 2 - 2 * mixed


def _draw_top_stages(stages: int, rng: np.random.Generator) -> list[float]:
    """Which stages after the first share the top node. M·1 = 0 makes the last node 1, so most draws include it."""
    others = np.arange(1, stages - 1)
    with_last = stages < 4 or rng.random() < 0.93
    count = min(len(others), 1 + (rng.random() < 0.15) + (not with_last))
    chosen = {*rng.choice(others, count, replace=False), stages - 1 if with_last else None}
    return [int(i in chosen) for i in range(1, stages)]
