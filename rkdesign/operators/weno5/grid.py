"""What all WENO5 problems share: the limits of the grid, the unit step and the spectrum."""

from functools import partial
from typing import TYPE_CHECKING, Any

from rkdesign.core.errors import InputError
from rkdesign.core.limits import MAX_CELLS
from rkdesign.operators.problem import Problem
from rkdesign.operators.spectra import named_spectrum

if TYPE_CHECKING:
    from rkdesign.operators.weno5.law import ConservationLaw

STENCIL_WIDTH = 7

SETTLING_CELLS = 25
"""A jump within one cell is sharper than any that WENO5 sustains. It has spread once it has crossed this many."""


def cell_width(length: float, cells: int) -> float:
    """Δx, if WENO5 can run on this many cells."""
    if not STENCIL_WIDTH <= cells <= MAX_CELLS:
        raise InputError(f"WENO5 needs from {STENCIL_WIDTH} to {MAX_CELLS} cells, not {cells}")
    return length / cells


def weno5_problem(law: "ConservationLaw", **fields: Any) -> Problem:
    """The problem that steps `law`. Its unit step is Δx over the largest speed in the initial data."""
    unit_step = law.spacing / law.speed(fields["initial"])
    spectrum = partial(named_spectrum, "weno5")
    return Problem(rhs=law.rhs, energy=law.energy, unit_step=unit_step, spectrum=spectrum, march=law.march, **fields)
