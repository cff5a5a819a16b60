"""`rkdesign perk`."""

from pathlib import Path
from typing import Annotated

import typer

from rkdesign.cli.output import SPECTRUM_HELP, CatalogOption, JsonFlag, progress_bar, show
from rkdesign.core.errors import whole_number


def command(
    members: Annotated[str, typer.Option(metavar="E,E,…", help="Each member's evaluations, from the coarsest cells.")],
    order: Annotated[int, typer.Option(metavar="P", help="2, 3 or 4.")],
    spectrum: Annotated[str, typer.Option(metavar="NAME|FILE", help=SPECTRUM_HELP)],
    ratios: Annotated[
        str | None, typer.Option(metavar="1,R,…", help="Each member's refinement. Default: that of the evaluations.")
    ] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="Write the family here, as JSON.")
    ] = None,
    catalog: CatalogOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Build a P-ERK multirate family, as a baseline.

    Each member is optimised alone. The report gives the step that holds when they are coupled.

    \b
    Example:
      rkdesign perk --members 8,16 --order 2 --spectrum dg3 --output perk.json
    """
    from rkdesign.api.analyze import analyze
    from rkdesign.api.inputs import load_spectrum
    from rkdesign.api.perk import perk
    from rkdesign.cli.scheme_file import check_output, write_scheme

    check_output(output, catalog)
    counts, points = [whole_number("a member", text) for text in members.split(",")], load_spectrum(spectrum)
    family = perk(counts, order, points, ratios=None if ratios is None else ratios.split(","))
    write_scheme(output, family.to_json(), catalog)
    with progress_bar(patience=2.0) as progress:
        analysis = analyze(family, spectrum=points, catalog=catalog, progress=progress)
    show(family.to_json() | {"properties": analysis.to_json()} if as_json else analysis, as_json)
