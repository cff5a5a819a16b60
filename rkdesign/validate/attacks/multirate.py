"""What a multirate family is said to do, and the attack that goes with each claim."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from rkdesign.analysis.accuracy.uncertainty import uncertainty_of
from rkdesign.analysis.multirate.coupled import GROWTH_BOUND, members_cfl
from rkdesign.core.decimals import as_printed, round_down
from rkdesign.core.limits import MAX_ATTACK_STEP
from rkdesign.operators.linear.meshes import cell_stencil
from rkdesign.operators.spectra import Spectrum, named_spectrum
from rkdesign.scheme.family import Family
from rkdesign.validate.attacks.engine import Attack, Effort, run_attack
from rkdesign.validate.attacks.properties.coupled import EigenvalueAttack, GrowthAttack
from rkdesign.validate.attacks.properties.partition import PartitionAttack, PartitionWitness
from rkdesign.validate.attacks.report import AttackOutcome, AttackReport

PLAIN_DISCRETISATION = "upwind"
"""Stands in where a family has none of its own."""

GATE_EXAMPLES = 60

SMALL_RADIUS = Fraction(1, 4)
"""The ρ₁ that stands for small steps, where no radii are claimed."""


@dataclass(frozen=True)
class FamilyClaims:
    """The figures to attack on the discretisation of `spectrum`. A CFL number that is None is the members' own.

    A CFL number stands for all up to it, unless `only` is set. `radii` has a strong radius for each member.
    """

    spectrum: Spectrum | None = None
    cfl: Fraction | None = None
    any_width_cfl: Fraction | None = None
    only: bool = False
    growth: Fraction = Fraction(GROWTH_BOUND)
    radii: tuple[Fraction, ...] | None = None


def stated_family_claims(properties: Mapping[str, Any], spectrum: Spectrum | None) -> FamilyClaims:
    """The claims in a family's properties. Its CFL numbers count only if they are for this spectrum."""
    same = spectrum is not None and properties.get("spectrum") == spectrum.name
    cfl, any_width = (properties.get(key) if same else None for key in ("cfl", "any_width_cfl"))
    radii = (properties.get("partition_stability") or {}).get("radii")
    return FamilyClaims(
        spectrum,
        None if cfl is None else as_printed(cfl),
        None if any_width is None else as_printed(any_width),
        radii=tuple(Fraction(str(radius)) for radius in radii) if radii else None,
    )


def attack_family(family: Family, names: Iterable[str], claims: FamilyClaims, effort: Effort) -> AttackReport:
    """Attack each named property, with the coefficients as they stand."""
    outcomes, notes = {}, list[str]()
    for name in names:
        attack = _attack_on(name, family, claims, notes)
        outcomes[name] = AttackOutcome("the CFL number is 0", 0) if attack is None else run_attack(attack, effort)
    if family.rounded:
        notes.append("The coefficients are rounded, and were attacked as they stand.")
    return AttackReport(family.name, effort.seed, outcomes, tuple(dict.fromkeys(notes)))


def attack_family_claims(
    family: Family, properties: Mapping[str, Any], spectrum: Spectrum | None, seed: int
) -> AttackReport:
    """Attack what `properties` claims, and nothing that it does not."""
    claims = stated_family_claims(properties, spectrum)
    claimed = {
        "coupled-stability": claims.cfl,
        "growth": claims.cfl,
        "any-width": claims.any_width_cfl,
        "strong-stability": claims.radii,
    }
    return attack_family(family, filter(claimed.get, claimed), claims, Effort(seed, GATE_EXAMPLES))


def partition_witness(family: Family, radii: Sequence[Fraction], effort: Effort) -> PartitionWitness | None:
    """An operator and a partition within these radii on which one step gains energy, if the search finds any.

    The gain is more than rounded coefficients could explain. To first order, an entry's error δ moves a step by about
    δ‖ΔtL‖, and the energy by twice that. Another factor of 2 allows for the growth of the stages.
    """
    from_rounding = 4 * float(max(radii)) * float(uncertainty_of(family).sum())
    witness = run_attack(PartitionAttack(family, radii, from_rounding), effort).witness
    return witness if isinstance(witness, PartitionWitness) else None


def _attack_on(name: str, family: Family, claims: FamilyClaims, notes: list[str]) -> Attack[Any] | None:
    if name == "strong-stability":
        return PartitionAttack(family, claims.radii or [SMALL_RADIUS * ratio for ratio in family.ratios])
    if (spectrum := claims.spectrum) is None:
        spectrum = named_spectrum(PLAIN_DISCRETISATION)
        notes.append(f"The family names no discretisation, so {spectrum.name} was taken: give yours with --spectrum.")
    stencil, cfl = cell_stencil(spectrum), claims.any_width_cfl if name == "any-width" else claims.cfl
    if cfl is None:
        cfl = as_printed(round_down(min(members_cfl(family, spectrum), MAX_ATTACK_STEP), 4))
        notes.append(
            "No coupled CFL number is stated, so the one up to which each member is stable alone was attacked."
        )
    if not cfl:
        return None
    if name == "growth":
        return GrowthAttack(family, stencil, cfl, not claims.only, claims.growth)
    return EigenvalueAttack(family, stencil, cfl, not claims.only, any_widths=name == "any-width")
