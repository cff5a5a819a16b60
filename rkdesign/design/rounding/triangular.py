"""An order in which to solve polynomial equations so that each step is linear.

In a DIRK scheme, R(∞) = 0 multiplies entries from every row of A. It is linear in the last row once the conditions
on the earlier rows have been solved, so one linear solve for all of A is not enough, and several in turn are.
Solving tier by tier comes first all the same: its fractions are shorter, and only it rounds twins at order 4.
"""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from rkdesign.design.rounding.elimination import PIVOT_TOLERANCE, LinearBlock, rank_of
from rkdesign.numerics.projection import unit_rows

Flags = NDArray[np.bool_]

ORDERINGS = 12
"""Of the variables, tried for each block: the given one, and then random ones."""

SHUFFLE = 0.4
"""A random ordering moves a variable by about this fraction of their number."""


def triangular_blocks(
    jacobian: NDArray[np.float64], enters: Flags, coupling: Callable[[list[int]], Flags], latest_first: Sequence[int]
) -> list[LinearBlock] | None:
    """Blocks that solve all the equations, or None if none are found. They are chosen from the last to the first.

    `enters` says which variables each equation has, and `coupling` which pairs of variables are multiplied in some
    equations. Only the variables in `latest_first` are solved for.

    >>> slopes = np.array([[1.0, 0.0], [2.0, 1.0]])  # of x = 1 and xy = 2
    >>> triangular_blocks(slopes, slopes != 0, lambda rows: np.eye(2)[::-1] * (1 in rows) > 0, [1, 0])
    [LinearBlock(rows=[0], columns=[0]), LinearBlock(rows=[1], columns=[1])]
    """
    rng, free = np.random.default_rng(0), np.array(latest_first, dtype=int)
    # An equation with no slope is an identity in disguise, whose products would only forbid pivots.
    rows, blocks = np.flatnonzero(np.abs(jacobian).max(axis=1) > 1e-12), []
    while rank_of(jacobian[np.ix_(rows, free)]):
        coupled = coupling(rows.tolist())[np.ix_(free, free)]
        slopes, present = jacobian[np.ix_(rows, free)], enters[np.ix_(rows, free)]
        for attempt in range(ORDERINGS):
            shuffle = SHUFFLE if attempt else 0
            places = np.arange(len(free)) + shuffle * len(free) * rng.standard_normal(len(free))
            if chosen := _last_block(slopes, present, coupled, np.argsort(places).tolist()):
                break
        else:
            return None
        touched = present[:, chosen].any(axis=1)
        blocks.append(LinearBlock(rows[touched].tolist(), free[chosen].tolist()))
        rows, free = rows[~touched], np.delete(free, chosen)
    return blocks[::-1]


def _last_block(jacobian: NDArray[np.float64], enters: Flags, coupled: Flags, order: Sequence[int]) -> list[int]:
    """Uncoupled variables that can meet every equation they enter, once the other equations hold."""
    unit = unit_rows(jacobian)
    rank = rank_of(unit)
    chosen: list[int] = []
    for j in order:
        trial = [*chosen, j]
        if coupled[j, trial].any() or np.linalg.matrix_rank(unit[:, trial], tol=PIVOT_TOLERANCE) < len(trial):
            continue
        chosen = trial
        if rank_of(unit[~enters[:, chosen].any(axis=1)]) + len(chosen) >= rank:
            return chosen
    return []
