"""Why some searches do not take their derivatives from CasADi: the seconds to set them up and evaluate them often."""

import math

import casadi
import numpy as np

from rkdesign.design.methods.family_radii.programme import RadiusProgramme
from rkdesign.design.methods.twins.equations import Equations, Unknowns, _polynomials
from rkdesign.design.methods.twins.known import first_partition
from rkdesign.design.model.base import Model
from rkdesign.design.model.forms import butcher
from rkdesign.design.model.smooth import NO_SYMBOLS, NO_VALUES, Smooth
from rkdesign.design.model.tape import Tape
from rkdesign.design.model.weights import column
from tests.benchmarks.report import race
from tests.benchmarks.timing import timed


def order_conditions(stages, order, calls):
    model = Model(stages, order, (1,))
    butcher(model)
    x = column([variable.symbol for variable in model.variables])
    defects = column([model.order_defects(model.b, size) for size in range(1, order + 1)])
    points = np.random.default_rng(0).random((calls, x.numel())) / stages

    def last_jacobian(engine):
        function = engine(defects, x, NO_SYMBOLS)
        return [function.linearised(point, NO_VALUES)[1] for point in points][-1]

    Tape(x, x, NO_SYMBOLS).linearised(points[0], NO_VALUES)  # loads the kernel
    (ours, found), (theirs, expected) = timed(last_jacobian, Tape), timed(last_jacobian, Smooth)
    work = f"{calls} Jacobians of the conditions of order {order} in {stages} stages, on the tape"
    return race(work, ours, "CasADi's", theirs, agrees=np.allclose(found, expected))


def twins(stages, calls):
    """Each partition has its own equations, and is solved in about so many steps."""
    unknowns = Unknowns(first_partition(stages, 4), 4)
    points = np.random.default_rng(0).random((calls, unknowns.size))

    def by_table():
        equations = Equations(unknowns)
        weights = np.ones(equations.count)
        return [(equations.jacobian(point), equations.half_hessian(point, weights)) for point in points][-1][0]

    def by_casadi():
        x = casadi.SX.sym("x", unknowns.size)
        entries = casadi.vertsplit(x)
        rows = column(
            [
                sum(math.prod((entries[k] for k in factors), start=c) for c, factors in row)
                for row in _polynomials(unknowns)
            ]
        )
        values, hessian = (Smooth(e, x, NO_SYMBOLS) for e in (rows, casadi.hessian(casadi.sum1(rows), x)[0]))
        return [(values.jacobian(point, NO_VALUES), hessian.values(point, NO_VALUES)) for point in points][-1][0]

    (ours, found), (theirs, expected) = timed(by_table), timed(by_casadi)
    work = f"{calls} Jacobians and Hessians for one partition of {stages} stages, from a table of monomials"
    return race(work, ours, "CasADi's", theirs, agrees=np.allclose(found, expected))


def family(stages, calls):
    """Each start has its own pattern of evaluations, and takes about so many steps. This is its finest member's Q."""
    programme, rng = RadiusProgramme([range(0, stages, 2), range(stages)], [1, 2], 3), np.random.default_rng(0)
    Q, weights, points = programme.blocks[-1], rng.random((stages, stages)), rng.random((calls, programme.size))

    def by_outer_products():
        for point in points:
            jacobian, half = Q.jacobian(point), np.zeros((programme.size, programme.size))
            Q.add_half_hessian(half, point, weights)
        return jacobian.reshape(len(half), -1).T, half + half.T

    def by_casadi():
        x = casadi.SX.sym("x", programme.size)
        entries = casadi.vec(casadi.SX(Q.value(np.array(casadi.vertsplit(x), dtype=object).ravel())).T)
        values, hessian = Smooth(entries, x), Smooth(casadi.hessian(casadi.dot(weights.ravel(), entries), x)[0], x)
        for point in points:
            jacobian, whole = values.jacobian(point), hessian.values(point)
        return jacobian, whole.reshape(programme.size, -1)

    (ours, found), (theirs, expected) = timed(by_outer_products), timed(by_casadi)
    work = f"{calls} Jacobians and Hessians of a family's certificate with {stages} stages, from outer products"
    return race(work, ours, "CasADi's", theirs, agrees=all(map(np.allclose, found, expected)))


def rows(quick):
    yield order_conditions(7, 5, 10) if quick else order_conditions(13, 8, 500)
    yield twins(10, 50)
    for stages in (6,) if quick else (8, 16):
        yield family(stages, 150)
