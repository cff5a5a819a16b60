"""`rkdesign polynomial`."""

from typing import Annotated

import typer

from rkdesign.cli.assignments import parse_pairs
from rkdesign.cli.output import SPECTRUM_HELP, JsonFlag, progress_bar, show


def command(
    stages: Annotated[int, typer.Option("--stages", metavar="S", help="The degree of the polynomial.")],
    order: Annotated[int, typer.Option("--order", metavar="P", help="Its order on linear problems.")],
    spectrum: Annotated[str | None, typer.Option("--spectrum", metavar="NAME|FILE", help=SPECTRUM_HELP)] = None,
    maximize: Annotated[
        str, typer.Option("--maximize", metavar="FIGURE", help="cfl, ssp (the linear threshold) or strong-radius.")
    ] = "cfl",
    at_least: Annotated[
        list[str] | None, typer.Option("--at-least", metavar="FIGURE=VALUE", help="Bound another figure. Repeats.")
    ] = None,
    coq: Annotated[
        str | None, typer.Option("--coq", metavar="FILE.v", help="Write a proof of optimality that Coq checks alone.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Find the stability polynomial that allows the largest step.

    No scheme with these stages and this order can do better. The coefficients are exact, and the step is checked on
    them in exact arithmetic.

    \b
    Example:
      rkdesign polynomial --stages 5 --order 3 --spectrum weno5
    """
    from rkdesign.api.polynomial import polynomial

    bounds = parse_pairs(at_least, "--at-least")
    with progress_bar() as progress:
        found = polynomial(stages, order, spectrum, maximize=maximize, at_least=bounds, coq=coq, progress=progress)
        progress("proving optimality", 0, 1)
        _ = found.optimality  # it is computed on first use, which should be while the bar shows
    show(found, as_json)
