"""A scheme to improve: the spec keys that it decides, and the figures of it that are held."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from rkdesign.analysis.accuracy.order import error_norm, intended_method, order_of
from rkdesign.analysis.accuracy.stages import embedded_scheme, used_stages
from rkdesign.analysis.figures.properties import properties_of
from rkdesign.analysis.figures.registry import FIGURES
from rkdesign.analysis.implicit.a_stability import proves_a_stability
from rkdesign.analysis.implicit.stiff import estimator_analysis
from rkdesign.analysis.pairs.dense import stages_at
from rkdesign.analysis.pairs.estimator import estimator_of
from rkdesign.core.decimals import round_up
from rkdesign.core.errors import InputError
from rkdesign.design.pose.estimator import new_estimator, within_bounds
from rkdesign.design.pose.stiff import with_stiff_terms
from rkdesign.design.spec import Spec, make_spec
from rkdesign.design.terms.base import Problem, Requirement
from rkdesign.design.terms.bounds import LargestCoefficient
from rkdesign.design.terms.cfl import CflNumber, NamedCfl
from rkdesign.design.terms.estimator import EmbeddedEstimator, stable_on
from rkdesign.design.terms.held import MARGIN, Held, NextError, Successor
from rkdesign.design.terms.order import ErrorNorm, KeepsOrder
from rkdesign.design.terms.stiff_figures import Gamma
from rkdesign.design.terms.stiff_requirements import AccurateStages
from rkdesign.design.terms.table import objectives, requirements
from rkdesign.scheme.tableau import Kind, Scheme, Tableau

HELD_VERDICTS = (
    "strong_stability",
    "energy_stability",
    "a_stability",
    "l_stability",
    "algebraic_stability",
    "stiff_accuracy",
)
"""Those that the scheme has are required of its successor."""

HELD = (
    "error",
    "cfl",
    "real-interval",
    "imaginary-interval",
    "weno5-cfl",
    "ssp",
    "strong-radius",
    "nonlinear-radius",
    "a-stability-angle",
    "l-stability-r-infinity",
    "joint-cfl",
    "stiff-order",
    "stiff-error-norm",
    "estimator-real-interval",
    "estimator-blind-spot",
    "stage-order",
    "weak-stage-order",
    "dispersion-order",
    "dissipation-order",
)
"""The figures that are held, where the scheme has more of them than any scheme of its order does."""

DISK = NamedCfl.of("disk-cfl", "CFL number on the disk", "disk")
"""The largest stable disk through the origin is held too, or the region could shrink between the axes."""

HIGHEST_NEXT_ORDER = 11
"""The error of the next order is held only up to this order, beyond which there are too many trees."""

LARGEST_IMPROVED = 1e100
"""Products of coefficients that are larger, or smaller than its inverse, leave the range of a double."""


def improvement_spec(given: Scheme, keys: Mapping[str, Any]) -> Spec:
    """The spec with these keys, completed from the scheme. A bound or a form among them replaces the scheme's own."""
    if keys.get("embedded") is False and not keys.get("fsal"):
        given = given.map_parts(lambda part: part.replace(b_hat=None))
    scheme = _without_idle_stages(intended_method(given), given.name)
    if isinstance(scheme, Tableau) and isinstance(given, Tableau) and scheme.stages == given.stages:
        scheme = scheme.replace(low_storage=given.low_storage, b_dense=given.b_dense)
    _refuse_other_shapes(scheme)
    fsal = _has_fsal_stage(scheme)
    if fsal and keys.get("fsal") is False:
        raise InputError("improve keeps the scheme's FSAL estimator: leave out no-fsal, or drop it with no-embedded")
    own = {"stages": scheme.stages - 1 if fsal else scheme.stages, "order": order_of(scheme)}
    if not own["order"]:
        raise InputError("the scheme to improve has order 0: `rkdesign analyze` says what is wrong with it")
    for key, value in own.items():
        if keys.get(key, value) != value:
            raise InputError(f"improve keeps the scheme's {key}, {value}: leave out {key}, or search without improve")
    nodes = [float(node) for part in scheme.parts for node in part.c]
    defaults = {
        "kind": _kind(scheme),
        "max_coefficient": LargestCoefficient().measure(scheme),
        "min_node": min(0.0, *nodes),
        "max_node": max(1.0, *nodes),
    }
    if (form := given.nonstiff_part.low_storage) is not None:
        defaults["form"] = form.form
    if scheme.has_estimator:
        own["fsal" if fsal else "embedded"] = True
    asked = keys.get("require") or ()
    require = [*(asked if isinstance(asked, list | tuple) else [asked]), *_verdicts(scheme)]
    spec = make_spec(defaults | dict(keys) | own | {"require": require, "improve": scheme})
    if scheme.kind in Gamma.traits.kinds and Gamma.name not in (spec.objective, *spec.at_least, *spec.at_most):
        spec = spec.model_copy(update={"at_most": {**spec.at_most, Gamma.name: round_up(Gamma().measure(scheme), 3)}})
    bounds = [bound.value for bound in spec.bounds if isinstance(bound.figure, LargestCoefficient) and bound.sense < 0]
    return spec.model_copy(update={"max_coefficient": bounds[0]}) if bounds else spec


