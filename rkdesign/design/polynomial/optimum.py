"""From the floating-point optimum on samples to exact coefficients with a checked step."""

import math
from contextlib import nullcontext
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from rkdesign.analysis.linear import cfl_number
from rkdesign.analysis.linear.rays import leading_beta
from rkdesign.analysis.ssp.coefficient import linear_ssp_threshold
from rkdesign.core.decimals import round_up
from rkdesign.core.errors import NoSchemeFound
from rkdesign.core.progress import Progress, silent
from rkdesign.design.polynomial.basis import Basis
from rkdesign.design.polynomial.constraints import CoefficientConstraints
from rkdesign.design.polynomial.programme import ROUGH, Candidate, StepProgramme
from rkdesign.design.polynomial.result import OptimalPolynomial, check_stages_and_order
from rkdesign.design.polynomial.samples import design_points, missed_rays, unstable_rays
from rkdesign.numerics.rationals import flint_polynomial
from rkdesign.numerics.threads import one_thread
from rkdesign.operators.spectra import Spectrum
from rkdesign.operators.spectra.curves import Complexes
from rkdesign.scheme.polynomial import Polynomial, taylor_polynomial

MARGIN = 5e-5
"""|R|² stays this fraction of its natural size below 1 on the samples. That costs about half as much of the step."""

DENSITY = 300
"""Samples per stage: between two of them |R|² rises by at most (π/2/DENSITY)², which is less than the margin."""

DIGITS = 9
"""Rounding a coefficient changes R by at most 10⁻ᴰᴵᴳᴵᵀˢ on the spectrum, far less than the margin."""

SHORTFALL = 1e-4
"""If the exact step is lower than the one on the samples by more than this fraction, the samples missed something."""

COSTLY = 2e-4
"""If the margin costs more than this fraction of the step, as it can at high order, a smaller one is tried."""

REFINEMENTS = (3, 8)
"""The density is multiplied by each of these in turn, and the margin divided by its square."""

SCANNED_STAGES = 24
"""From here on, the segments that bound listed eigenvalues are first looked for in floating point."""

ROUGH_DENSITY = 16
"""Samples per stage for those rough polynomials."""

SCANS = 16
"""The most such scans in one round. Five are usual."""

ROUNDS = 12
"""The most times that the samples are improved."""

IDLE = 0.05
"""With a leading coordinate below this, the last stage may gain so little that the margin hides it."""


@dataclass(frozen=True)
class Threshold:
    """A lower bound on the linear SSP threshold, and a guess of the step from above."""

    radius: float
    guess: float

    def disc(self, stages: int) -> Complexes:
        """Points that the threshold makes stable anyway. With them the basis is well conditioned on that disc too."""
        circle: Complexes = np.expm1(1j * np.linspace(0, np.pi, 4 * stages + 1)[1:])
        return circle * (0.95 * self.radius / self.guess)


def optimal_polynomial(
    stages: int, order: int, spectrum: Spectrum, *, progress: Progress = silent
) -> OptimalPolynomial:
    """The polynomial of this degree and order with the largest CFL number on `spectrum`.

    >>> from rkdesign.operators.spectra import named_spectrum
    >>> round(optimal_polynomial(5, 3, named_spectrum("weno5")).step, 3)
    2.658
    """
    check_stages_and_order(stages, order)
    stages, order = int(stages), int(order)
    if stages == order:
        return _taylor(order, spectrum)
    best, idle = optimised(stages, order, spectrum, progress)
    assert best.bound is not None
    bound, degree = best.bound, stages
    while idle and (degree := degree - 1) >= order:
        try:
            fewer = optimised(degree, order, spectrum, progress)[0] if degree > order else _taylor(order, spectrum)
        except NoSchemeFound:
            break
        if fewer.step >= best.step:
            padded = (*fewer.coefficients, *[Fraction(0)] * (stages - degree))
            best = replace(fewer, coefficients=padded, bound=max(bound, fewer.step))
        idle = fewer.step > (1 - COSTLY) * best.step
    return best


def _taylor(order: int, spectrum: Spectrum) -> OptimalPolynomial:
    coefficients = taylor_polynomial(order)
    if step := cfl_number(coefficients, spectrum):
        return OptimalPolynomial(step, coefficients, bound=step, spectrum=spectrum.name)
    zeta, beta = leading_beta(flint_polynomial(coefficients))
    stages = "1 stage" if order == 1 else f"{order} stages"
    raise NoSchemeFound(
        f"small steps are unstable on {spectrum.name} with {stages} at order {order}, so the "
        f"CFL number is 0: the only polynomial is Taylor's, with |R(iy)|² = 1 + ({beta}) y^{2 * zeta} + …, "
        "and the spectrum lies too close to the imaginary axis to damp that; add a stage",
        proved=True,
    )


