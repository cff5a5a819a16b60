"""Proofs that a CFL number is out of reach: the cone programme's dual, rounded to an exact certificate.

Just above the optimum, the polynomial R with the least excess has multipliers μⱼ at a few points. Its optimality says
that the weights wⱼ = μⱼ R̄(zⱼ) meet the certificate's equations, and its positive excess is the inequality.
"""

from collections.abc import Iterator
from contextlib import nullcontext
from fractions import Fraction

import numpy as np

from rkdesign.certificates.membership import Complex, is_covered, spectrum_label
from rkdesign.certificates.modulus import value_at
from rkdesign.certificates.optimality import OptimalityCertificate, weights_refute
from rkdesign.core.decimals import round_to_digits
from rkdesign.design.polynomial.exact_weights import exact_weights
from rkdesign.design.polynomial.optimum import SCANNED_STAGES
from rkdesign.design.polynomial.programme import Conflict, StepProgramme
from rkdesign.design.polynomial.samples import design_points, missed_rays
from rkdesign.numerics.rationals import flint_polynomial, to_flint
from rkdesign.numerics.threads import one_thread
from rkdesign.operators.spectra import Spectrum

DENSITY = 100
"""Samples per stage. They miss the height of a peak of |R|² by 2.5e-4 at most, and mostly by far less."""

RAY_ROUNDS = 12
"""The most times that segments to listed eigenvalues are added to the samples."""

POINT_DIGITS = 11
"""A point of a curve is rounded to this many digits, and moved inside by a few units of the last."""

NUDGES = ((0, 0), (1, 1), (1, 4), (4, 1), (-1, 4), (20, 20), (10, 60), (60, 10))
"""By how many times 10^(1 − POINT_DIGITS) the real and imaginary parts shrink, in turn, until the point is inside."""

WEIGHT_DIGITS = (7, 14)
"""The lengths that are tried for the weights that are free."""


def step_bound(stages: int, order: int, spectrum: Spectrum, step: Fraction) -> OptimalityCertificate | None:
    """A checked proof that no polynomial reaches `step`, or None, which proves nothing.

    >>> from rkdesign.operators.spectra import named_spectrum
    >>> [step_bound(5, 3, named_spectrum("weno5"), Fraction(step)) is None for step in ("2.657", "2.66")]
    [True, False]
    """
    with one_thread() if stages >= SCANNED_STAGES else nullcontext():
        found = _conflict(stages, order, spectrum, float(step))
    if found is None:
        return None
    programme, conflict = found
    radius = programme.samples.radius
    R = flint_polynomial(programme.basis.rounded(conflict.c, float(step) * radius, 16))
    rough: dict[Complex, tuple[Fraction, Fraction]] = {}
    listed: list[Complex] = []
    for sample, multiplier in zip(programme.points[conflict.binding] * radius, conflict.multipliers, strict=True):
        z: Complex | None
        if spectrum.points is None:
            z = next((z for z in _points_near(step, sample) if is_covered(spectrum, step, z)), None)
        else:
            z, eigenvalue = _on_segment(spectrum, step, sample)
            listed.append(eigenvalue)
        if z is None:
            continue
        (real, imaginary), size = value_at(R, (to_flint(z[0]), to_flint(z[1]))), to_flint(Fraction(multiplier))
        earlier = rough.get(z, (0, 0))
        rough[z] = earlier[0] + size * real, earlier[1] - size * imaginary
    points = tuple(rough)
    for digits in WEIGHT_DIGITS:
        if points and (weights := exact_weights(points, list(rough.values()), stages, order, digits)):
            data = points, tuple(weights), tuple(dict.fromkeys(listed))
            certificate = OptimalityCertificate(stages, order, step, spectrum_label(spectrum), *data)
            if weights_refute(certificate):  # the points belong to the spectrum by their choice
                return certificate
    return None


def _conflict(stages: int, order: int, spectrum: Spectrum, step: float) -> tuple[StepProgramme, Conflict] | None:
    """Samples on which no polynomial is stable at this step, with the programme's solution there."""
    rays = [0] if spectrum.points is not None and len(spectrum.points) == 1 else []
    for _ in range(RAY_ROUNDS):
        samples = design_points(spectrum, stages, DENSITY, rays, np.zeros(0, dtype=complex))
        programme = StepProgramme(samples, stages, order, 0)
        if (conflict := programme.conflict(step * samples.radius)) is None:
            return None
        if conflict.excess > 0:
            return programme, conflict
        coefficients = programme.basis.rounded(conflict.c, step * samples.radius, 9)
        if not (missed := missed_rays(coefficients, spectrum, step, rays)):
            return None
        rays += missed
    return None


def _on_segment(spectrum: Spectrum, step: Fraction, sample: complex) -> tuple[Complex, Complex]:
    """A point aλ near step·`sample`, with a ≤ `step`, and that listed eigenvalue λ."""
    assert spectrum.points is not None
    shares = sample / spectrum.points
    distance = abs(np.angle(shares)) + np.maximum(abs(shares) - 1, 0)
    nearest = np.flatnonzero(distance <= distance.min() + 10.0**-14)
    index = int(nearest[abs(shares[nearest]).argmax()])
    factor = step * min(round_to_digits(Fraction(abs(shares[index])), POINT_DIGITS), Fraction(1))
    real, imaginary = spectrum.exact_parts(index)
    return (factor * real, factor * imaginary), (real, imaginary)


def _points_near(step: Fraction, sample: complex) -> Iterator[Complex]:
    """Rational points near step·`sample`, of which one should lie under the spectrum's curve."""
    x, y = step * Fraction(min(sample.real, 0)), step * Fraction(abs(sample.imag))
    if y < abs(x) / 10**7:  # the square root that gives a curve's imaginary part has lost half the digits
        y = Fraction(0)
    unit = Fraction(10, 10**POINT_DIGITS)
    for across, up in NUDGES:
        yield round_to_digits(x * (1 - across * unit), POINT_DIGITS), round_to_digits(y * (1 - up * unit), POINT_DIGITS)
