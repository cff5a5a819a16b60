"""Polynomial vector fields with ⟨u, f(u)⟩ ≤ 0 by construction (Ranocha and Ketcheson 2020, section 4)."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from math import prod
from typing import Any

from hypothesis import strategies as st

from rkdesign.core.errors import whole
from rkdesign.validate.strategies.ranges import entries, sizes

Integers = st.SearchStrategy[int]
Powers = tuple[int, ...]
Term = tuple[int, int, Powers]
"""A component's index, a coefficient, and the exponent of each unknown."""

MAX_TERMS = 4
"""Rotations in one drawn field. More make longer witnesses, and two suffice for the published schemes."""


@dataclass(frozen=True)
class PolynomialField:
    """u′ = f(u) from `initial`, where ⟨u, f(u)⟩ ≤ 0 for all u in the product ⟨u, v⟩ = Σ weightsᵢ uᵢvᵢ.

    Call it on numbers of any ring: fractions, floats or sympy symbols.

    >>> field = bushy_field(leaves=2)
    >>> field.formulas(), field([3, 1, 0])
    (('1', '-u1**2*u3', 'u1**2*u2'), [1, 0, 9])
    """

    terms: tuple[Term, ...]
    initial: tuple[int, ...]
    weights: tuple[int, ...]

    def __call__(self, u: Sequence[Any]) -> list[Any]:
        slopes = [0 * x for x in u]
        for index, coefficient, powers in self.terms:
            slopes[index] += coefficient * prod(x**power for x, power in zip(u, powers, strict=True) if power)
        return slopes

    def energy(self, u: Sequence[Any]) -> Any:
        """⟨u, u⟩."""
        return sum(weight * x * x for weight, x in zip(self.weights, u, strict=True))

    def formulas(self) -> tuple[str, ...]:
        """The components of f, as Python expressions in u1, u2, …."""
        sums = ([_monomial(x, powers) for i, x, powers in self.terms if i == row] for row in range(len(self.initial)))
        return tuple(" + ".join(monomials).replace("+ -", "- ") or "0" for monomials in sums)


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


def bushy_field(leaves: int) -> PolynomialField:
    """f(u) = (1, −u₁ᵏu₃, u₁ᵏu₂) from (0, 1, 0), in the semi-inner product diag(0, 1, 1)."""
    return PolynomialField(((0, 1, (0, 0, 0)), *rotation(1, 2, 1, (leaves, 0, 0))), (0, 1, 0), (0, 1, 1))


def euclidean_field(terms: Iterable[Term], initial: Sequence[int]) -> PolynomialField:
    """The field that is the sum of these terms."""
    collected: Counter[tuple[int, Powers]] = Counter()
    for index, coefficient, powers in terms:
        collected[index, powers] += coefficient
    kept = tuple((index, x, powers) for (index, powers), x in sorted(collected.items()) if x)
    return PolynomialField(kept, tuple(initial), (1,) * len(initial))


def rotation(i: int, j: int, speed: int, powers: Powers) -> list[Term]:
    """A rotation from axis i toward axis j, whose angular velocity is a monomial."""
    return [(i, -speed, _times(powers, j)), (j, speed, _times(powers, i))]


def _times(powers: Powers, index: int) -> Powers:
    return tuple(power + (k == index) for k, power in enumerate(powers))


def _monomial(coefficient: int, powers: Powers) -> str:
    factors = [f"u{k}" + (f"**{power}" if power > 1 else "") for k, power in enumerate(powers, start=1) if power]
    if not factors or abs(coefficient) != 1:
        factors.insert(0, str(abs(coefficient)))
    return "-" * (coefficient < 0) + "*".join(factors)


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
        terms += [(i, -v[i] * v[j], _times(square, j)) for i in range(n) for j in range(n)]
    return euclidean_field(terms, initial if any(initial) else [1, *initial[1:]])
