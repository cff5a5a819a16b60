"""The usual way to an optimal SSP scheme: SLSQP from random starts, with exact Jacobians.

The unknowns are r and the entries below the diagonal of K, which is A with b as one more row. With P = K(I + rK)⁻¹,
the SSP coefficient is at least r if P ≥ 0 and rP1 ≤ 1.
"""

import numpy as np
from scipy.linalg import solve_triangular
from scipy.optimize import minimize

FEASIBLE = 1e-8
MOST_STARTS = 100

TREES = {
    1: [((), 1)],
    2: [(((),), 2)],
    3: [(((), ()), 3), ((((),),), 6)],
    4: [(((), (), ()), 4), (((), ((),)), 8), ((((), ()),), 12), (((((),),),), 24)],
}
"""Each tree is the tuple of its root's subtrees, and comes with its density."""


def multistart(stages, order, seed, wanted):
    """The best r by the first start that reaches `wanted`. Only a benchmark knows when to stop so soon."""
    rng, best = np.random.default_rng(seed), 0.0
    below = np.tril_indices(stages + 1, -1)
    size = len(below[0])
    gradient = np.r_[np.zeros(size), -1.0]
    conditions = _constraint("eq", lambda x: _order_conditions(_matrix(x, below), below, order))
    monotonicity = _constraint("ineq", lambda x: _monotonicity(_matrix(x, below), below, x[-1]))
    for _ in range(MOST_STARTS):
        x = minimize(
            lambda x: (-x[-1], gradient),
            np.r_[rng.random(size) * 2 / stages, 0.01],
            jac=True,
            method="SLSQP",
            bounds=[(0, 1)] * size + [(0, stages)],
            constraints=[conditions, monotonicity],
            options={"maxiter": 500, "ftol": 1e-9},
        ).x
        if abs(conditions["fun"](x)).max() < FEASIBLE and monotonicity["fun"](x).min() > -FEASIBLE:
            best = max(best, x[-1])
        if best >= wanted:
            break
    return best


def _constraint(kind, evaluate):
    """SLSQP asks for values and Jacobian apart, and one evaluation serves both."""
    last = {}

    def at(x):
        if last.get("x") != x.tobytes():
            last.update(x=x.tobytes(), found=evaluate(x))
        return last["found"]

    return {"type": kind, "fun": lambda x: at(x)[0], "jac": lambda x: at(x)[1]}


def _matrix(x, below):
    K = np.zeros((below[0][-1] + 1,) * 2)
    K[below] = x[:-1]
    return K


def _order_conditions(K, below, order):
    rows, columns = below
    known = {}

    def weights(tree):
        """K times the tree's stage weights, whose last entry is its elementary weight, and the Jacobian."""
        if tree not in known:
            product, jacobian = np.ones(len(K)), np.zeros((len(K), len(rows) + 1))
            for factor, slope in map(weights, tree):
                product, jacobian = product * factor, jacobian * factor[:, None] + product[:, None] * slope
            jacobian = K @ jacobian
            jacobian[rows, np.arange(len(rows))] += product[columns]
            known[tree] = K @ product, jacobian
        return known[tree]

    trees = [(*weights(tree), density) for k in range(1, order + 1) for tree, density in TREES[k]]
    return np.array([value[-1] - 1 / density for value, _, density in trees]), np.array([j[-1] for _, j, _ in trees])


def _monotonicity(K, below, r):
    """With G = (I + rK)⁻¹ = I − rP, the derivatives are dP = G dK G − P² dr."""
    rows, columns = below
    G = solve_triangular(r * K, np.eye(len(K)), lower=True, unit_diagonal=True, check_finite=False)
    P, rest = K @ G, G.sum(axis=1)
    of_entries = np.c_[G[np.ix_(rows, rows)] * G[np.ix_(columns, columns)].T, -(P @ P)[below]]
    of_rest = np.c_[-r * G[1:, rows] * rest[columns], -(P @ rest)[1:]]
    return np.r_[P[below], rest[1:]], np.r_[of_entries, of_rest]
