"""The catalog's schemes as candidates for a user's problem, and which of them are worth a run."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace

from rkdesign.analysis.accuracy.order import intended_polynomial
from rkdesign.analysis.linear import cfl_number
from rkdesign.analysis.stabilised_peers import FEWEST_STAGES, stabilised_peers
from rkdesign.catalog.entry import Entry
from rkdesign.core.limits import MAX_COEFFICIENT
from rkdesign.design.pose.problem import stated_requirements
from rkdesign.design.spec import Spec
from rkdesign.design.tuning.jobs import Candidate
from rkdesign.operators.spectra import Spectrum
from rkdesign.operators.user.problem import UserProblem
from rkdesign.scheme.stabilised import stabilised_scheme
from rkdesign.scheme.tableau import Scheme
from rkdesign.validate.runs.graded import levels_on
from rkdesign.validate.trials.marching import cost_of_step, limiting_tableau

BY_STABILITY, BY_OTHER_FIGURES = 8, 2
"""How many of the best by each figure are raced."""

STABILISED_STAGES, FEWEST_STEPS = (8, 12, 16, 20, 24, 32, 40, 48, 64), 6
"""The stages of RKC and its kin that are tried, until so few steps would reach the end."""

FAMILY_SHARE = 0.9
"""A family is first tried at this share of the step that the Ritz values allow its finest member."""


def catalog_candidates(
    catalog: Iterable[Entry], problem: UserProblem, request: Spec, ritz_values: Spectrum | None
) -> list[Candidate]:
    """Those of the problem's kind and at least the request's order, the cheapest at its predicted step first."""
    found = []
    for entry in catalog:
        is_earlier_result = "tuned_for" in (entry.search or {})
        if entry.properties["order"] >= request.order and not is_earlier_result and _suits(entry.tableau, problem):
            candidate = candidate_of(entry.name, entry.tableau, entry.properties["order"], problem, ritz_values)
            found.append(replace(candidate, entry=entry))
    if ritz_values is not None and problem.nonstiff is None:
        found += _stabilised_candidates(problem, request.order, ritz_values)
    distinct = {candidate.key: candidate for candidate in reversed(found)}
    return sorted(distinct.values(), key=lambda candidate: (candidate.rate, candidate.cost, candidate.name))


def _stabilised_candidates(problem: UserProblem, least_order: int, ritz_values: Spectrum) -> Iterator[Candidate]:
    """RKC and its kin if the spectrum is near the real axis, with more stages for as long as that lowers the cost."""
    for order in range(least_order, 3):
        for peer in stabilised_peers(order, FEWEST_STAGES, ritz_values):
            rate = math.inf
            for stages in STABILISED_STAGES:
                scheme = stabilised_scheme(f"{peer.name.partition(':')[0]}:{stages}")
                assert scheme is not None
                candidate = candidate_of(scheme.name, scheme, order, problem, ritz_values)
                if candidate.rate >= rate:
                    break
                yield replace(candidate, stabilised=True)
                if FEWEST_STEPS * candidate.predicted >= problem.until:
                    break
                rate = candidate.rate


def candidate_of(
    name: str, scheme: Scheme, order: int, problem: UserProblem, ritz_values: Spectrum | None
) -> Candidate:
    """The scheme with its cost and its predicted step. Without Ritz values, stability limits no step."""
    tableau, share = limiting_tableau(problem, scheme), FAMILY_SHARE if scheme.splits_unknowns else 1.0
    predicted = math.inf
    if ritz_values is not None and tableau.is_explicit:
        predicted = share * cfl_number(intended_polynomial(tableau), ritz_values)
    return Candidate(name, scheme, order, cost_of_step(problem, scheme), predicted)


def meets(request: Spec, scheme: Scheme, spectrum: Spectrum | None) -> bool:
    """Whether a given scheme has the form, the estimator and all else that the request asks of a design."""
    form = scheme.nonstiff_part.low_storage
    if request.form != "butcher" and (form is None or form.form.removesuffix("+") != request.form):
        return False
    if (request.embedded or request.fsal) and not scheme.has_estimator:
        return False
    if request.fsal and scheme.nonstiff_part.A[-1] != scheme.nonstiff_part.b:
        return False
    kinds = {part.kind for part in scheme.parts} | {scheme.kind}
    if request.max_coefficient is None:  # a search's default bound is not the user's wish
        request = request.model_copy(update={"max_coefficient": float(MAX_COEFFICIENT)})
    asked = request.to_problem(spectrum)
    return all(
        kinds & set(term.traits.kinds) and term.posed(asked, spectrum).check(scheme)
        for term in (*stated_requirements(request), *request.bounds)
    )


def promising(candidates: Sequence[Candidate], *, for_accuracy: bool) -> list[Candidate]:
    """The best by their predicted cost, and by figures that tell of shocks. Or those of each order by their error."""

    def best(among: Iterable[Candidate], score: Callable[[Candidate], float]) -> list[Candidate]:
        return sorted((c for c in among if c.rate < math.inf and score(c) > 0), key=score)[-BY_OTHER_FIGURES:]

    def figure(candidate: Candidate, key: str) -> float:
        return (candidate.entry.properties.get(key) or 0.0) if candidate.entry else 0.0

    chosen = [c for c in candidates if c.scheme.splits_unknowns or c.scheme.splits_terms or c.stabilised]
    if for_accuracy:
        for order in sorted({candidate.order for candidate in candidates}):
            alike = (c for c in candidates if c.order == order and figure(c, "error_norm"))
            chosen += best(alike, lambda c: 1 / (c.cost * figure(c, "error_norm") ** (1 / c.order)))
        chosen += best(candidates, lambda c: figure(c, "gas_cfl") / c.cost)
    else:
        chosen += [c for c in candidates if c not in chosen][:BY_STABILITY]
        chosen += best(candidates, lambda c: figure(c, "ssp_coefficient") / c.cost)
    return list(dict.fromkeys(chosen))


def _suits(scheme: Scheme, problem: UserProblem) -> bool:
    if problem.nonstiff is not None:
        return scheme.splits_terms
    if scheme.splits_unknowns:
        return problem.widths is not None and len(set(levels_on(problem, scheme).tolist())) > 1
    return scheme.is_explicit
