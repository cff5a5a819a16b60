"""The option `coq`: which results have a proof that Coq checks, and where it may be written."""

import re
from pathlib import Path
from typing import TYPE_CHECKING

from rkdesign.analysis.accuracy.order import intended_method, order_of
from rkdesign.analysis.accuracy.uncertainty import uncertainty_of
from rkdesign.core.errors import InputError, NotApplicable
from rkdesign.core.outputs import output_path, write_output
from rkdesign.scheme.tableau import Scheme, Tableau

if TYPE_CHECKING:
    from rkdesign.analysis.nonlinear.bracket import NonlinearCertification
    from rkdesign.analysis.strong.bracket import Certification


def coq_path(path: str | Path) -> Path:
    """`path`, if Coq accepts its name and writing it would lose nothing. Coq makes a module's name of the file's."""
    if not isinstance(path, str | Path):
        raise InputError(f"coq is the name of a file to write, such as 'proof.v', not {path!r:.40}")
    name = Path(path).name
    if not re.fullmatch(r"[^\W\d][\w']*\.v", name):
        stem = re.sub(r"\W", "_", Path(name).stem)
        better = f"{stem}.v" if re.match(r"[^\W\d]", stem) else "proof.v"
        raise InputError(
            f"Coq does not accept the file name {name!r}: it takes a letter, then letters, digits and underscores, "
            f"then .v, as in {better}"
        )
    return output_path(path)


def require_exact(scheme: Scheme) -> None:
    """Refuse a scheme whose coefficients only approximate the intended ones."""
    intended = intended_method(scheme)
    if uncertainty_of(intended).any():
        raise NotApplicable(
            "the coefficients are rounded, and meet their order conditions only to within that rounding, so there is "
            "no exact theorem for Coq to check: give exact fractions, or leave out --coq"
        )
    if [(part.A, part.b) for part in intended.parts] != [(part.A, part.b) for part in scheme.parts]:
        raise NotApplicable(
            "the decimals are rounded from simple fractions, and a theorem for Coq holds only for those: "
            "give the fractions, such as 1/3 for 0.33333333"
        )


def write_proof(path: Path, text: str) -> str:
    """Write the file, and return the note that tells the user."""
    write_output(path, text)
    return f"wrote a proof to {path}: `coqc {path}` checks it"


def radius_proof(tableau: Tableau, result: "Certification | NonlinearCertification") -> str:
    """The Coq source that proves the result's lower bound."""
    from rkdesign.analysis.strong.bracket import Certification
    from rkdesign.formats.coq.radii import linear_proof, nonlinear_proof

    if isinstance(result, Certification):
        if result.certificate is not None:
            return linear_proof(tableau, result.certificate, result.steps, order_of(tableau))
        fewest = result.fewest_stable_steps
        raise no_theorem(result.verdict, result.reason, f"try --steps {fewest}" if fewest not in (None, 1) else "")
    if result.certificate is None:
        raise no_theorem(result.verdict, result.reason)
    return nonlinear_proof(tableau, result.certificate, order_of(tableau))


def no_theorem(verdict: str, reason: str, advice: str = "") -> NotApplicable:
    """The refusal for a result without a certificate."""
    cause = f"no radius is proved, so there is no theorem for Coq. The verdict is {verdict} ({reason})"
    return NotApplicable(f"{cause}: {advice or 'leave out --coq to see the evidence'}")
