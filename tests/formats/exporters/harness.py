"""Problems with known solutions, reference steps straight from the tableau, and ways to build and run an export.

A target that is not installed is skipped, unless RKDESIGN_REQUIRE_TARGETS lists it (comma separated).
"""

import math
import os
import runpy
import subprocess
import warnings

import numpy as np
import pytest

from rkdesign import InputWarning, Tableau, export, interpolant, load

ORDERS = {"fe": 1, "rk4": 4, "williamson3": 3, "parsani53": 3, "bs3": 3, "cash-karp": 5, "merson43": 4}
"""One stage, a plain tableau, a 2N form, a 3S* form, an FSAL pair, and two other pairs, one with a last node of 1."""
EMBEDDED_ORDERS = {"bs3": 2, "cash-karp": 4, "merson43": 3}
DENSE = ("dp5", "tsit5", "dp8")
STIFF = ("backward-euler", "implicit-midpoint", "sdirk54", "kvaerno3", "ars222", "imex-ssp433", "ark436l2sa")
"""One stage, with and without stiff accuracy; SDIRK; ESDIRK; pairs with two b, with two c, and with an estimator."""
STEPS = (16, 32)
START = np.array([1.0, 0.5])
STIFF_START = np.array([1.0, 0.0])
STIFFNESS = 1e4
AWKWARD_NAME = "3 é*/ \\\n#error ??/\n! $ ' \" coding: rot13 \x1b[2J θ" + "x" * 200 + "\\"
STRICT_C = ("-std=c99", "-pedantic", "-Wall", "-Wextra", "-Werror")

C_PROBLEMS = f"""
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#define SLOPE(t, u, du) (du[0] = cos(t)*(2 + sin(t))*u[0]*u[1], du[1] = -cos(t)*exp(-sin(t))*u[0]*u[1]*u[1])
#define SPIRAL(t, u, du) (du[0] = -500*(u[0] - 1) - 866*(u[1] - 1), du[1] = 866*(u[0] - 1) - 500*(u[1] - 1))
#define MILD(t, u, du) (du[0] = -sin(t) + (u[1] - sin(t))*u[0], du[1] = u[0])
#define STIFF(t, u) (-{STIFFNESS}*(u[0] - cos(t))*(1 + u[1]*u[1]))
"""


def slope(t, u, xp=np):
    """Coupled, nonlinear and dependent on time."""
    return xp.cos(t) * u[0] * u[1] * xp.stack([2 + xp.sin(t), -xp.exp(-xp.sin(t)) * u[1]])


def solution(t):
    return np.stack([np.exp(np.sin(t)), 1 / (2 + np.sin(t))], axis=-1)


def spiral(t, u, xp=np):
    """Its eigenvalues are 1000 exp(±2πi/3), so stability limits the step. The I controller of dp5 is unstable there."""
    return xp.stack([-500 * (u[0] - 1) - 866 * (u[1] - 1), 866 * (u[0] - 1) - 500 * (u[1] - 1)])


def mild(t, u, xp=np):
    """With `stiff`, a problem whose solution is (cos t, sin t)."""
    return xp.stack([-xp.sin(t) + (u[1] - xp.sin(t)) * u[0], u[0]])


def stiff(t, u, xp=np):
    return xp.stack([-STIFFNESS * (u[0] - xp.cos(t)) * (1 + u[1] ** 2), 0 * u[1]])


def butcher_stages(scheme, f, t, u, dt):
    """The stages and their slopes."""
    tableau = load(scheme)
    A, k = np.array(tableau.A, float), np.zeros((tableau.stages, len(u)))
    for i, c in enumerate(tableau.c):
        k[i] = f(t + float(c) * dt, u + dt * A[i] @ k)
    return u + dt * A @ k, k


def butcher_steps(scheme, steps, end=1.0):
    """The solution and the last step's error estimate."""
    tableau, u, dt = load(scheme), START, end / steps
    b = np.array(tableau.b, float)
    for n in range(steps):
        _, k = butcher_stages(tableau, slope, n * dt, u, dt)
        u = u + dt * b @ k
    return u, dt * (b - np.array(tableau.b_hat or tableau.b, float)) @ k


def stiff_steps(name, steps):
    """The stiff problem's solution at t = 1, by a DIRK scheme or a pair. Newton's method uses complex differences."""
    parts = load(name).parts
    terms = (mild, stiff) if len(parts) == 2 else (lambda t, u: mild(t, u) + stiff(t, u),)
    A, b, c = (np.array([getattr(part, key) for part in parts], float) for key in "Abc")
    u, dt = STIFF_START, 1 / steps
    for n in range(steps):
        k = np.zeros((*b.shape, 2))
        for i, times in enumerate((n + c.T) * dt):
            y = known = u + dt * np.einsum("pj,pjm->m", A[:, i], k)
            for _ in range(8):
                moved = np.array([terms[-1](times[-1], y + 1e-20j * e) for e in np.eye(2)]).T * dt * A[-1, i, i]
                y = y - np.linalg.solve(np.eye(2) - moved.imag * 1e20, y - known - moved.real[:, 0])
            k[:, i] = [term(time, y) for term, time in zip(terms, times, strict=True)]
        u = u + dt * np.einsum("pj,pjm->m", b, k)
    return u


def check_order(name, solutions):
    coarse, fine = (np.abs(np.array(u) - solution(1)).max() for u in solutions)
    assert math.log2(coarse / fine) == pytest.approx(ORDERS[name], abs=0.3)
    assert np.array(solutions[0]) == pytest.approx(butcher_steps(name, STEPS[0])[0], rel=1e-13)


def check_adaptive(u, steps):
    """At a tolerance of 1e-7. With b̂ taken for b − b̂ it would take millions of steps, and with no estimate a few."""
    assert np.array(u) == pytest.approx(solution(1), abs=1e-5)
    assert 4 < steps < 400


def check_stiff_adaptive(u, steps):
    """At a tolerance of 1e-6. An explicit scheme would need about 5,000 steps."""
    assert np.array(u) == pytest.approx([math.cos(1), math.sin(1)], abs=1e-4)
    assert 3 < steps < 1000


def check_output(step_times, step_values, times, values):
    """The error at requested times is within ten times that at the steps."""
    at_steps = np.abs(np.array(step_values) - solution(np.array(step_times))).max()
    assert np.abs(np.array(values) - solution(np.array(times))).max() < 10 * at_steps < 1e-6


def require(target, installed):
    if not installed:
        required = os.environ.get("RKDESIGN_REQUIRE_TARGETS", "").lower().replace(" ", "").split(",")
        (pytest.fail if target in required else pytest.skip)(f"the {target} target is not installed")


def execute(*command):
    done = subprocess.run([str(word) for word in command], capture_output=True, text=True, timeout=300, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def numbers(*command):
    return np.array([[float(word) for word in line.split()] for line in execute(*command).splitlines()])


def with_full_order(name):
    """The pair with dense output of its own order, which PETSc and diffrax get by default only if none near is free."""
    return name if name == "dp8" else interpolant(name, order=5).tableau


def write(scheme, target, path):
    """Exports to a compiled language under one name, so that one driver serves all. Warnings have their own tests."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)
        named = target in ("c", "fortran", "sundials", "petsc")
        export(load(scheme).replace(name="rk") if named else scheme, target, output=path)


def imported(scheme, target):
    write(scheme, target, "exported.py")
    return runpy.run_path("exported.py")


def awkward():
    return Tableau([[1]], ["1/2", "1/2"], [1, 0], name=AWKWARD_NAME)
