"""The acceptance gate: what a scheme must pass before it is stored. Each check tests only what the scheme claims."""

from dataclasses import dataclass

from rkdesign.analysis.figures.properties import Properties
from rkdesign.core.progress import Progress, silent
from rkdesign.core.results import Result, bound_text
from rkdesign.operators.spectra import Spectrum
from rkdesign.scheme.tableau import Tableau
from rkdesign.validate.attacks.claims import attack_claims
from rkdesign.validate.checks.check import Check
from rkdesign.validate.checks.claims import check_claims
from rkdesign.validate.checks.order import check_order
from rkdesign.validate.checks.runs import check_runs
from rkdesign.validate.runs.shock import shock_cfl

_PHASE, _PARTS = "acceptance gate", 5


@dataclass(frozen=True)
class Evidence(Result):
    """The gate's checks. `shock_cfl` is measured, and None for a scheme that is linearly unstable with WENO5."""

    passed: bool
    checks: tuple[Check, ...]
    shock_cfl: float | None
    seed: int

    def rows(self) -> list[tuple[str, str]]:
        rows = [(check.name, f"{'passed' if check.passed else 'FAILED'}: {check.detail}") for check in self.checks]
        shock = "not measured" if self.shock_cfl is None else f"{bound_text(self.shock_cfl, 4)}, measured"
        return [*rows, ("shock CFL", shock)]


def run_gate(
    tableau: Tableau,
    properties: Properties,
    *,
    spectrum: Spectrum | None = None,
    seed: int = 0,
    progress: Progress = silent,
) -> Evidence:
    """Recheck the exact claims, attack them, run the scheme and observe its order. `spectrum` is its design's."""
    progress(_PHASE, 0, _PARTS)
    checks = [check_claims(tableau, properties, spectrum)]
    progress(_PHASE, 1, _PARTS)
    checks.append(_check_attacks(tableau, properties, seed))
    progress(_PHASE, 2, _PARTS)
    checks += check_runs(tableau, properties, spectrum, seed)
    progress(_PHASE, 3, _PARTS)
    if properties.order:
        checks.append(check_order(tableau, properties.order))
    if properties.embedded_order:
        checks.append(check_order(tableau, properties.embedded_order, embedded=True))
    progress(_PHASE, 4, _PARTS)
    measured = shock_cfl(tableau, properties.weno5_cfl)
    progress(_PHASE, _PARTS, _PARTS)
    return Evidence(all(check.passed for check in checks), tuple(checks), measured, seed)


def _check_attacks(tableau: Tableau, properties: Properties, seed: int) -> Check:
    report = attack_claims(tableau, properties, seed=seed)
    broken = [f"{name} is broken: {report.witnesses[name].summary}" for name in report.broken]
    survived = f"{', '.join(report.outcomes)} survived {report.examples} examples" if report.outcomes else "no claims"
    return Check("attacks", not broken, "; ".join(broken) or survived)
