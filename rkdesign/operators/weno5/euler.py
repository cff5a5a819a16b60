"""Euler's equations in one dimension: any Riemann problem, and the usual tests by name."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Literal

import numpy as np

from rkdesign.core.errors import InputError
from rkdesign.numerics.arrays import Array
from rkdesign.operators.problem import Problem, ProblemFamily
from rkdesign.operators.weno5.grid import SETTLING_CELLS, cell_width, weno5_problem
from rkdesign.operators.weno5.riemann import Gas, RiemannProblem

if TYPE_CHECKING:
    from rkdesign.operators.weno5.law import GasLaw

GAMMA = 1.4
RECONSTRUCTIONS = ("characteristic", "component")

CROSSING = 0.4
"""A user's Riemann problem ends when its largest speed has crossed this share of the tube, so that no wave leaves."""

_LARGEST_VALUE = 1e15
"""The reconstruction raises a flux to the ninth power. States within this factor of 1 keep that finite."""


@dataclass(frozen=True)
class Flow:
    """Constant `states` between the `jumps`. The last has `ripple`·sin(`wavenumber`·x) added to its density."""

    states: tuple[Gas, ...]
    jumps: tuple[float, ...]
    until: float
    domain: tuple[float, float] = (0.0, 1.0)
    boundary: Literal["outflow", "wall", "periodic"] = "outflow"
    ripple: float = 0.0
    wavenumber: float = 0.0
    gamma: float = GAMMA

    @property
    def is_riemann_problem(self) -> bool:
        """Whether it is two constant states in an open tube."""
        return len(self.states) == 2 and not self.ripple and self.boundary == "outflow"

    def at(self, x: Array) -> Array:
        """Rows of density, velocity and pressure at t = 0."""
        piece = np.searchsorted(self.jumps, x, side="right")
        values = np.array(self.states, dtype=float)[piece].T.copy()
        values[0] += np.where(piece == len(self.jumps), self.ripple * np.sin(self.wavenumber * x), 0)
        return values

    def law(self, cells: int, reconstruction: str) -> "GasLaw":
        """The discretisation on this many cells."""
        from rkdesign.operators.weno5.law import GasLaw  # listing the problems must not load numba

        spacing = cell_width(self.domain[1] - self.domain[0], cells)
        return GasLaw(spacing, self.gamma, reconstruction == "characteristic", self.boundary)


FLOWS = {
    "sod": Flow((Gas(1, 0, 1), Gas(0.125, 0, 0.1)), (0.5,), 0.2),
    "shu-osher": Flow(
        (Gas(27 / 7, 4 * 35**0.5 / 9, 31 / 3), Gas(1, 0, 1)), (-4,), 1.8, (-5, 5), ripple=0.2, wavenumber=5
    ),
    "lax": Flow((Gas(0.445, 0.698, 3.528), Gas(0.5, 0, 0.571)), (0.5,), 0.13),
    "toro1": Flow((Gas(1, 0.75, 1), Gas(0.125, 0, 0.1)), (0.3,), 0.2),
    "toro2": Flow((Gas(1, -2, 0.4), Gas(1, 2, 0.4)), (0.5,), 0.15),
    "toro3": Flow((Gas(1, 0, 1000), Gas(1, 0, 0.01)), (0.5,), 0.012),
    "toro4": Flow((Gas(5.99924, 19.5975, 460.894), Gas(5.99242, -6.19633, 46.095)), (0.4,), 0.035),
    "toro5": Flow((Gas(1, -19.59745, 1000), Gas(1, -19.59745, 0.01)), (0.8,), 0.012),
    "blast": Flow((Gas(1, 0, 1000), Gas(1, 0, 0.01), Gas(1, 0, 100)), (0.1, 0.9), 0.038, boundary="wall"),
    "density-wave": Flow((Gas(1, 1, 1),), (), 1.0, boundary="periodic", ripple=0.2, wavenumber=2 * math.pi),
}
"""Toro's tests are those on which his book tries numerical methods. The blast waves are Woodward and Colella's."""


