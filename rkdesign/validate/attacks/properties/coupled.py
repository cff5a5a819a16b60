"""A family's coupled step R on graded meshes: no eigenvalue outside the unit disk, and no large ‖Rⁿ‖."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache, partial
from typing import Any, NamedTuple

import numpy as np
from flint import arb, arb_mat
from hypothesis import strategies as st

from rkdesign.analysis.multirate.coupled import SQUARINGS, CoupledOperators, power_norms, spectral_radius
from rkdesign.analysis.multirate.meshes import GradedMesh
from rkdesign.core.decimals import round_down, to_float
from rkdesign.numerics.arrays import Array
from rkdesign.numerics.precision import working_bits
from rkdesign.numerics.rationals import flint_matrix, to_flint
from rkdesign.operators.linear.meshes import CellStencil
from rkdesign.scheme.family import Family
from rkdesign.scheme.tableau import Matrix, Vector
from rkdesign.validate.attacks.engine import Attack
from rkdesign.validate.attacks.replay import family_code, matrix_code, step_text
from rkdesign.validate.attacks.report import Counterexample
from rkdesign.validate.strategies.meshes import graded_meshes

VISIBLE_GROWTH = 1e-8
"""An eigenvalue or a norm that exceeds its bound by this share in double precision is put to the rigorous test."""

MOST_SQUARINGS = 40
"""So many turn that growth into a trace of any size."""

BITS = 1200
"""Each squaring of a matrix of balls may cost 20 bits."""

STEP_SHARES = 40
"""Up to a CFL number, the steps that are drawn are its multiples of one over this."""

SHORT_MESH, LONG_MESH = 4, 24
"""The cells of the meshes that are searched: short ones, those repeated up to the longer size, and then long ones."""


class MeshExample(NamedTuple):
    """A mesh, and Δt over the width of the coarsest cells."""

    mesh: GradedMesh
    cfl: Fraction


@dataclass(frozen=True)
class MeshWitness(Counterexample):
    """`matrix` is ΔtL on the periodic mesh with these cell `widths`, and `levels` has the member of each unknown.

    `inner_product` is the diagonal of the energy's matrix. With a `vector`, `steps` steps multiply its norm by at least
    `growth`. Without one, |trace Rⁿ| for n = `steps` exceeds the size of R, and `growth` estimates the spectral radius.
    """

    discretisation: str
    cfl: Fraction
    widths: Vector
    cell_levels: tuple[int, ...]
    levels: tuple[int, ...]
    matrix: Matrix
    inner_product: Vector
    steps: int
    vector: tuple[int, ...] | None
    growth: float


class _MeshAttack(Attack[MeshExample]):
    """At one CFL number, or at any `up_to` it. No witness is known beforehand."""

    def __init__(self, family: Family, stencil: CellStencil, cfl: Fraction, up_to: bool, any_widths: bool) -> None:
        self._family, self._stencil, self._cfl, self._up_to, self._any_widths = family, stencil, cfl, up_to, any_widths
        self._where = f"with {stencil.name} at CFL {'≤' if up_to else '='} {step_text(cfl)}"
        self._floats, self._confirmed = lru_cache(1)(self._float_step), lru_cache(None)(self._confirm)

    def searches(self) -> list[st.SearchStrategy[MeshExample]]:
        below = st.one_of(st.just(0), st.integers(0, STEP_SHARES - 1)) if self._up_to else st.just(0)
        steps = below.map(lambda k: self._cfl * (STEP_SHARES - k) / STEP_SHARES)
        meshes = partial(graded_meshes, self._family.ratios, any_widths=self._any_widths)
        short = meshes(max_cells=SHORT_MESH, max_block=1)
        repeated = st.builds(GradedMesh.repeated, short, st.integers(2, LONG_MESH // SHORT_MESH))
        return [st.builds(MeshExample, mesh, steps) for mesh in (short, repeated, meshes(max_cells=LONG_MESH))]

    def breaks(self, example: MeshExample) -> bool:
        return self._confirmed(example) is not None

    def score(self, example: MeshExample) -> float:
        return math.log(max(power_norms(self._floats(example))))

    def witness(self, example: MeshExample) -> MeshWitness:
        found = self._confirmed(example)
        assert found is not None
        return found

    @abstractmethod
    def _confirm(self, example: MeshExample) -> MeshWitness | None:
        """The witness, if floating point proposes one and ball arithmetic confirms it."""

    def _float_step(self, example: MeshExample) -> Array:
        operators = CoupledOperators.on(self._stencil, [example.mesh])
        return np.asarray(operators.step_matrices(self._family, to_float(example.cfl))[0])

    def _exact(self, example: MeshExample) -> tuple[Matrix, Vector, tuple[int, ...]]:
        """ΔtL, the diagonal of the inner product, and the level of each unknown."""
        operator = self._stencil.on(example.mesh.widths)
        rows, weights = operator.exact()
        levels = tuple(example.mesh.levels[cell] for cell in operator.cells)
        return tuple(tuple(example.cfl * x for x in row) for row in rows), tuple(weights), levels

    def _ball_step(self, Z: Matrix, levels: Sequence[int], start: Any) -> Any:
        """One step from each column of `start`, as balls."""
        balls = arb_mat(flint_matrix(Z))

        def slope(_: object, u: Array) -> Array:
            return np.array((balls * arb_mat(u.tolist())).tolist(), dtype=object)

        step = self._family.stepper(levels, lambda x: arb(to_flint(x)))
        return arb_mat(step(slope, 0, np.array(start.tolist(), dtype=object), 1).tolist())

    def _witness(
        self, example: MeshExample, finding: str, check: str, steps: int, vector: tuple[int, ...] | None, growth: float
    ) -> MeshWitness:
        (mesh, cfl), (Z, weights, levels) = example, self._exact(example)
        name = self._stencil.name
        summary = f"With {name} at CFL number {step_text(cfl)}, on the periodic mesh with {mesh}:\n{finding}"
        replay = f"{family_code(self._family, Z, levels)}\nctx.prec = {BITS}\n{check}"
        return MeshWitness(
            summary, replay, name, cfl, mesh.widths, mesh.levels, levels, Z, weights, steps, vector, growth
        )


class EigenvalueAttack(_MeshAttack):
    """If no eigenvalue of R is outside the unit disk, no |trace Rⁿ| exceeds the size of R."""

    def __init__(self, family: Family, stencil: CellStencil, cfl: Fraction, up_to: bool, any_widths: bool) -> None:
        super().__init__(family, stencil, cfl, up_to, any_widths)
        meshes = "graded meshes of any widths" if any_widths else "graded meshes"
        self.claim = f"no eigenvalue of R exceeds 1 on {meshes} {self._where}"

    def _confirm(self, example: MeshExample) -> MeshWitness | None:
        if (radius := spectral_radius(self._floats(example))) <= 1 + VISIBLE_GROWTH:
            return None
        Z, _, levels = self._exact(example)
        with working_bits(BITS):
            power, squarings = self._ball_step(Z, levels, np.eye(len(Z), dtype=int)), 0
            while not abs(power.trace()) > len(Z):
                if squarings == MOST_SQUARINGS:
                    return None
                power, squarings = power * power, squarings + 1
        finding = f"the step has an eigenvalue of modulus about {radius:.9g}, so the solution grows without bound."
        check = (
            f"R = step(arb_mat(Z**0), arb_mat)\nassert abs((R ** 2**{squarings}).trace()) > Z.nrows()"
            "  # so an eigenvalue lies outside the unit disk\nprint('unstable')"
        )
        return self._witness(example, finding, check, 2**squarings, None, float(f"{radius:.9g}"))


class GrowthAttack(_MeshAttack):
    """‖Rⁿ‖ ≤ `bound` in the energy norm, for n = 1, 2, 4, …"""

    def __init__(self, family: Family, stencil: CellStencil, cfl: Fraction, up_to: bool, bound: Fraction) -> None:
        super().__init__(family, stencil, cfl, up_to, any_widths=False)
        self._bound = bound
        self.claim = f"‖Rⁿ‖ ≤ {step_text(bound)} for n = 1, 2, 4, …, {2**SQUARINGS} on graded meshes {self._where}"

    def _confirm(self, example: MeshExample) -> MeshWitness | None:
        R, limit = self._floats(example), to_float(self._bound) * (1 + VISIBLE_GROWTH)
        steps = next((2**k for k, norm in enumerate(power_norms(R)) if norm > limit), None)
        if steps is None:
            return None
        Z, weights, levels = self._exact(example)
        power, roots = np.linalg.matrix_power(R, steps), np.sqrt(np.array(weights, dtype=float))
        worst = np.linalg.svd(power)[2][0] / roots
        rounded = (np.rint(worst / worst[np.abs(worst).argmax()] * 10**digits) for digits in range(12))
        short = next(
            (x for x in rounded if np.linalg.norm(power @ (roots * x)) > limit * np.linalg.norm(roots * x)), None
        )
        if short is None:
            return None
        vector = tuple(map(int, short))
        with working_bits(BITS):
            end = arb_mat([[x] for x in vector])
            for _ in range(steps):
                end = self._ball_step(Z, levels, end)
            before, after = (
                sum(to_flint(h) * x * x for h, x in zip(weights, u, strict=True)) for u in (vector, end.entries())
            )
            if not after > to_flint(self._bound**2) * before:
                return None
            growth = round_down(min(float(arb(after / before).sqrt().lower()), 1e300), 4)
        taken = "one step multiplies" if steps == 1 else f"{steps} steps multiply"
        check = (
            f"H = {matrix_code([weights])}  # the diagonal of the inner product\n"
            f"u = v = arb_mat({[[x] for x in vector]})\nfor _ in range({steps}):\n    v = step(v, arb_mat)\n"
            "before, after = (sum(h * x * x for h, x in zip(H.entries(), w.entries())) for w in (u, v))\n"
            f'assert after > fmpq("{self._bound}") ** 2 * before\nprint((after / before).sqrt().str(4))'
        )
        return self._witness(example, f"{taken} the norm of u = {vector} by {growth:g}.", check, steps, vector, growth)
