"""Whether some positive radius exists, decided exactly, and a certified value for it."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from rkdesign.analysis.linear.rays import leading_beta
from rkdesign.analysis.strong.energy_identity import checked_steps
from rkdesign.analysis.strong.reduction import reduce_energy
from rkdesign.certificates.strong import StrongCertificate, check_strong
from rkdesign.core.decimals import round_down
from rkdesign.core.limits import MAX_CERTIFICATE_DEGREE
from rkdesign.core.results import Result, Verdict, bound_text, jsonable
from rkdesign.numerics.rationals import flint_polynomial
from rkdesign.scheme.polynomial import Polynomial, trimmed
from rkdesign.scheme.tableau import coefficient_name

MOST_STEPS_TRIED = 4
"""Where one step is unstable, this many are tried for stability."""


class Decision(NamedTuple):
    """A verdict, and the fact that it follows from."""

    verdict: Verdict
    reason: str


@dataclass(frozen=True)
class StrongStability(Result):
    """The verdict on ‖R(τL)ᴺ‖ ≤ 1 for every semi-negative L. It is proved for τ‖L‖ ≤ `radius`, where that is given."""

    verdict: Verdict
    radius: float | None
    reason: str
    steps: int = 1
    fewest_stable_steps: int | None = None
    certificate: StrongCertificate | None = field(default=None, repr=False)

    def to_json(self) -> dict[str, Any]:
        """The fields, but for the certificate."""
        return {
            "verdict": self.verdict.value,
            "radius": jsonable(self.radius),
            "reason": self.reason,
            "steps": self.steps,
            "fewest_stable_steps": self.fewest_stable_steps,
        }

    def rows(self) -> list[tuple[str, str]]:
        over = f" over {self.steps} steps" if self.steps > 1 else ""
        rows = [("strong stability", f"{self.verdict}{over}: {self.reason}")]
        if self.radius is not None:
            rows.append(("strong radius", f"{bound_text(self.radius)}, certified"))
        if self.verdict is Verdict.UNSTABLE:
            rows.append(("fewest stable steps", str(self.fewest_stable_steps or f"none up to {MOST_STEPS_TRIED}")))
        return rows


def decide(polynomial: Polynomial, steps: int = 1) -> Decision:
    """The verdict for small steps, from the sign of β_ζ and the pivots of the energy block. It is never undecided."""
    checked_steps(steps)
    R = flint_polynomial(polynomial)
    zeta, beta = leading_beta(R)
    if not zeta:
        return Decision(Verdict.STABLE, "R is constant, so a step of any size changes nothing")
    name = coefficient_name("β", zeta - 1)
    if beta > 0:
        return Decision(Verdict.UNSTABLE, f"{name} > 0, so small steps of a rotation gain energy")
    # Each level of the reduction reads two more coefficients, so the rest of Rᴺ has no say.
    reduction = reduce_energy(R.pow_trunc(steps, 2 * zeta + 1), zeta)
    if reduction.depth == zeta:
        return Decision(Verdict.STABLE, f"{name} < 0 and the energy block is negative definite")
    if reduction.next_pivot < 0:
        return Decision(Verdict.UNSTABLE, "the energy block has a positive eigenvalue")
    return Decision(Verdict.UNSTABLE, "the energy block has a zero pivot, and a later term has no sign")


def strong_verdict(polynomial: Polynomial, steps: int = 1) -> Verdict:
    """Whether `steps` steps are strongly stable for some positive radius. No solver runs.

    >>> [str(strong_verdict(load("rk4").stability_polynomial, steps)) for steps in (1, 2)]
    ['unstable', 'stable']
    """
    return decide(polynomial, steps).verdict


def strong_stability(
    polynomial: Polynomial, steps: int = 1, *, certificate: StrongCertificate | None = None
) -> StrongStability:
    """The verdict with a certified radius. A given `certificate` is checked and used, and then no solver runs.

    >>> strong_stability(load("rk4").stability_polynomial).fewest_stable_steps
    2
    """
    verdict, reason = decide(polynomial, steps)
    counts = range(1, MOST_STEPS_TRIED + 1)
    fewest = next((count for count in counts if strong_verdict(polynomial, count) is Verdict.STABLE), None)
    if verdict is not Verdict.STABLE or len(trimmed(polynomial)) == 1:
        return StrongStability(verdict, None, reason, steps, fewest)
    if certificate is None:
        certificate, remark = _search(trimmed(polynomial), steps)
    elif check_strong(polynomial, certificate) and steps % certificate.steps == 0:
        remark = ""
    else:
        certificate, remark = None, "the given certificate does not hold"
    if certificate is None:
        return StrongStability(verdict, None, f"{reason}; no radius, as {remark}", steps, fewest)
    return StrongStability(verdict, round_down(certificate.radius), reason, steps, fewest, certificate)


def _search(polynomial: Polynomial, steps: int) -> tuple[StrongCertificate | None, str]:
    """The best certificate for `steps` or, where the degree is high, for a divisor of it; and why there may be none."""
    from rkdesign.analysis.strong.lower import find_certificate  # loads the solver
    from rkdesign.analysis.strong.programme import LARGEST_SIZE

    degree, zeta = len(polynomial) - 1, leading_beta(flint_polynomial(polynomial))[0]
    divisors = [
        count for count in range(1, steps + 1) if steps % count == 0 and count * degree <= MAX_CERTIFICATE_DEGREE
    ]
    stable = [count for count in divisors if strong_verdict(polynomial, count) is Verdict.STABLE]
    if not stable:
        return None, f"certificates go up to degree {MAX_CERTIFICATE_DEGREE}"
    whole = [count for count in stable if count * degree - zeta < LARGEST_SIZE]
    found = [find_certificate(polynomial, count) for count in sorted({*whole[-1:], *stable[len(whole) :][:1]})]
    best = max(filter(None, found), key=lambda certificate: certificate.radius, default=None)
    return best, "the solver proposed no certificate that passed the check"
