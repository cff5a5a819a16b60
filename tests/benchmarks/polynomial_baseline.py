"""The usual way to an optimal polynomial: bisection on the step, with cvxpy on all eigenvalues."""

from math import factorial

import cvxpy as cp
import numpy as np
from scipy.linalg import null_space

TOLERANCE = 1e-4
"""Relative width of the final bracket: the accuracy that `rkdesign.polynomial` has."""

FEASIBLE = 1 + 1e-7
"""|R(0)| is 1, so the least maximum of |R| can be 1 plus the solver's tolerance."""


def bisect_with_cvxpy(stages, order, eigenvalues):
    """The largest step with |R| ≤ 1 at the eigenvalues.

    It has the product's Arnoldi basis and solver, eliminates the order conditions, leaves out conjugates, and compiles
    the programme once, with the step's share as a parameter.
    """
    eigenvalues = np.asarray(eigenvalues, dtype=complex)
    radius = abs(eigenvalues).max()
    values, taylor = _arnoldi(eigenvalues[eigenvalues.imag >= 0] / radius, stages, order)
    scales = np.linalg.norm(taylor, axis=1)
    conditions = taylor / scales[:, None]
    free = values @ null_space(conditions)
    y, largest, fixed = cp.Variable(stages - order), cp.Variable(), cp.Parameter((2, len(values)))
    parts = fixed + cp.vstack([free.real @ y, free.imag @ y])
    problem = cp.Problem(cp.Minimize(largest), [cp.SOC(largest * np.ones(len(values)), parts, axis=0)])

    def stable(step):
        wanted = np.array([step**k / factorial(k) for k in range(order + 1)]) / scales
        c = np.linalg.lstsq(conditions, wanted)[0]
        if np.linalg.norm(c) > FEASIBLE:  # the root mean square of |R| is too large already
            return False
        fixed.value = np.array([(values @ c).real, (values @ c).imag])
        return problem.solve(solver=cp.CLARABEL, direct_solve_method="qdldl") <= FEASIBLE

    low, high = 0.0, 2.1 * stages**2
    while high - low > TOLERANCE * high:
        middle = (low + high) / 2
        low, high = (middle, high) if stable(middle) else (low, middle)
    return low / radius


def _arnoldi(points, degree, order):
    """An orthonormal basis at the points, and its Taylor coefficients up to `order`, both by column."""
    values, taylor = np.ones((len(points), degree + 1), dtype=complex), np.zeros((order + 1, degree + 1))
    taylor[0, 0] = 1
    for k in range(degree):
        vector = points * values[:, k]
        weights = (values[:, : k + 1].conj().T @ vector).real / len(points)
        vector -= values[:, : k + 1] @ weights
        norm = np.linalg.norm(vector) / len(points) ** 0.5
        values[:, k + 1] = vector / norm
        taylor[:, k + 1] = (np.r_[0, taylor[:-1, k]] - taylor[:, : k + 1] @ weights) / norm
    return values, taylor
