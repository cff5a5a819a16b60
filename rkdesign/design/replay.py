"""CasADi expressions evaluated in exact arithmetic, so that each condition is written only once."""

import operator
from collections.abc import Callable, Sequence
from typing import Any

import casadi

from rkdesign.exact import as_printed

_OPERATIONS: dict[int, Callable[..., Any]] = {
    casadi.OP_ADD: operator.add,
    casadi.OP_SUB: operator.sub,
    casadi.OP_MUL: operator.mul,
    casadi.OP_DIV: operator.truediv,
    casadi.OP_NEG: operator.neg,
    casadi.OP_SQ: lambda x: x * x,
    casadi.OP_TWICE: lambda x: x + x,
    casadi.OP_INV: lambda x: 1 / x,
    casadi.OP_ASSIGN: lambda x: x,
}


class Replay:
    """Rational expressions of `symbols` as a function of fractions, or of any numbers that mix with them.

    A constant means what it prints as.
    """

    def __init__(self, expressions: Sequence[Any], symbols: Any) -> None:
        function = casadi.Function("replay", [symbols], [casadi.densify(casadi.vertcat(casadi.SX(0, 1), *expressions))])
        self._count, self._registers = len(expressions), function.sz_w()
        self._steps = []
        for k in range(function.n_instructions()):
            code = function.instruction_id(k)
            if code not in (*_OPERATIONS, casadi.OP_CONST, casadi.OP_INPUT, casadi.OP_OUTPUT):
                raise TypeError("a condition that must hold exactly may use only +, −, ×, / and whole powers")
            constant = as_printed(function.instruction_constant(k)) if code == casadi.OP_CONST else None
            self._steps.append((code, function.instruction_input(k), function.instruction_output(k), constant))

    def __call__(self, values: Sequence[Any]) -> list[Any]:
        work: list[Any] = [None] * self._registers
        results: list[Any] = [None] * self._count
        for code, inputs, outputs, constant in self._steps:
            if code == casadi.OP_CONST:
                work[outputs[0]] = constant
            elif code == casadi.OP_INPUT:
                work[outputs[0]] = values[inputs[1]]
            elif code == casadi.OP_OUTPUT:
                results[outputs[1]] = work[inputs[0]]
            else:
                work[outputs[0]] = _OPERATIONS[code](*(work[i] for i in inputs))
        return results
