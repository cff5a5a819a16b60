"""The best polynomial for one figure, with lower bounds on the others."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from rkdesign.analysis.linear import cfl_number
from rkdesign.analysis.ssp.coefficient import linear_ssp_threshold
from rkdesign.core.decimals import round_up
from rkdesign.core.errors import NoSchemeFound
from rkdesign.core.progress import Progress, silent
from rkdesign.design.polynomial.constraints import NOTE, SLACK, CoefficientConstraints
from rkdesign.design.polynomial.optimality import out_of_reach
from rkdesign.design.polynomial.optimum import Threshold, optimal_polynomial, optimised
from rkdesign.design.polynomial.result import FIGURES, OptimalPolynomial
from rkdesign.design.polynomial.ssp_threshold import optimal_threshold
from rkdesign.numerics.bisection import bisect
from rkdesign.operators.spectra import Spectrum
from rkdesign.scheme.polynomial import Polynomial, trimmed

BISECTIONS = 14
"""These give a threshold, or the weight of a blend, to 1e-4 of its range."""

LOWEST_GUESS = 0.2
"""A bound on the threshold is tried with guesses of the step down to this fraction of the step without it."""

SETTLED = 0.99
"""No lower guess is tried once the step is this fraction of its numerical bound."""

SLACK_GAIN = 1e-3
"""Room in a user's constraints is taken only if it gains this fraction of the step."""

BLEND_NOTE = "this is a blend of the optima for the SSP threshold and for the strong radius; a better one may exist"


