"""`certify` brackets a scheme's strong-stability radius, and `check_certificate` rechecks the proof."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rkdesign.analysis.accuracy.order import intended_polynomial
from rkdesign.analysis.accuracy.rounding_notes import rounding_notes
from rkdesign.analysis.strong import certificate as checker
from rkdesign.analysis.strong.certificate import Certificate
from rkdesign.analysis.strong.energy_identity import checked_steps
from rkdesign.api.inputs import SchemeLike, load_explicit
from rkdesign.core.errors import InputError

if TYPE_CHECKING:
    from rkdesign.analysis.strong.bracket import Certification


def certify(scheme: SchemeLike, *, steps: int = 1, catalog: str | Path | None = None) -> "Certification":
    """Bounds on the largest c with ‖R(τL)ᴺ‖ ≤ 1 for every semi-negative L with τ‖L‖ ≤ c, where N is `steps`.

    >>> result = certify("rk4", steps=2)
    >>> 1.609 < result.lower < result.upper < 1.612
    True
    """
    # `check_certificate` must not load a solver.
    from rkdesign.analysis.strong.bracket import Certification, certify_polynomial
    from rkdesign.analysis.strong.rounding_limits import undecided_by_rounding

    tableau = load_explicit(scheme, "strong stability", catalog=catalog)
    polynomial = intended_polynomial(tableau)
    steps = checked_steps(steps)
    if undecided := undecided_by_rounding(tableau, steps):
        result = Certification(undecided.verdict, undecided.reason, steps, None, None, None, polynomial, None, None)
    else:
        result = certify_polynomial(polynomial, steps)
    return replace(result, notes=(*rounding_notes(tableau), *result.notes))


def check_certificate(
    scheme: SchemeLike, certificate: Certificate | Mapping[str, Any], *, catalog: str | Path | None = None
) -> bool:
    """Whether `certificate` proves its own radius and steps for `scheme`, in exact arithmetic and without a solver.

    It is a `Certificate`, or the data under "certificate" in the output of `certify --json`. Data that is not a
    certificate at all raises `InputError`.

    >>> proof = certify("ssp33").to_json()["certificate"]
    >>> check_certificate("ssp33", proof), check_certificate("ssp43", proof)
    (True, False)
    """
    if isinstance(certificate, Mapping) and "certificate" in certificate:
        raise InputError('this is a whole result: pass the data under its "certificate" key')
    if not isinstance(certificate, Certificate):
        certificate = Certificate.from_json(certificate)
    return checker.check_certificate(
        intended_polynomial(load_explicit(scheme, "strong stability", catalog=catalog)), certificate
    )
