"""Linear strong stability: for some step, and up to a radius."""

from dataclasses import dataclass
from math import factorial

from rkdesign.analysis.strong.energy_identity import summed_by_parts
from rkdesign.analysis.strong.verdict import strong_stability, strong_verdict
from rkdesign.core.errors import NoSchemeFound
from rkdesign.core.limits import MAX_STRONG_DESIGN_STAGES
from rkdesign.core.results import Verdict
from rkdesign.design.model.base import Expression, Model
from rkdesign.design.polynomial import OptimalPolynomial
from rkdesign.design.polynomial.optimality import proved_refusal
from rkdesign.design.polynomial.strong_obstruction import strong_obstruction
from rkdesign.design.polynomial.strong_radius import maximize_strong_radius
from rkdesign.design.terms.base import EXPLICIT_PART, LinearObjective, LinearRequirement, Problem, Traits
from rkdesign.design.terms.cfl import ORIGIN_MARGIN, CflNumber, leading_index, require_damped_rotations
from rkdesign.operators.spectra import Spectrum
from rkdesign.scheme.polynomial import Polynomial, taylor_polynomial


@dataclass(frozen=True)
class StronglyStable(LinearRequirement):
    """β_ζ < 0 and a negative definite energy block."""

    name = "strong-stability"

    def impose(self, model: Model) -> None:
        require_damped_rotations(model, self.name)
        zeta = leading_index(model.order)
        if 2 * zeta - 1 <= model.order:
            return  # at odd order the order conditions fix the whole block, and it is definite
        block = _negated_block([*model.tau, *[0] * 2 * zeta], zeta)
        for k in range(zeta - 1):
            block = [[x - row[k] * block[k][j] / block[k][k] for j, x in enumerate(row)] for row in block]
        taylor = _negated_block([float(x) for x in taylor_polynomial(2 * zeta)], zeta)
        size = taylor[-1][-1] * factorial(zeta - 1) ** 4 / factorial(2 * zeta - 2) ** 2  # the last pivot of Hilbert's
        model.require_positive(self.name, block[-1][-1] / size, ORIGIN_MARGIN)

    def holds(self, polynomial: Polynomial) -> bool:
        return strong_verdict(polynomial) is Verdict.STABLE

    def failure(self, polynomial: Polynomial) -> NoSchemeFound:
        if strong_verdict(polynomial) is Verdict.UNSTABLE:
            return NoSchemeFound("is not strongly stable at any step; add a stage", proved=True)
        return NoSchemeFound("has no proof of strong stability, nor a counterexample; add a stage")

    def obstruction(self, stages: int, order: int) -> NoSchemeFound | None:
        reason = strong_obstruction(stages, order)
        return None if reason is None else NoSchemeFound(reason, proved=True)


@dataclass(frozen=True)
class StrongRadius(LinearObjective):
    """The certified bound on Δt‖L‖ up to which a step is strongly stable."""

    name = "strong-radius"
    traits = Traits(label="strong radius", kinds=EXPLICIT_PART, is_step=True, most_stages=MAX_STRONG_DESIGN_STAGES)

    def expression(self, model: Model) -> Expression:
        """The certificate's identity for W = Z/c, with each K written as LLᵀ so that it is semidefinite:

            e₀e₀ᵀ − rrᵀ = K₀ − (SK₁ + K₁Sᵀ) + (K₂ − SK₂Sᵀ),     r_k = τ_k cᵏ.

        K₀ and K₂ vanish in the rows below ζ. There the diagonal equations say βᵢ = 0, which the order implies.
        """
        s, zeta = model.stages, leading_index(model.order)
        radius = self.typical * model.variable(0.8, lower=0.01, upper=100)
        r = [coefficient * radius**k for k, coefficient in enumerate(model.tau)]
        size = [max(1.0, float(model.coefficient_scale(k)) * self.typical**k) for k in range(s + 1)]
        K0, K1, K2 = (_gram(model, size, rows) for rows in (range(zeta, s + 1), range(s), range(zeta, s)))
        for i in range(s + 1):
            for j in range(i + 1 if i < zeta else i, s + 1):
                right = K0[i][j] - K1[i - 1][j] - K1[i][j - 1] + K2[i][j] - K2[i - 1][j - 1]
                model.constrain(self.name, (r[i] * r[j] + right) / (size[i] * size[j]), equation=True)
        StronglyStable().impose(model)
        return radius

    def of_polynomial(self, polynomial: Polynomial) -> float:
        return strong_stability(polynomial).radius or 0.0

    def best_polynomial(self, problem: Problem, spectrum: Spectrum | None) -> OptimalPolynomial | None:
        """As the objective, it also meets a bound on the CFL number."""
        least = problem.least(CflNumber.name) if problem.objective.name == self.name else None
        return maximize_strong_radius(problem.stages, problem.order, spectrum=spectrum, least_step=least)

    def refusal(self, problem: Problem, least: float, reached: float) -> NoSchemeFound | None:
        return proved_refusal(self.name, problem.stages, problem.order, None, least, reached)

    def failure(self, polynomial: Polynomial, least: float | None) -> NoSchemeFound:
        """A certified radius is only a lower bound, so falling short of one takes a proof of its own."""
        if strong_verdict(polynomial) is not Verdict.STABLE:
            return StronglyStable().failure(polynomial)
        if not self.of_polynomial(polynomial):
            return NoSchemeFound("is strongly stable for small steps, but no certificate of a radius was found")
        degree, failure = len(polynomial) - 1, super().failure(polynomial, least)
        if least is None or polynomial != taylor_polynomial(degree):
            return failure
        proof = proved_refusal(self.name, degree, degree, None, least, self.of_polynomial(polynomial))
        return NoSchemeFound(str(failure), proved=proof is not None)

    def obstruction(self, stages: int, order: int) -> NoSchemeFound | None:
        return StronglyStable().obstruction(stages, order)


def _negated_block(tau: list[Expression], zeta: int) -> list[list[Expression]]:
    _, gamma = summed_by_parts([[x * y for y in tau[: 2 * zeta]] for x in tau[: 2 * zeta]])
    return [[-x for x in row[:zeta]] for row in gamma[:zeta]]


def _gram(model: Model, size: list[float], rows: range) -> list[list[Expression]]:
    """LLᵀ on these rows and columns, and zero elsewhere, with a last row and column of zeros for the index −1."""
    L = {i: [size[i] * model.variable(0.5 if j == i else 0.1) for j in range(rows.start, i + 1)] for i in rows}
    indices = range(len(size) + 1)
    return [[sum(x * y for x, y in zip(L.get(i, ()), L.get(j, ()), strict=False)) for j in indices] for i in indices]
