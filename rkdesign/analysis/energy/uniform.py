"""What a positive nonlinear radius says of the weaker kinds of energy stability."""

from rkdesign.analysis.accuracy.order import intended_method
from rkdesign.analysis.accuracy.uncertainty import uncertainty_of
from rkdesign.analysis.nonlinear.positivity import nonlinear_positivity
from rkdesign.core.results import Verdict
from rkdesign.scheme.tableau import Tableau


def proof_by_radius(tableau: Tableau) -> str:
    """The reason for a `stable` verdict if the nonlinear radius is positive, and else an empty string.

    The radius covers every locally Lipschitz f(t, u) at small steps, so it covers smooth f(u) and L(t)u too.
    """
    found = nonlinear_positivity(tableau)
    if found.verdict is not Verdict.STABLE:
        return ""
    reason = f"the nonlinear radius is positive: {found.reason}"
    if found.assumptions:
        return f"{reason}, assuming that these hold exactly: {'; '.join(found.assumptions)}"
    if uncertainty_of(intended_method(tableau)).any():
        return f"{reason}, assuming that the decimals can be taken as exact"
    return reason
