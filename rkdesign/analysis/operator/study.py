"""Puts the linear theory together for one scheme and one operator."""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from rkdesign.analysis.accuracy.order import intended_polynomial, origin_in_doubt, typed_polynomial
from rkdesign.analysis.accuracy.rounding_notes import polynomial_notes
from rkdesign.analysis.linear import half_disc_radius, imaginary_interval
from rkdesign.analysis.operator.contraction import Contraction, largest_contraction
from rkdesign.analysis.operator.eigenvalues import Eigenvalues, eigenvalue_step, eigenvalues_of
from rkdesign.analysis.operator.energy import coercivity_of, norm_of, rate_of, symmetry_of
from rkdesign.analysis.operator.growth import growth_bound
from rkdesign.analysis.operator.numerical_range import range_step
from rkdesign.analysis.operator.obstruction import has_defect_or_growth, has_growing_mode
from rkdesign.analysis.operator.powers import measured_step
from rkdesign.analysis.operator.report import OperatorAnalysis, Symmetrizer
from rkdesign.analysis.operator.symmetrizer import SEARCH_SIZE, propose_symmetrizers
from rkdesign.analysis.operator.system import System, make_system
from rkdesign.analysis.ssp.coefficient import linear_ssp_threshold
from rkdesign.analysis.strong.rounding_limits import strong_stability_of
from rkdesign.analysis.strong.verdict import MOST_STEPS_TRIED, StrongStability
from rkdesign.core.decimals import as_printed, round_down, round_up
from rkdesign.core.errors import InputError
from rkdesign.core.results import Verdict
from rkdesign.scheme.polynomial import Polynomial
from rkdesign.scheme.tableau import Tableau

MISLEADING = 1.01
"""Eigenvalues mislead if their step is this many times the largest one that contracts."""


@dataclass(frozen=True)
class _Theory:
    """What is known of the scheme alone. `strong` may be over more steps than were asked for, if that makes it stable.

    `half_disc` is the half-disc radius, or None if rounded coefficients leave it open.
    """

    polynomial: Polynomial
    steps: int
    strong: StrongStability
    half_disc: float | None


def study_scheme(tableau: Tableau, operator: object, inner_product: object = None, steps: int = 1) -> OperatorAnalysis:
    """The analysis of `steps` steps of the intended method on u′ = Lu.

    No step is certified that the coefficients' rounding could undo. Without an inner product, a symmetrizer is sought
    if needed.

    >>> result = study_scheme(load("ssp33"), np.eye(50, k=1) - np.eye(50))
    >>> [round(step, 2) for step in (result.eigenvalue_step, result.coercive_step, result.certified_step)]
    [2.51, 1.0, 0.5]
    """
    polynomial = intended_polynomial(tableau)
    if len(polynomial) < 2 or polynomial[1] <= 0:
        raise InputError("the weights of the scheme do not have a positive sum, so it does not step forward: check b")
    system = make_system(operator, inner_product)
    strong = strong_stability_of(tableau, steps)
    if strong.verdict is not Verdict.STABLE and strong.fewest_stable_steps:
        strong = strong_stability_of(tableau, strong.fewest_stable_steps)
    theory = _Theory(polynomial, steps, strong, None if origin_in_doubt(tableau) else half_disc_radius(polynomial))
    result = _analysis(theory, system, operator, inner_product is not None)
    if polynomial != typed_polynomial(tableau):
        result = _noted(result, "the coefficients are rounded, so the figures are those of the intended method")
    return replace(result, notes=(*result.notes, *polynomial_notes(tableau)))


def _analysis(theory: _Theory, system: System, operator: object, weighted: bool) -> OperatorAnalysis:
    if not abs(system.matrix).max():
        return _zero_operator(theory, system, weighted)
    study = _Study(theory, system)
    if weighted:
        return study.analysis("given")
    result = study.analysis("Euclidean")
    return result if result.semi_negative else replace(result, symmetrizer=study.symmetrizer(operator))