def optimised(
    stages: int,
    order: int,
    spectrum: Spectrum,
    progress: Progress,
    least: Threshold | None = None,
    own: CoefficientConstraints | None = None,
) -> tuple[OptimalPolynomial, bool]:
    """The best checked polynomial, and whether it makes hardly any use of its last stage."""
    margin, density, refinements = MARGIN, DENSITY, list(REFINEMENTS)
    if own is not None and own.slack:  # the slack must pay for the margin
        margin, density, refinements = MARGIN / REFINEMENTS[-1] ** 2, DENSITY * REFINEMENTS[-1], []
    threshold, guess = (0.0, None) if least is None else (least.radius, least.guess)
    rays = [0] if spectrum.points is not None and len(spectrum.points) == 1 else []
    best, bound = (0.0, False, taylor_polynomial(order)), math.inf
    more = np.zeros(0, dtype=complex) if least is None else least.disc(stages)
    for attempt in range(ROUNDS):
        progress("optimising the polynomial", attempt, ROUNDS)
        with one_thread() if stages >= SCANNED_STAGES else nullcontext():  # on a busy machine, threads stall
            programme, candidate = _on_samples(
                spectrum,
                stages,
                order,
                threshold,
                more=more,
                density=density,
                rays=rays,
                margin=margin,
                guess=guess,
                own=own,
            )
        radius = programme.samples.radius
        if candidate is None:
            wanted = 0.0
        else:
            roundings = _roundings(programme.basis, candidate, DIGITS + (stages if threshold else 0), own)
            guess, bound = candidate.step / radius, min(bound, candidate.bound / radius)
            wanted = (1 - SHORTFALL) * guess
            for coefficients in roundings:
                meets = own is None or own.hold_for(coefficients, programme.basis.sizes(candidate.step))
                if meets and (not threshold or linear_ssp_threshold(coefficients) >= threshold):
                    best = max(best, (cfl_number(coefficients, spectrum), abs(candidate.c[-1]) < IDLE, coefficients))
                if best[0] >= wanted:
                    break
        if best[0] >= (1 - COSTLY) * bound:
            break
        if best[0] >= wanted:
            if not refinements:
                break
            factor = refinements.pop(0)
            margin, density = MARGIN / factor**2, DENSITY * factor
        elif missed := missed_rays(coefficients, spectrum, wanted, rays):
            rays += missed
        elif density < DENSITY * REFINEMENTS[-1]:
            density *= 2
        else:
            margin, refinements = 4 * margin, []
    step, idle, coefficients = best
    if not step:
        raise NoSchemeFound("the optimiser found no polynomial that passes the exact check; that is not a proof")
    return OptimalPolynomial(step, coefficients, bound=round_up(max(bound, step), 7), spectrum=spectrum.name), idle


def _roundings(basis: Basis, candidate: Candidate, digits: int, own: CoefficientConstraints | None) -> list[Polynomial]:
    """Exact coefficients. Under a user's constraints, first those in which the simple numbers are exact."""
    plain = basis.rounded(candidate.c, candidate.step, digits)
    pinned = own and own.simple_values(plain, basis.sizes(candidate.step))
    return [basis.rounded(candidate.c, candidate.step, digits, pinned), plain] if pinned else [plain]


def _on_samples(
    spectrum: Spectrum,
    stages: int,
    order: int,
    threshold: float,
    *,
    more: Complexes,
    density: int,
    rays: list[int],
    margin: float,
    guess: float | None,
    own: CoefficientConstraints | None,
) -> tuple[StepProgramme, Candidate | None]:
    """The optimum on the samples. With many stages, it adds to `rays` the segments that a scan finds unstable.

    The scan is in floating point and starts from rough polynomials, so it costs far less than the exact check.
    """
    rough = scanning = spectrum.points is not None and stages >= SCANNED_STAGES

    def posed(earlier: Basis | None = None) -> StepProgramme:
        samples = design_points(spectrum, stages, ROUGH_DENSITY if rough else density, rays, more)
        return StepProgramme(samples, stages, order, threshold, own, earlier)

    programme, binding = posed(), None
    step = guess and guess * programme.samples.radius
    for scans_left in reversed(range(SCANS)):
        candidate = programme.largest_step(margin, step, binding, rough=rough)
        if not scanning or (candidate is None and not rough):
            break
        if candidate is None:
            rough, binding = False, None
            programme = posed()
            continue
        roots = programme.basis.polynomials.roots(candidate.c)
        missed = unstable_rays(np.asarray(roots * programme.samples.radius), spectrum, rays, ROUGH if rough else 0)
        if not (rough or (missed and scans_left)):
            break
        rays += missed
        step, points = candidate.step, programme.points[candidate.active]
        rough = rough and bool(missed) and scans_left > SCANS // 2
        programme = posed(programme.basis)
        binding = programme.start_from(roots, points)
    return programme, candidate
