"""The equations of a family in floating point: shared nodes, and order conditions with those that couple members."""

import casadi
import numpy as np
from scipy.linalg import qr, solve_triangular

from rkdesign.design.methods.coupled.layout import Layout
from rkdesign.design.model.base import Part, defects_of
from rkdesign.design.model.smooth import Smooth
from rkdesign.design.model.weights import column
from rkdesign.numerics.arrays import Array

SOLVED = 5e-14
"""The conditions hold to this. Long waves are judged by changes of about 1e-10, which a looser fit would falsify."""

NEWTON_STEPS = 40


class Conditions:
    """Aᵣ1 = c for each member r, and the order conditions of the trees with a colour for each member."""

    def __init__(self, layout: Layout, order: int) -> None:
        self.layout, self.order = layout, order
        members, stages = len(layout.evaluations), layout.stages
        row_sums = np.zeros((members, stages - 1, layout.entries + stages - 1))
        member, row, place = np.nonzero(layout.index[:, :-1] >= 0)
        row_sums[member, row - 1, layout.index[member, row, place]] = 1
        row_sums[:, :, layout.entries :] = -np.eye(stages - 1)
        self._linear = qr(row_sums.reshape(members * (stages - 1), -1).T, mode="economic")[0]

        x = casadi.SX.sym("x", row_sums.shape[2])
        symbols = np.array(casadi.vertsplit(x), dtype=object).ravel()
        parts = [Part(rows[:-1], rows[-1], list(layout.nodes(symbols))) for rows in layout.weights(symbols)]
        of_trees = defects_of(parts)
        defects = casadi.cse(column([of_trees(parts[0].b, size) for size in range(1, order + 1)]))
        # The members share c, so trees that differ only in their leaves' colours have the same condition.
        distinct = {defect.element_hash(): defect for defect in casadi.vertsplit(defects)}
        self.defects = Smooth(column(list(distinct.values())), x)

    def normals(self, x: Array) -> Array:
        """Orthonormal columns that span the directions in which the equations change."""
        return np.hstack([self._linear, self._factored(x)[0]])

    def project(self, x: Array) -> Array | None:
        """A solution near x, by Newton's method with steps of least norm, or None if that does not converge."""
        x = x - self._linear @ (self._linear.T @ x)
        for _ in range(NEWTON_STEPS):
            if abs(defects := self.defects.values(x)).max() < SOLVED:
                return x
            basis, triangle = self._factored(x)
            if not np.diag(triangle).all():
                break
            step = basis @ solve_triangular(triangle, defects, trans="T")
            x = x - step / max(1, 4 * np.linalg.norm(step))
        return None

    def _factored(self, x: Array) -> tuple[Array, Array]:
        """The QR factors of the order conditions' gradients, in the directions that keep the row sums."""
        gradients = self.defects.jacobian(x).T
        basis, triangle = qr(gradients - self._linear @ (self._linear.T @ gradients), mode="economic")
        return basis, triangle