def _refuse_other_shapes(scheme: Scheme) -> None:
    if scheme.splits_unknowns:
        raise InputError("a multirate family cannot be improved: search for one with --kind multirate")
    if scheme.splits_terms and _kind(scheme.stiff_part) != "esdirk":
        raise InputError(
            "an additive pair can be improved only if its implicit part is an ESDIRK scheme, with an explicit first "
            "stage and one value on the rest of the diagonal. --kind additive without --improve designs such a pair"
        )
    sizes = [abs(x) for part in scheme.parts for row in (*part.A, part.b, part.b_hat or ()) for x in row if x]
    if sizes and not 1 / LARGEST_IMPROVED < min(sizes) <= max(sizes) < LARGEST_IMPROVED:
        raise InputError(
            f"the scheme to improve has a coefficient above {LARGEST_IMPROVED:g} or below {1 / LARGEST_IMPROVED:g} in "
            "size, which a search in floating point cannot handle"
        )


def _verdicts(scheme: Scheme) -> list[str]:
    figures = [FIGURES[key] for key in HELD_VERDICTS if FIGURES[key].requirement in requirements()]
    figures = [figure for figure in figures if scheme.kind in requirements()[figure.requirement].traits.kinds]
    data = properties_of(scheme, only=figures, solve=False).to_json()
    held = [figure.requirement for figure in figures if (figure.number(data) or 0) > 0]
    return [*held, AccurateStages.name] if scheme.splits_terms and AccurateStages().check(scheme) else held


def _kind(scheme: Scheme) -> str:
    """The narrowest kind of search that has the scheme."""
    diagonal = [float(row[i]) for i, row in enumerate(scheme.stiff_part.A)]
    equal = all(math.isclose(x, diagonal[-1], rel_tol=1e-9) for x in diagonal[1:])
    if scheme.kind is Kind.DIRK and equal and (not diagonal[0] or math.isclose(diagonal[0], diagonal[-1])):
        return "sdirk" if diagonal[0] else "esdirk"
    return str(scheme.kind)


def _has_fsal_stage(scheme: Scheme) -> bool:
    last = scheme.stages - 1
    return last not in used_stages(scheme) and all(last in stages_at(part, part.b) for part in scheme.parts)


def _without_idle_stages(scheme: Scheme, name: str) -> Scheme:
    """Stages that serve only the dense output are left out."""
    needed = sorted({*used_stages(scheme), *used_stages(embedded_scheme(scheme) or scheme)})
    if len(needed) == scheme.stages or not needed:
        return scheme.replace(name=name) if isinstance(scheme, Tableau) else scheme

    def kept(part: Tableau) -> Tableau:
        *A, b, b_hat = (row and [row[j] for j in needed] for row in (*(part.A[i] for i in needed), part.b, part.b_hat))
        return Tableau(A, b, b_hat, rounded=part.rounded, name=name)  # type: ignore[arg-type]

    return scheme.map_parts(kept).replace(name=name)


def for_successor(problem: Problem, spec: Spec, asked: Problem) -> Problem:
    """The problem with the terms that hold the figures of the scheme to improve. An estimator may be new."""
    adds_estimator = (spec.embedded or spec.fsal) and not spec.improve.has_estimator
    estimator = [new_estimator(spec, problem, with_aims=True)] if adds_estimator else []
    terms = [*problem.requirements, *estimator, *_held_terms(spec, asked)]
    return replace(problem, requirements=with_stiff_terms(terms, spec))


