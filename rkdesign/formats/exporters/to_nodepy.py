"""A Python module that builds a nodepy method."""

from fractions import Fraction

from rkdesign.formats.exporters.source import Source, listed, python_list, python_rows
from rkdesign.numerics.literals import number_text
from rkdesign.scheme.forms.low_storage import Williamson
from rkdesign.scheme.tableau import Vector

_USAGE = """
    `method` is a nodepy method: try method.order() or method.plot_stability_region().
"""


def render(source: Source) -> str:
    """A module with `method`, in sympy's rationals if the scheme is exact, and `low_storage_method` for a 2N form."""
    tableau, form = source.tableau, source.tableau.low_storage
    two_n = isinstance(form, Williamson) and all(form.B)  # nodepy divides by each Bᵢ
    text = f"{source.comment('#', _USAGE)}\nimport numpy as np\nfrom nodepy import {'low_storage_rk, ' * two_n}rk\n"
    if tableau.rounded:
        text += f"\nA = np.array({python_rows(tableau.A)})\n"
    else:
        rows = "".join(f"    {_rationals(row, 4)},\n" for row in tableau.A)
        text += f"from sympy import Rational as Q\n\nA = np.array([\n{rows}])\n"
    for key, vector in (("b", tableau.b), ("bhat", tableau.b_hat)):
        if vector:
            text += f"{key} = np.array({python_list(vector) if tableau.rounded else _rationals(vector, 0)})\n"
    call = "ExplicitRungeKuttaPair(A, b, bhat" if tableau.b_hat else "ExplicitRungeKuttaMethod(A, b"
    text += f"\nmethod = rk.{call}, name={source.name!a})\n"
    if two_n and isinstance(form, Williamson):
        text += f"\nLS_A = {python_list(form.A)}\nLS_B = {python_list(form.B)}\n"
        text += "low_storage_method = low_storage_rk.TwoNRungeKuttaMethod(LS_A, LS_B, name=method.name)\n"
    return text


def _rationals(values: Vector, indent: int) -> str:
    return f"[{listed(map(_rational, values), indent + 1).lstrip()}]"


def _rational(value: Fraction) -> str:
    return f'Q("{number_text(value)}")'
