"""The acceptance gate: what a scheme must pass before it is stored. Each check tests only what the scheme claims."""

import operator
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from rkdesign.analysis.figures.properties import Properties
from rkdesign.analysis.figures.registry import FIGURES
from rkdesign.core.progress import Progress, silent
from rkdesign.core.results import Result, bound_text, jsonable
from rkdesign.operators.spectra import Spectrum
from rkdesign.scheme.family import Family
from rkdesign.scheme.tableau import Scheme
from rkdesign.validate.attacks.claims import attack_claims
from rkdesign.validate.attacks.multirate import attack_family_claims
from rkdesign.validate.attacks.report import AttackReport
from rkdesign.validate.checks.check import Check
from rkdesign.validate.checks.claims import check_claims
from rkdesign.validate.checks.multirate import check_family_order, check_family_runs
from rkdesign.validate.checks.order import check_order
from rkdesign.validate.checks.runs import check_runs
from rkdesign.validate.checks.stiff import check_stiff_runs
from rkdesign.validate.runs.figures import measure_on_runs

IMPLICIT_EXAMPLES = 50
"""Fewer than for an explicit scheme, since each example solves the stage equations."""

_PHASE = "acceptance gate"


@dataclass(frozen=True)
class Evidence(Result):
    """The gate's checks, and the figures that it `measured` on runs. JSON leaves those to the properties."""

    passed: bool
    checks: tuple[Check, ...]
    measured: dict[str, Any] = field(hash=False)
    seed: int

    @property
    def shock_cfl(self) -> float | None:
        """None for a scheme that is linearly unstable with WENO5."""
        step: float | None = self.measured["shock_cfl"]
        return step

    def to_json(self) -> dict[str, Any]:
        return {"passed": self.passed, "checks": jsonable(self.checks), "shock_cfl": self.shock_cfl, "seed": self.seed}

    def rows(self) -> list[tuple[str, str]]:
        rows = [(check.name, f"{'passed' if check.passed else 'FAILED'}: {check.detail}") for check in self.checks]
        for key, step in self.measured.items():
            if step is not None or FIGURES[key].is_step:
                text = "not measured" if step is None else f"{bound_text(step, 4)}, measured"
                rows.append((FIGURES[key].label, text))
        return rows


def run_gate(
    tableau: Scheme,
    properties: Properties,
    *,
    spectrum: Spectrum | None = None,
    seed: int = 0,
    progress: Progress = silent,
    mapped: Callable[..., Iterable[Any]] = map,
) -> Evidence:
    """Recheck the exact claims, attack them, run the scheme and observe its order. `spectrum` is its design's.

    These parts are independent, so `mapped` may share them among processes.
    """
    observe_order: Callable[..., Check] = partial(check_order, tableau)
    runs: Callable[[], Iterable[Check]]
    if (explicit := tableau.as_explicit) is not None:
        attacks = partial(attack_claims, explicit, properties, seed=seed)
        runs = partial(check_runs, explicit, properties, spectrum, seed)
    elif isinstance(tableau, Family):
        attacks = partial(attack_family_claims, tableau, properties.to_json(), spectrum, seed)
        runs = partial(check_family_runs, tableau, properties.cfl, spectrum, seed)
        observe_order = partial(check_family_order, tableau)
    else:
        attacks = partial(attack_claims, tableau, properties, seed=seed, examples=IMPLICIT_EXAMPLES)
        runs = partial(check_stiff_runs, tableau, properties, spectrum, seed)

    def orders() -> list[Check]:
        checks = [observe_order(properties.order)] if properties.order else []
        if properties.embedded_order:
            checks.append(observe_order(properties.embedded_order, embedded=True))
        return checks

    parts = [
        lambda: measure_on_runs(tableau, properties),
        lambda: [check_claims(tableau, properties, spectrum)],
        lambda: [_check_attacks(attacks())],
        lambda: list(runs()),
        orders,
    ]
    progress(_PHASE, 0, len(parts))
    results = []
    for result in mapped(operator.call, parts):
        results.append(result)
        progress(_PHASE, len(results), len(parts))
    measured, checks = results[0], [check for part in results[1:] for check in part]
    return Evidence(all(check.passed for check in checks), tuple(checks), measured, seed)


def _check_attacks(report: AttackReport) -> Check:
    broken = [f"{name} is broken: {report.witnesses[name].summary}" for name in report.broken]
    survived = f"{', '.join(report.outcomes)} survived {report.examples} examples" if report.outcomes else "no claims"
    return Check("attacks", not broken, "; ".join(broken) or survived)