@dataclass(frozen=True)
class PolynomialDesign:
    """The polynomials of one degree and order. `spectrum` is needed wherever the figure `cfl` is."""

    stages: int
    order: int
    spectrum: Spectrum | None
    progress: Progress = silent

    def figure(self, name: str, polynomial: Polynomial) -> float:
        """The proved value of one of `FIGURES`."""
        if name == "cfl":
            return cfl_number(polynomial, self._spectrum)
        if name == "ssp":
            return linear_ssp_threshold(polynomial)
        from rkdesign.analysis.strong.verdict import strong_stability

        return strong_stability(trimmed(polynomial)).radius or 0.0

    def best(self, objective: str, bounds: Mapping[str, float]) -> OptimalPolynomial:
        """The polynomial with the largest `objective` among those that meet `bounds`."""
        if {"ssp", "strong-radius"} <= {objective, *bounds}:
            return self._blend(objective, bounds)
        if "strong-radius" in (objective, *bounds):
            from rkdesign.design.polynomial.strong_radius import maximize_step_with_radius, maximize_strong_radius

            if objective == "cfl":
                return maximize_step_with_radius(self.stages, self.order, self._spectrum, bounds["strong-radius"])
            return maximize_strong_radius(self.stages, self.order, spectrum=self.spectrum, least_step=bounds.get("cfl"))
        if objective == "ssp":
            return self._threshold_with_step(bounds["cfl"]) if bounds else optimal_threshold(self.stages, self.order)
        free = optimal_polynomial(self.stages, self.order, self._spectrum, progress=self.progress)
        return self._step_with_threshold(bounds["ssp"], free) if bounds else free

    def best_under(self, own: CoefficientConstraints, threshold: float) -> OptimalPolynomial:
        """The polynomial with the largest CFL number that meets a user's constraints, and has this SSP threshold."""
        own = own.at_implied_order()
        design = replace(self, order=own.order)
        free = design.best("cfl", {"ssp": threshold} if threshold else {})
        if own.hold_for(self.padded(free), np.zeros(self.stages + 1)):
            return replace(free, notes=(*free.notes, NOTE))
        found: list[OptimalPolynomial] = []
        for variant in (own, replace(own, slack=SLACK)) if self.stages > own.order else ():
            with suppress(NoSchemeFound):
                best = optimised(self.stages, own.order, self._spectrum, self.progress, own=variant)[0]
                if linear_ssp_threshold(best.coefficients) < threshold:
                    least = Threshold(threshold, min(free.step, best.step))
                    best = optimised(self.stages, own.order, self._spectrum, self.progress, least, variant)[0]
                if not found or best.step > (1 + SLACK_GAIN) * found[-1].step:
                    found.append(best)
        if not found:
            raise NoSchemeFound("no polynomial that meets the constraints was found stable; that is not a proof")
        return replace(found[-1], notes=(NOTE,))

    @property
    def _spectrum(self) -> Spectrum:
        assert self.spectrum is not None
        return self.spectrum

    def _step_with_threshold(self, least: float, free: OptimalPolynomial) -> OptimalPolynomial:
        if linear_ssp_threshold(free.coefficients) >= least:
            return free
        widest = optimal_threshold(self.stages, self.order)
        if widest.step < least:
            raise out_of_reach("ssp", self.stages, self.order, self.spectrum, least, widest.step)
        best = OptimalPolynomial(self.figure("cfl", widest.coefficients), widest.coefficients, bound=free.bound)
        guess = free.step
        while guess > max(best.step, LOWEST_GUESS * free.step):  # the basis is good only near the guess
            with suppress(NoSchemeFound):
                found = optimised(self.stages, self.order, self._spectrum, self.progress, Threshold(least, guess))[0]
                if found.step > best.step:
                    best = found if found.step <= guess else replace(found, bound=free.bound)
                    if found.step >= SETTLED * (found.bound or 0):
                        break
            guess *= 0.75
        if not best.step:
            raise NoSchemeFound(
                f"no polynomial of {self.stages} stages and order {self.order} with a linear SSP threshold of "
                f"{least:g} was found stable on {self._spectrum.name}; that is not a proof"
            )
        return best

    def _threshold_with_step(self, least: float) -> OptimalPolynomial:
        widest = optimal_threshold(self.stages, self.order)
        if self.figure("cfl", widest.coefficients) >= least:
            return widest
        free = self.best("cfl", {})
        if free.step < least:
            raise out_of_reach("cfl", self.stages, self.order, self.spectrum, least, free.step)
        found = [free]

        def reaches(threshold: float) -> bool:
            with suppress(NoSchemeFound):
                if (trial := self._step_with_threshold(threshold, free)).step >= least:
                    found.append(trial)
                    return True
            return False

        high = bisect(reaches, linear_ssp_threshold(free.coefficients), widest.step, halvings=BISECTIONS)[1]
        best = found[-1]
        step = linear_ssp_threshold(best.coefficients)
        return OptimalPolynomial(step, best.coefficients, bound=round_up(max(high, step), 5))

    def _blend(self, objective: str, bounds: Mapping[str, float]) -> OptimalPolynomial:
        """Each bound holds on a convex set, so go from the optimum without one bound toward the optimum for it."""
        for last in [name for name in ("strong-radius", "ssp") if name in bounds]:
            others = {name: value for name, value in bounds.items() if name != last}
            start = self.best(objective, others)
            if self.figure(last, start.coefficients) >= bounds[last]:
                return start
        end = self.best(last, others)
        if end.step < bounds[last]:
            raise out_of_reach(last, self.stages, self.order, self.spectrum, bounds[last], end.step)

        def blend(weight: Fraction) -> Polynomial:
            return tuple(a + weight * (b - a) for a, b in zip(self.padded(start), self.padded(end), strict=True))

        def meets(weight: Fraction) -> bool:
            return all(self.figure(name, blend(weight)) >= value for name, value in bounds.items())

        best = blend(bisect(meets, Fraction(1), Fraction(0), halvings=BISECTIONS)[0])
        if not (step := self.figure(objective, best)):
            raise NoSchemeFound(f"no polynomial with a positive {FIGURES[objective]} was found within the bounds")
        return OptimalPolynomial(step, best, bound=start.bound, notes=(BLEND_NOTE,))

    def padded(self, found: OptimalPolynomial) -> Polynomial:
        """The coefficients, one for each power up to the number of stages."""
        return (*found.coefficients, *[Fraction(0)] * (self.stages + 1 - len(found.coefficients)))
