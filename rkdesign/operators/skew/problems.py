"""Advection at the speed sin t², and the nonlinear oscillator: Ranocha and Ketcheson (2020), (3.12) and (5.3)."""

import dataclasses
import math
from functools import partial

import numpy as np

from rkdesign.core.errors import InputError
from rkdesign.core.limits import MAX_CELLS
from rkdesign.numerics.arrays import Array
from rkdesign.operators.marching import March, Program
from rkdesign.operators.problem import Problem, ProblemFamily
from rkdesign.operators.skew.split_forms import SPLIT_FORM_PROBLEMS
from rkdesign.operators.spectra import named_spectrum

DOUBLE_DOUBLE = 2.0**-104


def chirp_advection(*, cells: int = 50) -> Problem:
    """u_t + sin(t²) u_x = 0 on (−1, 1), periodic, from sin πx, by second-order centred differences."""
    if not 3 <= cells <= MAX_CELLS:
        raise InputError(f"centred differences need from 3 to {MAX_CELLS} cells, not {cells}")
    spacing = 2 / cells
    x = spacing * np.arange(cells) - 1
    return Problem(
        name="chirp-advection",
        rhs=lambda time, u: math.sin(time**2) / (2 * spacing) * (np.roll(u, 1) - np.roll(u, -1)),
        initial=np.sin(np.pi * x),
        until=100.0,
        unit_step=spacing,
        default_step=min(1e-3, spacing / 4),
        energy=lambda u: spacing * (u @ u),
        points=(x,),
        periodic=True,
        exact=lambda time: np.sin(np.pi * (x - _distance(time))),
        spectrum=partial(named_spectrum, "central2"),
        linear=True,
        march=partial(_march, 1 / (2 * spacing), spacing),
        round_off=DOUBLE_DOUBLE,
    )


def chirp_mode(cells: int) -> Problem:
    """A problem with four unknowns whose energy is that of `chirp_advection` on any number of cells, step for step.

    The data is one Fourier mode, which the stencil turns at the rate sin(πΔx)/Δx. Four cells hold such a mode.
    """
    scale = math.sin(2 * math.pi / cells) * cells / 4
    return dataclasses.replace(
        chirp_advection(cells=4),
        rhs=lambda time, u: math.sin(time**2) * scale * (np.roll(u, 1) - np.roll(u, -1)),
        exact=None,
        march=partial(_march, scale, 0.5),
    )


def oscillator() -> Problem:
    """u' = (−u₂, u₁)/‖u‖², from (1, 0)."""
    return Problem(
        name="nonlinear-oscillator",
        rhs=lambda time, u: np.array([-u[1], u[0]]) / (u @ u),
        initial=np.array([1.0, 0.0]),
        until=20.0,
        default_step=0.1,
        exact=lambda time: np.array([math.cos(time), math.sin(time)]),
        march=partial(_march, 1.0, 1.0),
        round_off=DOUBLE_DOUBLE,
    )


def _march(scale: float, weight: float, program: Program, initial: Array, step: float) -> March:
    from rkdesign.operators.skew.kernels import SkewMarch  # listing the problems must not load numba

    return SkewMarch(scale, weight, program, initial, step)


def _distance(time: float) -> float:
    """∫ sin s² ds from 0."""
    from scipy.special import fresnel

    return math.sqrt(math.pi / 2) * float(fresnel(time * math.sqrt(2 / math.pi))[0])


SKEW_PROBLEMS = (
    ProblemFamily(
        name="chirp-advection",
        summary="advection at the speed sin t², with 32 digits (Ranocha and Ketcheson, 3.12)",
        build=chirp_advection,
        options={"cells": 50},
    ),
    ProblemFamily(
        name="nonlinear-oscillator",
        summary="the ODE u′ = (−u₂, u₁)/‖u‖², with 32 digits (Ranocha and Ketcheson, 5.3)",
        build=oscillator,
    ),
    *SPLIT_FORM_PROBLEMS,
)
