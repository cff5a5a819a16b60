"""`rkdesign attack`."""

from typing import Annotated, Any

import typer

from rkdesign.cli.output import NEGATIVE, CatalogOption, JsonFlag, progress_bar, show

_PROPERTY_HELP = (
    "Attack only this; repeats. order or ssp; if explicit, strong-stability, weno5, energy-stability, nonautonomous or "
    "nonlinear-radius; if implicit, a-stability or algebraic-stability. For a family, coupled-stability, growth, "
    "any-width or strong-stability."
)
_CLAIM_HELP = (
    "A figure to attack in place of the entry's; repeats. KEY is order, ssp, weno5-cfl, strong-radius, "
    "nonlinear-radius or growth."
)
_RADIUS_HELP = "Strong stability up to this step times norm; also the nonlinear radius, if --property names it."


def command(
    scheme: Annotated[
        str | None, typer.Argument(metavar="SCHEME", help="A catalog name, a file, or nodepy:NAME.")
    ] = None,
    everything: Annotated[bool, typer.Option("--all", help="Attack every scheme in the catalog.")] = False,
    properties: Annotated[list[str] | None, typer.Option("--property", metavar="NAME", help=_PROPERTY_HELP)] = None,
    steps: Annotated[int, typer.Option("--steps", metavar="N", help="Strong stability over N steps.")] = 1,
    radius: Annotated[str | None, typer.Option("--radius", metavar="R", help=_RADIUS_HELP)] = None,
    cfl: Annotated[
        str | None, typer.Option("--cfl", metavar="C", help="WENO5, or a family, at this CFL number.")
    ] = None,
    spectrum: Annotated[
        str | None, typer.Option(metavar="NAME", help="A family's discretisation, such as dg3.")
    ] = None,
    claims: Annotated[list[str] | None, typer.Option("--claim", metavar="KEY=VALUE", help=_CLAIM_HELP)] = None,
    seed: Annotated[int, typer.Option("--seed", min=0, help="Seed of all random choices.")] = 0,
    examples: Annotated[
        int | None, typer.Option("--examples", metavar="N", help="Draws in each search. Default: 500; with --all, 100.")
    ] = None,
    known_witnesses: Annotated[bool, typer.Option(help="Try the known witnesses before searching.")] = True,
    markdown: Annotated[bool, typer.Option("--markdown", help="With --all: print the table as a page.")] = False,
    summary: Annotated[bool, typer.Option("--summary", help="With --all: print a page that counts results.")] = False,
    catalog: CatalogOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Search for counterexamples to a scheme's stability. The exit status is 1 if one is found.

    \b
    Examples:
      rkdesign attack rk4
      rkdesign attack ssp33 --property strong-stability --radius 1.1
    """
    from rkdesign.api.attack import attack, attack_catalog
    from rkdesign.cli.assignments import parse_pairs
    from rkdesign.core.errors import InputError

    if everything == (scheme is not None):
        raise InputError("give either a scheme or --all, as in `rkdesign attack rk4`")
    if markdown and (as_json or not everything):
        raise InputError("--markdown prints the table of --all: give it with --all, and without --json")
    if summary and (as_json or markdown or not everything):
        raise InputError("--summary counts the results of --all: give it with --all, and without --json or --markdown")
    if everything and spectrum is not None:
        raise InputError("--all attacks each family on its own discretisation: leave out --spectrum")
    options: dict[str, Any] = {"properties": properties, "steps": steps, "radius": radius, "cfl": cfl, "seed": seed}
    options |= {"claims": parse_pairs(claims, "--claim"), "known_witnesses": known_witnesses, "catalog": catalog}
    if examples is not None:
        options["examples"] = examples
    if scheme is None:
        with progress_bar() as progress:
            table = attack_catalog(**options, progress=progress)
        show(table.summary() if summary else table.to_markdown() if markdown else table, as_json)
        reports = table.reports
    else:
        reports = (attack(scheme, spectrum=spectrum, **options),)
        show(reports[0], as_json)
    if any(report.broken for report in reports):
        raise typer.Exit(NEGATIVE)
