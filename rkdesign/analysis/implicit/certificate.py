"""What `certify` says of an implicit scheme, and the check of its certificate. Neither needs a solver."""

from dataclasses import dataclass

from rkdesign.analysis.accuracy.rounding_notes import rounding_notes
from rkdesign.analysis.implicit.a_stability import (
    AStability,
    GrowthPoint,
    LStability,
    proves_a_stability,
    vanishes_at_infinity,
)
from rkdesign.analysis.implicit.algebraic import AlgebraicStability
from rkdesign.analysis.implicit.angle import sector_is_stable
from rkdesign.analysis.implicit.stiff import StiffAnalysis, estimator_analysis, stiff_analysis
from rkdesign.certificates.base import Subject
from rkdesign.certificates.stiff import CLAIMS, StiffCertificate, check_stiff, check_stiff_function, stiff_working
from rkdesign.core.decimals import as_printed
from rkdesign.core.results import Result, Verdict
from rkdesign.core.wording import value_text
from rkdesign.scheme.tableau import Scheme


@dataclass(frozen=True)
class StiffCertification(Result):
    """The verdicts on an implicit scheme. `verdict`, `reason` and `witness` are those of A-stability.

    `certificate` is None if nothing is proved. `estimator` has the same for the embedded scheme.
    """

    verdict: Verdict
    reason: str
    witness: GrowthPoint | None
    a_stability: AStability
    l_stability: LStability
    algebraic_stability: AlgebraicStability
    certificate: StiffCertificate | None
    estimator: "StiffCertification | None" = None
    notes: tuple[str, ...] = ()

    def rows(self) -> list[tuple[str, str]]:
        rows = [*self.a_stability.rows(), *self.l_stability.rows(), *self.algebraic_stability.rows()]
        if (witness := self.algebraic_stability.witness) and witness.vector:
            vector = ", ".join(value_text(x, 17, rounded=True) for x in witness.vector)
            rows.append(("witness", f"its quadratic form is {witness.value:.3g} at ({vector})"))
        if self.certificate is not None:
            rows.append(("certificate", "checked in exact arithmetic; --json prints it"))
        if (other := self.estimator) is not None:
            verdicts = (*other.a_stability.rows(), *other.l_stability.rows(), *other.algebraic_stability.rows())
            rows.append(("estimator", "\n".join(f"{label}: {text}" for label, text in verdicts)))
        return [*rows, *(("note", note) for note in self.notes)]


def certify_stiff(scheme: Scheme) -> StiffCertification:
    """Decide A-, L- and algebraic stability of a scheme, or of a pair's implicit part, and of its estimator.

    >>> certify_stiff(load("implicit-midpoint")).certificate.claims
    ('a-stability', 'algebraic-stability')
    """
    subjects, notes = (Subject.SCHEME, Subject.ESTIMATOR), rounding_notes(scheme)
    if scheme.splits_terms:
        subjects = Subject.IMPLICIT_PART, Subject.IMPLICIT_ESTIMATOR
        notes = ("these verdicts are about the implicit part alone", *notes)
    embedded = estimator_analysis(scheme)
    estimator = None if embedded is None else _certification(embedded, subjects[1])
    return _certification(stiff_analysis(scheme), subjects[0], estimator, notes)


def check_stiff_certificate(analysis: StiffAnalysis, certificate: StiffCertificate) -> bool:
    """Whether the certificate proves its claims for the analysed method, whatever its rounding has left open."""
    if not analysis.radii.any():
        return check_stiff(analysis.tableau, certificate)
    R, claims = analysis.intended, certificate.claims
    if not check_stiff_function(R.P, R.Q, analysis.tableau, certificate):
        return False
    if certificate.claims_half_plane:
        linear = proves_a_stability(R) and ("l-stability" not in claims or vanishes_at_infinity(R))
    else:
        linear = not certificate.angle or sector_is_stable(R, as_printed(certificate.angle))
    return linear and ("algebraic-stability" not in claims or analysis.algebraic_stability.verdict is Verdict.STABLE)


def _certification(
    analysis: StiffAnalysis, subject: Subject, estimator: StiffCertification | None = None, notes: tuple[str, ...] = ()
) -> StiffCertification:
    a, verdicts = analysis.a_stability, (analysis.a_stability, analysis.l_stability, analysis.algebraic_stability)
    words = (a.verdict, analysis.l_stability.verdict, analysis.algebraic_stability.verdict)
    claims = tuple(claim for claim, word in zip(CLAIMS, words, strict=True) if word is Verdict.STABLE)
    certificate = None
    if claims or a.angle:
        working = stiff_working(analysis.intended.P, analysis.intended.Q, analysis.tableau)
        certificate = StiffCertificate(claims, a.angle, *(tuple(map(str, row)) for row in working), subject=subject)
    return StiffCertification(
        a.verdict, a.reason, a.witness, *verdicts, certificate, estimator, (*notes, *analysis.notes)
    )
