"""Burgers' equation and Korteweg-de Vries in split form, on periodic grids with summation-by-parts differences.

The centred difference D is skew, so (uDu + D(u²))/3 is orthogonal to u, and so is D³u. The energy Δx Σu² of the
semi-discretisation is conserved to round-off, however rough u is. Upwinding adds a symmetric part that dissipates it.
"""

import math
from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import partial

import numpy as np

from rkdesign.core.errors import InputError
from rkdesign.core.limits import MAX_CELLS
from rkdesign.numerics.arrays import Array
from rkdesign.operators.problem import Problem, ProblemFamily
from rkdesign.operators.spectra import Spectrum, stencil_spectrum
from rkdesign.operators.weno5.solutions import burgers_solution

Stencil = Mapping[int, Fraction]

ORDERS = (2, 4, 6, 8)

SOLITON_DOMAIN = 40.0
"""On a period this long, the tails of the soliton of speed 1 overlap by 10⁻⁸."""


def split_burgers(*, cells: int = 100, order: int = 4, upwind: bool = False) -> Problem:
    """u_t + (u²/2)_x = 0 on (−1, 1), from sin πx. A shock forms at t = 1/π.

    Upwinding adds the dissipation of the upwind-biased difference of `order` − 1, at the data's largest speed, 1.
    """
    _check(cells, order)
    spacing = 2 / cells
    x, centred, half = spacing * np.arange(cells) - 1, _centred(order), order // 2
    damping = {k: (1 if k % 2 else -1) * upwind * abs(centred[half]) * math.comb(order, half + k) for k in centred}
    D, S = _operator(centred, 1 / spacing), _operator(damping, 1 / spacing)

    def rhs(time: float, u: Array) -> Array:
        slope = -(u * D(u) + D(u * u)) / 3
        return np.asarray(slope + S(u) if upwind else slope)

    def exact(time: float) -> Array | None:
        """Without dissipation the grid's solution does not approach the one with a shock."""
        return burgers_solution(lambda y: np.sin(np.pi * y), 2, x, time) if upwind or time * np.pi < 1 else None

    return Problem(
        name="upwind-burgers" if upwind else "split-burgers",
        rhs=rhs,
        initial=np.sin(np.pi * x),
        until=1.0 if upwind else 0.25,
        unit_step=spacing,
        energy=lambda u: spacing * (u @ u),
        points=(x,),
        periodic=True,
        exact=exact,
        spectrum=partial(_spectrum, {k: damping[k] - centred[k] for k in centred}),
    )


def korteweg_de_vries(*, cells: int = 128, order: int = 4) -> Problem:
    """u_t + uu_x + u_xxx = 0, from the soliton 3 sech²(x/2) of speed 1.

    At CFL number 1, the step times a bound on the frequencies of the frozen operator 3D + D³ is 1.
    """
    _check(cells, order)
    spacing, centred = SOLITON_DOMAIN / cells, _centred(order)
    x, D = spacing * np.arange(cells) - SOLITON_DOMAIN / 2, _operator(centred, 1 / spacing)
    angles = np.linspace(0, np.pi, 1001)
    fastest = float(sum(float(weight) * np.sin(k * angles) for k, weight in centred.items()).max()) / spacing  # type: ignore[union-attr]

    def exact(time: float) -> Array:
        return np.asarray(3 / np.cosh(((x - time + SOLITON_DOMAIN / 2) % SOLITON_DOMAIN - SOLITON_DOMAIN / 2) / 2) ** 2)

    def rhs(time: float, u: Array) -> Array:
        slope = D(u)
        return np.asarray(-u * slope / 3 - D(u * u / 3 + D(slope)))

    return Problem(
        name="kdv",
        rhs=rhs,
        initial=exact(0),
        until=5.0,
        unit_step=1 / max(fastest**3, 3 * fastest),
        energy=lambda u: spacing * (u @ u),
        points=(x,),
        periodic=True,
        exact=exact,
        spectrum=partial(_spectrum, _centred(2)),
    )


def _check(cells: int, order: int) -> None:
    if order not in ORDERS:
        raise InputError(f"the centred differences have order {', '.join(map(str, ORDERS[:-1]))} or 8, not {order}")
    if not order < cells <= MAX_CELLS:
        raise InputError(f"differences of order {order} need from {order + 1} to {MAX_CELLS} cells, not {cells}")


def _centred(order: int) -> Stencil:
    """The first derivative, for Δx = 1."""
    half = order // 2
    sizes = {k: Fraction(math.comb(order, half + k), math.comb(order, half)) for k in range(-half, half + 1)}
    return {k: size * (1 if k % 2 else -1) / k if k else Fraction(0) for k, size in sizes.items()}


def _operator(stencil: Stencil, scale: float) -> Callable[[Array], Array]:
    weights, half = np.array([scale * stencil[k] for k in sorted(stencil)]), max(stencil)
    return lambda u: np.correlate(np.concatenate([u[-half:], u, u[:half]]), weights)


def _spectrum(stencil: Stencil) -> Spectrum:
    return stencil_spectrum({k: weight for k, weight in stencil.items() if weight})


SPLIT_FORM_PROBLEMS = (
    ProblemFamily(
        name="split-burgers",
        summary="Burgers' equation in split form with centred differences, which conserves energy",
        build=split_burgers,
        options={"cells": 100, "order": 4},
    ),
    ProblemFamily(
        name="upwind-burgers",
        summary="the same with upwind dissipation, so that energy falls, past the shock",
        build=partial(split_burgers, upwind=True),
        options={"cells": 100, "order": 4},
    ),
    ProblemFamily(
        name="kdv",
        summary="a soliton of Korteweg-de Vries in split form, which conserves energy",
        build=korteweg_de_vries,
        options={"cells": 128, "order": 4},
    ),
)
