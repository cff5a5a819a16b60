"""`rkdesign interpolant`."""

from pathlib import Path
from typing import Annotated

import typer

from rkdesign.cli.output import CatalogOption, JsonFlag, SchemeArgument, show


def command(
    scheme: SchemeArgument,
    order: Annotated[
        int | None, typer.Option(metavar="Q", help="The least order. Default: the highest that costs no evaluation.")
    ] = None,
    c1: Annotated[bool, typer.Option("--c1", help="Make the slope continuous across steps.")] = False,
    degree: Annotated[
        int | None, typer.Option(metavar="D", help="The degree in θ. Default: Q + 1, which has the least error.")
    ] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="Write the scheme with b(θ) here, as JSON.")
    ] = None,
    catalog: CatalogOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Design the dense output b(θ) of least error.

    Stages are added where the order needs them. The coefficients are exact if the scheme's are.

    \b
    Example:
      rkdesign interpolant dp5 --order 5 --c1 --output dp5-dense.json
    """
    from rkdesign.api.interpolant import interpolant
    from rkdesign.cli.scheme_file import check_output, write_scheme

    check_output(output, catalog)
    result = interpolant(scheme, order=order, c1=c1, degree=degree, catalog=catalog)
    write_scheme(output, result.tableau.to_json(), catalog)
    show(result, as_json)
