"""Stiff problems, each with its Jacobian and with a splitting for additive pairs."""

import math
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np
from scipy import sparse

from rkdesign.core.errors import check_range
from rkdesign.core.limits import MAX_LINEAR_UNKNOWNS
from rkdesign.numerics.arrays import Array
from rkdesign.operators.linear.differences import circulant
from rkdesign.operators.problem import Problem, ProblemFamily, Splitting
from rkdesign.operators.spectra import Spectrum, named_spectrum, stencil_spectrum

MOST_STIFFNESS = 1e12
"""Beyond this, the round-off of one evaluation of the stiff term swamps the solution."""

BEFORE_THE_JUMP, REFERENCE_TOLERANCE = 0.8, 1e-12
"""Until this time, errors on van der Pol's equation are measured from SciPy's Radau solver at this tolerance."""

FEWEST_CELLS = 8
_CURVATURE = {-1: 1, 0: -2, 1: 1}


def prothero_robinson(stiffness: float = 1e4) -> Problem:
    """u′ = −κ(u − φ) + φ′ with φ = sin(t + π/4). While κΔt is large, the order falls to the weak stage order."""
    check_range("stiffness", stiffness, 0, MOST_STIFFNESS)

    def solution(time: float) -> Array:
        return np.array([math.sin(time + math.pi / 4)])

    splitting = Splitting(
        nonstiff=lambda time, u: np.array([math.cos(time + math.pi / 4)]),
        stiff=lambda time, u: stiffness * (solution(time) - u),
        jacobian=lambda time, u: np.array([[-stiffness]]),
    )
    return Problem(
        name="prothero-robinson",
        rhs=splitting.total,
        jacobian=splitting.jacobian,
        splitting=splitting,
        stiffness=stiffness,
        initial=solution(0),
        until=2.0,
        default_step=0.2,
        growth=lambda time: 4.0,  # twice the exact bound, so that an error of a few percent is no instability
        exact=solution,
    )


def van_der_pol(stiffness: float = 1e4) -> Problem:
    """y′ = z and z′ = κ((1 − y²)z − y), from the slow manifold at y = 2. The solution jumps near t = 0.8.

    Hairer and Wanner, Solving ODEs II, Section VI.3. The initial z is the manifold's series in 1/κ.
    """
    check_range("stiffness", stiffness, 1, MOST_STIFFNESS)

    def stiff_jacobian(time: float, u: Array) -> Array:
        return np.array([[0, 0], [-stiffness * (2 * u[0] * u[1] + 1), stiffness * (1 - u[0] ** 2)]])

    splitting = Splitting(
        nonstiff=lambda time, u: np.array([u[1], 0]),
        stiff=lambda time, u: np.array([0, stiffness * ((1 - u[0] ** 2) * u[1] - u[0])]),
        jacobian=stiff_jacobian,
    )
    initial = np.array([2, -2 / 3 + 10 / 81 / stiffness - 292 / 2187 / stiffness**2])

    def jacobian(time: float, u: Array) -> Array:
        return np.asarray(stiff_jacobian(time, u) + np.eye(2, k=1))

    @cache
    def reference(time: float) -> Array | None:
        from scipy.integrate import solve_ivp

        if time > BEFORE_THE_JUMP:
            return None
        tolerances = {"rtol": REFERENCE_TOLERANCE, "atol": REFERENCE_TOLERANCE}
        found = solve_ivp(splitting.total, (0, time), initial, "Radau", jac=jacobian, **tolerances)
        return found.y[:, -1] if found.success else None

    return Problem(
        name="van-der-pol",
        rhs=splitting.total,
        jacobian=jacobian,
        splitting=splitting,
        stiffness=3 * stiffness + 2,
        initial=initial,
        until=0.5,
        default_step=0.05,
        growth=None,
        exact=reference,
    )


