"""WENO5 with SSP(3,3) in vectorised NumPy, as a user would write it."""

import numpy as np

from rkdesign.validate.runs.largest_passing import largest_passing
from rkdesign.validate.runs.measured_cfl import FINE_RUNGS
from tests.operators.euler_reference import largest_speed, splitting_slope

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


def numpy_euler_run(u, cfl, until, characteristic=True, settling=0.0):
    """The final state on (0, 1), and the density's largest total variation after `settling`: NaN after a blow-up."""
    now, peak, spacing = 0.0, 0.0, 1 / u.shape[1]
    while now < until * (1 - 1e-12):
        step = min(cfl * spacing / largest_speed(u)[0], until - now)
        ratio = step / spacing
        first = u + ratio * splitting_slope(u, characteristic)
        second = 0.75 * u + 0.25 * (first + ratio * splitting_slope(first, characteristic))
        u = u / 3 + 2 / 3 * (second + ratio * splitting_slope(second, characteristic))
        now += step
        peak = peak if now < settling else np.maximum(peak, abs(np.diff(u[0])).sum())
    return u, peak


def numpy_euler_cfl(problem, scale):
    def passes(cfl):
        peak = numpy_euler_run(problem.initial, cfl, problem.until, settling=problem.settling)[1]
        return peak <= 1.05 * problem.variation_limit

    with np.errstate(all="ignore"):
        return largest_passing(passes, [scale * share for share in FINE_RUNGS])[0]
