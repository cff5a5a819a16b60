"""The coefficients and the explanations that the exports with their own stepping code share."""

from typing import NamedTuple

from rkdesign.formats.exporters.register_code import vector_name
from rkdesign.formats.exporters.source import SAFETY, TRUSTED_RATIO, Source, more_evaluations
from rkdesign.scheme.estimator import error_weights
from rkdesign.scheme.tableau import Matrix, Tableau, Vector

ROUND_OFF_UNITS = 1000
"""A difference of states within this many units of round-off of the solution is noise, and is not divided by."""

DRIVER_NUMBERS = {"safety": SAFETY, "trusted": TRUSTED_RATIO, "least": 0.2, "most": 5.0}
"""For the adaptive drivers' templates. One step's size may be from `least` to `most` times the last."""

_RELAXATION = (
    "The relaxed step is u + gamma*dt*sum(b_i k_i), and belongs to the time t + gamma*dt (Ketcheson 2019). It keeps "
    "the energy if <u, f(t, u)> = 0, and gains none if <u, f(t, u)> <= 0 and no weight b_i is negative. From order 2 "
    "on, gamma tends to 1 with dt. If gamma is not positive, no step is taken: reduce dt."
)


class OutputTable(NamedTuple):
    """b(θ) for all stages, and the rows of A and the nodes of the last ones, which the step itself does not need."""

    b_dense: Matrix
    added_rows: Matrix
    added_nodes: Vector


def vectors(tableau: Tableau) -> dict[str, Vector]:
    """The vectors with one entry for each stage, those of a low-storage recurrence too, by their exported names."""
    given = {"b": tableau.b, "c": tableau.c, "b_hat": tableau.b_hat, "b_error": error_weights(tableau)}
    if form := tableau.low_storage:
        given |= {vector_name(key): vector for key, vector in (form.vectors | form.weights).items()}
    return {key: vector for key, vector in given.items() if vector}


def output_table(source: Source) -> OutputTable:
    """The coefficients of the dense output."""
    assert source.output is not None
    (extended,), stages = source.output.scheme.parts, source.scheme.stages
    return OutputTable(extended.b_dense or (), extended.A[stages:], extended.c[stages:])


def notes(source: Source) -> list[object]:
    """Paragraphs for the opening comment."""
    assert source.output is not None
    added = source.output.scheme.stages - source.scheme.stages
    cost = f"{more_evaluations(added)} in a step that has output times"
    dense = f"The output between steps has order {source.output.order}, and takes {cost}."
    return [dense, source.twins, _RELAXATION, source.control]
