"""CasADi expressions as functions on NumPy arrays."""

from functools import cached_property
from typing import Any

import casadi
import numpy as np

from rkdesign.numerics.arrays import Array

NO_SYMBOLS, NO_VALUES = casadi.SX(0, 1), np.zeros(0)


class Smooth:
    """A column or a matrix of expressions in the variables x and the parameters p. Results are new arrays.

    The arguments go through CasADi's buffers, since an ordinary call costs more than the arithmetic of a small model.

    >>> x = casadi.SX.sym("x", 2)
    >>> Smooth(x[0] * x[1] ** 2, x).linearised(np.array([2.0, 3.0]))
    (array([18.]), array([[ 9., 12.]]))
    """

    def __init__(self, expressions: Any, x: Any, p: Any = NO_SYMBOLS) -> None:
        self._expressions, self._x, self._p = casadi.SX(expressions), x, p
        self.function = casadi.Function("smooth", [casadi.vertcat(x, p)], [self._expressions])
        self._size = self._expressions.numel()
        self._places = np.array(self._expressions.sparsity().find(), dtype=np.intp)
        self._argument, self._nonzeros = np.zeros(x.numel() + p.numel()), np.zeros(len(self._places))
        self._buffer, self._evaluate = self.function.buffer()
        self._buffer.set_arg(0, self._argument.data)
        self._buffer.set_res(0, self._nonzeros.data)
        self._evaluated_at: bytes | None = None

    def values(self, x: Array, p: Array = NO_VALUES) -> Array:
        """The entries, column after column."""
        self._argument[: len(x)], self._argument[len(x) :] = x, p
        if (point := self._argument.tobytes()) != self._evaluated_at:
            self._evaluate()
            self._evaluated_at = point
        values = np.zeros(self._size)
        values[self._places] = self._nonzeros
        return values

    def jacobian(self, x: Array, p: Array = NO_VALUES) -> Array:
        """The derivatives by x, with a row for each entry."""
        return self._gradients.values(x, p).reshape(self._size, len(x))

    def linearised(self, x: Array, p: Array = NO_VALUES) -> tuple[Array, Array]:
        """The values and their Jacobian."""
        return self.values(x, p), self.jacobian(x, p)

    @cached_property
    def _gradients(self) -> "Smooth":
        return Smooth(casadi.jacobian(self._expressions, self._x).T, self._x, self._p)
