"""What a search tries for unasked. If it finds nothing with that, it goes on with the request as it was given."""

from typing import NamedTuple

from rkdesign.design.model.many_stages import MANY_STAGES
from rkdesign.design.spec import Spec
from rkdesign.design.terms.base import EXPLICIT_PART
from rkdesign.design.terms.cfl import CflNumber
from rkdesign.design.terms.stiff_requirements import AccurateStages
from rkdesign.operators.spectra import Spectrum

STIFF_ORDER = 3
"""Kennedy and Carpenter's pairs of orders 4 and 5 have this order in the stiff limit."""

MOST_LOW_STORAGE_STAGES, LOW_STORAGE_STARTS = 24, 4
"""With more stages, starts in a low-storage form are slow and seldom reach the best polynomial."""

KEPT_SHARE = 0.999
"""A form with this share of the best polynomial's step has cost none."""


class Preference(NamedTuple):
    """A narrower request, and the notes for when it is met and when it is not."""

    spec: Spec
    taken: str
    dropped: str
    least_share: float = 0.0
    """The share of the objective's bound that it must reach."""


def preference_of(spec: Spec, spectrum: Spectrum | None) -> Preference | None:
    """An additive pair keeps its accuracy in the stiff limit, and a scheme with many stages has few registers."""
    if spec.improve is not None:
        return None
    return _accurate_when_stiff(spec) if spec.kind == "additive" else _few_registers(spec, spectrum)


def estimator_lacks_step(spec: Spec) -> bool:
    """Whether an explicit estimator is asked for, but no CFL number is optimised, bounded or held for it to reach."""
    has_step = spec.objective_term.traits.needs == "spectrum" or spec.least(CflNumber.name) or spec.improve is not None
    return (spec.embedded or spec.fsal) and not has_step and spec.parametrisation.yields in EXPLICIT_PART


def _accurate_when_stiff(spec: Spec) -> Preference | None:
    named = {spec.objective_term.name, *(bound.figure.name for bound in spec.bounds)}
    if spec.order < STIFF_ORDER or "stiff-order" in named:
        return None
    held, what = spec.with_bound("stiff-order", STIFF_ORDER), f"order {STIFF_ORDER} in the stiff limit"
    if spec.order > STIFF_ORDER and (spec.least("stage-order") or 0) >= 2:
        held = held.model_copy(update={"require": tuple(dict.fromkeys((*spec.require, AccurateStages.name)))})
        what += " and Ac = c²/2 from the third explicit stage on"
    return Preference(
        held,
        f"the search held {what}; --at-least stiff-order=1 lifts that",
        f"no pair with {what} was found, so this one may be much less accurate on singular perturbations",
    )


def _few_registers(spec: Spec, spectrum: Spectrum | None) -> Preference | None:
    """Only where the best polynomial alone decides the step: not across shocks, and not with further terms."""
    plain = len(spec.terms) == 1 and not (spec.embedded or spec.fsal or spec.polynomial or spec.kind != "explicit")
    if not plain or "form" in spec.model_fields_set or not MANY_STAGES <= spec.stages <= MOST_LOW_STORAGE_STAGES:
        return None
    if spec.objective != CflNumber.name or spectrum is None or spectrum.shock_problems:
        return None
    return Preference(
        spec.model_copy(update={"form": "3s*", "starts": spec.starts or LOW_STORAGE_STARTS}),
        "the 3S* form costs no step here, so it was taken; --form butcher asks for a full tableau",
        "no scheme in the 3S* form was found with this step",
        KEPT_SHARE,
    )
