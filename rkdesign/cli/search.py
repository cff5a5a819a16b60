"""`rkdesign search`."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated, Any

import typer

from rkdesign.cli.assignments import parse_pairs
from rkdesign.cli.output import SPECTRUM_HELP, CatalogOption, JsonFlag, note, progress_bar, show


def option(metavar: str, text: str) -> Any:
    """A flag whose help states its default."""
    return typer.Option(metavar=metavar, help=text, show_default=False)


SpecArgument = Annotated[str | None, typer.Argument(metavar="[SPEC]", help="A TOML file, or a bundled search's name.")]
MinCoefficientOption = Annotated[float | None, option("X", "Least entry of A and b.")]
MaxCoefficientOption = Annotated[float | None, option("X", "Largest modulus in A and b. Default: 10.")]
MinNodeOption = Annotated[float | None, option("X", "Least node.")]
MaxNodeOption = Annotated[float | None, option("X", "Largest node.")]
MonotoneNodesOption = Annotated[bool | None, typer.Option(help="Nodes never decrease.")]
NonnegativeWeightsOption = Annotated[bool | None, typer.Option(help="No weight is negative.")]
SeedOption = Annotated[int | None, option("N", "Seed of the starts. Default: 0.")]
StartsOption = Annotated[int | None, option("N", "Run this many starts. Default: up to 96.")]
WorkersOption = Annotated[int | None, option("N", "Local processes. Default: all cores.")]
TimeLimitOption = Annotated[
    float | None, option("SECONDS", "End then, within seconds and one gate, with the best so far.")
]
SchedulerOption = Annotated[str | None, option("ADDRESS", "Run the starts on this Dask cluster.")]


@contextmanager
def showing_unstored(as_json: bool) -> Iterator[None]:
    """Print a scheme that could not be stored, before the error."""
    from rkdesign.api.search_result import NotStored

    try:
        yield
    except NotStored as error:
        show(error.result, as_json)
        raise


def command(
    spec: SpecArgument = None,
    stages: Annotated[int | None, option("S", "Number of stages.")] = None,
    order: Annotated[int | None, option("P", "Order.")] = None,
    kind: Annotated[str | None, option("NAME", "The kind of scheme. Default: explicit.")] = None,
    maximize: Annotated[str | None, option("FIGURE", "A figure to maximise.")] = None,
    minimize: Annotated[str | None, option("FIGURE", "A figure to minimise.")] = None,
    spectrum: Annotated[str | None, option("NAME|FILE", SPECTRUM_HELP)] = None,
    operator: Annotated[
        list[str] | None, option("FILE", "A Jacobian: design on its pseudospectrum. Repeat it for several states.")
    ] = None,
    inner_product: Annotated[str | None, option("FILE", "The operators' mass matrix, or its diagonal.")] = None,
    problem: Annotated[
        list[str] | None, option("NAME", "A problem for a measured figure to run, or your own FILE.py:NAME. Repeats.")
    ] = None,
    improve: Annotated[str | None, option("SCHEME", "Start from this scheme, and hold its main figures.")] = None,
    require: Annotated[list[str] | None, option("PROPERTY", "A property that must hold. Repeats.")] = None,
    at_least: Annotated[
        list[str] | None, option("FIGURE=VALUE", "A lower bound, but error=X means at most X. Repeats.")
    ] = None,
    at_most: Annotated[list[str] | None, option("FIGURE=VALUE", "An upper bound. Repeats.")] = None,
    polynomial: Annotated[str | None, option("LIST|FILE", "Prescribe R(z): its coefficients from z⁰.")] = None,
    form: Annotated[str | None, option("NAME", "A low-storage form. Default: butcher.")] = None,
    members: Annotated[str | None, option("LIST", "Multirate: each member's evaluations, as in 6,12,24.")] = None,
    ratios: Annotated[str | None, option("LIST", "Multirate: each member's refinement. Default: as members.")] = None,
    registers: Annotated[
        int | None, option("N", "Multirate: the most vectors that a member keeps. Default: 6.")
    ] = None,
    embedded: Annotated[bool | None, typer.Option(help="Add an error estimator one order lower.")] = None,
    fsal: Annotated[bool | None, typer.Option(help="Add an estimator that uses the next step's first slope.")] = None,
    min_coefficient: MinCoefficientOption = None,
    max_coefficient: MaxCoefficientOption = None,
    min_node: MinNodeOption = None,
    max_node: MaxNodeOption = None,
    monotone_nodes: MonotoneNodesOption = None,
    nonnegative_weights: NonnegativeWeightsOption = None,
    name: Annotated[str | None, option("TEXT", "The scheme's name in the catalog.")] = None,
    description: Annotated[str | None, option("TEXT", "One line on what it is.")] = None,
    seed: SeedOption = None,
    starts: StartsOption = None,
    workers: WorkersOption = None,
    time_limit: TimeLimitOption = None,
    scheduler: SchedulerOption = None,
    catalog: CatalogOption = None,
    list_bundled: Annotated[bool, typer.Option("--list", help="Name the bundled searches.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Design a scheme, validate it, and store it in your catalog.

    Flags override the spec's keys of the same name. After Ctrl-C, the same command resumes.

    \b
    Examples:
      rkdesign search weno5-energy-5-3
      rkdesign search --stages 5 --order 3 --maximize cfl --spectrum weno5 --require energy-stability
    """
    keys = {key: value for key, value in locals().items() if key not in ("spec", "list_bundled", "as_json")}
    if list_bundled:
        from rkdesign.api.specs import bundled_searches

        show(list(bundled_searches()) if as_json else "\n".join(bundled_searches()), as_json)
        return
    from rkdesign.api.search import search

    keys["at_least"] = parse_pairs(at_least, "--at-least") or None
    keys["at_most"] = parse_pairs(at_most, "--at-most") or None
    with showing_unstored(as_json), progress_bar() as progress:
        found = search(spec, progress=progress, **keys)
    show(found, as_json)
    for line in (*found.notes, f"stored in {found.path}") if as_json else ():
        note(line)
