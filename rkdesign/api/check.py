"""`check_certificate` rechecks a proof of any kind. No solver is loaded."""

import warnings
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

from rkdesign.analysis.accuracy.order import intended_polynomial
from rkdesign.analysis.accuracy.stages import with_weights
from rkdesign.analysis.implicit.certificate import check_stiff_certificate
from rkdesign.analysis.implicit.stiff import estimator_analysis, stiff_analysis
from rkdesign.analysis.nonlinear.certificate import check_nonlinear_certificate
from rkdesign.api.check_bound import check_bound
from rkdesign.api.inputs import SchemeLike, SpectrumLike, load, load_family, load_spectrum
from rkdesign.certificates.base import Certificate, Subject, read_subject
from rkdesign.certificates.kinds import read_certificate
from rkdesign.certificates.nonlinear import NonlinearCertificate
from rkdesign.certificates.optimality import OptimalityCertificate, UpperBound
from rkdesign.certificates.partition import PartitionCertificate, check_partition
from rkdesign.certificates.stiff import StiffCertificate
from rkdesign.certificates.strong import StrongCertificate, check_strong
from rkdesign.core.errors import InputError, InputWarning
from rkdesign.scheme.tableau import Scheme

if TYPE_CHECKING:
    from rkdesign.design.polynomial.result import OptimalPolynomial


def check_certificate(
    scheme: "SchemeLike | OptimalPolynomial | None",
    certificate: Certificate | Mapping[str, Any],
    *,
    subject: str = "scheme",
    spectrum: SpectrumLike | None = None,
    catalog: str | Path | None = None,
) -> bool:
    """Whether `certificate` proves its own claim for `scheme`, in exact arithmetic and without a solver.

    It is the `certificate` of a result of `certify`, or the data under that key in the output of `--json`. Data that
    is not a certificate at all raises `InputError`.

    A certificate of the estimator proves nothing about the scheme. Check it with `subject="estimator"`.

    It may also be the `optimality` of a result of `polynomial` or `search`. Then `scheme` is that result, or a scheme
    of those stages and that order, or None. A bound for a file of eigenvalues is checked against `spectrum`, or against
    the spectrum in the scheme's entry.

    >>> from rkdesign import certify
    >>> proof = certify("ssp33").to_json()["certificate"]
    >>> check_certificate("ssp33", proof), check_certificate("ssp43", proof)
    (True, False)
    >>> check_certificate("energy42", {"radius": "1/5", "multipliers": [[1, 3, "1/2"], [2, 4, "1/2"]]})
    True
    """
    proof = read_certificate(certificate)
    if spectrum is not None and not isinstance(proof, OptimalityCertificate):
        raise InputError(f"spectrum is for a bound on the CFL number, not for {proof.kind!r}: leave it out")
    if isinstance(proof, UpperBound):
        if read_subject(subject).is_estimator:
            raise InputError("a bound on all schemes is not about an estimator: leave out subject")
        points = None if spectrum is None else load_spectrum(spectrum)
        return proof.subject is Subject.SCHEME and check_bound(scheme, proof, points, catalog)
    loaded = load(cast(SchemeLike, scheme), catalog=catalog)
    embedded = loaded.stiff_part.b_hat
    if not read_subject(subject).is_estimator:
        if proof.subject.is_estimator and embedded is not None:
            message = f'this certificate is about the {proof.subject}, not the scheme: pass subject="estimator"'
            warnings.warn(message, InputWarning, stacklevel=2)
            return False
        return _CHECKS[type(proof)](loaded, proof)
    if embedded is None:
        raise InputError("the scheme has no b_hat, so it has no estimator: leave out subject")
    if isinstance(proof, StiffCertificate):  # the estimator's A is as uncertain as the scheme's
        analysis = estimator_analysis(loaded)
        return analysis is not None and check_stiff_certificate(analysis, proof)
    return _CHECKS[type(proof)](with_weights(loaded.require_tableau("this certificate"), embedded), proof)


def _strong(scheme: Scheme, proof: StrongCertificate) -> bool:
    return check_strong(intended_polynomial(scheme.require_explicit("strong stability")), proof)


def _nonlinear(scheme: Scheme, proof: NonlinearCertificate) -> bool:
    return check_nonlinear_certificate(scheme.require_tableau("the nonlinear radius"), proof)


def _partition(scheme: Scheme, proof: PartitionCertificate) -> bool:
    return check_partition(load_family(scheme, "a certificate with radii"), proof)


def _stiff(scheme: Scheme, proof: StiffCertificate) -> bool:
    analysis = stiff_analysis(scheme)
    if (holds := check_stiff_certificate(analysis, proof)) and analysis.intended.caveat:
        warnings.warn(f"the certificate is for an idealised R: {analysis.intended.caveat}", InputWarning, stacklevel=3)
    return holds


_CHECKS: dict[type[Certificate], Callable[[Scheme, Any], bool]] = {
    StrongCertificate: _strong,
    NonlinearCertificate: _nonlinear,
    StiffCertificate: _stiff,
    PartitionCertificate: _partition,
}
