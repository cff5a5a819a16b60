"""A solver for diffrax."""

from fractions import Fraction

from rkdesign.core.errors import InputError
from rkdesign.formats.exporters.source import Source, python_list, python_rows

_WEIGHT_TOLERANCE = Fraction(1, 10**5)
_ERROR_TOLERANCE = Fraction(1, 10**8)
"""`ButcherTableau` asserts, with NumPy's `allclose`, that b sums to 1 and b − b̂ to 0 within these."""

_ADAPTIVE = """
    diffrax.diffeqsolve(term, Solver(), t0, t1, dt0, y0, stepsize_controller=diffrax.PIDController(rtol, atol))
"""
_FIXED_STEP = """
    diffrax.diffeqsolve(term, Solver(), t0, t1, dt, y0)   with the default controller, which keeps dt
"""

_QUADRATIC = '''

def interpolation(*, t0, t1, y0, y1, k):
    """The parabola through both ends with the first slope. No stage has the slope at the far end."""
    k0 = jax.tree_util.tree_map(lambda slopes: slopes[0], k)
    k1 = jax.tree_util.tree_map(lambda start, end, slope: 2 * (end - start) - slope, y0, y1, k0)
    return diffrax.ThirdOrderHermitePolynomialInterpolation(t0=t0, t1=t1, y0=y0, y1=y1, k0=k0, k1=k1)
'''
_ERROR_ORDER = """
    def error_order(self, terms):
        return {order}
"""
_NO_ESTIMATE = '''
    def step(self, *arguments, **options):
        """Reports no error estimate, so that an adaptive controller refuses the solver rather than trusting a zero."""
        y1, _, dense_info, state, result = super().step(*arguments, **options)
        return y1, None, dense_info, state, result
'''


def render(source: Source) -> str:
    """A subclass of `AbstractERK`. Its tableau leaves out c₁ and the first row of A, and has b − b̂ for `b_error`."""
    tableau = source.tableau
    rows, b, c = [row[:i] for i, row in enumerate(tableau.A)][1:], tableau.b, tableau.c[1:]
    error = source.error_weights or (Fraction(0),) * tableau.stages
    if abs(sum(b, Fraction(0)) - 1) > _WEIGHT_TOLERANCE or abs(sum(error, Fraction(0))) > _ERROR_TOLERANCE:
        raise InputError("diffrax would reject weights with so few digits: run `rkdesign polish` on the scheme first")
    if not rows:  # diffrax needs two stages; the second is the next step's first, so it costs nothing
        rows, b, c, error = [b], (*b, Fraction(0)), b, (*error, Fraction(0))
    hermite = source.first_same_as_last or tableau.stages == 1
    interpolation = "diffrax.ThirdOrderHermitePolynomialInterpolation.from_k" if hermite else "interpolation"
    lower = source.embedded_order and min(source.order, source.embedded_order)
    return f"""{source.comment("#", _ADAPTIVE if lower else _FIXED_STEP)}
from typing import ClassVar

import diffrax
{"" if hermite else "import jax" + chr(10)}import numpy as np

A_LOWER = {python_rows(rows)}
B_SOL = {python_list(b)}
B_ERROR = {python_list(error)}
C = {python_list(c)}
{"" if hermite else _QUADRATIC}

class Solver(diffrax.AbstractERK):
    tableau: ClassVar = diffrax.ButcherTableau(
        a_lower=tuple(map(np.array, A_LOWER)), b_sol=np.array(B_SOL), b_error=np.array(B_ERROR), c=np.array(C)
    )
    interpolation_cls: ClassVar = staticmethod({interpolation})

    def order(self, terms):
        return {source.order}
{_ERROR_ORDER.format(order=lower + 1) if lower else _NO_ESTIMATE}"""