class _Study:
    """The figures for one inner product. Attributes are those of `system.matrix`; results are scaled back."""

    def __init__(self, theory: _Theory, system: System) -> None:
        self.theory, self.system = theory, system
        self.polynomial, self.steps, self.strong = theory.polynomial, theory.steps, theory.strong
        self.norm = norm_of(system)
        self.rate = rate_of(system, self.norm.measured)
        self.round_off = system.round_off * self.norm.measured

    @cached_property
    def eigenvalues(self) -> Eigenvalues | None:
        return eigenvalues_of(self.system.matrix)

    @property
    def seems_to_grow(self) -> bool:
        """Whether a measured eigenvalue lies in the right half-plane, as none of a semi-negative operator does."""
        values = self.eigenvalues
        return not self.rate.semi_negative and values is not None and bool(values.real.max() > self.round_off)

    def analysis(self, inner_product: str) -> OperatorAnalysis:
        system, scale = self.system, self.system.scale
        normal, skew = symmetry_of(system, self.norm.measured)
        radius = self.theory.half_disc
        norm_bound = round_up(Fraction(self.norm.upper) * Fraction(scale))
        result = OperatorAnalysis(
            size=system.unknowns,
            inner_product=inner_product,
            semi_negative=self.rate.semi_negative,
            reason=self.rate.reason,
            norm=self.norm.measured * scale,
            norm_bound=norm_bound,
            mu=self.rate.measured * scale,
            mu_bound=min(round_up(Fraction(self.rate.upper) * Fraction(scale)), norm_bound),
            normal=normal,
            steps=self.steps,
            half_disc_radius=radius or 0.0,
            locally_stable=None if radius is None else radius > 0,
        )
        result = self._with_eigenvalue_step(self._with_certified_step(result), skew)
        if self.rate.semi_negative:
            result = self._with_range_step(self._with_largest_steps(self._with_coercive_step(result)))
        else:
            result = self._with_measured_step(result)
        if self.rate.semi_negative is False:
            result = replace(result, largest_step=0.0)
        return _with_warning(result)

    def _with_range_step(self, result: OperatorAnalysis) -> OperatorAnalysis:
        if result.locally_stable is None:
            return _noted(result, "no step from the numerical range: the coefficients have too few digits")
        found = range_step(self.polynomial, self.system, min(self.rate.upper, self.norm.upper), self.norm.upper)
        if not found.step:
            why = "its enclosure meets the imaginary axis, where the scheme is unstable"
            return _noted(result, f"no step from the numerical range: {why}")
        step = round_down(as_printed(found.step) / Fraction(self.system.scale), 6)
        return replace(result, range_step=step, range_shift=found.shift * self.system.scale)

    def _with_measured_step(self, result: OperatorAnalysis) -> OperatorAnalysis:
        step = measured_step(self.polynomial, self.system, self.norm.measured, self.eigenvalues)
        if step is None:
            return _noted(result, "no measured step: L is too large; `rkdesign tune` measures steps by runs")
        return replace(result, measured_step=step / self.system.scale)

    def _with_certified_step(self, result: OperatorAnalysis) -> OperatorAnalysis:
        strong = self.strong
        if strong.radius is None:
            fails = f"the scheme is not strongly stable over 1 to {MOST_STEPS_TRIED} steps"
            why = fails if strong.verdict is Verdict.UNSTABLE else strong.reason
            return _noted(result, f"no certified step and no growth bound: {why}")
        if strong.steps != self.steps:
            asked = "one step is" if self.steps == 1 else f"{self.steps} steps are"
            text = f"{asked} not strongly stable for every semi-negative L, so the bound is over {strong.steps}"
            result = _noted(result, f"{text}: the energy may rise in between")
        step = round_down(as_printed(strong.radius) / as_printed(result.norm_bound))
        if result.mu_bound > 0:
            growth = growth_bound(self.polynomial, strong.steps, strong.radius, result.norm_bound, result.mu_bound)
            result = replace(result, growth=growth)
            if result.semi_negative is None:
                return replace(result, conditional_step=step, certified_steps=strong.steps)
            step = growth.step
        return replace(result, certified_step=step, certified_steps=strong.steps) if result.semi_negative else result

    def _with_eigenvalue_step(self, result: OperatorAnalysis, skew: bool) -> OperatorAnalysis:
        values, step = self.eigenvalues, None
        if values is not None and self.seems_to_grow:
            real = values.real.max() * self.system.scale
            text = f"an eigenvalue has the real part {real:.4g}, measured, so no small step keeps it in the region"
            if step := eigenvalue_step(self.polynomial, values, self.round_off):
                text += f"; without that growth the eigenvalues suggest τ = {step / self.system.scale:.5g}"
            return _noted(replace(result, eigenvalue_step=0.0), text)
        if skew:
            step = imaginary_interval(self.polynomial) / self.norm.measured
        elif values is not None:
            step = eigenvalue_step(self.polynomial, values, self.round_off)
        if step is None:
            why = "L is too large for all its eigenvalues to be computed" if values is None else "they are all 0"
            return _noted(result, f"no step from the eigenvalues: {why}")
        return replace(result, eigenvalue_step=step / self.system.scale)

    def _with_coercive_step(self, result: OperatorAnalysis) -> OperatorAnalysis:
        if result.normal and result.locally_stable is not None:
            result = replace(result, normal_step=round_down(result.half_disc_radius / result.norm_bound))
        eta = coercivity_of(self.system, self.norm.measured)
        if eta is None:
            return _noted(result, "no coercivity constant: HL + LᴴH is too large or too ill-conditioned to factorise")
        eta /= self.system.scale
        return replace(result, coercivity=eta, coercive_step=eta * linear_ssp_threshold(self.polynomial))

    def _with_largest_steps(self, result: OperatorAnalysis) -> OperatorAnalysis:
        found = self._contraction(result, self.steps)
        if found is None:
            return _noted(result, "no largest step: L is too large for R(τL) to be formed")
        scale = self.system.scale
        result = replace(result, largest_step=found.step / scale)
        if found.window is not None:
            start, end = (step / scale for step in found.window)
            result = replace(result, contracting_window=(start, end))
            result = _noted(
                result, f"small steps gain energy, but those from {start:.5g} to {end:.5g} do not, measured"
            )
        if result.certified_steps is None:
            return result
        if result.certified_steps != self.steps:
            found = self._contraction(result, result.certified_steps)
        return replace(result, largest_step_over_certified_steps=None if found is None else found.step / scale)

    def _contraction(self, result: OperatorAnalysis, steps: int) -> Contraction | None:
        scale = self.system.scale
        if result.normal and result.eigenvalue_step is not None:
            return Contraction(result.eigenvalue_step * scale)
        certified = result.certified_step if steps == result.certified_steps else None
        known = max(result.coercive_step or 0.0, certified or 0.0) * scale
        ceiling = (result.eigenvalue_step or 0.0) * scale
        return largest_contraction(self.polynomial, steps, self.system, self.norm.measured, known, ceiling)

    def symmetrizer(self, operator: object) -> Symmetrizer:
        """An inner product that passes the check of semi-negativity, or a proof that there is none."""
        system, values = self.system, self.eigenvalues
        if system.size > SEARCH_SIZE or values is None:
            return Symmetrizer(None, f"the search goes up to {SEARCH_SIZE} real unknowns: give an inner product")
        growing = "an eigenvalue lies in the right half-plane"
        if self.seems_to_grow and has_growing_mode(system, values):
            return Symmetrizer(False, f"{growing}, proved")
        if has_defect_or_growth(system):
            return Symmetrizer(False, "a defective eigenvalue lies on the imaginary axis or to its right, proved")
        for matrix, method in propose_symmetrizers(system):
            try:
                study = _Study(self.theory, make_system(operator, matrix))
            except InputError:  # the proposal is not provably positive definite
                continue
            if study.rate.semi_negative:
                study.eigenvalues = values * (system.scale / study.system.scale)
                condition = float(np.linalg.cond(matrix))
                return Symmetrizer(True, f"found {method}", matrix, condition, study.analysis("the symmetrizer"))
        if self.seems_to_grow:
            return Symmetrizer(None, f"{growing} as measured, but round-off may have put it there")
        if has_growing_mode(system, values):
            return Symmetrizer(False, f"{growing}, proved, though only by round-off")
        return Symmetrizer(None, "no candidate passed the check: give an inner product")


