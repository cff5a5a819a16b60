"""A user's problem: the mapping with `f`, `initial` and `until`, checked, and with its unknowns as one flat vector."""

import hashlib
import pickle
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from rkdesign.core.errors import InputError, positive_number, unknown
from rkdesign.core.user_code import file_of, load_python, names_library, names_python, running
from rkdesign.numerics.arrays import Array
from rkdesign.operators.custom import checked_jacobian, checked_widths, inner_product_matrix, numbers, square_matrix
from rkdesign.operators.problem import Problem, Splitting
from rkdesign.operators.user.probes import difference_quotient, power_radius
from rkdesign.operators.user.right_hand_side import RightHandSide, required_arguments

KEYS = ("f", "initial", "until", "inner_product", "jacobian", "nonstiff", "passes", "widths", "name", "step")

SAME_SLOPE = 1e-9
"""A copy of the problem in another process must give f(0, u₀) to this relative accuracy."""

_MAPPING = 'a mapping {"f": f, "initial": u, "until": t}, or a function without arguments that returns one'


class NotPortable(InputError):
    """The problem cannot be run in another process."""


@dataclass(frozen=True, kw_only=True, eq=False)
class UserProblem:
    """u′ = f(t, u) + nonstiff(t, u), from t = 0 to `until`. Every vector is flat, real or complex.

    `shape` is that of the user's own arrays. `widths` has a cell size for each unknown.
    """

    name: str
    f: RightHandSide = field(repr=False)
    initial: Array = field(repr=False)
    until: float
    inner_product: Any = field(default=None, repr=False)
    """H as a matrix, where ‖u‖² = u*Hu. None for the Euclidean norm."""
    jacobian: Any = field(default=None, repr=False)
    """∂f/∂u as the user gave it: a matrix, or a function of t and u. It leaves out `nonstiff`."""
    nonstiff: RightHandSide | None = field(default=None, repr=False)
    passes: Callable[..., object] | None = field(default=None, repr=False)
    widths: Array | None = field(default=None, repr=False)
    step: float | None = None
    """The user's guess at a step that works."""
    reference: str | None = field(default=None, repr=False)
    """`FILE.py:NAME` or `LIBRARY.so:NAME` with an absolute path, if the problem came from one."""

    @property
    def shape(self) -> tuple[int, ...]:
        return self.f.shape

    @property
    def calls(self) -> int:
        """The evaluations of f so far, in this process."""
        return self.f.calls

    def slope(self, time: float, u: Array) -> Array:
        """The whole right-hand side."""
        return self.f(time, u) if self.nonstiff is None else self.f(time, u) + self.nonstiff(time, u)

    def norm(self, u: Array) -> float:
        """In the user's inner product."""
        return float(np.sqrt(abs(np.vdot(u, u if self.inner_product is None else self.inner_product @ u))))

    def jacobian_at(self, time: float, u: Array) -> Any:
        """The user's ∂f/∂u, as a dense or sparse matrix."""
        matrix = self.jacobian
        if callable(matrix):
            with running("jacobian"):
                matrix = matrix(time, u.reshape(self.shape).copy())
        return checked_jacobian(matrix, u)

    def as_problem(self) -> Problem:
        """The same as one that `run` can step and judge. Making it takes no evaluation of f."""
        jacobian = None if self.jacobian is None else self.jacobian_at
        return Problem(
            name=self.name,
            rhs=self.slope,
            jacobian=jacobian if self.nonstiff is None else None,
            splitting=None if self.nonstiff is None else Splitting(self.nonstiff, self.f, jacobian),
            initial=self.initial,
            until=self.until,
            default_step=self.step or self.until / 100,
            energy=lambda u: self.norm(u) ** 2,
            growth=None,
            widths=self.widths,
        )

    @cached_property
    def probe(self) -> Array:
        """The slope at the start, which tells this problem from another."""
        with np.errstate(all="ignore"):
            return self.slope(0.0, self.initial)

    @cached_property
    def spectral_radius(self) -> float:
        """An estimate for the Jacobian at the start, by the power method."""
        product = difference_quotient(self.slope, 0.0, self.initial, self.f.round_off)
        return power_radius(product, self.initial.view(float).size)

    @cached_property
    def fingerprint(self) -> str:
        """Changes with the data, the first slope, the code of the functions, and the text of their file."""
        weights = None if self.inner_product is None else self.inner_product @ self.initial
        digest = hashlib.sha256(repr((self.until, self.shape, self.step)).encode())
        for array in (self.initial, self.probe, weights, self.widths):
            digest.update(b"-" if array is None else array.tobytes())
        for function in (self.f.function, self.nonstiff and self.nonstiff.function, self.passes, self.jacobian):
            digest.update(code_fingerprint(function))
        if self.reference is not None:
            with suppress(OSError, InputError):
                digest.update(file_of(self.reference).read_bytes())
        return digest.hexdigest()[:16]

    def __reduce__(self) -> tuple[Any, ...]:
        """Another process loads the user's file again, or failing that gets a copy of the functions."""
        import cloudpickle

        fields = {key: getattr(self, key) for key in self.__dataclass_fields__}
        copy = None
        with suppress(Exception):  # a compiled function or an open file cannot be copied
            copy = cloudpickle.dumps({key: fields[key] for key in _CODE})
        return _rebuilt, (
            {key: value for key, value in fields.items() if key not in _CODE},
            self.shape,
            copy,
            self.probe,
        )


