"""To and from nodepy's method objects."""

import contextlib
import io
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from rkdesign.errors import InputError, unknown
from rkdesign.formats.schemes.fields import tableau_from_fields
from rkdesign.scheme.tableau import Tableau


def is_nodepy_method(value: object) -> bool:
    """Whether `value` is one of nodepy's objects, found out without importing nodepy."""
    return any(kind.__module__.startswith("nodepy.") for kind in type(value).__mro__)


def from_nodepy(method: Any, *, name: str = "") -> Tableau:
    """The tableau of a nodepy Runge-Kutta method or pair."""
    if not any(kind.__name__ == "RungeKuttaMethod" for kind in type(method).__mro__):
        raise InputError(f"a nodepy {type(method).__name__} is not a one-step Runge-Kutta method")
    fields = {"A": method.A, "b": method.b, "b_hat": getattr(method, "bhat", None)}
    return tableau_from_fields(fields, name=name or str(method.name))


def named_nodepy_method(name: str) -> Tableau:
    """The method that nodepy's `loadRKM` knows by this name, in any letter case."""
    from nodepy import rk

    with contextlib.redirect_stdout(io.StringIO()):
        methods = rk.loadRKM("All")
    for key, method in methods.items():
        if key.lower() == name.strip().lower():
            return from_nodepy(method, name=key)
    raise unknown("nodepy method", name, [key.lower() for key in methods])


def nodepy_method(tableau: Tableau) -> Any:
    """An `ExplicitRungeKuttaMethod`, or a pair if there is a b_hat. Exact coefficients stay exact."""
    import numpy as np
    import sympy
    from nodepy import rk

    def entries(values: Sequence[Fraction]) -> list[Any]:
        return [float(x) if tableau.rounded else sympy.Rational(x.numerator, x.denominator) for x in values]

    A, b = np.array([entries(row) for row in tableau.A]), np.array(entries(tableau.b))
    name = tableau.name or "Runge-Kutta method"
    if tableau.b_hat is None:
        return rk.ExplicitRungeKuttaMethod(A=A, b=b, name=name)
    return rk.ExplicitRungeKuttaPair(A=A, b=b, bhat=np.array(entries(tableau.b_hat)), name=name)
