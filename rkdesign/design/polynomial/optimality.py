"""Proofs that no polynomial does better than a given one, for each figure that `polynomial` can maximise."""

from fractions import Fraction

from rkdesign.certificates.optimality import OPTIMALITY_GAP, UpperBound
from rkdesign.core.decimals import as_printed, round_down
from rkdesign.core.errors import NoSchemeFound
from rkdesign.core.limits import MAX_OPTIMALITY_STAGES, MAX_STRONG_DESIGN_STAGES
from rkdesign.core.results import bound_text
from rkdesign.design.polynomial.result import FIGURES
from rkdesign.design.polynomial.ssp_threshold import optimal_threshold
from rkdesign.design.polynomial.step_bound import step_bound
from rkdesign.operators.spectra import Spectrum

TIGHT = (0.99 * OPTIMALITY_GAP,)
"""How far above a figure its bound is put."""

WIDENING = (*TIGHT, 1e-2, 1e-1)
"""Above an optimum that the optimiser may have missed, these gaps are tried in turn."""

STEP_DIGITS = 7


def bound_above(
    figure: str, stages: int, order: int, spectrum: Spectrum | None, reached: float, gaps: tuple[float, ...] = TIGHT
) -> UpperBound | None:
    """A checked proof that `cfl` or `strong-radius` cannot exceed `reached` by the first of these fractions that works.

    None proves nothing. For `ssp` the answer is the exact optimum, whatever was reached.
    """
    if figure == "ssp":
        return optimal_threshold(stages, order).optimality
    steps = (as_printed(round_down(reached * (1 + gap), STEP_DIGITS)) for gap in gaps if reached)
    return next(filter(None, (_bound_at(figure, stages, order, spectrum, step) for step in steps)), None)


def proved_refusal(
    figure: str, stages: int, order: int, spectrum: Spectrum | None, least: float, reached: float
) -> NoSchemeFound | None:
    """The refusal of a request for `least`, where the best polynomial has `reached`, if that can be proved."""
    if least <= reached:
        return None
    gaps = tuple(gap for gap in WIDENING if reached * (1 + gap) < least)
    proof = bound_above(figure, stages, order, spectrum, reached, gaps)
    if proof is None and figure != "ssp":
        proof = _bound_at(figure, stages, order, spectrum, as_printed(least))
    if proof is None or (figure == "ssp" and proof.step >= as_printed(least)):
        return None
    advice = f"the largest is {bound_text(reached)}; add a stage or ask for less"
    return NoSchemeFound(f"{proof.claim}: {advice}", proved=True)


def out_of_reach(
    figure: str, stages: int, order: int, spectrum: Spectrum | None, least: float, reached: float
) -> NoSchemeFound:
    """That refusal, or else one that claims no proof."""
    return proved_refusal(figure, stages, order, spectrum, least, reached) or NoSchemeFound(
        f"no polynomial of {stages} stages and order {order} was found with a {FIGURES[figure]} of "
        f"{least:g}: the largest found is {bound_text(reached)}"
    )


def _bound_at(figure: str, stages: int, order: int, spectrum: Spectrum | None, step: Fraction) -> UpperBound | None:
    if figure == "cfl":
        assert spectrum is not None
        return step_bound(stages, order, spectrum, step) if stages <= MAX_OPTIMALITY_STAGES else None
    from rkdesign.design.polynomial.radius_bound import radius_bound

    return radius_bound(stages, order, step) if stages <= MAX_STRONG_DESIGN_STAGES else None