def euler(
    *,
    cells: int = 400,
    data: str = "sod",
    left: object = "",
    right: object = "",
    gamma: float = GAMMA,
    reconstruction: str = RECONSTRUCTIONS[0],
) -> Problem:
    """One of the `FLOWS`, or the Riemann problem whose `left` or `right` state replaces that of the named one."""
    if not 1.001 <= gamma <= 10:
        raise InputError(f"gamma is {gamma:g}: give a ratio of specific heats from 1.001 to 10")
    flow = replace(FLOWS[data], gamma=gamma)
    given = [_state(side, value) for side, value in (("left", left), ("right", right))]
    if any(given):
        if not flow.is_riemann_problem:
            raise InputError(f"{data} is not a Riemann problem: leave out data, or left and right")
        tube = RiemannProblem(given[0] or flow.states[0], given[1] or flow.states[1], gamma)
        flow = Flow((tube.left, tube.right), (0.5,), float(f"{CROSSING / tube.largest_speed:.3g}"), gamma=gamma)
    return flow_problem("weno5-euler", flow, cells, reconstruction)


def flow_problem(name: str, flow: Flow, cells: int, reconstruction: str) -> Problem:
    """The flow on a grid, with its exact solution if it is a Riemann problem or has no jump."""
    law = flow.law(cells, reconstruction)
    x = law.spacing * (np.arange(cells) + 0.5) + flow.domain[0]
    density, velocity, pressure = flow.at(x)
    problem = weno5_problem(
        law,
        name=name,
        initial=np.array([density, density * velocity, pressure / (flow.gamma - 1) + density * velocity**2 / 2]),
        until=flow.until,
        default_share=0.25,  # at half, a long stage of a scheme that is not SSP can make the pressure negative
        growth=None,
        values=partial(_primitive, flow.gamma),
        points=(x,),
        components=("density", "velocity", "pressure"),
        periodic=flow.boundary == "periodic",
        shocks=bool(flow.jumps),
    )
    if not flow.jumps:
        carried = flow.states[0].velocity
        return replace(problem, exact=lambda time: flow.at(x - carried * time), variation_limit=4 * flow.ripple)
    if not flow.is_riemann_problem:
        return problem
    tube = RiemannProblem(flow.states[0], flow.states[1], flow.gamma)
    assert problem.unit_step is not None
    return replace(
        problem,
        exact=lambda time: tube.along((x - flow.jumps[0]) / time) if time else flow.at(x),
        variation_limit=tube.density_variation,
        settling=SETTLING_CELLS * problem.unit_step,
    )


def _primitive(gamma: float, u: Array) -> Array:
    density, momentum, energy = u
    return np.array([density, momentum / density, (gamma - 1) * (energy - momentum**2 / (2 * density))])


def _state(side: str, value: object) -> Gas | None:
    """Density, velocity and pressure from text with commas or from three numbers. None if the text is empty."""
    if isinstance(value, str) and not value:
        return None
    parts = value.strip("()[] ").replace(",", " ").split() if isinstance(value, str) else value
    try:
        gas = Gas(*map(float, parts)) if isinstance(parts, Sequence | np.ndarray) else None
    except (TypeError, ValueError, OverflowError):
        gas = None
    if gas is None or not all(map(math.isfinite, gas)):
        raise InputError(f"{side} is {str(value)[:40]!r}: give density, velocity and pressure, as in {side}=1,0,2.5")
    if min(gas.density, gas.pressure) <= 0:
        raise InputError(f"{side} has density {gas.density:g} and pressure {gas.pressure:g}: both must be positive")
    kinetic = gas.density * gas.velocity * gas.velocity
    if max(gas.density, 1 / gas.density, gas.pressure, 1 / gas.pressure, kinetic) > _LARGEST_VALUE:
        raise InputError(f"{side} is too far from 1 in these units: keep ρ, p and ρv² within a factor of 1e15")
    if kinetic > 1e12 * gas.pressure:
        raise InputError(f"{side} has a Mach number near a million or more: round-off would lose its pressure")
    return gas


EULER_PROBLEMS = ProblemFamily(
    name="weno5-euler",
    summary="Euler's equations by WENO5: a named test, or left=ρ,v,p and right=ρ,v,p",
    build=euler,
    options={"cells": 400, "data": "sod", "left": "", "right": "", "gamma": GAMMA, "reconstruction": "characteristic"},
    choices={"data": tuple(FLOWS), "reconstruction": RECONSTRUCTIONS},
)