_CODE = ("f", "nonstiff", "passes", "jacobian")


def is_user_problem(given: object) -> bool:
    """Whether `given` is meant as a user's problem: a mapping with `f`, or the name of code."""
    is_mapping = isinstance(given, Mapping) and "f" in given
    return is_mapping or isinstance(given, UserProblem) or names_python(given) or names_library(given)


def user_problem(
    given: object, *, initial: Any = None, until: float | None = None, keys: Mapping[str, Any] | None = None
) -> UserProblem:
    """The checked problem from a mapping, a function that returns one, `FILE.py:NAME` or `LIBRARY.so:NAME`.

    Text runs the code that it names, so pass only what a command line or a caller gave. `initial` and `until` take
    the place of the problem's own. With them, `given` may be f itself. `keys` is its `problem_mapping`, if known.

    >>> problem = user_problem({"f": lambda t, u: -u, "initial": [[3, 4]], "until": 2})
    >>> problem.shape, problem.norm(problem.slope(0.0, problem.initial))
    ((1, 2), 5.0)
    """
    if isinstance(given, UserProblem) and initial is None:
        return given if until is None else replace(given, until=positive_number("until", until, "end time"))
    keys = dict(keys or problem_mapping(given))
    keys |= {key: value for key, value in (("initial", initial), ("until", until)) if value is not None}
    for key in keys:
        if key not in KEYS:
            raise unknown("key of a problem", str(key), KEYS)
    if keys.get("f") is None:
        raise InputError(f"the problem has no f: give {_MAPPING}")
    if keys.get("until") is None:
        raise InputError('a function f(t, u) needs a positive end time: give "until"')
    if keys.get("initial") is None:
        raise InputError('a function f(t, u) needs its initial data: give "initial"')
    if keys.get("passes") is not None and not callable(keys["passes"]):
        raise InputError("the problem's passes is not a function: give passes(u) or passes(scheme, step)")
    u = numbers(keys["initial"], "the initial data")
    weights, nonstiff, widths = keys.get("inner_product"), keys.get("nonstiff"), keys.get("widths")
    problem = UserProblem(
        name=str(keys.get("name") or getattr(keys["f"], "__name__", type(keys["f"]).__name__)),
        f=RightHandSide(keys["f"], u.shape),
        initial=u.ravel(),
        until=positive_number("until", keys["until"], "end time"),
        inner_product=None if weights is None else inner_product_matrix(weights, u.shape),
        jacobian=keys.get("jacobian"),
        nonstiff=None if nonstiff is None else RightHandSide(_as_function(nonstiff, u.size), u.shape, "nonstiff"),
        passes=keys.get("passes"),
        widths=None if widths is None else checked_widths(widths, u.shape),
        step=None if keys.get("step") is None else positive_number("step", keys["step"]),
        reference=_absolute(given) if isinstance(given, str) else None,
    )
    if not np.isfinite(problem.probe).all():
        raise InputError("f(0, u) has an entry that is not a finite number: check f and the initial data")
    if problem.probe.dtype != problem.initial.dtype:
        problem = replace(problem, initial=problem.initial.astype(complex))
    if problem.jacobian is not None:
        problem.jacobian_at(0.0, problem.initial)
    return problem


