"""The main job: spec → design → round → analysis → validate → catalog."""

import dataclasses
import math
import time
from functools import partial
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from rkdesign import __version__
from rkdesign.api.catalog import spectrum_record
from rkdesign.api.family_problem import GradedProblem, graded_problem
from rkdesign.api.inputs import load_spectrum
from rkdesign.api.jacobians import Jacobians, eigenvalue_findings, jacobians_of
from rkdesign.api.optimality import with_optimality
from rkdesign.api.peers import peers_of, rediscovered
from rkdesign.api.search_result import NotStored, SearchResult
from rkdesign.api.selection import choose_finalist
from rkdesign.api.specs import SpecLike, search_request, spec_keys
from rkdesign.catalog.entry import make_entry
from rkdesign.catalog.names import checked_name, name_from
from rkdesign.catalog.store import store, writable_directory
from rkdesign.core.deadline import TimeUp, ending_at, if_time_allows, stopped_in_time
from rkdesign.core.decimals import round_up
from rkdesign.core.errors import InputError, NoSchemeFound
from rkdesign.core.progress import Progress, silent
from rkdesign.design.run.candidates import Candidates, design
from rkdesign.design.run.finalists import Finalist
from rkdesign.design.run.interrupts import interruptible
from rkdesign.design.run.multistart import GRACE_SECONDS, spare_seconds
from rkdesign.design.spec import Spec
from rkdesign.numerics.newton import DIGITS
from rkdesign.operators.spectra import Spectrum
from rkdesign.scheme.tableau import Scheme

REPORT_SECONDS = 1.0
"""The notes on a result get at least this long, even if its gate has used up the time."""

SAVED_STARTS = ".searches"


def search(spec: SpecLike = None, *, progress: Progress = silent, **keys: Any) -> SearchResult:
    """Find a scheme, validate it, and store it in your catalog. Raises `NoSchemeFound`.

    `spec` is a TOML file, the name of a bundled search, or a mapping. Keywords are spec keys, and override the spec's.

    >>> search(stages=2, order=2, minimize="error").tableau.b
    (Fraction(1, 4), Fraction(3, 4))
    """
    started = time.monotonic()
    request = search_request(spec_keys(spec, keys))
    spectrum = None if request.spectrum is None else load_spectrum(request.spectrum)
    given_name = None if request.name is None else checked_name(request.name)
    directory = writable_directory(request.catalog)

    end, jacobians, candidates = started + (request.time_limit or math.inf) + GRACE_SECONDS, None, None
    # The matrices are small, and threads would change the last bits.
    with interruptible(), threadpool_limits(1), ending_at(end):
        try:
            with stopped_in_time():
                if request.uses_jacobians or request.is_family_for_problem:
                    jacobians = (jacobians_of if request.uses_jacobians else graded_problem)(request, progress)
                    spectrum = jacobians.spectrum
                    request = request.model_copy(update={"spectrum": spectrum})
                candidates = design(request, spectrum, directory / SAVED_STARTS, progress)
            try:
                chosen = choose_finalist(candidates, request, spectrum, progress)
            except NoSchemeFound:
                method = candidates.method
                if request.starts or not method.has_long_starts or candidates.starts >= method.default_starts:
                    raise
                # Long starts end with the first good one. That did not pass, so the others run after all.
                every_start = request.model_copy(update={"starts": method.default_starts})
                with stopped_in_time():
                    candidates = design(every_start, spectrum, directory / SAVED_STARTS, progress)
                chosen = choose_finalist(candidates, request, spectrum, progress)
        except TimeUp:
            raise _cut_short(request, candidates) from None
        except NoSchemeFound as error:
            if not error.proved and (spare_seconds() <= 0 or (candidates and not candidates.complete)):
                raise _cut_short(request, candidates) from None
            if candidates is not None:
                candidates.discard_checkpoints()
            raise
        finalist, properties, evidence = chosen.finalist, chosen.properties, chosen.evidence
        candidates = dataclasses.replace(candidates, complete=candidates.complete and not chosen.hurried)
        with ending_at(max(end, time.monotonic() + REPORT_SECONDS)):
            prove = partial(with_optimality, finalist.tableau, properties, spectrum, candidates.problem.objective.name)
            proved = if_time_allows(prove, math.inf)
            report = if_time_allows(partial(_report, candidates, finalist, spectrum, jacobians, progress), math.inf)
    record, remarks = report or ({}, ["the time limit left no time for the runs that the report compares"])

    name = given_name or _default_name(request, spectrum, properties.order)
    reached = candidates.problem.objective.name, finalist.figure, candidates.problem.bound, candidates.starts
    origin = origin_record(request, spectrum, finalist.tableau, *reached)
    origin |= {"complete": candidates.complete, **candidates.method.record(), **record}
    entry = make_entry(
        name,
        finalist.tableau,
        proved or properties,
        evidence=evidence,
        description=request.description,
        search=origin,
        spectrum=None if spectrum is None else spectrum_record(spectrum),
    )
    notes = [*candidates.notes, *remarks, *chosen.notes]
    if proved is None:
        notes.append("the time limit left no time for a proof of optimality; `catalog refresh` looks for one")
    if not candidates.complete:
        notes.append(f"the time limit ended the search after {candidates.starts} starts; the same command goes on")
    if origin["rediscovers"]:
        notes.append(f"this is the published scheme {origin['rediscovers']}")
    is_bound = candidates.problem.objective.traits.is_step
    figures = origin["objective"], finalist.figure, origin["bound"], origin["gap"]
    found = SearchResult(entry, directory, *figures, peers_of(request, spectrum), tuple(notes), is_bound)
    found = _stored(found, directory)
    candidates.discard_checkpoints()
    return found


