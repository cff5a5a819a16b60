"""Try to break a scheme, or every scheme in the catalog."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from rkdesign.analysis.strong.energy_identity import checked_steps
from rkdesign.api.catalog.spectra import spectrum_of
from rkdesign.api.given import Given, positive_figure
from rkdesign.api.inputs import SchemeLike, SpectrumLike, load, load_spectrum
from rkdesign.catalog.entry import Entry
from rkdesign.catalog.store import entries, entry_behind
from rkdesign.core.errors import InputError, known, whole
from rkdesign.core.limits import MAX_EXAMPLES, MAX_STAGES
from rkdesign.core.progress import Progress, silent
from rkdesign.scheme.family import Family
from rkdesign.validate.attacks.applicable import applicable, is_attacked, properties_for
from rkdesign.validate.attacks.claims import attack_properties, stated_claims
from rkdesign.validate.attacks.engine import Effort
from rkdesign.validate.attacks.multirate import FamilyClaims, attack_family, stated_family_claims
from rkdesign.validate.attacks.report import ALL_PROPERTIES, AttackReport
from rkdesign.validate.attacks.table import AttackTable

_CLAIM_KEYS = {
    "order": "order",
    "growth": "growth",
    "ssp": "ssp",
    "ssp-coefficient": "ssp",
    "weno5-cfl": "weno5_cfl",
    "strong-radius": "radius",
    "nonlinear-radius": "nonlinear_radius",
}


def attack(
    scheme: SchemeLike,
    *,
    properties: Iterable[str] | str | None = None,
    steps: int = 1,
    radius: Given | None = None,
    cfl: Given | None = None,
    claims: Mapping[str, Given] | None = None,
    seed: int = 0,
    examples: int = 500,
    known_witnesses: bool = True,
    spectrum: SpectrumLike | None = None,
    catalog: str | Path | None = None,
) -> AttackReport:
    """Search for counterexamples to a scheme's properties. What survives is not thereby proved.

    The figures attacked are those that the scheme's catalog entry states, or else the computed ones. `claims`
    replaces them, by the keys `order`, `ssp`, `weno5-cfl`, `strong-radius` and `nonlinear-radius`. `radius` is the
    strong radius, and the nonlinear one too if `properties` names that. `cfl` attacks that one CFL number. `examples`
    is the most that one search draws.

    A family is attacked on graded meshes with the discretisation of `spectrum`, by default its entry's. The CFL number
    is `cfl`, or all up to the entry's, or else all up to the members' own. `radius` is the first member's, and the
    others' follow from the ratios. The claim `growth` bounds ‖Rⁿ‖.

    >>> attack("rk4", properties="strong-stability").witnesses["strong-stability"].step
    Fraction(1, 10)
    >>> attack("rk4", properties="strong-stability", steps=2, radius=1.6, examples=20).broken
    ()
    """
    names, given = _property_names(properties), _given_claims(claims or {}, radius, cfl)
    effort = Effort(whole(seed, "seed", 0), whole(examples, "examples", 1, MAX_EXAMPLES), known_witnesses)
    tableau = load(scheme, catalog=catalog)
    names = applicable(tableau.kind, names, _asked(given if spectrum is None else [*given, "spectrum"], steps))
    entry = entry_behind(scheme, tableau, catalog)
    if isinstance(tableau, Family):
        return attack_family(tableau, names, _family_claims(tableau, entry, spectrum, given), effort)
    stated = stated_claims(entry.properties if entry else {}, checked_steps(steps))
    if radius is not None and properties and "nonlinear-radius" in names:
        given.setdefault("nonlinear_radius", given["radius"])
    if "radius" in given:
        given["beyond_proof"] = given["radius"] > (stated.radius or 0)
    return attack_properties(tableau, names, replace(stated, **given), effort)


def attack_catalog(
    *,
    properties: Iterable[str] | str | None = None,
    steps: int = 1,
    radius: Given | None = None,
    cfl: Given | None = None,
    claims: Mapping[str, Given] | None = None,
    seed: int = 0,
    examples: int = 100,
    known_witnesses: bool = True,
    catalog: str | Path | None = None,
    progress: Progress = silent,
) -> AttackTable:
    """`attack` on every entry of the bundled catalog and of yours, with those of the properties that apply to it."""
    names, given = _property_names(properties), _asked(_given_claims(claims or {}, radius, cfl), steps)
    listed = [entry for entry in entries(catalog) if is_attacked(entry.kind, names, given)]
    if cfl is not None and not {"coupled-stability", "growth", "any-width"} & set(names):
        listed = [entry for entry in listed if not entry.tableau.splits_unknowns]  # the number is meant for WENO5
    if not listed:
        raise InputError("these properties and claims apply to no one kind of scheme: leave some of them out")
    reports = []
    for done, entry in enumerate(listed):
        progress("attacking the catalog", done, len(listed))
        reports.append(
            attack(
                entry,
                properties=[name for name in names if name in properties_for(entry.kind)],
                steps=steps,
                radius=radius,
                cfl=cfl,
                claims=claims,
                seed=seed,
                examples=examples,
                known_witnesses=known_witnesses,
            )
        )
    return AttackTable(tuple(reports))


def _asked(given: Iterable[str], steps: int) -> list[str]:
    """The names of the figures that the caller set."""
    return list(given) if steps == 1 else [*given, "steps"]


def _property_names(properties: Iterable[str] | str | None) -> list[str]:
    given = [properties] if isinstance(properties, str) else properties or ()
    return [known("property", name, ALL_PROPERTIES) for name in given]


def _given_claims(claims: Mapping[str, Given], radius: Given | None, cfl: Given | None) -> dict[str, Any]:
    """The caller's figures, by the fields of `Claims`."""
    given: dict[str, Any] = {
        name: positive_figure(value, name) for name, value in (("radius", radius), ("cfl", cfl)) if value is not None
    }
    for key, value in claims.items():
        name = _CLAIM_KEYS[known("claim", key, _CLAIM_KEYS)]
        if name in given or (name == "weno5_cfl" and cfl is not None):
            raise InputError(f"the claim {key} repeats a figure that is given already: keep one")
        number = positive_figure(value, f"the claim {key}", or_zero=name == "ssp")
        if name == "order" and (number.denominator != 1 or number > MAX_STAGES):
            raise InputError(f"the claim {key} is {str(value)[:40]}: give a whole number from 1 to {MAX_STAGES}")
        given[name] = int(number) if name == "order" else number
    return given


def _family_claims(
    family: Family, entry: Entry | None, spectrum: SpectrumLike | None, given: Mapping[str, Any]
) -> FamilyClaims:
    points = load_spectrum(spectrum) if spectrum is not None else spectrum_of(entry) if entry else None
    if spectrum is None and entry and entry.properties.get("cfl") is None:
        points = None  # it has only eigenvalues, which say nothing of interfaces
    claims = stated_family_claims(entry.properties if entry else {}, points)
    if "cfl" in given:
        claims = replace(claims, cfl=given["cfl"], any_width_cfl=given["cfl"], only=True)
    if "radius" in given:
        claims = replace(claims, radii=tuple(given["radius"] * ratio for ratio in family.ratios))
    return replace(claims, growth=given.get("growth", claims.growth))