def problem_mapping(given: object) -> dict[str, Any]:
    """The keys of a problem in any of its forms, unchecked. A function with arguments is taken for f."""
    if isinstance(given, str) and names_library(given):
        return {"f": given, "name": _short(given)}
    named: dict[str, Any] = {}
    found, label = given, "the problem"
    if isinstance(given, str) and names_python(given):
        found, label = load_python(given), _short(given)
        named = {"name": label}
    if callable(found) and required_arguments(found) == 0:
        with running(label):
            found = found()
    elif callable(found):
        found = {"f": found}
    if not isinstance(found, Mapping):
        advice = _MAPPING if named else f"FILE.py:NAME, {_MAPPING}"
        raise InputError(f"{label} cannot be {' '.join(repr(found).split())[:40]}: give {advice}")
    keys = named | dict(found)
    for key in ("f", "nonstiff"):
        if named and names_library(keys.get(key)):  # a library is looked for beside the file that names it
            keys[key] = str(file_of(str(given)).parent / Path(keys[key]).expanduser())
    return keys


def code_fingerprint(function: object) -> bytes:
    """Changes when the function's own code does, but not with what it calls."""
    code = getattr(function, "__code__", None)
    constants = [x for x in getattr(code, "co_consts", ()) if isinstance(x, int | float | str)]
    return bytes(getattr(code, "co_code", b"")) + repr(constants).encode()


def _short(reference: str) -> str:
    return f"{file_of(reference).name}:{reference.rpartition(':')[2]}"


def _absolute(reference: str) -> str:
    return f"{file_of(reference).resolve()}:{reference.rpartition(':')[2]}"


def _as_function(part: Any, size: int) -> Any:
    if callable(part) or names_library(part):
        return part
    matrix = square_matrix(part, "nonstiff")
    if matrix.shape[0] != size:
        raise InputError(f"the matrix nonstiff has {matrix.shape[0]} rows but u has {size} unknowns")
    return lambda time, u: matrix @ u.ravel()


def _rebuilt(data: dict[str, Any], shape: tuple[int, ...], copy: bytes | None, probe: Array) -> UserProblem:
    """The problem in another process. A copy can lose what its arrays share, so its first slope is compared."""

    def reloaded() -> dict[str, Any]:
        again = user_problem(data["reference"], initial=data["initial"].reshape(shape), until=data["until"])
        return {key: getattr(again, key) for key in _CODE}

    ways = [reloaded] if data["reference"] else []
    if copy is not None:
        ways.append(lambda: pickle.loads(copy))
    cause = "its functions cannot be copied"
    for way in ways:
        try:
            problem = UserProblem(**data, **way())
            problem.f.most_calls = np.inf
            if np.abs(problem.probe - probe).max() <= SAME_SLOPE * np.abs(probe).max():
                return problem
            cause = "f gives another slope there"
        except Exception as error:
            cause = " ".join(str(error).split())[:150]
    raise NotPortable(f"{data['name']} cannot be run in another process ({cause})")
