"""The published schemes that a new one is compared with."""

from fractions import Fraction

from rkdesign.analysis.accuracy.order import order_of
from rkdesign.api.catalog.spectra import on_spectrum
from rkdesign.catalog.entry import Entry
from rkdesign.catalog.store import entries
from rkdesign.core.bundled import bundled_directory
from rkdesign.design.spec import Spec
from rkdesign.operators.spectra import Spectrum
from rkdesign.scheme.tableau import Tableau

USUAL_PEERS = {
    1: ("nssp21", "ssp33"),
    2: ("ssp22", "nssp32"),
    3: ("ssp33", "nssp53"),
    4: ("rk4", "ssp104"),
    5: ("dp5", "tsit5"),
    6: ("dp5", "calvo6"),
}
"""What people use today, by order."""

SAME_COEFFICIENT = Fraction(1, 10**4)
"""Two tableaux that agree this well everywhere are the same optimum, rounded differently."""


def peers_of(request: Spec, spectrum: Spectrum | None) -> tuple[Entry, ...]:
    """Published schemes of the same kind, each with its CFL number on the search's spectrum."""
    names = list(USUAL_PEERS[request.order])
    if "energy-stability" in request.require:
        names.append("energy53" if request.order == 3 else "energy42")
    if request.form != "butcher":
        names.append("williamson3" if request.order <= 3 else "carpenter-kennedy")
    if (request.embedded or request.fsal) and request.order <= 4:
        names.append("bs3")
    published = _published()
    peers = [published[name] for name in names if name in published]
    return tuple(peers if spectrum is None else on_spectrum(peers, spectrum))


def rediscovered(tableau: Tableau) -> str | None:
    """The name of the published scheme that this is, if it is one. A near neighbour of another order is not."""
    ours, kind = _coefficients(tableau), (tableau.stages, order_of(tableau))
    for name, entry in _published().items():
        if (entry.properties["stages"], entry.properties["order"]) != kind:
            continue
        if all(abs(x - y) < SAME_COEFFICIENT for x, y in zip(ours, _coefficients(entry.tableau), strict=True)):
            return name
    return None


def _published() -> dict[str, Entry]:
    return {entry.name: entry for entry in entries(bundled_directory("catalog")) if entry.search is None}


def _coefficients(tableau: Tableau) -> list[Fraction]:
    return [x for row in (*tableau.A, tableau.b) for x in row]
