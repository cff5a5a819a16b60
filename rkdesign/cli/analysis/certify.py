"""`rkdesign certify`."""

from typing import Annotated

import typer

from rkdesign.cli.output import CatalogOption, JsonFlag, SchemeArgument, show


def command(
    scheme: SchemeArgument,
    steps: Annotated[int, typer.Option("--steps", metavar="N", help="Judge N steps together.")] = 1,
    catalog: CatalogOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Prove bounds on the largest strongly stable step.

    The radius is the largest c such that no semi-negative L with step times norm up to c gains energy. The lower
    bound has a rational certificate and the upper bound a counterexample; --json prints both. The exit status is 0
    whatever the verdict.

    \b
    Example:
      rkdesign certify rk4 --steps 2
    """
    from rkdesign.api.analysis.certify import certify

    show(certify(scheme, steps=steps, catalog=catalog), as_json)
