"""The gate's first step: every exact claim is decided again from the coefficients, with no solver."""

import math
from collections.abc import Iterator
from itertools import accumulate

from rkdesign.analysis.accuracy.order import embedded_order, error_norm, intended_polynomial, order_of
from rkdesign.analysis.accuracy.uncertainty import uncertainty_of
from rkdesign.analysis.energy.pointwise import energy_stability
from rkdesign.analysis.figures.properties import Properties
from rkdesign.analysis.linear import cfl_number, imaginary_interval, real_interval, weno5_cfl
from rkdesign.analysis.ssp.coefficient import ssp_coefficient
from rkdesign.analysis.strong.certificate import check_certificate
from rkdesign.analysis.strong.verdict import StrongStability, strong_verdict
from rkdesign.core.decimals import round_down
from rkdesign.core.results import Verdict
from rkdesign.operators.spectra import Spectrum
from rkdesign.scheme.forms.low_storage import ThreeSStar
from rkdesign.scheme.polynomial import Polynomial
from rkdesign.scheme.tableau import Tableau
from rkdesign.validate.checks.check import Check

SAME_NORM = 1e-9
"""The error norm is a square root in floating point, so a claim may differ by this much."""

FORM_ROUNDING = 1e-12
"""A rounded low-storage form and its tableau are rounded apart. Published forms have 13 digits or more."""

Finding = tuple[str, str | None]
"""A claim, and what is wrong with it."""


def check_claims(tableau: Tableau, properties: Properties, spectrum: Spectrum | None) -> Check:
    """Bounds may be understated. Everything else must be just what the coefficients give."""
    findings = [*_accuracy(tableau, properties), *_bounds(tableau, properties, spectrum)]
    findings += _strong(intended_polynomial(tableau), properties.strong_stability)
    if (claimed := properties.energy_stability.verdict) is not Verdict.UNDECIDED:
        findings.append(_equal("energy stability", claimed, energy_stability(tableau).verdict))
    if tableau.low_storage is not None:
        findings.append(("low-storage form", None if _form_agrees(tableau) else "it computes another scheme"))
    wrong = [f"{claim}: {fault}" for claim, fault in findings if fault]
    confirmed = "confirmed " + ", ".join(claim for claim, _ in findings)
    return Check("exact", not wrong, "; ".join(wrong) or confirmed)


def _equal(claim: str, claimed: object, found: object) -> Finding:
    return claim, None if claimed == found else f"{claimed} is claimed, but it is {found}"


def _accuracy(tableau: Tableau, properties: Properties) -> Iterator[Finding]:
    yield _equal("stages", properties.stages, tableau.stages)
    yield _equal("order", properties.order, order_of(tableau))
    if properties.embedded_order is not None:
        yield _equal("embedded order", properties.embedded_order, embedded_order(tableau))
    norm = error_norm(tableau)
    close = math.isclose(properties.error_norm, norm, rel_tol=SAME_NORM)
    yield _equal("error norm", properties.error_norm, properties.error_norm if close else norm)
    same = tuple(properties.stability_polynomial) == tuple(intended_polynomial(tableau))
    yield "stability polynomial", None if same else "it is not the scheme's"


def _bounds(tableau: Tableau, properties: Properties, spectrum: Spectrum | None) -> Iterator[Finding]:
    polynomial = intended_polynomial(tableau)
    bounds = [
        ("real interval", properties.real_interval, real_interval(polynomial)),
        ("imaginary interval", properties.imaginary_interval, imaginary_interval(polynomial)),
        ("WENO5 CFL number", properties.weno5_cfl, weno5_cfl(polynomial)),
        ("SSP coefficient", properties.ssp_coefficient, ssp_coefficient(tableau)),
    ]
    if spectrum is not None and properties.cfl is not None:
        bounds.append((f"CFL number on {spectrum.name}", properties.cfl, cfl_number(polynomial, spectrum)))
    for claim, claimed, found in bounds:
        yield claim, None if claimed <= found else f"{claimed} is claimed, but it is {found}"


def _strong(polynomial: Polynomial, claim: StrongStability) -> Iterator[Finding]:
    if claim.verdict is not Verdict.UNDECIDED:
        yield _equal("strong stability", claim.verdict, strong_verdict(polynomial, claim.steps))
    if claim.radius:
        proof = claim.certificate
        covers = proof is not None and claim.steps % proof.steps == 0 and claim.radius <= round_down(proof.radius)
        proved = proof is not None and covers and check_certificate(polynomial, proof)
        yield "strong radius", None if proved else f"no certificate proves {claim.radius}"


def _form_agrees(tableau: Tableau) -> bool:
    form = tableau.low_storage
    assert form is not None
    rows, weights = form.butcher()
    if len(weights) != tableau.stages:
        return False
    pairs = zip((*rows, weights), (*tableau.A, tableau.b), strict=True)
    gaps = [x - y for computed, stated in pairs for x, y in zip(computed, stated, strict=True)]
    if isinstance(form, ThreeSStar):
        parts = zip(form.gamma1, form.gamma2, form.gamma3, accumulate(form.delta), strict=True)
        gaps += [first + second * deltas + third - 1 for first, second, third, deltas in parts]
    slack = max(FORM_ROUNDING, tableau.stages * float(uncertainty_of(tableau).max())) if tableau.rounded else 0
    return all(abs(gap) <= slack for gap in gaps)
