"""From what a user gives as a search's `problem` to a source of trials."""

import hashlib
import re
from collections.abc import Mapping, Sequence
from typing import Any

from rkdesign.core.errors import InputError, positive_number, unknown
from rkdesign.operators.problems import family_of, named_problem
from rkdesign.operators.user.problem import UserProblem, code_fingerprint, user_problem
from rkdesign.operators.user.right_hand_side import required_arguments
from rkdesign.operators.weno5.gas_family import GAS_PROBLEMS
from rkdesign.scheme.tableau import Tableau
from rkdesign.validate.trials.gas_source import GasSource
from rkdesign.validate.trials.own import FunctionSource, NamedSource, OwnSource, VerdictSource
from rkdesign.validate.trials.verdict import takes_seed

FIRST_GUESS = 0.25
"""The step for each stage that is tried first, in units of the problem's own."""

_VERDICT_KEYS = ("passes", "name", "step")
_FORMS = 'give a name, passes(scheme, step), or {"f": f, "initial": u, "until": t}'


def source_of(given: object, usual_schemes: Sequence[Tableau]) -> GasSource | OwnSource:
    """The source for one problem. The first of the `usual_schemes` that passes it sets the scale of its steps.

    >>> source_of("gas", []).batch
    20
    """
    source: GasSource | OwnSource
    if isinstance(given, str):
        source = _named(given)
    elif isinstance(given, UserProblem) or (isinstance(given, Mapping) and "f" in given):
        source = _own(user_problem(given))
    elif isinstance(given, Mapping) and "passes" in given:
        source = _verdict(given)
    elif callable(given):
        source = _verdict({"passes": given})
    else:
        raise InputError(f"a problem cannot be {' '.join(repr(given).split())[:30]}: {_FORMS}")
    return source.calibrated(usual_schemes) if isinstance(source, OwnSource) else source


def _named(text: str) -> GasSource | NamedSource:
    """Options follow a colon, as in `weno5-euler:left=1,0,2.5,cells=100`."""
    name, _, written = text.partition(":")
    family = family_of(name)
    if family is GAS_PROBLEMS and not written:
        return GasSource()
    pairs = [item.partition("=") for item in re.split(r",(?=\s*[A-Za-z][\w-]*\s*=)", written) if item]
    options: dict[str, object] = {key.strip(): value.strip() for key, equals, value in pairs if equals}
    if len(options) < len(pairs):
        raise InputError(f"cannot read the options of {text[:60]!r}: give each once, as in {name}:cells=100")
    if named_problem(name, options).unit_step is None:
        raise InputError(f"{family.name} is an ODE, which has no CFL number: choose a problem on a grid")
    return NamedSource(name=text, scale=FIRST_GUESS, family=family.name, options={**family.options, **options})


def _own(problem: UserProblem) -> FunctionSource | VerdictSource:
    name, fingerprint, passes = problem.name, problem.fingerprint, problem.passes
    scale = FIRST_GUESS * (problem.step or problem.until / 16)
    if passes is None or required_arguments(passes) == 1:
        return FunctionSource(name=name, scale=scale, fingerprint=fingerprint, problem=problem)
    return VerdictSource(name=name, scale=scale, fingerprint=fingerprint, passes=passes, seeded=takes_seed(passes))


def _verdict(given: Mapping[str, Any]) -> VerdictSource:
    """A test without an f. `step` is a guess at the largest step."""
    for key in given:
        if key not in _VERDICT_KEYS:
            raise unknown("key of a problem", str(key), _VERDICT_KEYS)
    if not callable(passes := given["passes"]):
        raise InputError(f"the problem's passes is not a function: {_FORMS}")
    step = 1.0 if given.get("step") is None else positive_number("step", given["step"], "guess at the largest step")
    name = str(given.get("name") or getattr(passes, "__name__", type(passes).__name__))
    fingerprint = hashlib.sha256(code_fingerprint(passes)).hexdigest()[:16]
    return VerdictSource(
        name=name, scale=FIRST_GUESS * step, fingerprint=fingerprint, passes=passes, seeded=takes_seed(passes)
    )
