"""Energy stability for u′ = L(t)u with commuting skew L(t): Ranocha and Ketcheson (2020), section 3.

Such a family rotates fixed planes, so one plane shows all that it can do: L(t) = λ(t/Δt)J, with J a quarter turn.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations

from hypothesis import strategies as st

from rkdesign.analysis.accuracy.enclosure import enclosed_rows
from rkdesign.analysis.accuracy.stages import used_stages
from rkdesign.analysis.accuracy.uncertainty import node_uncertainty
from rkdesign.analysis.energy.nonautonomous import distinct_quadrature_nodes
from rkdesign.analysis.energy.series import Leading, coefficient_text, leading_gain, rotation_series
from rkdesign.core.wording import value_text
from rkdesign.numerics.rationals import to_flint
from rkdesign.scheme.tableau import Tableau
from rkdesign.validate.attacks.engine import Attack
from rkdesign.validate.attacks.replay import tableau_code
from rkdesign.validate.attacks.report import Counterexample
from rkdesign.validate.strategies.families import SkewFamily, skew_families

Speeds = tuple[int, ...]
"""λ at each stage. Stages with one node have one speed."""

TERMS = 13
"""Terms of the series in Δt. An example whose energy is constant that far counts as passed."""


@dataclass(frozen=True)
class RotationWitness(Counterexample):
    """L(t) = λ(t/Δt)J, where λ is `speeds` at `nodes`, gains `coefficient` Δt^`power` of energy to leading order.

    It does gain at Δt = `step`. With `unbounded`, λ can have period 1, and then every step gains as much.
    """

    nodes: tuple[Fraction, ...]
    speeds: Speeds
    power: int
    coefficient: str
    step: Fraction
    unbounded: bool

    def remark(self) -> str:
        return "unbounded" if self.unbounded else ""


class NonautonomousAttack(Attack[Speeds]):
    """Growth in the leading term survives any scaling of λ, so no bound on ‖L‖ and its Lipschitz constant helps."""

    claim = "small steps gain no energy on u′ = L(t)u with commuting skew L(t)"

    def __init__(self, tableau: Tableau) -> None:
        tableau.require_explicit("the attack with time-dependent operators")
        self._tableau, self._used, self._radii = tableau, used_stages(tableau), node_uncertainty(tableau)
        self._times = list(tableau.c)
        for i, j in combinations(self._used, 2):
            if self._distance(i, j) <= self._radii[i] + self._radii[j]:  # they differ by round-off at most
                self._times = [self._times[i] if time == self._times[j] else time for time in self._times]
        self._rows = enclosed_rows(tableau)

    def known(self) -> Iterator[Speeds]:
        """λ vanishes at all nodes but one: first where Theorem 3.8 applies, then Theorem 3.2, then the rest."""
        distinct = distinct_quadrature_nodes(self._tableau)
        bumps = {i: tuple(int(time == self._times[i]) for time in self._times) for i in self._used}
        for i in sorted(self._used, key=lambda i: (i not in distinct, not self._periodic(bumps[i]))):
            yield bumps[i]

    def searches(self) -> list[st.SearchStrategy[Speeds]]:
        def speeds(family: SkewFamily) -> Speeds:
            at = {time: int(matrix[1][0]) for time, matrix in zip(family.times, family.matrices, strict=True)}
            return tuple(at[time] for time in self._times)

        return [skew_families(commuting=True, times=self._times, max_size=2, max_entry=12).map(speeds)]

    def breaks(self, example: Speeds) -> bool:
        return self._gain(example) is not None

    def witness(self, example: Speeds) -> RotationWitness:
        gain = self._gain(example)
        assert gain is not None
        change, step = rotation_series(self._rows, example, 2 * self._tableau.stages + 1), Fraction(1)
        while not change(to_flint(step)) > 0:
            step /= 10
        rounded, unbounded = self._tableau.rounded, self._periodic(example)
        moving = {self._times[i]: example[i] for i in self._used if example[i]}
        values = ", ".join(f"λ({value_text(time, rounded=rounded)}) = {x}" for time, x in sorted(moving.items()))
        coefficient = coefficient_text(gain.coefficient)
        summary = (
            f"L(t) = λ(t/Δt)·[[0, −1], [1, 0]] is skew. With {values}, and λ = 0 at any other node,\none step changes "
            f"the energy by {coefficient} Δt^{gain.power} + O(Δt^{gain.power + 1}) (the construction of Theorem 3.2)."
        )
        if unbounded:
            summary += "\nλ can have period 1, and then the energy grows without bound (as in Theorem 3.8)."
        count = 10 if unbounded else 1
        replay = (
            "from fractions import Fraction\n"
            f"{tableau_code(self._tableau)}\n"
            f"speeds, dt, u0 = {list(example)}, Fraction('{step}'), (1, 0)  # a speed for each stage\n"
            f"for _ in range({count}):\n"
            "    slopes = []\n"
            "    for row, speed in zip(rows, [*speeds, 0]):\n"
            "        x, y = (u0[i] + dt * sum(a * k[i] for a, k in zip(row, slopes)) for i in (0, 1))\n"
            "        slopes.append((-speed * y, speed * x))\n"
            "    assert x**2 + y**2 > u0[0] ** 2 + u0[1] ** 2\n"
            "    u0 = (x, y)\n"
            "print(float(x**2 + y**2 - 1))"
        )
        return RotationWitness(summary, replay, self._tableau.c, example, gain.power, coefficient, step, unbounded)

    def _gain(self, speeds: Speeds) -> Leading | None:
        return leading_gain(rotation_series(self._rows, speeds, TERMS))

    def _distance(self, i: int, j: int) -> Fraction:
        return abs(self._tableau.c[i] - self._tableau.c[j])

    def _periodic(self, speeds: Speeds) -> bool:
        """Whether stages with different speeds fall at different times, in whichever steps they are."""
        pairs = ((i, j, self._distance(i, j)) for i, j in combinations(self._used, 2) if speeds[i] != speeds[j])
        return all(abs(gap - round(gap)) > self._radii[i] + self._radii[j] for i, j, gap in pairs)
