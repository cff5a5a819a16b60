"""`tune`: from a user's right-hand side to the cheapest scheme that works, its step, and the evidence."""

import dataclasses
import math
import re
from collections.abc import Iterable
from numbers import Real
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from rkdesign.api.catalog import spectrum_record
from rkdesign.api.own_problem import load_problem
from rkdesign.api.peers import unstored_entry
from rkdesign.api.search import SAVED_STARTS, origin_record
from rkdesign.api.selection import gated
from rkdesign.api.tune_result import TuneResult, measured_row, tuning_picture
from rkdesign.catalog.entry import Entry, make_entry
from rkdesign.catalog.names import checked_name, name_from
from rkdesign.catalog.store import entries, store, writable_directory
from rkdesign.core.deadline import time_limit
from rkdesign.core.errors import InputError, NoSchemeFound, unknown, whole, whole_numbers
from rkdesign.core.limits import MAX_SEARCH_STAGES
from rkdesign.core.outputs import protecting_inputs
from rkdesign.core.progress import Progress, silent
from rkdesign.core.results import bound_text
from rkdesign.design.run.interrupts import interruptible
from rkdesign.design.spec import Spec, make_spec
from rkdesign.design.tuning.measuring import Measurement
from rkdesign.design.tuning.session import Session, run_session
from rkdesign.operators.user.problem import UserProblem
from rkdesign.plots.style import picture_path
from rkdesign.validate.runs.graded import levels_on
from rkdesign.validate.trials.verdict import TOLERANCE

LEAST_TOLERANCE = 1e-12
LEAST_ORDER = 2

STARTS = 3
"""For each design. Its step is that of the best polynomial, so more starts would only lower its error constant."""

SEARCH_KEYS = (
    *("form", "embedded", "fsal", "require", "at_least", "at_most", "min_coefficient", "max_coefficient"),
    *("min_node", "max_node", "monotone_nodes", "nonnegative_weights", "name", "description", "seed", "starts"),
    *("workers", "time_limit", "scheduler", "catalog"),
)


@protecting_inputs()
def tune(
    problem: Any,
    *,
    order: int | None = None,
    stages: int | str | Iterable[int] | None = None,
    tolerance: float | None = None,
    max_evaluations: int | None = None,
    initial: Any = None,
    until: float | None = None,
    plot: str | Path | None = None,
    progress: Progress = silent,
    **keys: Any,
) -> TuneResult:
    """Find the scheme that solves your problem with the fewest evaluations of f, and a step that holds.

    `problem` is a mapping with `f`, `initial` and `until`, a function that returns one, `"FILE.py:NAME"` or
    `"LIBRARY.so:NAME"`. A run passes if its relative error is within `tolerance`, 10⁻³ by default, or by the
    problem's `passes`. `order` is the least that will do, and `stages` fixes those of the designs. Other keywords,
    such as `form`, `embedded`, `at_least` and `workers`, are those of `search`. Raises `NoSchemeFound`.

    >>> found = tune({"f": lambda t, u: 0 * u + t**3, "initial": [1.0], "until": 1.0}, order=4, workers=1)
    >>> found.steps, found.evaluations, found.source
    (1, 4, 'published')
    """
    listed = () if stages is None else whole_numbers("stages", stages)
    counts = tuple(whole(count, "stages", 1, MAX_SEARCH_STAGES) for count in listed)
    request = _request(keys, LEAST_ORDER if order is None else order, counts)
    most = None if max_evaluations is None else whole(max_evaluations, "max-evaluations", 1)
    if plot is not None:
        picture_path(plot)
    name = None if request.name is None else checked_name(request.name)
    directory = writable_directory(request.catalog)
    with interruptible(), threadpool_limits(1):  # threads would change the last bits
        with time_limit(request.time_limit):
            own = load_problem(problem, initial=initial, until=until)
            if counts and own.nonstiff is not None:
                raise InputError(
                    "with `nonstiff` the catalog's pairs are ranked and none is designed: leave out stages"
                )
            tolerance = checked_tolerance(tolerance, own)
            rivals, saved = entries(request.catalog), directory / SAVED_STARTS
            session = run_session(
                own, request, rivals, saved, progress, stages=counts, tolerance=tolerance, most_evaluations=most
            )
        winner, entry, notes = _accepted(session, own, request, name, progress)
    path = None
    if winner.candidate.design is not None:
        stored = store(entry, directory, on_conflict="rename")
        entry, path = stored.entry, stored.path
    elif name is not None or request.description:
        notes.append("nothing new was stored, so the name and the description were not used")
    result = _result(session, own, winner, entry, notes, path)
    session.discard_saved_work()
    if plot is None:
        return result
    measured = session.tournament.standings.measured
    others = [found for c, found in measured.items() if found and not c.design and found is not winner]
    drawn = [(entry.name, winner), *((x.candidate.name, x) for x in sorted(others, key=lambda x: x.evaluations))]
    return dataclasses.replace(result, plot=tuning_picture(own, session.tournament.designer.spectra, drawn, plot))


