"""Skew operators that depend on time (Ranocha and Ketcheson 2020, section 3)."""

from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction

from hypothesis import strategies as st

from rkdesign.core.errors import InputError
from rkdesign.numerics.literals import read_number
from rkdesign.scheme.tableau import Matrix
from rkdesign.validate.strategies.operators import as_matrix, skew_operators
from rkdesign.validate.strategies.ranges import entries, sizes

Integers = st.SearchStrategy[int]


@dataclass(frozen=True)
class SkewFamily:
    """t ↦ L(t) = −L(t)ᵀ: `matrices` at the increasing `times`, linear between them and constant outside.

    >>> family = SkewFamily((0, 1), (((0, 0), (0, 0)), ((0, -4), (4, 0))))
    >>> family(Fraction(1, 4))[1][0]
    Fraction(1, 1)
    """

    times: tuple[Fraction, ...]
    matrices: tuple[Matrix, ...]

    def __call__(self, time: Fraction | int | float) -> Matrix:
        after = bisect_right(self.times, time)
        if after in (0, len(self.times)):
            return self.matrices[max(after - 1, 0)]
        weight = (Fraction(time) - self.times[after - 1]) / (self.times[after] - self.times[after - 1])
        return tuple(
            tuple(x + weight * (y - x) for x, y in zip(left, right, strict=True))
            for left, right in zip(self.matrices[after - 1], self.matrices[after], strict=True)
        )


def skew_families(
    *,
    commuting: bool = False,
    times: Iterable[object] = (0, "1/2", 1),
    min_size: int = 2,
    max_size: int = 4,
    max_entry: int = 4,
) -> st.SearchStrategy[SkewFamily]:
    """Lipschitz families of skew matrices, drawn at each of `times`: pass a tableau's nodes to reach every stage.

    With `commuting`, L(s)L(t) = L(t)L(s) for all s and t. Without it the matrices are drawn independently, and from
    size 3 they seldom commute.
    """
    knots = tuple(sorted({read_number(time).value for time in times}))
    if not knots:
        raise InputError("times is empty: give at least one time")
    size, entry = sizes(min_size, max_size, least=2), entries(max_entry)
    if commuting:
        return _commuting(knots, size, entry)

    def of_size(n: int) -> st.SearchStrategy[SkewFamily]:
        matrices = skew_operators(min_size=n, max_size=n, max_entry=max_entry).map(lambda operator: operator.matrix)
        return st.builds(SkewFamily, st.just(knots), st.tuples(*[matrices] * len(knots)))

    return size.flatmap(of_size)


@st.composite
def _commuting(draw: st.DrawFn, times: tuple[Fraction, ...], size: Integers, entry: Integers) -> SkewFamily:
    """Rotations of fixed orthogonal planes, each at its own speed. Every commuting skew family has this form."""
    n = draw(size)
    v = [draw(entry) for _ in range(n)] if n > 2 else [0, 0]
    length = sum(x * x for x in v) or 1
    axes = [[length * (i == j) - 2 * v[i] * v[j] for j in range(n)] for i in range(n)]
    planes = list(zip(axes[::2], axes[1::2], strict=False))
    matrices = []
    for _ in times:
        turns = [(draw(entry), x, y) for x, y in planes]
        rows = [[sum(w * (y[i] * x[j] - x[i] * y[j]) for w, x, y in turns) for j in range(n)] for i in range(n)]
        matrices.append(as_matrix([[Fraction(x, length**2) for x in row] for row in rows]))
    return SkewFamily(times, tuple(matrices))