def _held_terms(spec: Spec, asked: Problem) -> list[Requirement]:
    """A figure that the spec optimises or bounds is not held."""
    old, objective = spec.improve, asked.objective.posed(asked, asked.spectrum)
    free = {objective.name, *(bound.figure.name for bound in spec.bounds)}
    terms: list[Requirement] = [term for term in _held_figures(old, asked) if term.figure.name not in free]
    if spec.order + 2 <= HIGHEST_NEXT_ORDER:
        following = NextError().measure(old)
        terms.append(KeepsOrder(spec.order, min(KeepsOrder.share, error_norm(old) / following / 4)))
        if isinstance(objective, ErrorNorm) and spec.order >= 5:
            terms.append(Held(NextError(), following, -1))
    if old.has_estimator:
        terms.append(within_bounds(_held_estimator(spec, asked), spec))
    eligible = all(term.posed(asked, asked.spectrum).check(old) for term in asked.requirements) and _is_in_class(spec)
    value = objective.measure(old) if eligible else math.nan
    return [*terms, Successor(old, objective, spec.sense, None if math.isnan(value) else value)]


def _held_figures(old: Scheme, asked: Problem) -> Iterator[Held]:
    spectrum = asked.spectrum
    usual = {"stage-order": 1, "weak-stage-order": 1, "stiff-order": 2} | dict.fromkeys(
        ("dispersion-order", "dissipation-order"), asked.order + 1
    )
    for figure in (*filter(None, map(objectives().get, HELD)), DISK):
        if old.kind not in figure.traits.kinds or (figure.traits.needs == "spectrum" and spectrum is None):
            continue
        figure = figure.posed(asked, spectrum)
        value = figure.measure(old)
        if value > usual.get(figure.name, 0):
            scaled = replace(figure, typical=value) if isinstance(figure, CflNumber) else figure
            yield Held(scaled, value, 1 if figure.larger_is_better else -1)


def _held_estimator(spec: Spec, asked: Problem) -> EmbeddedEstimator:
    old, spectrum = spec.improve, asked.spectrum
    found, embedded = estimator_of(old), embedded_scheme(old)
    assert found is not None and embedded is not None
    aims = EmbeddedEstimator(
        found.order,
        spec.fsal,
        norm=found.error_norm * (1 - MARGIN),
        largest=spec.max_coefficient or math.inf,
        sees_quadrature=not found.blind_on_quadrature,
    )
    if found.ratio_b and found.ratio_c and found.order < spec.order:
        aims = replace(aims, ratios=(found.ratio_b, found.ratio_c))
    if not old.is_explicit:
        stiff = estimator_analysis(old)
        aims = replace(aims, a_stable=stiff is not None and proves_a_stability(stiff.intended))
    if not old.nonstiff_part.is_explicit:
        return aims
    found = estimator_of(old.nonstiff_part) or found
    stable = [stable_on("real", found.real_interval)] if found.real_interval else []
    if spectrum is not None and (step := CflNumber(spectrum).measure(embedded)):
        stable.append((CflNumber(spectrum, typical=step), step))
    aims = replace(aims, stable=tuple(stable))
    clear = (found.blind_spot or 0) if found.order < spec.order else 0
    reach = min(clear, objectives()["real-interval"].posed(asked, None).measure(old))
    return replace(aims, sighted=reach, clear=clear)


def _is_in_class(spec: Spec) -> bool:
    """Whether the old scheme has the form, the estimator and the bounds on coefficients that are asked for."""
    parts, form = spec.improve.parts, spec.improve.nonstiff_part.low_storage
    entries = [float(x) for part in parts for row in (*part.A, part.b) for x in row]
    nodes = [float(x) for part in parts for x in part.c]
    return (
        spec.form in ("butcher", form and form.form)
        and (spec.improve.has_estimator or not (spec.embedded or spec.fsal))
        and max(map(abs, entries)) <= (spec.max_coefficient or math.inf)
        and min(entries) >= (-math.inf if spec.min_coefficient is None else spec.min_coefficient)
        and (spec.min_node or 0) <= min(nodes) <= max(nodes) <= (spec.max_node or math.inf)
        and (not spec.monotone_nodes or all(list(part.c) == sorted(part.c) for part in parts))
        and (not spec.nonnegative_weights or all(min(part.b) >= 0 for part in parts))
    )
