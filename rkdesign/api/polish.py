"""`polish`: refine truncated coefficients."""

from pathlib import Path

from rkdesign.analysis.accuracy.order_estimate import MAX_ORDER
from rkdesign.api.inputs import SchemeLike, load
from rkdesign.core.errors import whole
from rkdesign.design.rounding.polish import Polished, polish_tableau


def polish(scheme: SchemeLike, *, order: int | None = None, catalog: str | Path | None = None) -> Polished:
    """Refine a scheme's coefficients to 40 digits, keep its zeros, and say how far they moved.

    `order` is the order to meet, for coefficients too rough to show it. Raises `NoSchemeFound` if no scheme of that
    order is near.

    >>> [str(x) for x in polish(([["0.6667"]], ["0.25", "0.75"])).tableau.c]
    ['0', '2/3']
    """
    tableau = load(scheme, catalog=catalog).require_explicit("polish")
    if order is not None:
        order = whole(order, "order, for this scheme,", 1, min(tableau.stages, MAX_ORDER))
    return polish_tableau(tableau, order)
