"""Strategies for polynomial vector fields with ⟨u, f(u)⟩ ≤ 0 (Ranocha and Ketcheson 2020, section 4)."""

from hypothesis import strategies as st

from rkdesign.analysis.energy.fields import (
    PolynomialField,
    Powers,
    Term,
    bushy_field,
    euclidean_field,
    rotation,
    times_unknown,
)
from rkdesign.core.errors import whole
from rkdesign.validate.strategies.ranges import entries, sizes

Integers = st.SearchStrategy[int]

MAX_TERMS = 4
"""Rotations in one drawn field. More make longer witnesses, and two suffice for the published schemes."""


def nonlinear_fields(
    *, conservative: bool = False, min_size: int = 2, max_size: int = 3, max_degree: int = 3, max_entry: int = 4
) -> st.SearchStrategy[PolynomialField]:
    """Fields f(u) = (K(u) − v(u)v(u)ᵀ)u of degree at most `max_degree`, with K(u) skew, and an initial value.

    The inner product is Euclidean. With `conservative`, v = 0 and ⟨u, f(u)⟩ = 0.
    """
    degree = whole(max_degree, "max_degree", 1) - 1
    return _fields(sizes(min_size, max_size, least=2), entries(max_entry), degree, conservative)


def semi_inner_product_fields(*, max_leaves: int = 32) -> st.SearchStrategy[PolynomialField]:
    """The fields (4.9) of Theorem 4.4, for k from 1 to `max_leaves`. Each isolates the bushy tree with k leaves."""
    return st.integers(1, whole(max_leaves, "max_leaves", 1)).map(bushy_field)


@st.composite
def _fields(draw: st.DrawFn, size: Integers, entry: Integers, degree: int, conservative: bool) -> PolynomialField:
    n = draw(size)
    axis = st.integers(0, n - 1)

    def powers(most: int) -> Powers:
        factors = [draw(axis) for _ in range(draw(st.integers(0, most)))]
        return tuple(factors.count(k) for k in range(n))

    initial = [draw(entry) for _ in range(n)]
    terms: list[Term] = []
    for _ in range(draw(st.integers(1, MAX_TERMS))):
        i = draw(axis)
        terms += rotation(i, (i + draw(st.integers(1, n - 1))) % n, draw(entry), powers(degree))
    if not conservative and draw(st.booleans()):
        square = tuple(2 * power for power in powers(degree // 2))
        v = [draw(entry) for _ in range(n)]
        terms += [(i, -v[i] * v[j], times_unknown(square, j)) for i in range(n) for j in range(n)]
    return euclidean_field(terms, initial if any(initial) else [1, *initial[1:]])
