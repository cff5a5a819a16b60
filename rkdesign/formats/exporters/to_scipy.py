"""A method for SciPy's `solve_ivp`."""

from fractions import Fraction

from rkdesign.formats.exporters.source import Source, python_list, python_rows

_ADAPTIVE = """
    scipy.integrate.solve_ivp(f, (t0, t1), y0, method=Method, rtol=1e-6, atol=1e-9)
"""
_FIXED_STEP = """
    scipy.integrate.solve_ivp(f, (t0, t1), y0, method=Method, first_step=dt)   every step is dt, whatever rtol is
"""

_FIXED_INIT = """
    def __init__(self, fun, t0, y0, t_bound, first_step=None, max_step=np.inf, **options):
        dt = min(max_step, np.inf if first_step is None else first_step)
        if not np.isfinite(dt):
            raise ValueError("this scheme has no error estimator: give the fixed step as first_step")
        first_step = min(dt, abs(t_bound - t0)) or None
        super().__init__(fun, t0, y0, t_bound, first_step=first_step, max_step=dt, **options)
"""


def render(source: Source) -> str:
    """A subclass of `RK23`, the public class that has SciPy's explicit stepper.

    SciPy evaluates f at the new solution after its n stages, so E = b̂ − b and the dense output P have n + 1 rows. An
    FSAL scheme's last stage is that evaluation, and is not counted.
    """
    tableau = source.tableau
    n = tableau.stages - source.first_same_as_last
    error = [-x for x in source.error_weights or ()]
    error += [Fraction(0)] * (n + 1 - len(error))
    # Cubic Hermite interpolation, by powers θ, θ², θ³, from both ends and the slopes there.
    dense = [[Fraction(0), 3 * b, -2 * b] for b in tableau.b[:n]] + [[Fraction(0), Fraction(-1), Fraction(1)]]
    dense[0] = [x + y for x, y in zip(dense[0], (1, -2, 1), strict=True)]
    return f"""{source.comment("#", _ADAPTIVE if source.embedded_order else _FIXED_STEP)}
import numpy as np
import scipy.integrate


class Method(scipy.integrate.RK23):
    order = {source.order}
    error_estimator_order = {min(source.order, source.embedded_order or source.order)}
    n_stages = {n}
    C = np.array({python_list(tableau.c[:n], 4)})
    A = np.array({python_rows([row[:n] for row in tableau.A[:n]], 4)})
    B = np.array({python_list(tableau.b[:n], 4)})
    E = np.array({python_list(error, 4)})
    P = np.array({python_rows(dense, 4)})
{"" if source.embedded_order else _FIXED_INIT}"""
