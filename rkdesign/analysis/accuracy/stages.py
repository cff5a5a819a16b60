"""What every analysis of a tableau starts from: the stages that matter, and a place to keep shared work."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import wraps
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from rkdesign.core.decimals import to_float
from rkdesign.scheme.tableau import Tableau

Floats = NDArray[np.float64]
T = TypeVar("T")


def per_tableau(function: Callable[[Tableau], T]) -> Callable[[Tableau], T]:
    """Keep the result on the tableau, as `cached_property` does. Hashing a tableau costs more than most analyses."""
    key = f"_{function.__name__}"

    @wraps(function)
    def cached(tableau: Tableau) -> T:
        if key not in vars(tableau):
            vars(tableau)[key] = function(tableau)
        result: T = vars(tableau)[key]
        return result

    return cached


@per_tableau
def used_stages(tableau: Tableau) -> tuple[int, ...]:
    """The stages that the new solution depends on. The last stage of a first-same-as-last pair is not one.

    >>> used_stages(Tableau([[1], ["1/2", "1/2"]], ["1/2", "1/2", 0]))
    (0, 1)
    """
    used: list[int] = []
    for j in reversed(range(tableau.stages)):
        if tableau.b[j] or any(tableau.A[i][j] for i in used):
            used.append(j)
    return tuple(reversed(used))


def with_weights(tableau: Tableau, weights: Sequence[Fraction]) -> Tableau:
    """The scheme with the same stages and other weights, such as the embedded one."""
    return Tableau(tableau.A, weights, rounded=tableau.rounded)


@per_tableau
def float_rows(tableau: Tableau) -> Floats:
    """A with b as one more row, in double precision."""
    return np.array([[to_float(x) if x else 0.0 for x in row] for row in (*tableau.A, tableau.b)])
