"""The error estimate of a pair in low-storage form."""

from collections.abc import Sequence
from fractions import Fraction

from rkdesign.scheme.low_storage import LowStorage, ThreeSStar, TwoS
from rkdesign.scheme.recurrence import SOLUTION, Assignment, Recurrence, SlopeSum, assignments, execute
from rkdesign.scheme.tableau import Scheme, Tableau, Vector

ERROR = "error"
"""The register that holds uₙ₊₁ − ûₙ₊₁ after a step."""

_UNIT_ROUND_OFF = Fraction(1, 2**52)
"""Registers that give a rounded b − b̂ this well give it as well as its doubles would."""


def error_weights(tableau: Tableau) -> Vector:
    """b − b̂. Empty if there is no estimator."""
    return tuple(x - y for x, y in zip(tableau.b, tableau.b_hat or (), strict=False))


def recurrence_with_error(tableau: Tableau) -> Recurrence:
    """The recurrence of a low-storage pair that also fills the register `error`.

    Ketcheson's embedded 2S and 3S* pairs form the estimate at the end, from the registers that they have. Any other
    pair adds up (bᵢ − b̂ᵢ) k in one more register, with the vector `b_error`: that is the + of 2R+ and 3S*+.
    """
    form = tableau.low_storage
    assert form is not None and tableau.has_estimator
    plain = form.recurrence
    if finish := _from_registers(form, error_weights(tableau), _UNIT_ROUND_OFF * tableau.rounded):
        return plain._replace(finish=finish)
    return plain._replace(
        start=plain.start + assignments("error = 0"), stage=assignments("error = error + b_error*k") + plain.stage
    )


def form_label(scheme: Scheme) -> str | None:
    """The low-storage form as papers name it, such as 2N, or 3S*+ where the estimate needs one more register."""
    if scheme.low_storage is None:
        return None
    extra = scheme.has_estimator and not recurrence_with_error(scheme.nonstiff_part).finish
    return scheme.low_storage.form.upper() + ("+" if extra else "")


def _from_registers(form: LowStorage, error: Sequence[Fraction], slack: Fraction) -> tuple[Assignment, ...]:
    """Assignments that give Σ errorⱼkⱼ from the last S₂ and, in 3S*, uₙ₊₁ − uₙ. Empty if no combination does."""
    if not isinstance(form, TwoS | ThreeSStar) or form.stages != len(error):
        return ()
    registers = execute(form.unrolled(), lambda i, _: SlopeSum({i: 1}), SlopeSum({}))
    s2 = registers["s2"].row(form.stages)
    change = registers[SOLUTION].row(form.stages) if isinstance(form, ThreeSStar) else [Fraction(0)] * form.stages
    # Least squares, by Gram-Schmidt.
    overlap = _share(change, s2)
    of_change = _share(error, [x - overlap * y for x, y in zip(change, s2, strict=True)])
    of_s2 = _share(error, s2) - of_change * overlap
    if any(abs(of_s2 * x + of_change * y - e) > slack for x, y, e in zip(s2, change, error, strict=True)):
        return ()
    if not of_change:
        return (Assignment(ERROR, (("s2", of_s2),)),)
    return (*assignments("error = u - s3"), Assignment(ERROR, ((ERROR, of_change), ("s2", of_s2))))


def _share(vector: Sequence[Fraction], direction: Sequence[Fraction]) -> Fraction:
    """The multiple of `direction` that is nearest to `vector`."""
    square = sum(x * x for x in direction)
    return Fraction(sum(x * y for x, y in zip(vector, direction, strict=True)), square) if square else Fraction(0)
