"""`polish`: refine truncated coefficients."""

from pathlib import Path

from rkdesign.analysis.accuracy.gap import MAX_ORDER
from rkdesign.design.polish import Polished, polish_tableau
from rkdesign.errors import InputError
from rkdesign.inputs import SchemeLike, load


def polish(scheme: SchemeLike, *, order: int | None = None, catalog: str | Path | None = None) -> Polished:
    """Refine a scheme's coefficients to 40 digits, keep its zeros, and say how far they moved.

    `order` is the order to meet, for coefficients too rough to show it. Raises `NoSchemeFound` if no scheme of that
    order is near.

    >>> [str(x) for x in polish(([["0.6667"]], ["0.25", "0.75"])).tableau.c]
    ['0', '2/3']
    """
    tableau = load(scheme, catalog=catalog)
    highest = min(tableau.stages, MAX_ORDER)
    if order is not None and (type(order) is not int or not 1 <= order <= highest):
        raise InputError(f"order must be a whole number from 1 to {highest} for this scheme, not {order!r}")
    return polish_tableau(tableau, order)
