"""The terms that a search for an implicit scheme or a pair gets beyond those of its spec."""

from collections.abc import Sequence
from dataclasses import replace

from rkdesign.core.errors import InputError
from rkdesign.design.spec import Spec
from rkdesign.design.terms.base import Requirement
from rkdesign.design.terms.estimator import EmbeddedEstimator
from rkdesign.design.terms.figure_bound import FigureBound
from rkdesign.design.terms.ssp import SspCoefficient
from rkdesign.design.terms.stiff_barriers import Demands, refuse_impossible
from rkdesign.design.terms.stiff_figures import SectorAngle
from rkdesign.design.terms.stiff_requirements import AStable
from rkdesign.scheme.tableau import Kind

MOST_STAGES = {Kind.DIRK: 20, Kind.IMPLICIT: 8, Kind.ADDITIVE: 12}
"""Beyond these, one start takes minutes, and the coefficients of R lose too many digits."""


def with_stiff_terms(terms: Sequence[Requirement], spec: Spec) -> tuple[Requirement, ...]:
    """The requirements of a search, completed if its kind is not explicit. Raises if a theorem rules it out."""
    kind = spec.parametrisation.yields
    if kind is Kind.EXPLICIT:
        return tuple(terms)
    if spec.stages > MOST_STAGES[kind]:
        raise InputError(f"stages cannot be {spec.stages}: a search of kind {spec.kind} has up to {MOST_STAGES[kind]}")
    if spec.fsal:
        raise InputError("fsal is for explicit schemes: give --embedded. A stiffly accurate ESDIRK is FSAL anyway")
    if isinstance(spec.objective_term, SspCoefficient) and spec.order == 1 and kind is not Kind.ADDITIVE:
        raise InputError("at order 1 the SSP coefficient has no maximum: backward-euler's is infinite")
    asked = Demands.of(spec.objective_term, terms)
    refuse_impossible(spec.kind, spec.stages, spec.order, asked)
    on_angle = [term for term in terms if isinstance(term, FigureBound) and isinstance(term.figure, SectorAngle)]
    if asked.a_stable:
        terms = [term for term in terms if term not in on_angle or term.sense < 0]
    elif kind is Kind.ADDITIVE and not on_angle and not isinstance(spec.objective_term, SectorAngle):
        terms = [*terms, AStable()]  # nothing else would keep the implicit part fit for a stiff term
        asked = Demands.of(spec.objective_term, terms)
    return tuple(_as_stable_as_scheme(term, asked) for term in terms)


def _as_stable_as_scheme(term: Requirement, asked: Demands) -> Requirement:
    """A new estimator is as stable as the scheme must be. That of a scheme to improve is held as it is."""
    if isinstance(term, EmbeddedEstimator) and term.norm is None:
        return replace(term, a_stable=asked.a_stable, damped=asked.l_stable)
    return term
