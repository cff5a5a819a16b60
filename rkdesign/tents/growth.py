"""How fast ‖Rₛ‖ − 1 vanishes with the subtent's height τ: as the theorems bound it, and as it is in the model tent."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from flint import fmpq_mat
from numpy.typing import NDArray

from rkdesign.core.results import Result
from rkdesign.numerics.rationals import to_flint
from rkdesign.numerics.roots import largest_positive_eigenvalue
from rkdesign.tents.dg import TentSystem, model_tent
from rkdesign.tents.propagator import propagate

SMALL_HEIGHT = Fraction(1, 2**64)
"""The τ at which a leading term is read off. The next term is smaller by a factor of about 10⁻¹⁹."""


@dataclass(frozen=True)
class TentCfl(Result):
    """Stability holds under Δt ≤ C h^exponent, since ‖Rₛ‖ ≤ 1 + C τ^power. No `power` means ‖Rₛ‖ ≤ 1."""

    stages: int
    degree: int
    exponent: Fraction
    power: int | None
    theorem: str

    def rows(self) -> list[tuple[str, str]]:
        kind, bound = ("strong", "1") if self.power is None else ("weak", f"1 + C τ^{self.power}")
        return [
            ("scheme", f"{self.stages}-stage SAT with DG of degree {self.degree}"),
            ("one subtent", f"‖R‖ ≤ {bound} for small τ"),
            ("CFL condition", f"Δt ≤ C h^({self.exponent}) gives {kind} stability"),
            ("source", f"Gopalakrishnan and Sun, {self.theorem}"),
        ]


def cfl_exponent(stages: int, degree: int) -> TentCfl:
    """The mildest CFL condition that the paper proves. The two improved ones need coefficients constant in a cell.

    >>> [str(cfl_exponent(5, degree).exponent) for degree in range(4)]
    ['1', '9/8', '7/6', '6/5']
    """
    if degree == 0:
        return TentCfl(stages, degree, Fraction(1), None, "Theorem 4.5")
    power, theorem = (2 * (stages - degree) + 1, "4.7") if 2 * degree < stages else (stages + 1, "3.10")
    return TentCfl(stages, degree, 1 + Fraction(1, power - 1), power, f"Theorem {theorem}")


@dataclass(frozen=True)
class TentGrowth(Result):
    """‖Rₛ‖ = 1 + coefficient·τ^power + … in the model tent. No `power` means that ‖Rₛ‖ ≤ 1 at the τ tried."""

    stages: int
    degree: int
    coefficient: float
    power: int | None

    def term(self, digits: int = 6) -> str:
        """The leading term as text."""
        return "0" if self.power is None else f"{self.coefficient:.{digits}g} τ^{self.power}"

    def rows(self) -> list[tuple[str, str]]:
        return [
            ("scheme", f"{self.stages}-stage SAT with upwind DG of degree {self.degree}, in the model tent"),
            ("‖R‖ − 1", f"{self.term(10)} to leading order"),
        ]


def leading_growth(stages: int, degree: int) -> TentGrowth:
    """An entry of Table 5.2, from the exact propagator at two tiny heights.

    >>> leading_growth(stages=1, degree=1).term()
    '2 τ^2'
    """
    small, double = (energy_gain(model_tent(degree), stages, factor * SMALL_HEIGHT) for factor in (1, 2))
    if not small:
        return TentGrowth(stages, degree, 0.0, None)
    power = round(math.log2(double / small))
    return TentGrowth(stages, degree, float(f"{float(small / 2 / SMALL_HEIGHT**power):.10g}"), power)


def energy_gain(system: TentSystem, stages: int, height: Fraction) -> Fraction:
    """‖Rₛ‖² − 1 for a rational system. It is 0 exactly when no vector gains energy."""
    M0, M1, A = (np.frompyfunc(to_flint, 1, 1)(matrix) for matrix in system)
    step = to_flint(height)
    R = propagate(TentSystem(M0, M1, A), np.eye(len(A), dtype=object), stages, 1, step, _exact_inverse)
    gain = _exact_inverse(M0) @ (R.T @ (M0 - M1 * step) @ R - M0)
    return largest_positive_eigenvalue(fmpq_mat(gain.tolist()))


def _exact_inverse(matrix: NDArray[Any]) -> NDArray[Any]:
    return np.array(fmpq_mat(matrix.tolist()).inv().tolist(), dtype=object)
