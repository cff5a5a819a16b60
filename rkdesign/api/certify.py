"""`certify` brackets a scheme's strong-stability or nonlinear radius."""

from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Literal, overload

from rkdesign.analysis.accuracy.order import intended_polynomial
from rkdesign.analysis.accuracy.rounding_notes import rounding_notes
from rkdesign.analysis.implicit.certificate import StiffCertification, certify_stiff
from rkdesign.analysis.strong.energy_identity import checked_steps
from rkdesign.api.coq import coq_path, radius_proof, require_exact, write_proof
from rkdesign.api.given import Given, positive_figure
from rkdesign.api.inputs import SchemeLike, SpectrumLike, load, load_spectrum
from rkdesign.core.errors import InputError, NotApplicable
from rkdesign.core.outputs import protecting_inputs
from rkdesign.scheme.family import Family
from rkdesign.scheme.tableau import Tableau

if TYPE_CHECKING:  # each loads a solver
    from rkdesign.analysis.nonlinear.bracket import NonlinearCertification
    from rkdesign.analysis.strong.bracket import Certification
    from rkdesign.api.family_radii import FamilyCertification
    from rkdesign.api.optimal_step import StepCertification

    _AnyCertification = (
        Certification | NonlinearCertification | StiffCertification | FamilyCertification | StepCertification
    )

_Place = str | Path | None


@overload
def certify(
    scheme: Tableau, *, steps: int = 1, nonlinear: Literal[False] = False, coq: _Place = None, catalog: _Place = None
) -> "Certification | StiffCertification": ...
@overload
def certify(
    scheme: SchemeLike, *, steps: int = 1, nonlinear: Literal[False] = False, coq: _Place = None, catalog: _Place = None
) -> "Certification | StiffCertification | FamilyCertification": ...
@overload
def certify(
    scheme: SchemeLike,
    *,
    nonlinear: Literal[True],
    radius: Given | None = None,
    coq: _Place = None,
    catalog: _Place = None,
) -> "NonlinearCertification": ...
@overload
def certify(
    scheme: SchemeLike, *, spectrum: SpectrumLike, coq: _Place = None, catalog: _Place = None
) -> "StepCertification": ...
@overload
def certify(
    scheme: SchemeLike,
    *,
    steps: int = 1,
    nonlinear: bool,
    radius: Given | None = None,
    spectrum: SpectrumLike | None = None,
    coq: _Place = None,
    catalog: _Place = None,
) -> "_AnyCertification": ...
@protecting_inputs()
def certify(
    scheme: SchemeLike,
    *,
    steps: int = 1,
    nonlinear: bool = False,
    radius: Given | None = None,
    spectrum: SpectrumLike | None = None,
    coq: str | Path | None = None,
    catalog: str | Path | None = None,
) -> "_AnyCertification":
    """Bounds on the largest c with ‖R(τL)ᴺ‖ ≤ 1 for every semi-negative L with τ‖L‖ ≤ c, where N is `steps`.

    With `nonlinear`, bounds on the largest ρ such that no step with Δt·L ≤ ρ gains energy on an L-Lipschitz f(t, u)
    with ⟨u, f⟩ ≤ 0. Then `radius` is a value of Δt·L to judge; if ρ = 0, the witness is at that value.

    For an implicit scheme or an additive pair, and without `nonlinear`: A-, L- and algebraic stability.

    For a multirate family: a radius for each member, within which no step gains energy for any partition of the
    unknowns. Then `radius` is a radius of the coarsest level to judge.

    With a `spectrum`: an explicit scheme's CFL number there, and a bound on that of all with its stages and order.

    `coq` names a file, such as "proof.v", for a proof of the lower bound that Coq checks. The scheme must be exact.

    >>> result = certify("rk4", steps=2)
    >>> 1.609 < result.lower < result.upper < 1.612
    True
    >>> certify("energy42", nonlinear=True).lower
    0.316624
    """
    steps = checked_steps(steps)
    if nonlinear and steps != 1:
        raise InputError("the nonlinear radius is about each single step: leave out --steps, or --nonlinear")
    step = None if radius is None else positive_figure(radius, "radius")
    loaded = load(scheme, catalog=catalog)
    path = None if coq is None else coq_path(coq)
    if spectrum is not None:
        from rkdesign.api.optimal_step import certify_step

        if nonlinear or steps != 1 or step is not None:
            raise InputError(
                "a spectrum asks for a bound on the CFL number: leave out --nonlinear, --steps and --radius"
            )
        return certify_step(loaded.require_explicit("a bound on the CFL number"), load_spectrum(spectrum), path)
    if isinstance(loaded, Family):
        from rkdesign.api.family_radii import certify_family

        if nonlinear or steps != 1:
            raise NotApplicable(
                "a family's radii are for one step on linear problems: leave out --nonlinear and --steps"
            )
        return certify_family(loaded, step, path)
    if step is not None and not nonlinear:
        raise InputError("radius is a step for the nonlinear certificate: give --nonlinear with it")
    if not (loaded.is_explicit or nonlinear) and steps == 1:
        if path is not None:
            raise NotApplicable("A- and L-stability have no proof in Coq: add --nonlinear, or leave out --coq")
        return certify_stiff(loaded)
    if nonlinear:
        tableau = loaded.require_tableau("the nonlinear radius")
    else:
        tableau = loaded.require_explicit("strong stability over several steps")
    if path is not None:
        require_exact(tableau)
    result = _nonlinear(tableau, step) if nonlinear else _strong(tableau, steps)
    if path is None:
        return result
    return replace(result, notes=(*result.notes, write_proof(path, radius_proof(tableau, result))))


def _nonlinear(tableau: Tableau, step: Fraction | None) -> "NonlinearCertification":
    from rkdesign.analysis.nonlinear.bracket import certify_nonlinear

    return certify_nonlinear(tableau, step)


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
