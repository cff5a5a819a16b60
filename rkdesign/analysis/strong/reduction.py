"""Takes the forced terms out of the energy loss, one power of Z at a time.

A symmetric polynomial Σ Pᵢⱼxⁱyʲ stands for the form Σ Pᵢⱼ⟨Zⁱu, Zʲu⟩, so that −(x + y) turns ⟨,⟩ into [,]. Then

    1 − R(x)R(y) = −(x + y) Σᵢ kᵢ(x)kᵢ(y)/dᵢ + (xy)ʲ (p(x)q(y) + q(x)p(y)),     i < j.

The dᵢ are the pivots of minus the energy block, and at j = ζ the remainder 2p(0)q(0) is −β_ζ. The rounds start from
p = 1 − R and q = (1 + R)/2. While p(0) = 0 and d = −p′(0)q(0) > 0, put p̃ = p/x, k = −q(0)p̃ and
q̃ = (q − p̃q(0)/p̃(0))/x, and go on with (q̃, p̃).

A pivot that is negative or zero means instability. Take Z = τT, where T has −1 on the diagonal and −2 above it. T is
d/dt on the functions e⁻ᵗ·polynomial in L²(0, ∞), and [v, v] = τv(0)². So the forced terms vanish on j linear
conditions, which tend to u(0) = … = u⁽ʲ⁻¹⁾(0) = 0 as τ → 0 and leave w = Zʲu free. A negative pivot now needs only
w(0) ≠ 0. For a zero pivot the remainder starts with ∫ww⁽ᵐ⁾ = −w(0)w⁽ᵐ⁻¹⁾(0) − ∫w′w⁽ᵐ⁻¹⁾, where m ≥ 2. That takes both
signs, since w⁽ᵐ⁻¹⁾(0) can be set at will by a change that is small in Hᵐ⁻¹, and such w are dense.
"""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Reduction:
    """The terms of the identity above, as `flint.fmpq_poly`. Each kᵢ is dᵢxⁱ + higher powers, with dᵢ > 0."""

    forced: tuple[Any, ...]
    p: Any
    q: Any

    @property
    def depth(self) -> int:
        """The number of forced terms, j."""
        return len(self.forced)

    @property
    def size(self) -> int:
        """The number of powers of Z in the remainder."""
        return int(max(self.p.degree(), self.q.degree())) + 1

    @property
    def is_positive(self) -> bool:
        """Whether the remainder is positive for small Z."""
        return bool(self.p[0] * self.q[0] > 0 and self.size > 1)

    @property
    def next_pivot(self) -> Any:
        """The pivot that comes next, if p(0) = 0."""
        return -self.p[1] * self.q[0]


def reduce_energy(R: Any, depth: int | None = None) -> Reduction:
    """Reduce until p(0) ≠ 0, or a pivot is not positive, or there are `depth` forced terms.

    >>> from flint import fmpq_poly
    >>> reduction = reduce_energy(fmpq_poly([6, 6, 3, 1]) / 6)
    >>> reduction.depth, 2 * reduction.p[0] * reduction.q[0]
    (2, 1/12)
    """
    return _continued(Reduction((), 1 - R, (1 + R) / 2), depth)


def without_beta(reduction: Reduction) -> Reduction:
    """Give up the square 2(p(0)/q(0))q(x)q(y), which holds β_ζ, and reduce further."""
    p, q = reduction.p, reduction.q
    return _continued(Reduction(reduction.forced, p - p[0] / q[0] * q, q), None)


def _continued(reduction: Reduction, depth: int | None) -> Reduction:
    while not reduction.p[0] and reduction.next_pivot > 0 and reduction.depth != depth:
        p, q = reduction.p.right_shift(1), reduction.q
        term = (-q[0] * p).left_shift(reduction.depth)
        reduction = Reduction((*reduction.forced, term), (q - q[0] / p[0] * p).right_shift(1), p)
    return reduction
