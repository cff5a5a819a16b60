"""WENO5 with SSP(3,3) in vectorised NumPy, as a user would write it, beside the compiled run.

Run this file to print the ratios.
"""

import time

import numpy as np

from rkdesign import load
from rkdesign.operators.weno5.problems import advection, burgers
from rkdesign.validate.runs.simulate import simulate

EPSILON = 1e-6
CFL = 0.5


def reconstruct(f):
    """The flux right of each f[2:-2], upwinded from the left. Second differences are shared by the three stencils."""
    a, b, c, d, e = f[:-4], f[1:-3], f[2:-2], f[3:-1], f[4:]
    curvature = EPSILON + 13 / 12 * (f[:-2] - 2 * f[1:-1] + f[2:]) ** 2
    w0 = 0.1 / (curvature[:-2] + 0.25 * (a - 4 * b + 3 * c) ** 2) ** 2
    w1 = 0.6 / (curvature[1:-1] + 0.25 * (b - d) ** 2) ** 2
    w2 = 0.3 / (curvature[2:] + 0.25 * (3 * c - 4 * d + e) ** 2) ** 2
    return (w0 * (2 * a - 7 * b + 11 * c) + w1 * (5 * c - b + 2 * d) + w2 * (2 * c + 5 * d - e)) / (6 * (w0 + w1 + w2))


def flux_difference(u, nonlinear):
    """Advection at speed 1 has no leftward flux, and none is computed."""
    padded = np.concatenate([u[-3:], u, u[:3]])
    if nonlinear:
        half_flux, half_damping = 0.25 * padded**2, 0.5 * np.abs(u).max() * padded
        flux = reconstruct((half_flux + half_damping)[:-1]) + reconstruct((half_flux - half_damping)[:0:-1])[::-1]
    else:
        flux = reconstruct(padded[:-1])
    return flux[:-1] - flux[1:]


def numpy_run(u, spacing, until, nonlinear):
    now = 0.0
    while now < until * (1 - 1e-12):
        step = min(CFL * spacing / (np.abs(u).max() if nonlinear else 1), until - now)
        ratio = step / spacing
        first = u + ratio * flux_difference(u, nonlinear)
        second = 0.75 * u + 0.25 * (first + ratio * flux_difference(first, nonlinear))
        u = u / 3 + 2 / 3 * (second + ratio * flux_difference(second, nonlinear))
        now += step
    return u


def compare(cells, nonlinear, repeats=3):
    """The least CPU seconds of NumPy and of the compiled run, and the largest difference of their answers."""
    problem, scheme = (burgers if nonlinear else advection)(cells=cells), load("ssp33")
    step = CFL * problem.unit_step
    until = step * 8_000_000 / cells
    runs = (
        lambda: numpy_run(problem.initial, 2 / cells, until, nonlinear),
        lambda: simulate(problem, scheme, step, until).final,
    )
    difference = np.abs(runs[0]() - runs[1]()).max()
    seconds = np.min([[cpu_seconds(run) for run in runs] for _ in range(repeats)], axis=0)
    return seconds[0], seconds[1], difference


def cpu_seconds(run):
    start = time.process_time()
    run()
    return time.process_time() - start


if __name__ == "__main__":
    for name, nonlinear in (("advection", False), ("burgers", True)):
        for cells in (2_000, 20_000):
            slow, fast, difference = compare(cells, nonlinear)
            print(
                f"{name:10}{cells:6} cells  NumPy {slow:.3f} s  compiled {fast:.4f} s  "
                f"ratio {slow / fast:.1f}  difference {difference:.1e}"
            )
