"""`rkdesign compare`."""

from pathlib import Path
from typing import Annotated

import typer

from rkdesign.cli.output import CatalogOption, JsonFlag, progress_bar, show

_PROBLEM_HELP = (
    "kepler, arenstorf, pleiades, rigid-body, van-der-pol, brusselator, duffing or advection. Repeat it for several. "
    "Default: all."
)


def command(
    schemes: Annotated[list[str], typer.Argument(metavar="SCHEME...", help="Catalog names, files, or nodepy:NAME.")],
    problem: Annotated[list[str] | None, typer.Option(metavar="NAME", help=_PROBLEM_HELP)] = None,
    controller: Annotated[str, typer.Option(metavar="KIND", help="i, pi or pid, with each pair's best gains.")] = "pi",
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="Draw error against evaluations: .png, .svg or .pdf."),
    ] = None,
    catalog: CatalogOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Run embedded pairs adaptively, and compare their cost.

    Each pair solves seven non-stiff problems at many tolerances, and one PDE at its stability limit. The table has
    the evaluations for the same error, and the share of rejected steps. --json has every run.

    \b
    Example:
      rkdesign compare dp5 tsit5 bs5 --output work.png
    """
    from rkdesign.api.compare import compare

    with progress_bar() as progress:
        result = compare(
            *schemes, problem=problem or (), controller=controller, output=output, catalog=catalog, progress=progress
        )
    show(result, as_json)
