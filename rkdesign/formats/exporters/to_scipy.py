"""A method for SciPy's `solve_ivp`."""

from fractions import Fraction

from rkdesign.formats.exporters.code_text import python_list, python_rows
from rkdesign.formats.exporters.source import Source, ends_at_solution, more_evaluations
from rkdesign.scheme.estimator import error_weights
from rkdesign.scheme.tableau import Tableau, Vector

_ADAPTIVE = """
    scipy.integrate.solve_ivp(f, (t0, t1), y0, method=Method, rtol=1e-6, atol=1e-9)
"""
_FIXED_STEP = """
    scipy.integrate.solve_ivp(f, (t0, t1), y0, method=Method, first_step=dt)   every step is dt, whatever rtol is
"""

_FIXED_METHODS = '''
    def __init__(self, fun, t0, y0, t_bound, first_step=None, max_step=np.inf, **options):
        dt = min(max_step, np.inf if first_step is None else first_step)
        if not np.isfinite(dt):
            raise ValueError("this scheme has no error estimator: give the fixed step as first_step")
        first_step = min(dt, abs(t_bound - t0)) or None
        super().__init__(fun, t0, y0, t_bound, first_step=first_step, max_step=dt, **options)

    def _estimate_error_norm(self, K, h, scale):
        """Zero even after an overflow, where SciPy would shorten the step and go on."""
        return 0.0

    def _step_impl(self):
        success, message = super()._step_impl()
        if success and not np.isfinite(self.y).all():
            return False, f"The solution is not finite at t = {self.t:g}: the fixed step may be unstable."
        return success, message
'''

_ADDED_STAGES = '''\
    C_ADDED = np.array({nodes})
    A_ADDED = np.array({rows})
    P_ADDED = np.array({dense})

    def _dense_output_impl(self):
        """Evaluates the stages that only the dense output needs."""
        output, h, k = super()._dense_output_impl(), self.h_previous, list(self.K)
        for row, c in zip(self.A_ADDED, self.C_ADDED):
            k.append(np.array(self.fun(self.t_old + c * h, self.y_old + h * np.dot(row[: len(k)], k))))
        output.Q += np.transpose(k[len(self.K) :]) @ self.P_ADDED
        return output
'''


def render(source: Source) -> str:
    """A subclass of `RK23`, the public class that has SciPy's explicit stepper.

    SciPy evaluates f at the new solution after its n stages, so E = b̂ − b and the dense output P have n + 1 rows. An
    FSAL scheme's last stage is that evaluation, and is not counted.
    """
    assert source.output is not None
    tableau, (extended,) = source.tableau, source.output.scheme.parts
    n = tableau.stages - ends_at_solution(tableau)
    error = [-x for x in error_weights(tableau)]
    error += [Fraction(0)] * (n + 1 - len(error))
    places = _stages_by_place(extended, n)
    dense = list(zip(*(_gathered(power, places) for power in zip(*extended.b_dense or (), strict=True)), strict=True))
    added = [i for (i,) in places[n + 1 :]]
    methods = _ADDED_STAGES.format(
        nodes=python_list([extended.c[i] for i in added], 4),
        rows=python_rows([_gathered(extended.A[i], places) for i in added], 4),
        dense=python_rows(dense[n + 1 :], 4),
    )
    cost = f"{more_evaluations(len(added))} in a step that needs it"
    note = f"The dense output, for t_eval and events, has order {source.output.order}. It takes {cost}."
    return f"""{source.comment("#", _ADAPTIVE if source.embedded_order else _FIXED_STEP, [note])}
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
    P = np.array({python_rows(dense[: n + 1], 4)})
{methods if added else ""}{"" if source.embedded_order else _FIXED_METHODS}"""


def _stages_by_place(extended: Tableau, n: int) -> list[list[int]]:
    """The stages whose slope is in each of SciPy's places: its n stages, f(uₙ₊₁), and then the added ones."""
    later = range(n, extended.stages)
    at_end = [i for i in later if extended.A[i] == extended.b]
    return [*([i] for i in range(n)), at_end, *([i] for i in later if i not in at_end)]


def _gathered(weights: Vector, places: list[list[int]]) -> list[Fraction]:
    return [sum((weights[i] for i in stages), Fraction(0)) for stages in places]
