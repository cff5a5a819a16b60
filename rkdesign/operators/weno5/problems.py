"""Wang and Spiteri's advection and Burgers problems, and two shock tubes."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from rkdesign.core.errors import InputError
from rkdesign.core.limits import MAX_CELLS
from rkdesign.numerics.arrays import Array
from rkdesign.operators.problem import Problem, ProblemFamily
from rkdesign.operators.weno5.solutions import Gas, burgers_solution, riemann_solution

if TYPE_CHECKING:
    from rkdesign.operators.spectra import Spectrum

PERIOD = 2.0
GAMMA = 1.4
STENCIL_WIDTH = 7
SETTLING_CELLS = 25
"""A jump within one cell is sharper than any that WENO5 sustains. It has spread once it has crossed this many."""

_SOD = Gas(1.0, 0.0, 1.0), Gas(0.125, 0.0, 0.1)
_BEHIND_MACH_3 = Gas(27 / 7, 4 * 35**0.5 / 9, 31 / 3)


def _step(x: Array) -> Array:
    return (np.abs(np.round(np.mod(x, PERIOD), 12) - 1) > 0.5).astype(float)


_WAVES: dict[str, Callable[[Array], Array]] = {
    "sine": lambda x: np.sin(np.pi * x),
    "sine9": lambda x: np.sin(np.pi * x) ** 9,
    "step": _step,
}


def advection(*, cells: int = 200, data: str = "sine") -> Problem:
    """u_t + u_x = 0 on (0, 2), periodic. Wang and Spiteri (2007), Example 1."""
    spacing, wave = _spacing(PERIOD, cells), _WAVES[data]
    x = spacing * np.arange(cells)
    return _problem(
        {"spacing": spacing},
        name="weno5-advection",
        initial=wave(x),
        until=10.0 if data == "step" else 30.0,
        variation_limit=2.0 if data == "step" else 4.0,
        settling=SETTLING_CELLS * spacing if data == "step" else 0.0,
        points=(x,),
        periodic=True,
        exact=lambda time: wave(x - time % PERIOD),
        shocks=data == "step",
    )


def burgers(*, cells: int = 200, data: str = "sine9") -> Problem:
    """u_t + (u²/2)_x = 0 on (0, 2), periodic, from 2 + sin⁹ πx or 2 + sin πx. Wang and Spiteri (2007), Example 2."""
    spacing, wave = _spacing(PERIOD, cells), _WAVES[data]
    x = spacing * np.arange(cells)
    return _problem(
        {"spacing": spacing, "burgers": True},
        name="weno5-burgers",
        initial=2 + wave(x),
        until=2.0,
        variation_limit=4.0,
        points=(x,),
        periodic=True,
        exact=lambda time: 2 + burgers_solution(wave, PERIOD, x - 2 * time, time),
        shocks=True,
    )


def euler(*, cells: int = 400, data: str = "sod") -> Problem:
    """Sod's tube on (0, 1), or Shu and Osher's Mach 3 shock that meets a density wave on (−5, 5)."""
    sod = data == "sod"
    spacing = _spacing(1.0 if sod else 10.0, cells)
    x = spacing * (np.arange(cells) + 0.5) - (0 if sod else 5)
    if sod:
        density, velocity, pressure = np.where(x < 0.5, *np.array(_SOD)[:, :, None])
    else:
        ahead = np.array([1 + 0.2 * np.sin(5 * x), np.zeros(cells), np.ones(cells)])
        density, velocity, pressure = np.where(x < -4, np.array(_BEHIND_MACH_3)[:, None], ahead)
    return _problem(
        {"spacing": spacing, "gamma": GAMMA},
        name="weno5-euler",
        initial=np.array([density, density * velocity, pressure / (GAMMA - 1) + density * velocity**2 / 2]),
        until=0.2 if sod else 1.8,
        default_share=0.25,  # at half, a long stage of a scheme that is not SSP can make the pressure negative
        growth=None,
        variation_limit=_SOD[0].density - _SOD[1].density if sod else None,
        settling=SETTLING_CELLS * spacing / GAMMA**0.5 if sod else 0.0,
        values=_primitive,
        points=(x,),
        components=("density", "velocity", "pressure"),
        exact=(lambda time: riemann_solution(*_SOD, GAMMA, (x - 0.5) / time)) if sod else None,
        shocks=True,
    )


def _primitive(u: Array) -> Array:
    density, momentum, energy = u
    return np.array([density, momentum / density, (GAMMA - 1) * (energy - momentum**2 / (2 * density))])


def _spacing(length: float, cells: int) -> float:
    if not STENCIL_WIDTH <= cells <= MAX_CELLS:
        raise InputError(f"WENO5 needs from {STENCIL_WIDTH} to {MAX_CELLS} cells, not {cells}")
    return length / cells


def _problem(law_fields: dict[str, Any], **fields: Any) -> Problem:
    from rkdesign.operators.weno5.law import ConservationLaw, Weno5March  # listing the problems must not load numba

    law = ConservationLaw(**law_fields)
    unit_step = law.spacing / law.speed(fields["initial"])
    march = partial(Weno5March, law)
    return Problem(rhs=law.rhs, energy=law.energy, unit_step=unit_step, spectrum=_spectrum, march=march, **fields)


def _spectrum() -> "Spectrum":
    from rkdesign.operators.spectra import named_spectrum

    return named_spectrum("weno5")


WENO5_PROBLEMS = (
    ProblemFamily(
        name="weno5-advection",
        summary="periodic advection by nonlinear WENO5 (Wang and Spiteri, Example 1)",
        build=advection,
        options={"cells": 200, "data": "sine"},
        choices={"data": tuple(_WAVES)},
    ),
    ProblemFamily(
        name="weno5-burgers",
        summary="Burgers' equation with shocks, by WENO5 (Wang and Spiteri, Example 2)",
        build=burgers,
        options={"cells": 200, "data": "sine9"},
        choices={"data": ("sine9", "sine")},
    ),
    ProblemFamily(
        name="weno5-euler",
        summary="Euler's equations by characteristic WENO5: Sod's tube, or Shu and Osher's problem",
        build=euler,
        options={"cells": 400, "data": "sod"},
        choices={"data": ("sod", "shu-osher")},
    ),
)
