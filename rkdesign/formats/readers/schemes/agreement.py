"""Whether the forms of one scheme, given side by side, compute the same thing."""

import warnings
from fractions import Fraction

from rkdesign.core.errors import InputError, InputWarning
from rkdesign.formats.readers.schemes.arrays import Numbers
from rkdesign.formats.readers.schemes.forms import Derived
from rkdesign.formats.readers.schemes.precision import decimal_length, short_text
from rkdesign.scheme.tableau import Tableau, coefficient_name


def agrees(tableau: Tableau, form: Derived, label: str, *, explicit: bool) -> bool:
    """Whether another form computes `tableau`. If not, it is refused when `explicit`, and else left out."""
    other, slack = form
    if other.stages != tableau.stages:
        problem = f"{other.stages} stages follow from {label}, but A and b have {tableau.stages}"
    else:
        pairs = zip((*tableau.A, tableau.b), (*other.A, other.b), strict=True)
        gaps = [
            (abs(x - y), i, j, x, y) for i, rows in enumerate(pairs) for j, (x, y) in enumerate(zip(*rows, strict=True))
        ]
        gap, i, j, given, derived = max(gaps)
        if gap <= max(slack, _shown_slack(given, tableau.rounded)) * (tableau.rounded or other.rounded):
            return True
        entry = coefficient_name("a", i, j) if i < tableau.stages else coefficient_name("b", j)
        problem = (
            f"{entry} is {short_text(given, tableau.rounded)}, but {short_text(derived, other.rounded)} by {label}"
        )
    if explicit:
        raise InputError(f"{problem}: correct one of the two forms, or remove it")
    warnings.warn(f"{problem}: A and b are used", InputWarning, stacklevel=2)
    return False


def check_derived_nodes(tableau: Tableau, nodes: Numbers, slack: Fraction) -> None:
    """Refuses nodes further than `slack`, or their own last digit, from those of a derived tableau."""
    for i, (total, node) in enumerate(zip(tableau.c, nodes, strict=True)):
        if abs(total - node.value) > max(slack, _shown_slack(*node)):
            raise InputError(
                f"the coefficients give {coefficient_name('c', i)} = {short_text(total, True)}, but it is given as "
                f"{short_text(*node)}, a difference of {float(abs(total - node.value)):.3g}: check stage {max(i, 1)}"
            )


def _shown_slack(value: Fraction, rounded: bool) -> Fraction:
    """A unit in the last place of a decimal that is long enough to have been cut off."""
    places, digits = decimal_length(value)
    return Fraction(1, 10**places) if rounded and digits > 3 else Fraction(0)
