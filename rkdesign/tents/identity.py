"""The energy identity of s-stage SAT, (3.9) in Gopalakrishnan and Sun, and the indices of their Definition 3.4."""

from dataclasses import dataclass
from fractions import Fraction

from rkdesign.analysis.strong.energy_identity import energy_identity
from rkdesign.core.results import Result, table_text
from rkdesign.numerics.rationals import flint_matrix
from rkdesign.scheme.polynomial import taylor_polynomial
from rkdesign.scheme.tableau import Matrix, Vector


@dataclass(frozen=True)
class TentIdentity(Result):
    """Σ Gᵢⱼ/(i!j!) = Σ βᵢGᵢᵢ + Σ γᵢⱼHᵢⱼ + Σ δᵢⱼFᵢⱼ, and the indices that give ‖Rₛ‖ ≤ 1 + Cτ^κ.

    G, H and F hold the products of Xᵢv and Xⱼv in M₀, τD and τM₁.
    """

    stages: int
    zeta: int
    rho: int
    sigma: int
    kappa: int
    beta: Vector
    gamma: Matrix
    delta: Matrix

    def rows(self) -> list[tuple[str, str]]:
        matrices = {"β": (self.beta,), "γ": self.gamma, "δ": self.delta}
        return [
            ("stages", str(self.stages)),
            ("indices", f"ζ = {self.zeta}, ρ = {self.rho}, σ = {self.sigma}, κ = {self.kappa}"),
            *((name, table_text([list(map(str, row)) for row in rows])) for name, rows in matrices.items()),
        ]


def sat_identity(stages: int) -> TentIdentity:
    """β and γ are those of the Taylor polynomial without a tent; δ carries the change of the mass matrix.

    >>> identity = sat_identity(4)
    >>> identity.zeta, identity.rho, identity.sigma, identity.kappa
    (3, 2, 3, 5)
    """
    taylor = taylor_polynomial(stages)
    flat = energy_identity(taylor)
    delta = tuple(tuple(-(i + j + 1) * x for j, x in enumerate(row)) for i, row in enumerate(flat.gamma))
    # δᵢⱼ is zero from i = s or j = s on, which is how the paper gets σ = 0 for one stage.
    padded = [[*row, Fraction(0)] for row in (*delta, [Fraction(0)] * stages)]
    unmatched = (i + j for i, row in enumerate(padded) for j, x in enumerate(row) if x != taylor[i] * taylor[j])
    sigma, rho = min(unmatched) - 1, _negative_definite_size(flat.gamma)
    kappa = min(2 * flat.zeta, 2 * rho + 1, sigma + 2)
    return TentIdentity(stages, flat.zeta, rho, sigma, kappa, flat.beta, flat.gamma, delta)


def _negative_definite_size(matrix: Matrix) -> int:
    """The size of the largest leading block that is negative definite, by Sylvester's criterion."""
    for size in range(len(matrix)):
        if (-flint_matrix(row[: size + 1] for row in matrix[: size + 1])).det() <= 0:
            return size
    return len(matrix)
