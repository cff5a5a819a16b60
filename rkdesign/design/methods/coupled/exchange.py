"""One start of the search for a family: optimise on a few operators, look for others that break it, and repeat.

No finite set of meshes stands for all of them. So each round draws new ones and climbs from the worst of those, and
the worst join the working set. The step first rises on small meshes. It is then eased until a long audit on larger
meshes, at all shares of the step, finds nothing.
"""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from rkdesign.design.methods.coupled.accuracy import ErrorBound
from rkdesign.design.methods.coupled.conditions import Conditions
from rkdesign.design.methods.coupled.constraints import DAMPING, NEAR, Case, Coupled, OwnSpectrum, Point
from rkdesign.design.methods.coupled.descent import Constraint, Descent
from rkdesign.design.methods.coupled.meshes import Meshes
from rkdesign.numerics.arrays import Array

FIRST_STEP = 0.5
LAST_NODE = 0.92
"""The start's nodes are evenly spaced up to about this."""

GROWTH = 2.8
"""The bound on ‖Rⁿ‖ on the design's meshes. Longer meshes let a little more through, and 4 is promised."""

RESERVE = 0.02
"""The design's refined cells are this much too small. With 32 evaluations, 1% in the step changes |R| by a third or
more, so a margin in |R| alone would leave meshes that are rare but strongly unstable."""

POWERS = (1, 2, 4, 8, 16)

PULL, LAST_PULLS = 2.0, (1.2, 0.7, 0.4)
"""How hard the step is pulled up. A strong pull gains quickly, and a weak one leaves the constraints their margins."""

STALL_ROUNDS, STALL_GAIN = 4, 0.006
"""The step has stopped rising once so many rounds have gained less than this share."""

EASING = 2e-3
"""The share of the step that is given up if a finding of the audit cannot be mended. It rises as the audit drags on."""

MOST_RISING_ROUNDS = 50
TRIALS = 12
"""Levenberg-Marquardt steps in a round."""

DRAWS = 30
PATTERNS = 24
NEW_CASES = 10
MOST_CASES = 70
MOST_RETIRED = 100
"""In a round: random meshes, short ones, cases that join the working set, its size, and former cases tried again."""

SMALL_CASE = 24
"""A case with no more unknowns costs so little that it stays in the working set while it is anywhere near binding."""

FIRST_AUDIT, LAST_AUDIT = (6, 20), (16, 60)
"""With and without the reserve: the rounds in a row without a finding that end an audit, and its most rounds."""

STENCIL_AUDIT = (50, 500)
"""The last audit of a stencil. Its meshes are cheap, and a step reaches across so many cells that more kinds matter."""

PATIENCE = 8
"""After so many rounds with findings, the audit aims beyond the bounds, so that a mesh near a mended one passes too.

Long waves then get as much extra margin as they lacked, up to `MOST_EXTRA`. New meshes may grow by `LOOSE_GROWTH`.
"""

MOST_EXTRA, LOOSE_GROWTH = 0.5, 3.2

FINDING = 0.75 * DAMPING
"""A residual above this has used up nearly all of its margin."""


class Found(NamedTuple):
    """The unknowns of a family, and its step in the meshes' unit.

    `violated` is None if it holds on the working set, and it is `audited` if new meshes had ceased to break it.
    """

    x: Array
    step: float
    violation: float = 0.0
    violated: str | None = None
    audited: bool = False


def find_family(
    conditions: Conditions, meshes: Meshes, generator: np.random.Generator, most_error: float | None = None
) -> Found:
    """Design one family from a chain of Euler steps. `most_error` bounds every member's error norm."""
    layout = conditions.layout
    spacings = generator.uniform(0.9, 1.1, layout.stages - 1)
    chain = layout.euler_chain(np.append(0, LAST_NODE * np.cumsum(spacings) / spacings.sum()))
    if (x := conditions.project(chain)) is None:
        return Found(chain, 0, float(abs(conditions.defects.values(chain)).max()), "the order conditions")
    finer = replace(meshes, ratios=(1.0, *((1 + RESERVE) * ratio for ratio in meshes.ratios[1:])))
    own: list[Constraint] = [OwnSpectrum(r, finer.own_points(r, n)) for r, n in enumerate(layout.evaluations)]
    errors = (
        [] if most_error is None else [ErrorBound(layout, conditions.order, r, most_error) for r in range(len(own))]
    )
    descent = Descent(conditions, x, FIRST_STEP)
    exchange = _Exchange(descent, finer, generator, [*own, *errors], [], [])
    exchange.raise_step()
    exchange.audit(*FIRST_AUDIT)
    exchange.meshes = meshes
    audited = exchange.audit(*(STENCIL_AUDIT if meshes.stencil.size == 1 else LAST_AUDIT))
    if (violation := exchange.worst) < FINDING:
        return Found(descent.x, descent.step, audited=audited)
    if any(bound.residuals(descent.point).values.max() > FINDING for bound in errors):
        return Found(descent.x, descent.step, violation, "the bound on the error norm")
    return Found(descent.x, descent.step, violation, "stability on every mesh that was drawn")


