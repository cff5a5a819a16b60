"""`rkdesign analyze`."""

from typing import Annotated

import typer

from rkdesign.cli.output import SPECTRUM_HELP, CatalogOption, JsonFlag, SchemeArgument, show


def command(
    scheme: SchemeArgument,
    spectrum: Annotated[
        str | None, typer.Option(metavar="NAME|FILE", help=f"Also give the CFL number on this: {SPECTRUM_HELP}")
    ] = None,
    steps: Annotated[int, typer.Option(metavar="N", help="Judge strong stability over N steps.")] = 1,
    operator: Annotated[
        str | None, typer.Option(metavar="NAME|FILE", help="Also give the step limits on this matrix.")
    ] = None,
    inner_product: Annotated[
        str | None, typer.Option(metavar="FILE", help="The matrix of the operator's inner product.")
    ] = None,
    shock: Annotated[bool, typer.Option(help="Measure the shock CFL number if the catalog lacks it.")] = True,
    catalog: CatalogOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Give a scheme's order, step limits and stability verdicts.

    The report has the error norm, both intervals, the CFL numbers and the SSP coefficient.

    \b
    Example:
      rkdesign analyze rk4 --spectrum upwind --steps 2
    """
    from rkdesign.api.analysis.analyze import analyze

    result = analyze(
        scheme,
        spectrum=spectrum,
        steps=steps,
        operator=operator,
        inner_product=inner_product,
        shock=shock,
        catalog=catalog,
    )
    show(result, as_json)
