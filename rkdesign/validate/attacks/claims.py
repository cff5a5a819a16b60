"""What a scheme is said to do, and the attack that goes with each claim."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from rkdesign.analysis.accuracy.enclosure import BALL_BITS
from rkdesign.analysis.accuracy.order import intended_method, intended_polynomial, order_of
from rkdesign.analysis.accuracy.uncertainty import uncertainty_of
from rkdesign.analysis.figures.properties import Properties
from rkdesign.analysis.implicit.stiff import stiff_analysis
from rkdesign.analysis.linear import weno5_cfl
from rkdesign.analysis.nonlinear.radius import nonlinear_radius
from rkdesign.analysis.ssp.coefficient import ssp_coefficient
from rkdesign.analysis.strong.verdict import strong_stability
from rkdesign.core.decimals import as_printed
from rkdesign.core.limits import MAX_ATTACK_STEP
from rkdesign.core.results import Verdict
from rkdesign.numerics.precision import working_bits
from rkdesign.scheme.tableau import Scheme, Tableau
from rkdesign.validate.attacks.applicable import properties_for
from rkdesign.validate.attacks.engine import Attack, Effort, run_attack
from rkdesign.validate.attacks.properties.energy import EnergyAttack
from rkdesign.validate.attacks.properties.nonautonomous import NonautonomousAttack
from rkdesign.validate.attacks.properties.order import OrderAttack
from rkdesign.validate.attacks.properties.radius import RadiusAttack
from rkdesign.validate.attacks.properties.ssp import ImplicitSspAttack, SspAttack
from rkdesign.validate.attacks.properties.stiff import AlgebraicAttack, AStabilityAttack
from rkdesign.validate.attacks.properties.strong import StrongAttack
from rkdesign.validate.attacks.properties.weno5 import SMALL_CFL, Weno5Attack
from rkdesign.validate.attacks.report import AttackReport


@dataclass(frozen=True)
class Claims:
    """The figures to attack. One that is None is computed, and so the attack checks the analysis.

    A radius or a CFL number of 0 claims none, and then small steps are attacked. `cfl` is one CFL number to attack in
    place of all up to `weno5_cfl`. `beyond_proof` says that `radius` may exceed the certified one.
    """

    order: int | None = None
    ssp: Fraction | None = None
    weno5_cfl: Fraction | None = None
    cfl: Fraction | None = None
    radius: Fraction | None = None
    steps: int = 1
    beyond_proof: bool = False
    nonlinear_radius: Fraction | None = None


def stated_claims(properties: Mapping[str, Any], steps: int = 1) -> Claims:
    """The claims in a catalog entry's properties. A radius counts only if it is for this many steps."""
    strong = properties.get("strong_stability")
    radius = None
    if isinstance(strong, Mapping) and strong.get("steps", 1) == steps:
        radius = _figure(strong.get("radius") or 0)
    order = _figure(properties.get("order"))
    ssp, cfl = _figure(properties.get("ssp_coefficient")), _figure(properties.get("weno5_cfl"))
    nonlinear = _figure(properties.get("nonlinear_radius"))
    return Claims(
        None if order is None else int(order), ssp, cfl, radius=radius, steps=steps, nonlinear_radius=nonlinear
    )


def attack_properties(scheme: Scheme, names: Iterable[str], claims: Claims, effort: Effort) -> AttackReport:
    """Attack each named property of the method that the scheme stands for. Of a pair, that is the implicit part."""
    notes = ["Only the implicit part was attacked."] if scheme.splits_terms else []
    if explicit := scheme.as_explicit:
        method = intended_method(explicit)
        radii = uncertainty_of(method)
    else:
        method, radii = stiff_analysis(scheme).tableau, stiff_analysis(scheme).radii
    if radii.any():
        notes.append(
            "The coefficients are rounded: a witness counts only if it holds for every scheme within the rounding."
        )
    elif explicit and (method.A, method.b) != (explicit.A, explicit.b):
        notes.append("The coefficients are rounded: the exact scheme that they stand for was attacked.")
    with working_bits(BALL_BITS):
        outcomes = {name: run_attack(_attack_on(name, scheme, method, claims), effort) for name in names}
    return AttackReport(scheme.name, effort.seed, outcomes, tuple(notes))


def attack_claims(scheme: Scheme, properties: Properties, *, seed: int = 0, examples: int = 100) -> AttackReport:
    """Attack what `properties` claims, and nothing that it does not."""
    claimed = {
        "strong-stability": _is_stable(properties.strong_stability),
        "weno5": properties.weno5_cfl,
        "energy-stability": _is_stable(properties.energy_stability),
        "nonlinear-radius": properties.nonlinear_radius,
        "a-stability": _is_stable(properties.a_stability),
        "algebraic-stability": _is_stable(properties.algebraic_stability),
        "order": True,
        "ssp": properties.ssp_coefficient,
    }
    names = [name for name in properties_for(scheme.kind) if claimed.get(name)]
    claims = stated_claims(properties.to_json(), getattr(properties.strong_stability, "steps", 1))
    return attack_properties(scheme, names, claims, Effort(seed, examples))


def _is_stable(finding: Any) -> bool:
    return finding is not None and finding.verdict is Verdict.STABLE


def _attack_on(name: str, scheme: Scheme, tableau: Tableau, claims: Claims) -> Attack[Any]:
    """`tableau` is the method that the `scheme` stands for."""
    match name:
        case "strong-stability":
            radius = claims.radius
            if radius is None:
                radius = _figure(strong_stability(intended_polynomial(tableau), claims.steps).radius)
            return StrongAttack(tableau, claims.steps, radius or None, solve=claims.beyond_proof)
        case "weno5":
            if claims.cfl is not None:
                return Weno5Attack(tableau, claims.cfl, up_to=False)
            limit = _figure(weno5_cfl(intended_polynomial(tableau))) if claims.weno5_cfl is None else claims.weno5_cfl
            return Weno5Attack(tableau, limit or SMALL_CFL, up_to=bool(limit))
        case "energy-stability":
            return EnergyAttack(tableau)
        case "nonautonomous":
            return NonautonomousAttack(tableau)
        case "nonlinear-radius":
            radius = claims.nonlinear_radius
            if radius is None:
                radius = _figure(nonlinear_radius(tableau).radius)
            return RadiusAttack(tableau, radius or Fraction(0))
        case "a-stability":
            return AStabilityAttack(scheme)
        case "algebraic-stability":
            return AlgebraicAttack(scheme)
        case "order":
            return OrderAttack(tableau, order_of(tableau) if claims.order is None else claims.order)
    ssp = _figure(ssp_coefficient(tableau)) if claims.ssp is None else claims.ssp
    if scheme.is_explicit:
        return SspAttack(tableau, ssp or Fraction(0))
    return ImplicitSspAttack(tableau, ssp if ssp and any(tableau.b) else Fraction(0))


def _figure(value: object) -> Fraction | None:
    """A reported figure as the decimal that it prints as, up to the largest that is attacked."""
    if isinstance(value, int | float) and value >= 0:
        return as_printed(min(value, MAX_ATTACK_STEP))
    return None
