"""The energy expansion of a scheme."""

from pathlib import Path

from rkdesign.analysis.energy.expansion import EnergyExpansion, expand_energy
from rkdesign.api.inputs import SchemeLike, load
from rkdesign.core.errors import whole
from rkdesign.core.limits import MAX_EXPANSION_ORDER


def expansion(scheme: SchemeLike, *, order: int = 6, catalog: str | Path | None = None) -> EnergyExpansion:
    """One step's change of energy on u′ = f(u), over pairs of rooted trees, through Δt^`order`.

    Ranocha and Ketcheson (2020), equation (4.3).

    >>> expansion("energy53", order=4).to_sympy()
    -5*dt**4*inner(f1(f), f1(f))/12
    """
    return expand_energy(
        load(scheme, catalog=catalog).require_tableau("the energy expansion"),
        whole(order, "the order in Δt", 2, MAX_EXPANSION_ORDER),
    )
