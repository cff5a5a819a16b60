"""What a run needs for an implicit scheme or an additive pair: its step on a problem, and its predicted CFL number."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from rkdesign.analysis.accuracy.order import intended_polynomial
from rkdesign.analysis.linear import cfl_number
from rkdesign.core.errors import InputError, NewtonFailure
from rkdesign.numerics.arrays import Array
from rkdesign.operators.problem import Problem, Splitting
from rkdesign.operators.spectra import Spectrum
from rkdesign.operators.stiff import kaps
from rkdesign.scheme.family import Family
from rkdesign.scheme.implicit_stepper import ImplicitStepper
from rkdesign.scheme.stepper import stepper
from rkdesign.scheme.tableau import Scheme
from rkdesign.validate.runs.graded import family_limit, levels_on

KAPS_STEPS, KAPS_STIFFNESSES = 20, 10.0 ** np.arange(7)


def step_on(problem: Problem, scheme: Scheme) -> Callable[[float, Array, float], Any]:
    """Takes t, u and Δt to the next u, for a scheme of any kind. An implicit step may raise `NewtonFailure`."""
    if scheme.splits_terms:
        parts = _splitting(problem)
        return ImplicitStepper(scheme, parts.stiff, parts.jacobian, [parts.nonstiff])
    if isinstance(scheme, Family):
        return partial(scheme.stepper(levels_on(problem, scheme)), problem.rhs)
    if not scheme.is_explicit:
        return ImplicitStepper(scheme, problem.rhs, problem.jacobian)
    return partial(stepper(scheme.require_explicit("this run")), problem.rhs)


def linear_limit(problem: Problem, scheme: Scheme, spectrum: Spectrum) -> float | None:
    """The CFL number on the problem's `spectrum`. A pair's is the joint one, on the spectrum of the non-stiff part."""
    if scheme.splits_terms:
        from rkdesign.analysis.implicit.joint import joint_cfl

        nonstiff = _splitting(problem).spectrum
        return joint_cfl(scheme, nonstiff()) if nonstiff else None
    if isinstance(scheme, Family):
        return family_limit(problem, scheme, spectrum)
    tableau = scheme.require_tableau("this run")
    smallest = 1.0 if problem.widths is None else float(problem.widths.min() / problem.widths.max())
    if tableau.is_explicit:
        return smallest * cfl_number(intended_polynomial(tableau), spectrum)
    from rkdesign.analysis.implicit.steps import implicit_cfl

    return smallest * implicit_cfl(tableau, spectrum).value


def kaps_error(pair: Scheme, stiffness: float, steps: int) -> float:
    """The largest error at t = 1 on Kaps's problem. It is infinite if the run fails."""
    problem = kaps(stiffness)
    assert problem.exact is not None
    step, u = step_on(problem, pair), problem.initial
    try:
        with np.errstate(all="ignore"):
            for n in range(steps):
                u = step(n / steps, u, 1 / steps)
    except NewtonFailure:
        return math.inf
    return float(np.nan_to_num(np.abs(u - problem.exact(1.0)).max(), nan=math.inf, posinf=math.inf))


def stiff_error(pair: Scheme) -> float:
    """The worst of those errors from ε = 1 to 1e-6, to three digits."""
    return float(f"{max(kaps_error(pair, stiffness, KAPS_STEPS) for stiffness in KAPS_STIFFNESSES):.3g}")


def _splitting(problem: Problem) -> Splitting:
    if problem.splitting is None:
        raise InputError(
            f"an additive pair needs a problem in two parts, and {problem.name} has one: "
            "run advection-diffusion-reaction, van-der-pol or prothero-robinson, or give nonstiff= in Python"
        )
    return problem.splitting
