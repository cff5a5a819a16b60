"""`interpolant`: design dense output."""

from pathlib import Path

from rkdesign.api.inputs import SchemeLike, load
from rkdesign.core.errors import whole
from rkdesign.design.interpolants.bootstrap import MAX_DENSE_ORDER, Interpolant, free_order, interpolant_of


def interpolant(
    scheme: SchemeLike,
    *,
    order: int | None = None,
    c1: bool = False,
    degree: int | None = None,
    catalog: str | Path | None = None,
) -> Interpolant:
    """Design the dense output of least error with at least this `order`, adding stages if the order needs them.

    By default the order is the highest that costs no evaluation. With `c1` the slope is continuous across steps.
    `degree` is that of the polynomials: by default one above the order, which gives the least error. The
    coefficients are exact if the scheme's are. Raises `NoSchemeFound` for an order above the scheme's.

    >>> found = interpolant("dp5", order=5)
    >>> found.dense_order, found.added_stages
    (5, 2)
    """
    tableau = load(scheme, catalog=catalog).require_tableau("the design of dense output")
    order = max(1, free_order(tableau)) if order is None else whole(order, "order", 1, MAX_DENSE_ORDER)
    degree = None if degree is None else whole(degree, "degree", 1, 2 * MAX_DENSE_ORDER)
    return interpolant_of(tableau, order, c1=c1, degree=degree)
