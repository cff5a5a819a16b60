"""`certify` brackets a scheme's strong-stability or nonlinear radius, and `check_certificate` rechecks the proof."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, overload

from rkdesign.analysis.accuracy.order import intended_polynomial
from rkdesign.analysis.accuracy.rounding_notes import rounding_notes
from rkdesign.analysis.implicit.certificate import (
    StiffCertificate,
    StiffCertification,
    certify_stiff,
    check_stiff_certificate,
)
from rkdesign.analysis.nonlinear.certificate import NonlinearCertificate, check_nonlinear_certificate
from rkdesign.analysis.strong import certificate as checker
from rkdesign.analysis.strong.certificate import Certificate
from rkdesign.analysis.strong.energy_identity import checked_steps
from rkdesign.api.analysis.given import Given, positive_figure
from rkdesign.api.inputs import SchemeLike, load, load_explicit, load_tableau
from rkdesign.core.errors import InputError
from rkdesign.scheme.tableau import Kind, Tableau

if TYPE_CHECKING:  # `check_certificate` must not load a solver
    from rkdesign.analysis.nonlinear.bracket import NonlinearCertification
    from rkdesign.analysis.strong.bracket import Certification

_Catalog = str | Path | None


@overload
def certify(
    scheme: SchemeLike, *, steps: int = 1, nonlinear: Literal[False] = False, catalog: _Catalog = None
) -> "Certification | StiffCertification": ...
@overload
def certify(
    scheme: SchemeLike, *, nonlinear: Literal[True], radius: Given | None = None, catalog: _Catalog = None
) -> "NonlinearCertification": ...
@overload
def certify(
    scheme: SchemeLike, *, steps: int = 1, nonlinear: bool, radius: Given | None = None, catalog: _Catalog = None
) -> "Certification | NonlinearCertification | StiffCertification": ...
def certify(
    scheme: SchemeLike,
    *,
    steps: int = 1,
    nonlinear: bool = False,
    radius: Given | None = None,
    catalog: str | Path | None = None,
) -> "Certification | NonlinearCertification | StiffCertification":
    """Bounds on the largest c with ‖R(τL)ᴺ‖ ≤ 1 for every semi-negative L with τ‖L‖ ≤ c, where N is `steps`.

    With `nonlinear`, bounds on the largest ρ such that no step with Δt·L ≤ ρ gains energy on an L-Lipschitz f(t, u)
    with ⟨u, f⟩ ≤ 0. Then `radius` is a value of Δt·L to judge; if ρ = 0, the witness is at that value.

    For an implicit scheme or an additive pair, and without `nonlinear`: A-, L- and algebraic stability.

    >>> result = certify("rk4", steps=2)
    >>> 1.609 < result.lower < result.upper < 1.612
    True
    >>> certify("energy42", nonlinear=True).lower
    0.316624
    """
    steps = checked_steps(steps)
    if not nonlinear:
        if radius is not None:
            raise InputError("radius is a step for the nonlinear certificate: give --nonlinear with it")
        loaded = load(scheme, catalog=catalog)
        if loaded.kind is not Kind.EXPLICIT and steps == 1:
            return certify_stiff(loaded)
        return _strong(loaded.require_explicit("strong stability over several steps"), steps)
    from rkdesign.analysis.nonlinear.bracket import certify_nonlinear

    if steps != 1:
        raise InputError("the nonlinear radius is about each single step: leave out --steps, or --nonlinear")
    step = None if radius is None else positive_figure(radius, "radius")
    return certify_nonlinear(load_tableau(scheme, "the nonlinear radius", catalog=catalog), step)


def check_certificate(
    scheme: SchemeLike,
    certificate: Certificate | NonlinearCertificate | StiffCertificate | Mapping[str, Any],
    *,
    catalog: str | Path | None = None,
) -> bool:
    """Whether `certificate` proves its own radius for `scheme`, in exact arithmetic and without a solver.

    It is the `certificate` of a result of `certify`, linear or nonlinear, or the data under "certificate" in the
    output of `certify --json`. Data that is not a certificate at all raises `InputError`.

    >>> proof = certify("ssp33").to_json()["certificate"]
    >>> check_certificate("ssp33", proof), check_certificate("ssp43", proof)
    (True, False)
    >>> check_certificate("energy42", {"radius": "1/5", "multipliers": [[1, 3, "1/2"], [2, 4, "1/2"]]})
    True
    """
    if isinstance(certificate, Mapping) and "certificate" in certificate:
        raise InputError('this is a whole result: pass the data under its "certificate" key')
    if isinstance(certificate, Mapping) and "claims" in certificate:
        certificate = StiffCertificate.from_json(certificate)
    if isinstance(certificate, StiffCertificate):
        return check_stiff_certificate(load(scheme, catalog=catalog), certificate)
    if isinstance(certificate, Mapping) and "multipliers" in certificate:
        certificate = NonlinearCertificate.from_json(certificate)
    if isinstance(certificate, NonlinearCertificate):
        return check_nonlinear_certificate(load_tableau(scheme, "the nonlinear radius", catalog=catalog), certificate)
    if not isinstance(certificate, Certificate):
        certificate = Certificate.from_json(certificate)
    return checker.check_certificate(
        intended_polynomial(load_explicit(scheme, "strong stability", catalog=catalog)), certificate
    )


def _strong(tableau: Tableau, steps: int) -> "Certification":
    from rkdesign.analysis.strong.bracket import Certification, certify_polynomial
    from rkdesign.analysis.strong.rounding_limits import assumption_text, fewest_certain_steps, undecided_by_rounding

    polynomial = intended_polynomial(tableau)
    if undecided := undecided_by_rounding(tableau, steps):
        result = Certification(undecided.verdict, undecided.reason, steps, None, None, None, polynomial, None, None)
    else:
        result = certify_polynomial(polynomial, steps)
        reason = result.reason + assumption_text(tableau)
        result = replace(result, reason=reason, fewest_stable_steps=fewest_certain_steps(tableau))
    return replace(result, notes=(*rounding_notes(tableau), *result.notes))
