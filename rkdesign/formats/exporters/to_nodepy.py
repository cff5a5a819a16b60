"""A Python module that builds a nodepy method."""

import warnings
from fractions import Fraction

from rkdesign.core.errors import InputWarning
from rkdesign.formats.exporters.code_text import listed, python_list, python_rows
from rkdesign.formats.exporters.source import Source
from rkdesign.numerics.literals import number_text
from rkdesign.scheme.low_storage import Williamson
from rkdesign.scheme.tableau import Tableau, Vector

_USAGE = """
    `method` is a nodepy method: try method.order() or method.plot_stability_region().
"""
_PAIR_USAGE = """
    `explicit_method` and `implicit_method` are nodepy methods. nodepy knows nothing of how the two are coupled.
"""


def render(source: Source) -> str:
    """A module with `method`, in sympy's rationals if the scheme is exact, and `low_storage_method` for a 2N form."""
    scheme = source.scheme
    form = scheme.low_storage
    two_n = isinstance(form, Williamson) and all(form.B)  # nodepy divides by each Bᵢ
    text = source.comment("#", _USAGE if isinstance(scheme, Tableau) else _PAIR_USAGE)
    text += f"\nimport numpy as np\nfrom nodepy import {'low_storage_rk, rk' if two_n else 'rk'}\n"
    text += "" if all(part.rounded for part in scheme.parts) else "from sympy import Rational as Q\n"
    if not isinstance(scheme, Tableau):
        message = "nodepy has no additive pairs: each part is exported as a method of its own"
        warnings.warn(message, InputWarning, stacklevel=2)
        parts = dict(zip(scheme.part_names, scheme.parts, strict=True))
        return text + "".join(_method(part, f"{key}_", f"{source.name}, {key} part") for key, part in parts.items())
    text += _method(scheme, "", source.name)
    if two_n and isinstance(form, Williamson):
        text += f"\nLS_A = {python_list(form.A)}\nLS_B = {python_list(form.B)}\n"
        text += "low_storage_method = low_storage_rk.TwoNRungeKuttaMethod(LS_A, LS_B, name=method.name)\n"
    return text


def _method(tableau: Tableau, prefix: str, name: str) -> str:
    """nodepy has pairs only of explicit schemes, so an implicit scheme's estimator is a second method."""
    exact_rows = "[\n" + "".join(f"    {_rationals(row, 4)},\n" for row in tableau.A) + "]"
    text = f"\n{prefix}A = np.array({python_rows(tableau.A) if tableau.rounded else exact_rows})\n"
    for key, vector in (("b", tableau.b), ("bhat", tableau.b_hat)):
        if vector:
            text += f"{prefix}{key} = np.array({python_list(vector) if tableau.rounded else _rationals(vector, 0)})\n"

    def call(variable: str, kind: str, *weights: str) -> str:
        arrays = ", ".join(prefix + key for key in ("A", *weights))
        return f"\n{prefix}{variable} = rk.{kind}({arrays}, name={name!a})\n"

    if not tableau.is_explicit:
        embedded = call("embedded_method", "RungeKuttaMethod", "bhat") if tableau.b_hat else ""
        return text + call("method", "RungeKuttaMethod", "b") + embedded
    if tableau.b_hat:
        return text + call("method", "ExplicitRungeKuttaPair", "b", "bhat")
    return text + call("method", "ExplicitRungeKuttaMethod", "b")


def _rationals(values: Vector, indent: int) -> str:
    return f"[{listed(map(_rational, values), indent + 1).lstrip()}]"


def _rational(value: Fraction) -> str:
    return f'Q("{number_text(value)}")'
