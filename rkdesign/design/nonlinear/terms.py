"""The nonlinear radius as an objective or a bound, and as the proof of energy stability at order 4."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING, Self

import casadi

from rkdesign.analysis.nonlinear.radius import nonlinear_radius
from rkdesign.core.errors import NoSchemeFound
from rkdesign.design.model import Expression, Model
from rkdesign.design.nonlinear.barriers import FEWEST_STAGES, sign_barrier, stage_barrier
from rkdesign.design.nonlinear.equations import off_kernel, twin_pairs_of
from rkdesign.design.nonlinear.known import first_partition
from rkdesign.design.terms.base import Objective, Requirement, Traits
from rkdesign.design.terms.order import column_defects
from rkdesign.design.weights import column, sparse_matrix
from rkdesign.operators.spectra import Spectrum
from rkdesign.scheme.pair import Scheme
from rkdesign.scheme.tableau import Kind

if TYPE_CHECKING:
    from rkdesign.design.problem import Problem
    from rkdesign.design.solve.starter import Starter
    from rkdesign.design.spec import Spec

DEFINITE_MARGIN = 1e-5
"""Q stays this far inside the cone, for the tableau times its stages, so that rounding leaves the radius positive."""

LEAST_RADIUS = 0.25
"""The radius that stands for a positive one. Any objective pushes the radius down to its bound."""

LARGEST_MULTIPLIER = 100.0
"""Multipliers are about 1 at the largest radius. At a small one they would drift off, and IPOPT with them."""

CERTIFICATE = "the unknowns of the nonlinear certificate"
"""The key in `Model.shared` of the slice of variables that holds ρ, the multipliers, and C's lower triangle by rows."""


@dataclass(frozen=True)
class NonlinearRadiusTerm(Objective):
    """The certified Δt·L up to which no semibounded f(t, u) gains energy. `model.structure` is the partition."""

    name = "nonlinear-radius"
    larger_is_better = True
    traits = Traits(
        label="nonlinear radius",
        kinds=(Kind.EXPLICIT,),
        tag="nonlinear",
        peers=("energy42",),
        mixable=False,
        is_step=True,
    )

    def posed(self, spec: "Spec", spectrum: Spectrum | None) -> Self:
        if (spec.objective_term.name == self.name or spec.least(self.name)) and (barrier := _sign_conflict(spec)):
            raise barrier
        return self

    def obstruction(self, stages: int, order: int) -> NoSchemeFound | None:
        return stage_barrier(stages, order)

    def starter(self, problem: "Problem") -> "Starter":
        from rkdesign.design.nonlinear.starter import TwinStarter

        return TwinStarter(problem)

    def expression(self, model: Model) -> Expression:
        if self.name not in model.shared:
            groups = model.structure or first_partition(model.stages, model.order)
            _require_kernel(model, groups, self.name)
            model.shared[self.name] = _certified_radius(model, groups, self.name)
        return model.shared[self.name]

    def measure(self, scheme: Scheme) -> float:
        return nonlinear_radius(scheme.parts[0]).radius or 0.0


@dataclass(frozen=True)
class EnergyByRadius(Requirement):
    """`energy-stability` from order 4 on. There the leading term vanishes, and a positive radius is the only proof."""

    name = "energy-stability"
    traits = Traits(kinds=(Kind.EXPLICIT,), tag="energy", peers=("energy53",), mixable=False)

    def posed(self, spec: "Spec", spectrum: Spectrum | None) -> Self:
        if barrier := _sign_conflict(spec):
            raise self._out_of_reach(barrier)
        return self

    def obstruction(self, stages: int, order: int) -> NoSchemeFound | None:
        barrier = stage_barrier(stages, order)
        return barrier and self._out_of_reach(barrier)

    def starter(self, problem: "Problem") -> "Starter":
        return NonlinearRadiusTerm().starter(problem)

    def impose(self, model: Model) -> None:
        model.require_positive(self.name, NonlinearRadiusTerm().expression(model) - LEAST_RADIUS)

    def check(self, scheme: Scheme) -> bool:
        return NonlinearRadiusTerm().measure(scheme) > 0

    def _out_of_reach(self, barrier: NoSchemeFound) -> NoSchemeFound:
        return NoSchemeFound(
            f"{self.name} cannot be required here: from order {max(FEWEST_STAGES)} on, its only proof is a positive "
            f"nonlinear radius, and {barrier}. This is not a proof that no such scheme is energy stable"
        )


def _sign_conflict(spec: "Spec") -> NoSchemeFound | None:
    nonnegative = spec.min_coefficient is not None and spec.min_coefficient >= 0
    nonnegative |= any(term.traits.nonnegative_coefficients for term in spec.terms)
    return sign_barrier(spec.monotone_nodes) if spec.monotone_nodes or nonnegative else None


def _require_kernel(model: Model, groups: Sequence[int], name: str) -> None:
    """b ≥ 0, MV = 0, and AV constant on each group. Once b and c are rounded, these are linear in A."""
    A, b, c, s = model.A, model.b, model.c, model.stages
    for weight in b:
        model.bound(f"{name} (b ≥ 0)", weight, lower=0)
    Ac = casadi.vertsplit(model.parts[0].times_A(column(c)))
    for group in set(groups):
        for i, j in pairwise(stage for stage in range(s) if groups[stage] == group):
            for values in (c, Ac)[: 1 + (model.order >= 4)]:
                model.require_zero(f"{name} (twins)", values[j] - values[i])
    if model.order >= 2:
        model.require_zero(f"{name} (M·1 = 0)", column(column_defects(model)))
    if model.order >= 4:
        later = [sum(b[i] * c[i] * A[i][j] for i in range(j + 1, s)) for j in range(s)]
        defects = [b[j] * (1 - 2 * Ac[j]) - 2 * later[j] for j in range(s - 1)]
        model.require_zero(f"{name} (Mc = 0)", column([*defects, 1 - 2 * Ac[-1]]))


def _certified_radius(model: Model, groups: Sequence[int], name: str) -> Expression:
    """A variable ρ with Q = CCᵀ off V. The tableau is multiplied by its stages, as in `equations.py`."""
    s, first, kept = model.stages, len(model.variables), list(off_kernel(model.stages, model.order))
    radius = model.variable(0.1 * s, lower=0.01, upper=100)
    laplacian, identity = casadi.SX(s, s), casadi.DM.eye(s)
    for i, j in twin_pairs_of(groups):
        difference = identity[:, i] - identity[:, j]
        laplacian += model.variable(1.0, lower=0, upper=LARGEST_MULTIPLIER) * (difference @ difference.T)
    # With its diagonal bounded by 0, IPOPT's own barrier is log det Q.
    rows = [[*(model.variable(0.0) for _ in range(i)), model.variable(0.5, lower=0)] for i in range(len(kept))]
    C = sparse_matrix(rows)
    model.shared[CERTIFICATE] = slice(first, len(model.variables))
    A, b = sparse_matrix(model.A), column(model.b)
    BA = casadi.diag(b) @ A
    Q = s**2 * (BA + BA.T - b @ b.T) + laplacian - radius**2 * (A.T @ (laplacian @ A))
    excess = Q[kept, kept] - C @ C.T - DEFINITE_MARGIN * casadi.DM.eye(len(kept))
    for i in range(len(kept)):
        model.constrain(f"{name} (Q ⪰ 0)", excess[: i + 1, i], equation=True)
    return radius
