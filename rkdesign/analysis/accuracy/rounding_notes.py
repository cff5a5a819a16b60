"""What the output says about rounded coefficients."""

import math

from rkdesign.analysis.accuracy.digits import DOUBLE_PRECISION, written_digits
from rkdesign.analysis.accuracy.order import assumed_equalities, intended_method, origin_in_doubt
from rkdesign.analysis.accuracy.order_estimate import COARSE_ORDER, GAP, MAX_ORDER, accuracy_of
from rkdesign.analysis.accuracy.stages import coefficient_rows
from rkdesign.scheme.tableau import Scheme


def rounding_notes(tableau: Scheme) -> tuple[str, ...]:
    """How the coefficients were read, and which results they have too few digits for."""
    accuracy, digits = accuracy_of(tableau), written_digits(tableau)
    notes = [f"orders above {MAX_ORDER} are not checked"] if accuracy.order == MAX_ORDER else []
    if not accuracy.approximate:
        return tuple(notes)
    exact = intended_method(tableau)
    can_polish = tableau.as_explicit is not None
    if exact is not tableau and coefficient_rows(exact) == coefficient_rows(tableau):
        return (*notes, "the decimals are short, and are taken as exact")
    kind = "the coefficients are rounded" if tableau.rounded else "the fractions only approximate a scheme"
    held = f"the conditions of order {accuracy.order} hold " + (
        f"to {accuracy.residual:.1e}" if accuracy.residual else "exactly"
    )
    if exact is not tableau:
        notes.append(f"{kind} ({held}): this is the analysis of the exact fractions that they are assumed to stand for")
    elif accuracy.order:
        notes.append(
            f"{kind} ({held}): this is the analysis of the intended method, which is assumed to have that order, "
            "and its figures are as accurate as the coefficients"
        )
    if digits.count and accuracy.backward_error > GAP * max(float(digits.unit.max()), DOUBLE_PRECISION):
        # The count of digits is not quoted: a tableau that was computed from another form has more than its file.
        good = math.floor(-math.log10(accuracy.backward_error))
        if good < digits.count:
            remedy = ": `rkdesign polish` refines them" if can_polish else ""
            notes.append(f"the residuals show at most {good} good digits{remedy}")
    if accuracy.near_order > accuracy.order:
        remedy = f"if that is no typo, `rkdesign polish --order {accuracy.near_order}` restores them"
        notes.append(
            f"the conditions of order {accuracy.near_order} nearly hold, but far worse than those of order "
            f"{accuracy.order}: {remedy if can_polish else 'look for a typo in a late digit'}"
        )
    if exact is tableau and (not accuracy.clear_gap or (digits.coarse and accuracy.order < COARSE_ORDER)):
        cause = "three digits are few" if digits.coarse else "the residuals show no clear gap"
        notes.append(f"{cause}, so the order is uncertain and may be higher: give more digits, or fractions")
    return (*notes, *polynomial_notes(tableau))


def polynomial_notes(scheme: Scheme) -> tuple[str, ...]:
    """What the linear figures of a rounded explicit scheme assume, and what its digits leave open."""
    if (tableau := scheme.as_explicit) is None:
        return ()
    notes = []
    if assumed := assumed_equalities(tableau):
        listed = assumed if len(assumed) <= 3 else (assumed[0], "…", assumed[-1])
        notes.append(
            f"the linear figures and verdicts assume that {', '.join(listed)}: that holds to within rounding, "
            "and is taken as exact"
        )
    if origin_in_doubt(tableau):
        notes.append(
            "the digits are too few to tell whether |R| exceeds 1 on the imaginary axis near 0: the imaginary interval "
            "and the CFL numbers assume the coefficients as typed, and the intended method's may be 0 or positive"
        )
    return tuple(notes)
