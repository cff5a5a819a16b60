"""`rkdesign identify`."""

from pathlib import Path
from typing import Annotated

import typer

from rkdesign.cli.output import NEGATIVE, CatalogOption, JsonFlag, note, show


def command(
    step: Annotated[
        str | None, typer.Argument(metavar="[STEP]", help="FILE.py:NAME, LIBRARY.so:NAME or scipy:NAME.")
    ] = None,
    trace: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Lines `t u1 ... un` that a step in any language printed.")
    ] = None,
    size: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="The number of unknowns to run the step on. Default: 16.")
    ] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="Write the scheme here, as JSON.")
    ] = None,
    catalog: CatalogOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Run a solver's step, and recover its tableau, order and name.

    STEP is a function step(f, t, u, dt), or a SciPy OdeSolver class. The status is 1 if it is not Runge-Kutta.

    \b
    Example:
      rkdesign identify scipy:RK45 --output rk45.json
    """
    from rkdesign.api.identify import identify
    from rkdesign.cli.scheme_file import check_output, write_scheme

    check_output(output, catalog)
    result = identify(step, trace=trace, size=size, catalog=catalog)
    if result.tableau is not None:
        write_scheme(output, result.to_json(), catalog)
    elif output is not None:
        note(f"{output} was not written, since there is no scheme")
    show(result, as_json)
    if result.tableau is None:
        raise typer.Exit(NEGATIVE)
