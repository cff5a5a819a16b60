"""`rkdesign polish`."""

from pathlib import Path
from typing import Annotated

import typer

from rkdesign.cli.output import CatalogOption, JsonFlag, SchemeArgument, show


def command(
    scheme: SchemeArgument,
    order: Annotated[
        int | None, typer.Option(min=1, metavar="P", help="The order to meet. Default: the one that the digits show.")
    ] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="Write the refined scheme here, as JSON.")
    ] = None,
    catalog: CatalogOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Refine truncated coefficients to 40 digits.

    Zeros are kept, and the report says how far the coefficients moved.

    \b
    Example:
      rkdesign polish nodepy:SSP53 --output ssp53.json
    """
    from rkdesign.api.polish import polish
    from rkdesign.cli.scheme_file import check_output, write_scheme

    check_output(output, catalog)
    result = polish(scheme, order=order, catalog=catalog)
    write_scheme(output, result.tableau.to_json(), catalog)
    show(result, as_json)