def _request(keys: dict[str, Any], order: int, counts: tuple[int, ...]) -> Spec:
    """The spec of the designs, but for their stages and their spectrum."""
    given = {key.replace("-", "_"): value for key, value in keys.items() if value is not None}
    for key in given:
        if key not in SEARCH_KEYS:
            raise unknown("keyword", key, [*SEARCH_KEYS, "order", "stages", "tolerance", "max_evaluations", "plot"])
    stages = max(counts, default=max(whole(order, "order", 1), 16))
    if stages < order:
        raise InputError(f"order {order} needs at least {order} stages: give more, or leave out stages")
    return make_spec({"starts": STARTS, **given, "order": order, "stages": stages, "maximize": "cfl", "spectrum": ""})


def checked_tolerance(given: float | None, problem: UserProblem) -> float:
    """The relative error that passes."""
    if given is not None and problem.passes is not None:
        raise InputError("the problem's own `passes` judges the runs, so a tolerance has no effect: give one of them")
    if given is not None and not (isinstance(given, Real) and LEAST_TOLERANCE <= given < 1):
        raise InputError(f"tolerance is {given!r:.40}: give a relative error from {LEAST_TOLERANCE:g} to below 1")
    return TOLERANCE if given is None else float(given)


def _accepted(
    session: Session, problem: UserProblem, request: Spec, name: str | None, progress: Progress
) -> tuple[Measurement, Entry, list[str]]:
    """The winner and its entry. A design that the acceptance gate rejects makes way for the next best."""
    standings, notes = session.tournament.standings, list[str]()
    while (winner := standings.winner()) is not None:
        candidate = winner.candidate
        if candidate.design is None:
            return winner, candidate.entry or unstored_entry(candidate.scheme, None), notes
        scheme, spec, spectrum = candidate.scheme, candidate.design.spec, candidate.design.spectrum
        properties, evidence = gated(scheme, request, spectrum, progress)
        if not evidence.passed:
            check = next(check for check in evidence.checks if not check.passed)
            notes.append(f"a design with {candidate.name} was cheaper, but failed the gate's check '{check.name}'")
            del standings.measured[candidate]
            continue
        step, figures = problem.until / winner.steps, candidate.origin
        reached = figures["figure"], figures["bound"], figures["starts"]
        origin = origin_record(spec, spectrum, scheme, spec.objective_term.name, *reached)
        origin["tuned_for"] = {"problem": problem.name, "epsilon": candidate.design.epsilon, "step": step}
        short_name = re.sub(r"^.*:|[<>]", "", problem.name)[:40]
        entry = make_entry(
            name or name_from(f"tuned-{short_name}-{spec.stages}-{properties.order}"),
            scheme,
            properties,
            evidence=evidence,
            description=spec.description or f"Tuned for {problem.name}, on which the step {bound_text(step)} held.",
            search=origin,
            spectrum=spectrum_record(spectrum),
        )
        return winner, entry, notes
    session.discard_saved_work()
    raise NoSchemeFound(_why_nothing(session))