@dataclass
class _Exchange:
    descent: Descent
    meshes: Meshes
    generator: np.random.Generator
    fixed: list[Constraint]
    cases: list[Case]
    retired: list[Case]
    worst: float = np.inf
    patterns_seen: int = 0

    def raise_step(self) -> None:
        """Pull the step up until it stalls, on meshes that grow longer, and then let go gradually."""
        steps = [self.descent.step]
        for number in range(MOST_RISING_ROUNDS):
            self.look(min(0.04 * number, 0.6 * self.generator.random()))
            self.descend(PULL)
            steps.append(self.descent.step)
            if number > 2 * STALL_ROUNDS and max(steps[-STALL_ROUNDS:]) < (1 + STALL_GAIN) * max(steps[:-STALL_ROUNDS]):
                break
        for pull in LAST_PULLS:
            self.look(self.generator.random())
            self.descend(pull)

    def audit(self, clean_rounds: int, most_rounds: int) -> bool:
        """Mend findings until so many rounds in a row have none. False if the rounds run out first."""
        clean = findings = 0
        for _ in range(most_rounds):
            if max(self.look(self.generator.random(), findings >= PATIENCE), self.worst) < FINDING:
                clean += 1
                if clean == clean_rounds:
                    return True
                continue
            clean, findings = 0, findings + 1
            self.descend(0)
            self.descent.step *= 1 - (EASING if self.worst > FINDING / 2 else EASING / 20) * (1 + findings / 10)
        return False

    def descend(self, pull: float) -> None:
        """Optimise on the working set, and retire the cases that bind least."""
        largest = np.array(self.descent.run([*self.fixed, *self.cases], pull, TRIALS))
        margins = largest[len(self.fixed) :]
        for k, case in enumerate(self.cases):
            if case.extra and margins[k] > FINDING / 2:  # out of reach, and it was only a precaution
                self.cases[k] = replace(case, extra=0.0)
                margins[k] = _largest(self.cases[k], self.descent.point)
        self.worst = float(largest.max())
        ranked = np.argsort(-margins, kind="stable")
        is_small = [len(case.operator.levels) <= SMALL_CASE for case in self.cases]
        kept = [k for k in ranked if margins[k] > -(NEAR if is_small[k] else DAMPING)][: MOST_CASES - NEW_CASES]
        self.retired += [replace(self.cases[k], extra=0.0) for k in ranked if k not in kept]
        self.cases = [self.cases[k] for k in kept]

    def look(self, size: float, aims_beyond: bool = False) -> float:
        """Add the worst of the drawn cases, the retired ones and their neighbours. Return the largest residual."""
        point, generator = self.descent.point, self.generator
        scored = []
        for _ in range(DRAWS):
            share = 1.0 if generator.random() < 0.6 else float(generator.uniform(0.01, 1) ** 0.5)
            scored += _worst_cases(self.meshes.draw(generator, size), share, point)
        for number in range(self.patterns_seen, self.patterns_seen + PATTERNS):
            share = 1.0 if generator.random() < 0.75 else float(generator.uniform(0.01, 1) ** 0.5)
            scored += _worst_cases(self.meshes.pattern(generator, number), share, point)
        self.patterns_seen += PATTERNS
        recalled, self.retired = self.retired[-MOST_RETIRED:], []
        scored += [(_largest(case, point), case) for case in recalled]
        scored.sort(key=lambda pair: -pair[0])
        for k in range(NEW_CASES // 2):
            for _ in range(4):
                value, case = scored[k]
                share = min(1.0, case.share * float(np.exp(generator.normal() / 10))) if case.share < 1 else 1.0
                varied = replace(case, operator=self.meshes.vary(generator, case.operator), share=share)
                scored[k] = max((value, case), (_largest(varied, point), varied), key=lambda pair: pair[0])
        new = {case: value for value, case in scored[:NEW_CASES] if value > FINDING / 3}
        self.retired += [case for case in recalled if case not in new]
        if not aims_beyond:
            self.cases += new
            return max(value for value, _ in scored)
        self.cases += [case if case.power else replace(case, extra=min(x, MOST_EXTRA)) for case, x in new.items()]
        return max(value - np.log(LOOSE_GROWTH / GROWTH) if case.power else value for value, case in scored)


def _worst_cases(operator: Coupled, share: float, point: Point) -> list[tuple[float, Case]]:
    """The case of the eigenvalues and that of the power with the largest norm, each with its largest residual."""
    R = operator.step_matrix(point._replace(step=share * point.step))
    eigenvalues = Case(operator, share)
    found = [(_largest(eigenvalues, point, R), eigenvalues)]
    norms, product = [], R
    for _ in POWERS:
        norms.append(np.linalg.eigvalsh(product.conj().T @ product)[-1] ** 0.5)
        if norms[-1] < GROWTH**0.5 or norms[-1] > GROWTH**2:
            break
        product = product @ product
    growth = Case(operator, share, POWERS[int(np.argmax(norms))], GROWTH)
    return [*found, (float(np.log(max(norms) / GROWTH)), growth)]


def _largest(case: Case, point: Point, R: Any = None) -> float:
    return float(case.residuals(point, R).values.max(initial=-np.inf))
