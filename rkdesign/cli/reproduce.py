"""`rkdesign reproduce`."""

from pathlib import Path
from typing import Annotated

import typer

from rkdesign.cli.output import JsonFlag, progress_bar, show

_PAPERS = "wang-spiteri, ranocha-ketcheson, tadmor, sun-shu or gopalakrishnan-sun."


def command(
    paper: Annotated[str, typer.Argument(metavar="PAPER", help=_PAPERS)],
    output: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Where the figures go. Default: figures/PAPER.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Recompute a paper's tables and redraw its figures.

    Each printed value stands beside the computed one.

    \b
    Example:
      rkdesign reproduce wang-spiteri --output figures
    """
    from rkdesign.api.reproduction.papers import reproduce

    with progress_bar() as progress:
        result = reproduce(paper, output=output, progress=progress)
    show(result, as_json)