def _noted(result: OperatorAnalysis, note: str) -> OperatorAnalysis:
    return replace(result, notes=(*result.notes, note))


def _with_warning(result: OperatorAnalysis) -> OperatorAnalysis:
    suggested, largest = result.eigenvalue_step, result.largest_step
    if result.normal or not suggested:
        return result
    text = f"L is not normal, and its eigenvalues suggest τ = {suggested:.5g}"
    if largest is None:
        return replace(result, warnings=(f"{text}, which guarantees nothing",))
    if suggested <= MISLEADING * largest:
        return result
    gain = f"steps beyond {largest:.5g}" if largest else "even very small steps"
    return replace(result, eigenvalues_mislead=True, warnings=(f"{text}, which misleads: {gain} can gain energy",))


def _zero_operator(theory: _Theory, system: System, weighted: bool) -> OperatorAnalysis:
    radius = theory.half_disc
    return OperatorAnalysis(
        size=system.unknowns,
        inner_product="given" if weighted else "Euclidean",
        semi_negative=True,
        reason="L is zero",
        norm=0.0,
        norm_bound=0.0,
        mu=0.0,
        mu_bound=0.0,
        normal=True,
        steps=theory.steps,
        half_disc_radius=radius or 0.0,
        locally_stable=None if radius is None else radius > 0,
        notes=("L is zero, so no step is too large",),
    )
