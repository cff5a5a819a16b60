"""From what a user gives as a search's `problem` to a source of trials."""

import contextlib
import hashlib
import inspect
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from rkdesign.core.errors import InputError, unknown
from rkdesign.operators.custom import function_problem
from rkdesign.operators.problems import family_of, finite_number, named_problem
from rkdesign.operators.weno5.gas_family import GAS_PROBLEMS
from rkdesign.scheme.tableau import Tableau
from rkdesign.validate.trials.gas_source import GasSource
from rkdesign.validate.trials.own import FunctionSource, NamedSource, OwnSource, VerdictSource

FIRST_GUESS = 0.25
"""The step for each stage that is tried first, in units of the problem's own."""

_FORMS = 'give a name, passes(scheme, step), or {"f": f, "initial": u, "until": t}'


def source_of(given: object, usual_schemes: Sequence[Tableau]) -> GasSource | OwnSource:
    """The source for one problem. The first of the `usual_schemes` that passes it sets the scale of its steps.

    >>> source_of("gas", []).batch
    20
    """
    source: GasSource | OwnSource
    if isinstance(given, str):
        source = _named(given)
    elif isinstance(given, Mapping) and "f" in given:
        source = _function(given)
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


def _function(given: Mapping[str, Any]) -> FunctionSource:
    f, guess = _checked(given, "f", "initial", "until")
    if given.get("until") is None or (until := finite_number("until", given["until"])) <= 0:
        raise InputError('a function f(t, u) needs a positive end time: give "until"')
    try:
        initial = function_problem(f, given.get("initial")).initial
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"f(0, u) raised {type(error).__name__}: {' '.join(str(error).split())[:100]}") from error
    name, fingerprint = _name(given, f), _fingerprint(f, initial.tobytes())
    scale = guess or FIRST_GUESS * until / 16
    return FunctionSource(name=name, scale=scale, fingerprint=fingerprint, f=f, initial=initial, until=until)


def _verdict(given: Mapping[str, Any]) -> VerdictSource:
    passes, guess = _checked(given, "passes")
    seeded = False
    with contextlib.suppress(TypeError, ValueError):  # a compiled function has no signature
        third = list(inspect.signature(passes).parameters.values())[2:3]
        seeded = any(p.name == "seed" and p.kind is not p.KEYWORD_ONLY for p in third)
    name, scale = _name(given, passes), guess or FIRST_GUESS
    return VerdictSource(name=name, scale=scale, fingerprint=_fingerprint(passes), passes=passes, seeded=seeded)


def _checked(given: Mapping[str, Any], function: str, *others: str) -> tuple[Callable[..., Any], float | None]:
    """The function, and the guess at a step for each stage if there is one."""
    keys = (function, *others, "name", "step")
    for key in given:
        if key not in keys:
            raise unknown("key of a problem", str(key), keys)
    if not callable(given[function]):
        raise InputError(f"the problem's {function} is not a function: {_FORMS}")
    if given.get("step") is None:
        return given[function], None
    if (step := finite_number("step", given["step"])) <= 0:
        raise InputError(f"step is {step:g}: give a positive guess at the largest step")
    return given[function], FIRST_GUESS * step


def _name(given: Mapping[str, Any], function: object) -> str:
    return str(given.get("name") or getattr(function, "__name__", type(function).__name__))


def _fingerprint(function: object, data: bytes = b"") -> str:
    """Changes when the function's own code does. A change in what it calls shows in the calibrated scale."""
    code = getattr(function, "__code__", None)
    numbers = [x for x in getattr(code, "co_consts", ()) if isinstance(x, int | float | str)]
    return hashlib.sha256(getattr(code, "co_code", b"") + repr(numbers).encode() + data).hexdigest()[:16]
