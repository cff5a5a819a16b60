"""`rkdesign tune`."""

from pathlib import Path
from typing import Annotated

import typer

from rkdesign.cli.assignments import parse_pairs
from rkdesign.cli.output import PROBLEM_HELP, CatalogOption, InitialOption, JsonFlag, note, progress_bar, show
from rkdesign.cli.search import (
    MaxCoefficientOption,
    MaxNodeOption,
    MinCoefficientOption,
    MinNodeOption,
    MonotoneNodesOption,
    NonnegativeWeightsOption,
    SchedulerOption,
    WorkersOption,
    option,
)


def command(
    problem: Annotated[str, option("FILE.py:NAME", PROBLEM_HELP)],
    order: Annotated[int | None, option("P", "The least order that will do. Default: 2.")] = None,
    stages: Annotated[str | None, option("LIST", "Stages of the designs, as 6,12 or 6..10. Default: several.")] = None,
    tolerance: Annotated[float | None, option("X", "The relative time error that passes. Default: 1e-3.")] = None,
    max_evaluations: Annotated[int | None, option("N", "Evaluate f at most this often, then answer.")] = None,
    initial: InitialOption = None,
    until: Annotated[float | None, option("T", "The end time, in place of the problem's.")] = None,
    form: Annotated[str | None, option("NAME", "A low-storage form, such as 2n or 3s*.")] = None,
    embedded: Annotated[bool | None, typer.Option(help="Ask for an error estimator.")] = None,
    fsal: Annotated[bool | None, typer.Option(help="Ask for one that uses the next step's first slope.")] = None,
    require: Annotated[list[str] | None, option("PROPERTY", "A property that must hold. Repeats.")] = None,
    at_least: Annotated[list[str] | None, option("FIGURE=VALUE", "A lower bound, as in `search`. Repeats.")] = None,
    at_most: Annotated[list[str] | None, option("FIGURE=VALUE", "An upper bound. Repeats.")] = None,
    min_coefficient: MinCoefficientOption = None,
    max_coefficient: MaxCoefficientOption = None,
    min_node: MinNodeOption = None,
    max_node: MaxNodeOption = None,
    monotone_nodes: MonotoneNodesOption = None,
    nonnegative_weights: NonnegativeWeightsOption = None,
    name: Annotated[str | None, option("TEXT", "A new scheme's name in the catalog.")] = None,
    description: Annotated[str | None, option("TEXT", "One line on what it is.")] = None,
    plot: Annotated[Path | None, option("FILE", "Draw the pseudospectrum and the regions: .png, .svg or .pdf.")] = None,
    seed: Annotated[int | None, option("N", "Seed of Arnoldi's vectors and of the designs. Default: 0.")] = None,
    starts: Annotated[int | None, option("N", "Starts for each design. Default: 3.")] = None,
    workers: WorkersOption = None,
    time_limit: Annotated[float | None, option("SECONDS", "Stop then, and take the best so far.")] = None,
    scheduler: SchedulerOption = None,
    catalog: CatalogOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Find your solver's cheapest scheme, and a step that holds.

    It designs schemes on the pseudospectrum of your f, runs them beside the catalog's best, and stores the winner.
    After Ctrl-C, the same command resumes.

    \b
    Examples:
      rkdesign tune --problem solver.py:problem
      rkdesign tune --problem solver.py:problem --order 4 --form 2n --plot tuned.png
      rkdesign tune --problem ./libsolver.so:rhs --initial u0.npy --until 0.5
    """
    keys = {key: value for key, value in locals().items() if key != "as_json"}
    from rkdesign.api.tune import tune

    keys["at_least"] = parse_pairs(at_least, "--at-least") or None
    keys["at_most"] = parse_pairs(at_most, "--at-most") or None
    with progress_bar() as progress:
        found = tune(progress=progress, **keys)
    show(found, as_json)
    for line in found.notes if as_json else ():
        note(line)
