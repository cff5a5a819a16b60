"""Which properties can be attacked in each kind of scheme."""

from collections.abc import Collection, Iterable

from rkdesign.core.errors import NotApplicable
from rkdesign.scheme.tableau import Kind
from rkdesign.validate.attacks.report import FAMILY_PROPERTIES, PROPERTIES, STIFF_PROPERTIES

_OF_KIND = {Kind.EXPLICIT: PROPERTIES, Kind.ADDITIVE: STIFF_PROPERTIES, Kind.MULTIRATE: FAMILY_PROPERTIES}
_SCHEMES = {Kind.EXPLICIT: "explicit schemes", Kind.ADDITIVE: "additive pairs", Kind.MULTIRATE: "multirate families"}
_ABOUT = {
    "radius": "strong-stability",
    "steps": "strong-stability",
    "cfl": "weno5",
    "weno5_cfl": "weno5",
    "nonlinear_radius": "nonlinear-radius",
    "spectrum": "coupled-stability",
}
_ABOUT_FAMILIES = _ABOUT | {"cfl": "coupled-stability", "steps": "strong stability over several steps"}


def _about(kind: Kind, given: Iterable[str]) -> list[str]:
    """The property that each given figure is about."""
    return [(_ABOUT_FAMILIES if kind is Kind.MULTIRATE else _ABOUT).get(field, field) for field in given]


def properties_for(kind: Kind) -> tuple[str, ...]:
    """The properties that can be attacked in a scheme of this kind."""
    return _OF_KIND.get(kind, (*STIFF_PROPERTIES, "order", "ssp"))


def is_attacked(kind: Kind, names: Collection[str], given: Iterable[str]) -> bool:
    """Whether one of the named properties applies to this kind, if any is named, and every `given` claim does."""
    usual = set(properties_for(kind))
    return not (names and usual.isdisjoint(names)) and usual.issuperset(_about(kind, given))


def applicable(kind: Kind, names: Iterable[str], given: Iterable[str] = ()) -> list[str]:
    """The named properties, or all of the kind if none is named. `given` has the fields of `Claims` that a user set."""
    usual, wanted = properties_for(kind), list(names)
    for name in (*wanted, *_about(kind, given)):
        if name not in usual:
            schemes = _SCHEMES.get(kind, "implicit schemes")
            raise NotApplicable(f"the attack on {name} does not apply to {schemes}: choose from {', '.join(usual)}")
    return [name for name in usual if name in wanted or not wanted]
