"""Wang and Spiteri's advection and Burgers problems."""

from collections.abc import Callable
from typing import Any

import numpy as np

from rkdesign.numerics.arrays import Array
from rkdesign.operators.problem import Problem, ProblemFamily
from rkdesign.operators.weno5.grid import SETTLING_CELLS, cell_width, weno5_problem
from rkdesign.operators.weno5.solutions import burgers_solution

PERIOD = 2.0


def _step(x: Array) -> Array:
    return (np.abs(np.round(np.mod(x, PERIOD), 12) - 1) > 0.5).astype(float)


_WAVES: dict[str, Callable[[Array], Array]] = {
    "sine": lambda x: np.sin(np.pi * x),
    "sine9": lambda x: np.sin(np.pi * x) ** 9,
    "step": _step,
}


def advection(*, cells: int = 200, data: str = "sine") -> Problem:
    """u_t + u_x = 0 on (0, 2), periodic. Wang and Spiteri (2007), Example 1."""
    spacing, wave = cell_width(PERIOD, cells), _WAVES[data]
    x = spacing * np.arange(cells)
    return _problem(
        spacing,
        burgers=False,
        name="weno5-advection",
        initial=wave(x),
        until=10.0 if data == "step" else 30.0,
        variation_limit=2.0 if data == "step" else 4.0,
        settling=SETTLING_CELLS * spacing if data == "step" else 0.0,
        points=(x,),
        exact=lambda time: wave(x - time % PERIOD),
        shocks=data == "step",
    )


def burgers(*, cells: int = 200, data: str = "sine9") -> Problem:
    """u_t + (u²/2)_x = 0 on (0, 2), periodic, from 2 + sin⁹ πx or 2 + sin πx. Wang and Spiteri (2007), Example 2."""
    spacing, wave = cell_width(PERIOD, cells), _WAVES[data]
    x = spacing * np.arange(cells)
    return _problem(
        spacing,
        burgers=True,
        name="weno5-burgers",
        initial=2 + wave(x),
        until=2.0,
        variation_limit=4.0,
        points=(x,),
        exact=lambda time: 2 + burgers_solution(wave, PERIOD, x - 2 * time, time),
        shocks=True,
    )


def _problem(spacing: float, burgers: bool, **fields: Any) -> Problem:
    from rkdesign.operators.weno5.law import ScalarLaw  # listing the problems must not load numba

    return weno5_problem(ScalarLaw(spacing, burgers), periodic=True, **fields)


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
)
