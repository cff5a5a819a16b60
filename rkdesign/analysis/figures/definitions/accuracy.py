"""Cost and accuracy: stages, order and error norm."""

from typing import TYPE_CHECKING

from rkdesign.analysis.figures.figure import ALL_KINDS, FAMILIES, Data, Figure, Shown, Study, Value

if TYPE_CHECKING:
    from rkdesign.analysis.accuracy.order_estimate import Accuracy


def _accuracy(study: Study) -> "Accuracy":
    from rkdesign.analysis.accuracy.order_estimate import accuracy_of

    return accuracy_of(study.scheme)


def _evaluations(study: Study) -> int:
    from rkdesign.analysis.accuracy.stages import evaluations_per_step

    return evaluations_per_step(study.scheme)


def _embedded_order(study: Study) -> int | None:
    from rkdesign.analysis.accuracy.order import embedded_order

    return embedded_order(study.scheme)


def _error_norm(study: Study) -> float:
    from rkdesign.analysis.accuracy.order import error_norm, order_of

    if not study.scheme.splits_unknowns:
        return error_norm(study.scheme)
    # Away from interfaces each member acts alone. If all have a higher order, only the coupling errs.
    own = [error_norm(member) for member in study.scheme.parts if order_of(member) == study[ORDER]]
    return max(own) if own else error_norm(study.scheme)


def _approximate(study: Study) -> bool:
    from rkdesign.analysis.accuracy.order import intended_method
    from rkdesign.analysis.accuracy.order_estimate import accuracy_of
    from rkdesign.analysis.accuracy.rounding_notes import rounding_notes

    study.notes += rounding_notes(study.scheme)
    return accuracy_of(intended_method(study.scheme)).approximate


def _largest_coefficient(study: Study) -> float:
    from rkdesign.core.decimals import to_float

    rows = (row for part in study.scheme.parts for row in (*part.A, part.b, part.b_hat or ()))
    return to_float(max(abs(x) for row in rows for x in row))


def _order_line(data: Data) -> str:
    embedded = "" if data.get("embedded_order") is None else f", embedded {data['embedded_order']}"
    return f"{data['order']}{embedded}" + (f" (residual {data['residual']:.1e})" if data.get("residual") else "")


FIGURES = (
    Figure(
        key="kind",
        label="kind",
        summary="explicit, dirk, implicit, additive or multirate.",
        value=Value.DETAIL,
        measure=lambda study: study.scheme.kind,
        kinds=ALL_KINDS,
        describe=lambda data: None if data["kind"] == "explicit" else str(data["kind"]),
    ),
    STAGES := Figure(
        key="stages",
        label="stages",
        summary="The number of stages.",
        value=Value.WHOLE,
        measure=lambda study: study.scheme.stages,
        kinds=ALL_KINDS,
        larger_is_better=False,
        shown=Shown.IN_COMPARISON,
        column="stages",
    ),
    EVALUATIONS := Figure(
        key="evaluations",
        label="evaluations",
        summary="New stages in a step: a last stage that is the next step's first counts once.",
        value=Value.WHOLE,
        measure=_evaluations,
        kinds=ALL_KINDS - FAMILIES,
        larger_is_better=False,
        describe=lambda data: None if data["evaluations"] == data.get("stages") else f"{data['evaluations']} a step",
    ),
    ORDER := Figure(
        key="order",
        label="order",
        summary="The order of accuracy.",
        value=Value.WHOLE,
        measure=lambda study: _accuracy(study).order,
        kinds=ALL_KINDS,
        shown=Shown.IN_COMPARISON,
        column="order",
        describe=_order_line,
    ),
    Figure(
        key="embedded_order",
        label="embedded order",
        summary="The order with the weights b_hat.",
        value=Value.WHOLE,
        measure=_embedded_order,
        kinds=ALL_KINDS,
        shown=Shown.IN_COMPARISON,
        describe=lambda data: None,
    ),
    Figure(
        key="residual",
        label="residual",
        summary="The largest error of an order condition up to the order.",
        value=Value.NUMBER,
        measure=lambda study: float(f"{_accuracy(study).residual:.2g}"),
        kinds=ALL_KINDS,
        larger_is_better=False,
        shown=Shown.NEVER,
        tolerance=0.1,
    ),
    Figure(
        key="approximate",
        label="approximate",
        summary="Whether the figures come from rounded coefficients, and not from exact ones given or recovered.",
        value=Value.FLAG,
        measure=_approximate,
        kinds=ALL_KINDS,
        larger_is_better=False,
        shown=Shown.NEVER,
    ),
    ERROR_NORM := Figure(
        key="error_norm",
        label="error norm",
        summary="The 2-norm of the principal error coefficients. Compare it only within one order.",
        value=Value.NUMBER,
        measure=_error_norm,
        kinds=ALL_KINDS,
        larger_is_better=False,
        alias="error",
        shown=Shown.IN_COMPARISON,
        column="error",
    ),
    Figure(
        key="largest_coefficient",
        label="largest coefficient",
        summary="The largest modulus in A, b and b_hat.",
        value=Value.NUMBER,
        measure=_largest_coefficient,
        kinds=ALL_KINDS,
        larger_is_better=False,
    ),
)
