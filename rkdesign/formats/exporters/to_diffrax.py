"""A solver for diffrax."""

from fractions import Fraction

from rkdesign.core.errors import InputError
from rkdesign.formats.exporters.code_text import literal, python_list, python_rows
from rkdesign.formats.exporters.every_step import output_note, stepped_schemes
from rkdesign.formats.exporters.source import Source, with_end_stage
from rkdesign.scheme.estimator import error_weights
from rkdesign.scheme.tableau import Tableau

_WEIGHT_TOLERANCE = Fraction(1, 10**5)
_ERROR_TOLERANCE = Fraction(1, 10**8)
"""`ButcherTableau` asserts, with NumPy's `allclose`, that b sums to 1 and b − b̂ to 0 within these."""

_ADAPTIVE = """
    diffrax.diffeqsolve(term, Solver(), t0, t1, dt0, y0, stepsize_controller={controller}(rtol, atol))
"""
_FIXED_STEP = """
    diffrax.diffeqsolve(term, Solver({root_finder}), t0, t1, dt, y0)   with the default controller, which keeps dt
"""
_TWO_TERMS = """\
    term is diffrax.MultiTerm(explicit_term, implicit_term).
"""

_IMPORTS = """
from typing import Any, ClassVar

import diffrax
import jax
import jax.numpy as jnp
import numpy as np
"""

_INTERPOLATION = '''

class Interpolation(diffrax.AbstractLocalInterpolation):
    """y0 + sum of b_i(theta) k_i. B_DENSE has the coefficients of theta, theta**2, ... for each stage."""

    t0: Any
    t1: Any
    y0: Any
    y1: Any
    k: Any

    def evaluate(self, t0, t1=None, left=True):
        if t1 is not None:
            return jax.tree_util.tree_map(jnp.subtract, self.evaluate(t1), self.evaluate(t0))
        width = self.t1 - self.t0
        theta = (t0 - self.t0) / jnp.where(width == 0, 1, width)

        def change(coefficients, k):
            weights = 0
            for column in np.transpose(coefficients)[::-1]:
                weights = (weights + jnp.asarray(column, k.dtype)) * jnp.asarray(theta, k.dtype)
            return jnp.tensordot(weights, k, axes=1)

        return jax.tree_util.tree_map({total})
'''
_ONE_PART = "lambda y, k: y + change(B_DENSE, k), self.y0, self.k"
_TWO_PARTS = """
            lambda y, f, g: y + change(EXPLICIT_B_DENSE, f) + change(IMPLICIT_B_DENSE, g), self.y0, *self.k
        """

_ROOT_FINDER = """\
    calculate_jacobian: ClassVar = diffrax.CalculateJacobian.{jacobian}
    root_finder: Any = diffrax.with_stepsize_controller_tols(diffrax.VeryChord)()
    root_find_max_steps: int = 10
"""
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
_CONTROLLER = '''

def controller(rtol, atol, **options):
    """A PIDController with this pair's gains. diffrax multiplies every ratio of steps by `safety`, which suits them."""
    gains = dict(pcoeff={proportional}, icoeff={integral}, safety={safety})
    return diffrax.PIDController(rtol, atol, **(gains | options))
'''