def kaps(stiffness: float = 1e4) -> Problem:
    """y′ = z − y − y² and z′ = −2z + κ(y² − z), whose solution is y = exp(−t) and z = y² for every κ = 1/ε."""
    check_range("stiffness", stiffness, 0, MOST_STIFFNESS)

    def stiff_jacobian(time: float, u: Array) -> Array:
        return np.array([[0, 0], [2 * stiffness * u[0], -2 - stiffness]])

    splitting = Splitting(
        nonstiff=lambda time, u: np.array([u[1] - u[0] - u[0] ** 2, 0]),
        stiff=lambda time, u: np.array([0, stiffness * (u[0] ** 2 - u[1]) - 2 * u[1]]),
        jacobian=stiff_jacobian,
    )
    return Problem(
        name="kaps",
        rhs=splitting.total,
        jacobian=lambda time, u: stiff_jacobian(time, u) + np.array([[-1 - 2 * u[0], 1], [0, 0]]),
        splitting=splitting,
        stiffness=stiffness + 4,
        initial=np.ones(2),
        until=1.0,
        default_step=0.1,
        growth=None,
        exact=lambda time: np.exp([-time, -2 * time]),
    )


def advection_diffusion_reaction(cells: int = 200, diffusion: float = 0.1, reaction: float = 10.0) -> Problem:
    """uₜ + uₓ = d·uₓₓ − r·u³ + s on (0, 2), periodic, where the source s makes φ = sin π(x − t) the solution.

    Advection is the non-stiff part, by the fifth-order upwind difference that has WENO5's spectrum. Diffusion is by
    central differences, whose error the source takes out, so that the error in space is of fifth order.
    """
    check_range("cells", cells, FEWEST_CELLS, MAX_LINEAR_UNKNOWNS)
    check_range("diffusion", diffusion, 0, MOST_STIFFNESS)
    check_range("reaction", reaction, 0, MOST_STIFFNESS)
    spacing, upwind = 2 / cells, dict(named_spectrum("weno5").stencil or ())
    x = spacing * np.arange(cells)
    advection = circulant(upwind, cells) / spacing
    laplacian = circulant(_CURVATURE, cells) * (diffusion / spacing**2)

    def solution(time: float) -> Array:
        return np.sin(np.pi * (x - time))

    def stiff(time: float, u: Array) -> Array:
        exact = solution(time)
        return np.asarray(laplacian @ (u - exact) - reaction * (u**3 - exact**3))

    def stiff_jacobian(time: float, u: Array) -> Any:
        return laplacian - sparse.diags_array(3 * reaction * u**2)

    def frozen_spectrum() -> Spectrum:
        damping = {offset: Fraction(diffusion / spacing) * value for offset, value in _CURVATURE.items()}
        damping[0] -= Fraction(3 * reaction * spacing)
        return stencil_spectrum({offset: value + damping.get(offset, 0) for offset, value in upwind.items()})

    splitting = Splitting(lambda time, u: advection @ u, stiff, stiff_jacobian, lambda: named_spectrum("weno5"))
    return Problem(
        name="advection-diffusion-reaction",
        rhs=splitting.total,
        jacobian=lambda time, u: advection + stiff_jacobian(time, u),
        splitting=splitting,
        stiffness=2 / spacing + 4 * diffusion / spacing**2 + 3 * reaction,
        initial=solution(0),
        until=1.0,
        unit_step=spacing,
        default_step=spacing,
        energy=lambda u: spacing * (u @ u),
        growth=lambda time: 2.0,  # generous: the exact energy is constant, and the source lets errors add to it
        points=(x,),
        periodic=True,
        exact=solution,
        spectrum=frozen_spectrum,
    )


STIFF_PROBLEMS = (
    ProblemFamily(
        name="prothero-robinson",
        summary="A stiff scalar ODE with a smooth solution, which shows order reduction.",
        build=prothero_robinson,
        options={"stiffness": 1e4},
    ),
    ProblemFamily(
        name="van-der-pol",
        summary="The stiff van der Pol oscillator, up to its first jump.",
        build=van_der_pol,
        options={"stiffness": 1e4},
    ),
    ProblemFamily(
        name="kaps",
        summary="Kaps's singular perturbation, whose exact solution is the same for every stiffness.",
        build=kaps,
        options={"stiffness": 1e4},
    ),
    ProblemFamily(
        name="advection-diffusion-reaction",
        summary="A periodic wave with stiff diffusion and reaction. An IMEX pair takes the advection explicitly.",
        build=advection_diffusion_reaction,
        options={"cells": 200, "diffusion": 0.1, "reaction": 10.0},
    ),
)
