"""From the floating-point optimum on samples to exact coefficients with a checked step."""

from dataclasses import replace

import numpy as np

from rkdesign.analysis.cfl import cfl_number
from rkdesign.analysis.cfl.rays import as_flint, imaginary_growth
from rkdesign.analysis.cfl.screen import Screen
from rkdesign.design.polynomial.programme import Programme
from rkdesign.design.polynomial.result import OptimalPolynomial, check_stages_and_order
from rkdesign.design.polynomial.samples import design_points
from rkdesign.errors import NoSchemeFound
from rkdesign.exact import from_flint, round_up
from rkdesign.operators.spectra import Spectrum
from rkdesign.operators.spectra.roots import lowest_term
from rkdesign.progress import Progress, silent
from rkdesign.scheme.polynomial import Polynomial, taylor_polynomial

MARGIN = 5e-5
"""|R|² stays this fraction of its natural size below 1 on the samples. That costs about half as much of the step."""

DENSITY = 300
"""Samples per stage: between two of them |R|² rises by at most (π/2/DENSITY)², which is less than the margin."""

DIGITS = 9
"""Rounding a coefficient changes R by at most 10⁻ᴰᴵᴳᴵᵀˢ on the spectrum, far less than the margin."""

SHORTFALL = 1e-4
"""If the exact step is lower than the one on the samples by more than this fraction, the samples missed something."""

ROUNDS = 8
"""The most times that the samples are improved."""

IDLE = 0.05
"""With a leading coordinate below this, the last stage gains so little that the margin could hide it."""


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
    best, idle = _optimised(stages, order, spectrum, progress)
    if idle:
        try:
            fewer = optimal_polynomial(stages - 1, order, spectrum, progress=progress)
        except NoSchemeFound:
            return best
        if fewer.step >= best.step:
            padded = (*fewer.coefficients, 0 * fewer.coefficients[0])
            return replace(fewer, coefficients=padded, bound=max(best.bound or 0, fewer.step))
    return best


def _taylor(order: int, spectrum: Spectrum) -> OptimalPolynomial:
    coefficients = taylor_polynomial(order)
    if step := cfl_number(coefficients, spectrum):
        return OptimalPolynomial(step, coefficients, bound=step, spectrum=spectrum.name)
    power, beta = lowest_term(imaginary_growth(as_flint(coefficients)))
    raise NoSchemeFound(
        f"no step is stable on {spectrum.name} with {order} stage{'s' * (order > 1)} at order {order}: the only "
        f"polynomial is Taylor's, which has |R(iy)|² = 1 + ({from_flint(beta)}) y^{power} + …, and the spectrum lies "
        "too close to the imaginary axis to damp that; add a stage",
        proved=True,
    )


def _optimised(stages: int, order: int, spectrum: Spectrum, progress: Progress) -> tuple[OptimalPolynomial, bool]:
    """The best checked polynomial, and whether it makes hardly any use of its last stage."""
    margin, density, guess = MARGIN, DENSITY, None
    rays = [0] if spectrum.points is not None and len(spectrum.points) == 1 else []
    found, bound = [], np.inf
    for attempt in range(ROUNDS):
        progress("optimising the polynomial", attempt, ROUNDS)
        points = design_points(spectrum, stages, density, rays)
        radius = float(abs(points).max())
        programme = Programme(points / radius, stages, order)
        candidate = programme.largest_step(margin, guess)
        if candidate is not None:
            coefficients = programme.basis.rounded(candidate.c, candidate.step, DIGITS)
            guess, bound = candidate.step, min(bound, candidate.bound / radius)
            wanted = (1 - SHORTFALL) * candidate.step / radius
            found.append((cfl_number(coefficients, spectrum), abs(candidate.c[-1]) < IDLE, coefficients))
            if max(found)[0] >= wanted:
                break
            if missed := _missed_rays(coefficients, spectrum, wanted, rays):
                rays += missed
                continue
        margin, density = 2.5 * margin, min(2 * density, 4 * DENSITY)
    if not found or not max(found)[0]:
        raise NoSchemeFound("the optimiser found no polynomial that passes the exact check; that is not a proof")
    step, idle, coefficients = max(found)
    return OptimalPolynomial(step, coefficients, bound=round_up(max(bound, step), 7), spectrum=spectrum.name), idle


def _missed_rays(coefficients: Polynomial, spectrum: Spectrum, step: float, known: list[int]) -> list[int]:
    """Eigenvalues whose segments may be unstable at `step`: the two sides of each run of them, and its farthest."""
    if spectrum.points is None:
        return []
    suspects = np.flatnonzero(Screen(as_flint(coefficients)).not_cleared(step * spectrum.points))
    suspects = np.setdiff1d(suspects, known)
    runs = np.split(suspects, np.flatnonzero(np.diff(suspects) > 1) + 1) if len(suspects) else []
    return sorted({int(i) for run in runs for i in (run[0], run[-1], run[abs(spectrum.points[run]).argmax()])})