def render(source: Source) -> str:
    """`Solver`, with `controller` if the pair has gains, and `StepsOnlySolver` if dense output costs evaluations."""
    scheme, *plain = stepped_schemes(source)
    additive, explicit = scheme.splits_terms, scheme.as_explicit is not None
    # diffrax needs two stages. In forward Euler the second is the next step's first, so it costs nothing.
    parts = [part if scheme.stages > 1 else with_end_stage(part) for part in scheme.parts]
    prefixes = [f"{name.upper()}_" for name in scheme.part_names] or [""]
    usage = (_ADAPTIVE if source.embedded_order else _FIXED_STEP).format(
        controller="controller" if source.control else "diffrax.PIDController",
        root_finder="" if explicit else "root_finder=optimistix.Newton(rtol, atol)",
    )
    if additive:
        usage += _TWO_TERMS
    text = source.comment("#", usage, [output_note(source, "StepsOnlySolver")])
    text += _IMPORTS
    text += "".join(_tableau(part, prefix) for part, prefix in zip(parts, prefixes, strict=True))
    text += "".join(_tableau(other.nonstiff_part, "STEPS_ONLY_") for other in plain)
    text += _INTERPOLATION.format(total=_TWO_PARTS if additive else _ONE_PART)
    tableau = "diffrax.MultiButcherTableau(EXPLICIT_TABLEAU, IMPLICIT_TABLEAU)" if additive else "TABLEAU"
    text += _solver(source, "Solver", tableau, "Interpolation", "" if explicit else _jacobian_stage(parts[-1]))
    if plain:
        linear = "staticmethod(lambda *, k, **ends: diffrax.LocalLinearInterpolation(**ends))"
        text += _solver(source, "StepsOnlySolver", "STEPS_ONLY_TABLEAU", linear, "")
    if source.control:
        first, second, _ = source.control.gains
        numbers = {"proportional": -second, "integral": first + second, "safety": source.control.safety}
        text += _CONTROLLER.format(**{key: literal(x) for key, x in numbers.items()})
    return text


def _tableau(tableau: Tableau, prefix: str) -> str:
    """A `ButcherTableau`. It leaves out c₁ and the first row of A, and has b − b̂ for `b_error`."""
    error = error_weights(tableau) or (Fraction(0),) * tableau.stages
    if abs(sum(tableau.b, Fraction(0)) - 1) > _WEIGHT_TOLERANCE or abs(sum(error, Fraction(0))) > _ERROR_TOLERANCE:
        raise InputError("diffrax would reject weights with so few digits: run `rkdesign polish` on the scheme first")
    constants = {
        "A_LOWER": python_rows([row[:i] for i, row in enumerate(tableau.A)][1:]),
        "B_SOL": python_list(tableau.b),
        "B_ERROR": python_list(error),
        "C": python_list(tableau.c[1:]),
    }
    arguments = [f"a_lower=tuple(map(np.array, {prefix}A_LOWER))"]
    arguments += [f"{key.lower()}=np.array({prefix}{key})" for key in ("B_SOL", "B_ERROR", "C")]
    if tableau.b_dense:
        constants["B_DENSE"] = python_rows(tableau.b_dense)
    if not tableau.is_explicit:
        constants["A_DIAGONAL"] = python_list([row[i] for i, row in enumerate(tableau.A)])
        arguments += [f"a_diagonal=np.array({prefix}A_DIAGONAL)", f"c1={prefix}A_DIAGONAL[0]"]
        # Newton's method starts each stage from the slope of the one before.
        arguments += [f"a_predictor=tuple(np.eye(i)[-1] for i in range(1, {tableau.stages}))"]
    constants["TABLEAU"] = "diffrax.ButcherTableau(\n" + "".join(f"    {argument},\n" for argument in arguments) + ")"
    return "\n" + "".join(f"{prefix}{key} = {value}\n" for key, value in constants.items())


def _jacobian_stage(tableau: Tableau) -> str:
    """One Jacobian serves a whole step if the implicit stages share their diagonal entry."""
    first, *others = (row[i] for i, row in enumerate(tableau.A))
    if len(set(others)) > 1 or first not in (0, others[0]):
        return "every_stage"
    return "first_stage" if first else "second_stage"


def _solver(source: Source, name: str, tableau: str, interpolation: str, jacobian: str) -> str:
    lower = source.embedded_order and min(source.order, source.embedded_order)
    bases = "diffrax.AbstractRungeKutta, diffrax.AbstractImplicitSolver" if jacobian else "diffrax.AbstractERK"
    return f"""

class {name}({bases}):
    tableau: ClassVar = {tableau}
    interpolation_cls: ClassVar = {interpolation}
{_ROOT_FINDER.format(jacobian=jacobian) if jacobian else ""}
    def order(self, terms):
        return {source.order}
{_ERROR_ORDER.format(order=lower + 1) if lower else _NO_ESTIMATE}"""