def _stored(found: SearchResult, directory: Path) -> SearchResult:
    try:
        stored = store(found.entry, directory, on_conflict="rename")
    except (OSError, InputError) as error:
        reason = getattr(error.__context__ or error, "strerror", None) or error
        unstored = dataclasses.replace(found, _is_stored=False)
        raise NotStored(f"the scheme was found, but cannot be stored in {directory}: {reason}", unstored) from None
    renamed = f"the name {found.name} belongs to another scheme, so this one is {stored.entry.name}"
    notes = (*found.notes, renamed) if stored.entry.name != found.name else found.notes
    return dataclasses.replace(found, entry=stored.entry, path=stored.path, notes=notes)


def _report(
    candidates: Candidates,
    finalist: Finalist,
    spectrum: Spectrum | None,
    jacobians: Jacobians | GradedProblem | None,
    progress: Progress,
) -> tuple[dict[str, Any], list[str]]:
    """Further keys for the entry's record, and notes: what the step holds for, and what the method has to say."""
    scheme, record, notes = finalist.tableau, dict[str, Any](), list[str]()
    if jacobians is not None:
        record, notes = jacobians.findings(scheme, progress)
    elif spectrum is not None and spectrum.points is not None and scheme.nonstiff_part.is_explicit:
        record, notes = eigenvalue_findings(scheme, spectrum)
    return record, [*candidates.method.notes(scheme), *notes]


def _cut_short(request: Spec, candidates: Candidates | None) -> NoSchemeFound:
    starts = f" after {candidates.starts} starts" if candidates else ""
    return NoSchemeFound(
        f"nothing was found: the time limit of {request.time_limit:g} s ended the search{starts}, with no scheme "
        "checked yet. Give it longer, and the same command goes on from the finished starts"
    )


def origin_record(
    request: Spec,
    spectrum: Spectrum | None,
    scheme: Scheme,
    objective: str,
    figure: float,
    bound: float | None,
    starts: int,
) -> dict[str, Any]:
    """An entry's record of what made it. `figure` is the objective's value, and `bound` that of the best polynomial."""
    return {
        "spec": request.record() | ({} if spectrum is None else {"spectrum": spectrum.name}),
        "seed": request.seed,
        "version": __version__,
        "starts": starts,
        "complete": True,
        "coefficients": f"refined to {DIGITS} digits" if scheme.rounded else "exact rationals",
        "objective": objective,
        "bound": None if bound is None else max(bound, figure),
        "gap": None if bound is None else round_up(max(0.0, 1 - figure / bound), 3),
        "rediscovers": rediscovered(scheme),
    }


def _default_name(request: Spec, spectrum: Spectrum | None, order: int) -> str:
    objective = request.objective_term
    on_spectrum = spectrum is not None and objective.traits.needs == "spectrum"
    words = [
        spectrum.name.partition(".")[0][:40]
        if spectrum and on_spectrum
        else objective.traits.tag or objective.name[:40],
        *(term.traits.tag for term in request.terms[1:]),
        *(getattr(request, key).replace("*", "") for key in ("kind", "form") if key in request.record()),
        "fsal" if request.fsal else "embedded" if request.embedded else "",
        f"{request.stages}-{order}",
    ]
    return name_from("-".join(filter(None, words)))
