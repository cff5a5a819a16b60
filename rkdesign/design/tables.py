"""The objectives and the requirements that have names. The spec, its help, bounds and sweeps follow from these tables.

A figure of the registry in `analysis/figures/` needs no row here: it brings its own terms.
"""

from functools import cache

from rkdesign.design.terms.base import Objective, Requirement
from rkdesign.design.terms.cfl import CflNumber, ImaginaryAxis, NamedCfl, Weno5
from rkdesign.design.terms.energy import BushyTrees, PointwiseEnergy
from rkdesign.design.terms.figures import figure_terms
from rkdesign.design.terms.order import ErrorNorm
from rkdesign.design.terms.ssp import SspCoefficient
from rkdesign.design.terms.strong import StrongRadius, StrongStability

OBJECTIVES: tuple[Objective, ...] = (
    CflNumber(),
    StrongRadius(),
    SspCoefficient(),
    ErrorNorm(),
    NamedCfl.of("real-interval", "real interval", "real-axis"),
    NamedCfl.of("imaginary-interval", "imaginary interval", "imaginary-axis"),
    NamedCfl.of("weno5-cfl", "WENO5 CFL number", "weno5"),
)

REQUIREMENTS: tuple[Requirement, ...] = (
    ImaginaryAxis(),
    Weno5(),
    StrongStability(),
    PointwiseEnergy(),
    BushyTrees(),
)

BOUNDED_BY_ACCURACY = (ErrorNorm.name,)
"""Under these names `at-least` means "at least that accurate", which is at most that value. Aliases are literal."""


@cache
def objectives() -> dict[str, Objective]:
    """Every figure under each of its names. A row of `OBJECTIVES` takes the place of the registry's figure."""
    named = {name: term for term in OBJECTIVES for name in (term.name, *term.traits.aliases)}
    for term in figure_terms():
        names = (term.name, *term.traits.aliases)
        named |= dict.fromkeys(names, next((named[name] for name in names if name in named), term))
    return named


def requirements() -> dict[str, Requirement]:
    """Every requirement under its name."""
    return {term.name: term for term in REQUIREMENTS}
