"""To and from nodepy's method objects."""

import contextlib
import io
import re
from collections.abc import Sequence
from fractions import Fraction
from math import isqrt
from typing import Any

from rkdesign.core.errors import InputError, unknown
from rkdesign.core.limits import MAX_NODEPY_STAGES
from rkdesign.formats.readers.schemes.fields import scheme_from_fields
from rkdesign.formats.readers.text import in_file
from rkdesign.scheme.tableau import Scheme, Tableau

_FAMILIES = {"SSPRK2": 2, "SSPRK3": 4, "SSPRKm": 2, "RKC1": 1, "RKC2": 2}
"""nodepy's functions of a number of stages, and the fewest that each takes."""


def is_nodepy_method(value: object) -> bool:
    """Whether `value` is one of nodepy's objects, found out without importing nodepy."""
    return any(kind.__module__.startswith("nodepy.") for kind in type(value).__mro__)


def from_nodepy(method: Any, *, name: str = "") -> Scheme:
    """The tableau of a nodepy Runge-Kutta method or pair."""
    if not any(kind.__name__ == "RungeKuttaMethod" for kind in type(method).__mro__):
        raise InputError(f"a nodepy {type(method).__name__} is not a one-step Runge-Kutta method")
    fields = {"A": method.A, "b": method.b, "b_hat": getattr(method, "bhat", None)}
    return scheme_from_fields(fields, name=name or str(method.name))


def named_nodepy_method(name: str) -> Scheme:
    """A method of nodepy's `loadRKM` or `load_low_storage`, or of a family such as `RKC1(10)`, in any case."""
    from nodepy import low_storage_rk, rk

    wanted = name.strip().lower()
    with contextlib.redirect_stdout(io.StringIO()):
        for family, fewest in _FAMILIES.items():
            if member := re.fullmatch(rf"{family.lower()}\((\d{{1,9}})\)", wanted):
                stages = int(member[1])
                if not fewest <= stages <= MAX_NODEPY_STAGES or (family == "SSPRK3" and isqrt(stages) ** 2 != stages):
                    kind = "a square number of stages" if family == "SSPRK3" else "stages"
                    raise InputError(f"nodepy's {family} takes {kind} from {fewest} to {MAX_NODEPY_STAGES}")
                return from_nodepy(getattr(rk, family)(stages), name=f"{family}({stages})")
        methods = rk.loadRKM("All")
        if wanted not in map(str.lower, methods):
            methods |= low_storage_rk.load_low_storage("All")
    for key, method in methods.items():
        if key.lower() == wanted:
            with in_file(f"nodepy:{key}"):
                return from_nodepy(method, name=key)
    raise unknown("nodepy method", name, [key.lower() for key in methods])


def nodepy_method(tableau: Tableau) -> Any:
    """A `RungeKuttaMethod`, or a pair if the scheme is explicit and has a b_hat. Exact coefficients stay exact."""
    import numpy as np
    import sympy
    from nodepy import rk

    def entries(values: Sequence[Fraction]) -> list[Any]:
        return [float(x) if tableau.rounded else sympy.Rational(x.numerator, x.denominator) for x in values]

    A, b = np.array([entries(row) for row in tableau.A]), np.array(entries(tableau.b))
    name = tableau.name or "Runge-Kutta method"
    if not tableau.is_explicit:
        return rk.RungeKuttaMethod(A=A, b=b, name=name)
    if tableau.b_hat is None:
        return rk.ExplicitRungeKuttaMethod(A=A, b=b, name=name)
    return rk.ExplicitRungeKuttaPair(A=A, b=b, bhat=np.array(entries(tableau.b_hat)), name=name)
