"""A bound on a member's error norm, as a residual with its gradient."""

import casadi
import numpy as np

from rkdesign.design.methods.coupled.constraints import DAMPING, Point, Residuals
from rkdesign.design.methods.coupled.layout import Layout
from rkdesign.design.model.base import Part, defects_of
from rkdesign.design.model.smooth import Smooth

WEIGHT = 2.0
"""Of the residual. It leaves the error norm `DAMPING` / `WEIGHT` of the bound below it."""


class ErrorBound:
    """The principal error coefficients of one member alone have a 2-norm of at most `most`."""

    def __init__(self, layout: Layout, order: int, member: int, most: float) -> None:
        x = casadi.SX.sym("x", layout.entries)
        *A, b = layout.weights(np.array(casadi.vertsplit(x), dtype=object).ravel())[member]
        norm = casadi.norm_2(defects_of([Part(A, b)]).errors(b, order + 1))
        self._residual = Smooth(WEIGHT * casadi.log(norm / most) + DAMPING, x)

    def residuals(self, point: Point) -> Residuals:
        """One residual: the logarithm of the norm over its bound."""
        x = point.layout.entries_of(point.weights)
        return Residuals(self._residual.values(x), lambda: self._residual.jacobian(x), depends_on_step=False)