def _why_nothing(session: Session) -> str:
    ledger = session.ledger
    if session.stopped:
        return (
            f"{session.stopped} came before any step was confirmed, after {ledger.spent} evaluations of f: "
            "raise it, and the same command goes on from there"
        )
    if ledger.failed_runs:
        return f"no run passed, and {ledger.failed_runs.most_common(1)[0][0]}"
    cause = f"; of the designs, {failure}" if (failure := session.tournament.designer.failure) else ""
    return f"no scheme that meets the request passed at any step that was tried{cause}"


def _result(
    session: Session, problem: UserProblem, winner: Measurement, entry: Entry, notes: list[str], path: Path | None
) -> TuneResult:
    measured = session.tournament.standings.measured
    rows = {c.name: measured_row(c, found, problem.until) for c, found in measured.items() if c.design is None}
    designs = [
        measured_row(c, found, problem.until) for c, found in measured.items() if c.design and found is not winner
    ]
    own = dataclasses.replace(measured_row(winner.candidate, winner, problem.until), name=entry.name)
    assert own.step is not None and own.evaluations is not None
    return TuneResult(
        problem=problem.name,
        scheme=entry,
        source=own.source,
        step=own.step,
        steps=winner.steps,
        evaluations=own.evaluations,
        error=winner.error,
        limit=own.limit,
        limit_evaluations=own.limit_evaluations,
        limit_error=own.limit_error,
        ritz_step=_ritz_step(winner),
        growth=winner.growth,
        levels=levels_on(problem, entry.tableau).reshape(problem.shape) if entry.tableau.splits_unknowns else None,
        peers=tuple(sorted(rows.values(), key=lambda row: (row.evaluations or math.inf, row.name))),
        designs=tuple(row for row in designs if row.step),
        tolerance=session.ledger.judge.tolerance if problem.passes is None else None,
        reference_error=session.reference.difference,
        spectral_radius=session.tournament.designer.spectra.radius,
        spent=session.ledger.spent,
        complete=session.stopped is None,
        notes=(*_notes(session, problem, winner), *notes),
        path=path,
        _row=own,
    )


def _ritz_step(found: Measurement) -> float | None:
    """Eigenvalues say too little of a family, and of a pair whose implicit part may damp what the other amplifies."""
    scheme, step = found.candidate.scheme, found.candidate.predicted
    return step if scheme.as_explicit is not None and 0 < step < math.inf else None


def _notes(session: Session, problem: UserProblem, winner: Measurement) -> Iterable[str]:
    designer, ledger = session.tournament.designer, session.ledger
    if winner.candidate.design is None:
        what = "a published scheme" if winner.candidate.is_published else "a scheme of the catalog"
        yield f"{what} wins" + (f": none of {designer.designs} designs is 2% cheaper" if designer.designs else "")
    if designer.failure and not designer.designs:
        yield f"nothing could be designed: {designer.failure}"
    if winner.limited_by_accuracy:
        yield "accuracy limits this step: a larger tolerance may allow a cheaper run"
    if winner.fewest is not None and winner.fewest < 0.85 * winner.steps:
        yield "larger steps pass on this data, up to the limit, but they amplify noise too much to be relied on"
    if (ritz_step := _ritz_step(winner)) is not None and ritz_step < problem.until / winner.steps:
        yield f"the Ritz values allow {bound_text(ritz_step, 4)}: take that for a run much longer than this one"
    if problem.nonstiff is not None:
        yield "evaluations count a pair's stages, each with one of `nonstiff` and at most one implicit solve"
    if problem.widths is not None and not any(c.scheme.splits_unknowns for c in session.tournament.standings.measured):
        if problem.nonstiff is None:
            yield "no multirate family of the catalog was cheaper: `search --kind multirate --problem` designs one"
        else:
            yield "multirate families are explicit, so with `nonstiff` the widths were not used"
    if problem.jacobian is not None and problem.nonstiff is None:
        yield "the jacobian was not needed: difference quotients of f take its place"
    if session.reference.growth is None:
        yield "f fails on data with a little noise, so the growth of noise was not checked"
    for commonest, _ in ledger.failed_runs.most_common(1):
        yield f"{ledger.failed_runs.total()} runs counted as failed, most often as {commonest}"
    if session.stopped:
        yield f"{session.stopped} ended the tuning, so a cheaper scheme may exist: raise it to go on from here"
    yield from ledger.notes
