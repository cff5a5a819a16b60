"""Linear operators that are semi-negative, or semi-bounded, by construction."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from flint import fmpq_mat
from hypothesis import strategies as st

from rkdesign.core.errors import whole
from rkdesign.numerics.rationals import flint_matrix, fraction_rows
from rkdesign.scheme.tableau import Matrix
from rkdesign.validate.strategies.ranges import entries, sizes

Integers = st.SearchStrategy[int]


@dataclass(frozen=True)
class ExactOperator:
    """A matrix L with HL + LᵀH ⪯ 2μH − 2ηLᵀHL, where ⟨u, v⟩ = uᵀHv.

    H is `inner_product`, μ is `bound` and η is `coercivity`. With μ = 0, L is semi-negative.
    """

    matrix: Matrix
    inner_product: Matrix
    bound: Fraction = Fraction(0)
    coercivity: Fraction = Fraction(0)

    @property
    def size(self) -> int:
        """The number of rows."""
        return len(self.matrix)


def skew_operators(*, min_size: int = 2, max_size: int = 5, max_entry: int = 4) -> st.SearchStrategy[ExactOperator]:
    """Integer matrices K = −Kᵀ."""
    return _dissipated(sizes(min_size, max_size), entries(max_entry), st.just(0)).map(_euclidean)


def low_rank_operators(
    *, min_size: int = 1, max_size: int = 5, max_rank: int = 1, max_entry: int = 4
) -> st.SearchStrategy[ExactOperator]:
    """Integer matrices K − VVᵀ with K skew and at most `max_rank` columns in V. Most are not normal.

    These expose RK4. Dissipation of full rank hides its growth at small steps.
    """
    ranks = st.integers(1, whole(max_rank, "max_rank", 1))
    return _dissipated(sizes(min_size, max_size), entries(max_entry), ranks).map(_euclidean)


def coercive_operators(*, min_size: int = 1, max_size: int = 5, max_entry: int = 4) -> st.SearchStrategy[ExactOperator]:
    """Integer matrices K − VVᵀ − dI with d > 0, so that ⟨Lu, u⟩ ≤ −η‖Lu‖² with η = `coercivity` > 0."""

    def damped(rows: list[list[int]], damping: int) -> ExactOperator:
        operator = _euclidean(_shifted(rows, -damping))
        frobenius = sum(x * x for row in operator.matrix for x in row)
        return replace(operator, coercivity=Fraction(damping) / frobenius)

    matrices = _dissipated(sizes(min_size, max_size), entries(max_entry), st.integers(0, max_size))
    return st.builds(damped, matrices, st.integers(1, max_entry))


def normal_operators(*, min_size: int = 1, max_size: int = 5, max_entry: int = 4) -> st.SearchStrategy[ExactOperator]:
    """Rational matrices with LLᵀ = LᵀL, whose eigenvalues are Gaussian integers in the closed left half-plane."""
    return _normal(sizes(min_size, max_size), entries(max_entry))


def semi_negative_operators(
    *, min_size: int = 1, max_size: int = 5, max_entry: int = 4
) -> st.SearchStrategy[ExactOperator]:
    """Matrices with L + Lᵀ ⪯ 0 of every kind: low-rank, skew, normal and coercive."""
    options = {"min_size": min_size, "max_size": max_size, "max_entry": max_entry}
    return st.one_of(
        low_rank_operators(max_rank=2, **options),
        skew_operators(**options),
        normal_operators(**options),
        coercive_operators(**options),
    )


def weighted_operators(*, min_size: int = 1, max_size: int = 5, max_entry: int = 4) -> st.SearchStrategy[ExactOperator]:
    """Matrices that are semi-negative in a drawn inner product H = I + BBᵀ, and as a rule not in the Euclidean one."""
    plain = semi_negative_operators(min_size=min_size, max_size=max_size, max_entry=max_entry)
    return _weighted(plain, entries(max_entry))


def semi_bounded_operators(
    *, min_size: int = 1, max_size: int = 5, max_entry: int = 4
) -> st.SearchStrategy[ExactOperator]:
    """Matrices with L + Lᵀ ⪯ 2μI for μ = `bound` > 0."""

    def raised(operator: ExactOperator, quarters: int) -> ExactOperator:
        bound = Fraction(quarters, 4)
        return replace(_euclidean(_shifted(operator.matrix, bound)), bound=bound)

    plain = semi_negative_operators(min_size=min_size, max_size=max_size, max_entry=max_entry)
    return st.builds(raised, plain, st.integers(1, 4 * max_entry))


def as_matrix(rows: Sequence[Sequence[Any]]) -> Matrix:
    """Rows of integers or fractions as tuples of fractions."""
    return tuple(tuple(map(Fraction, row)) for row in rows)


def _euclidean(rows: Sequence[Sequence[Any]]) -> ExactOperator:
    return ExactOperator(as_matrix(rows), as_matrix(_shifted([[0] * len(rows)] * len(rows), 1)))


def _shifted(rows: Sequence[Sequence[Any]], shift: Fraction | int) -> list[list[Any]]:
    return [[x + shift if i == j else x for j, x in enumerate(row)] for i, row in enumerate(rows)]


@st.composite
def _dissipated(draw: st.DrawFn, size: Integers, entry: Integers, rank: Integers) -> list[list[int]]:
    """K − VVᵀ, drawn border by border: when the size shrinks, the leading block stays as it was."""
    n, columns = draw(size), draw(rank)
    rows = [[0] * n for _ in range(n)]
    V = []
    for i in range(n):
        V.append([draw(entry) for _ in range(columns)])
        for j in range(i + 1):
            skew = draw(entry) if j < i else 0
            dissipation = sum(x * y for x, y in zip(V[i], V[j], strict=True))
            rows[i][j], rows[j][i] = skew - dissipation, -skew - dissipation
    return rows


@st.composite
def _normal(draw: st.DrawFn, size: Integers, entry: Integers) -> ExactOperator:
    """Blocks of the real Schur form, conjugated by a reflection."""
    n = draw(size)
    blocks = fmpq_mat(n, n)
    for i in range(0, n, 2):
        blocks[i, i] = -abs(draw(entry))
        if i + 1 < n:
            frequency = draw(entry)
            blocks[i + 1, i], blocks[i, i + 1] = frequency, -frequency
            blocks[i + 1, i + 1] = blocks[i, i] if frequency else -abs(draw(entry))
    v = [draw(entry) for _ in range(n)]
    length = sum(x * x for x in v) or 1
    mirror = flint_matrix(_shifted([[Fraction(-2 * x * y, length) for y in v] for x in v], 1))
    return _euclidean(fraction_rows((mirror * blocks * mirror).tolist()))


@st.composite
def _weighted(draw: st.DrawFn, plain: st.SearchStrategy[ExactOperator], entry: Integers) -> ExactOperator:
    operator = draw(plain)
    n = operator.size
    B = fmpq_mat([[draw(entry) if j <= i else 0 for j in range(n)] for i in range(n)])
    H = B * B.transpose() + flint_matrix(operator.inner_product)
    return ExactOperator(fraction_rows(H.solve(flint_matrix(operator.matrix)).tolist()), fraction_rows(H.tolist()))
