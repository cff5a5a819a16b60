"""u_t + u_x = 0 on a periodic mesh whose cells have given widths, by DG, DGSEM or a stencil.

Each cell's equations are those of the uniform grid, divided by its width. So every operator here is semi-negative in
its inner product, and conservative if it is so on the uniform grid. DG's unknowns are Legendre coefficients, which
makes all entries rational. Gauss-Lobatto quadrature changes only the norm of the last Legendre polynomial.

`dg.py` has the nodal form in floating point, for systems and two dimensions. Exact witnesses need the form here.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from rkdesign.core.errors import InputError
from rkdesign.numerics.arrays import Array
from rkdesign.operators.linear.registry import DG_SHORTHANDS
from rkdesign.operators.spectra import Spectrum, named_spectrum

Block = tuple[tuple[Fraction, ...], ...]


@dataclass(frozen=True)
class CellStencil:
    """hⱼuⱼ′ = Σ Bₖ u_(j+k), where uⱼ holds the unknowns of cell j, and the first of them is the cell's mean.

    `blocks` has the pairs (k, Bₖ). The energy is Σⱼ hⱼ Σᵢ `norms`ᵢ uⱼᵢ².
    """

    name: str
    blocks: tuple[tuple[int, Block], ...]
    norms: tuple[Fraction, ...]

    @property
    def size(self) -> int:
        """The unknowns of one cell."""
        return len(self.norms)

    @property
    def reach(self) -> int:
        """How many cells away a cell reads."""
        return max(abs(offset) for offset, _ in self.blocks)

    @cached_property
    def float_blocks(self) -> tuple[Any, Array]:
        """The offsets k, and the blocks Bₖ in floating point."""
        return np.array([k for k, _ in self.blocks]), np.array([block for _, block in self.blocks], dtype=float)

    def on(self, widths: Sequence[Fraction | int | float]) -> "MeshOperator":
        """The operator on the periodic mesh with these cell widths."""
        if not len(widths) or not all(0 < width < np.inf for width in widths):
            raise InputError("a mesh needs at least one cell, and every width must be positive and finite")
        return MeshOperator(self, tuple(Fraction(width) for width in widths))


@dataclass(frozen=True)
class MeshOperator:
    """u′ = Lu on one mesh. The unknowns are numbered cell by cell."""

    stencil: CellStencil
    widths: tuple[Fraction, ...]

    @cached_property
    def cells(self) -> Any:
        """The cell of each unknown."""
        return np.repeat(np.arange(len(self.widths)), self.stencil.size)

    @cached_property
    def weights(self) -> Array:
        """The diagonal of the inner product."""
        return np.outer(np.array(self.widths, dtype=float), np.array(self.stencil.norms, dtype=float)).ravel()

    def bloch(self, phase: float) -> Any:
        """L, sparse, for the waves on the endlessly repeated mesh that turn by `phase` from one period to the next."""
        size, count = self.stencil.size, len(self.widths)
        offsets, blocks = self.stencil.float_blocks
        which, cell, i, j = np.indices((len(offsets), count, size, size)).reshape(4, -1)
        periods, neighbour = np.divmod(cell + offsets[which], count)
        entries = blocks[which, i, j] * np.exp(1j * phase * periods) / np.array(self.widths, dtype=float)[cell]
        return sparse.coo_array((entries, (cell * size + i, neighbour * size + j)), shape=(size * count,) * 2)

    def orthonormal(self, phase: float = 0) -> Any:
        """`bloch(phase)`, dense, in the basis in which the energy norm is the Euclidean one. Real for phase 0 or π."""
        roots = np.sqrt(self.weights)
        matrix = roots[:, None] * self.bloch(phase).toarray() / roots
        return matrix.real.copy() if phase in (0, np.pi) else matrix

    def exact(self) -> tuple[list[list[Fraction]], list[Fraction]]:
        """The rows of L and the diagonal of the inner product, as fractions."""
        size, count = self.stencil.size, len(self.widths)
        rows = [[Fraction(0)] * (size * count) for _ in range(size * count)]
        for cell, width in enumerate(self.widths):
            for offset, block in self.stencil.blocks:
                for i, j in np.ndindex(size, size):
                    rows[cell * size + i][(cell + offset) % count * size + j] += block[i][j] / width
        return rows, [width * norm for width in self.widths for norm in self.stencil.norms]


def cell_stencil(spectrum: Spectrum | str) -> CellStencil:
    """The discretisation whose spectrum this is.

    >>> cell_stencil("upwind").on([1, 1, 0.5]).bloch(0).toarray()[2].real
    array([ 0.,  2., -2.])
    """
    if isinstance(spectrum, str):
        spectrum = named_spectrum(spectrum)
    if spectrum.stencil is not None:
        return CellStencil(spectrum.name, tuple((k, ((value,),)) for k, value in spectrum.stencil), (Fraction(1),))
    if spectrum.points is None and spectrum.name in DG_SHORTHANDS:
        return _upwind_dg(spectrum.name, DG_SHORTHANDS[spectrum.name][1], lobatto=spectrum.name.startswith("dgsem"))
    raise InputError(
        f"{spectrum.name} gives eigenvalues, but not how neighbouring cells are coupled: "
        "name a discretisation, such as dg3, dgsem3, weno5, upwind or stencil:…"
    )


def _upwind_dg(name: str, degree: int, lobatto: bool) -> CellStencil:
    modes = range(degree + 1)
    norms = [Fraction(1, 2 * i + 1) for i in modes]
    if lobatto:
        norms[degree] = Fraction(1, degree)
    own = tuple(tuple((1 if i > j and (i - j) % 2 else -1) / norms[i] for j in modes) for i in modes)
    inflow = tuple(tuple((-1) ** i / norms[i] for _ in modes) for i in modes)
    return CellStencil(name, ((-1, inflow), (0, own)), tuple(norms))
