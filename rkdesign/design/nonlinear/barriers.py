"""What no explicit scheme with a positive nonlinear radius can have. docs/nonlinear-radius.md has the proofs.

They rest on three facts about the groups of twins that have a positive weight. Each has two stages or more. The first
stage in any of them has c = 0. The first with c ≠ 0 has Ac = 0.
"""

from rkdesign.core.errors import NoSchemeFound

FEWEST_STAGES = {1: 4, 2: 4, 3: 6, 4: 8}
"""By order. The search attains each."""

_SUBJECT = "no explicit scheme with a positive nonlinear radius has"


def stage_barrier(stages: int, order: int) -> NoSchemeFound | None:
    """Why these stages and this order allow no positive radius, if they do not."""
    if order not in FEWEST_STAGES:
        reason = "b ≥ 0 then forces Ac = c²/2 on every group of twins with a weight, and the second of them has Ac = 0"
        return NoSchemeFound(f"{_SUBJECT} order {order}: from order 5 on, {reason}", proved=True)
    if stages < (fewest := FEWEST_STAGES[order]):
        reason = f"it needs {fewest // 2} groups of twins, and so {fewest} stages"
        return NoSchemeFound(f"{_SUBJECT} order {order} with {stages} stages: {reason}", proved=True)
    return None


def sign_barrier(monotone_nodes: bool) -> NoSchemeFound:
    """Why the nodes cannot be monotone, or else why A cannot be non-negative, as it is in an SSP scheme."""
    what = "monotone nodes" if monotone_nodes else "A ≥ 0, so none is SSP"
    return NoSchemeFound(f"{_SUBJECT} {what}: a later stage must return to the node 0 with another value", proved=True)
