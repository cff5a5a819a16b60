"""`rkdesign tent`."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

from rkdesign.cli.output import CatalogOption, JsonFlag, progress_bar, show
from rkdesign.core.results import table_text

command = typer.Typer(
    rich_markup_mode=None,
    help="Structure-aware Taylor (SAT) stepping on tents.\n\n\b\nExample:\n  rkdesign tent convergence wave --degree 3",
)

TABLE_STAGES, TABLE_DEGREES, INDEX_STAGES = range(1, 9), range(5), range(1, 21)

Problem = Annotated[str, typer.Argument(metavar="PROBLEM", help="advection or wave.")]
OneStages = Annotated[int | None, typer.Option("--stages", help="Stages of SAT. Default: a table of several.")]
OneDegree = Annotated[int | None, typer.Option("--degree", help="Degree of DG. Default: a table of several.")]
Degree = Annotated[int, typer.Option(help="Degree of DG.")]
Stages = Annotated[int | None, typer.Option(help="Stages of SAT. Default: degree + 1.")]
Subtents = Annotated[int | None, typer.Option(help="Steps in each tent. Default: (degree + 1) squared.")]
Until = Annotated[float, typer.Option(help="End time.")]
Plot = Annotated[Path | None, typer.Option(metavar="FILE", help="Draw a picture: .png, .svg or .pdf.")]


@command.command()
def identity(stages: OneStages = None, as_json: JsonFlag = False) -> None:
    """The energy identity's coefficients and indices.

    Without --stages, a table of the indices up to 20 stages.

    \b
    Example:
      rkdesign tent identity --stages 4
    """
    from rkdesign.api.tent import tent_identity

    if stages is not None:
        return show(tent_identity(stages), as_json)
    identities = [tent_identity(count) for count in INDEX_STAGES]
    keys = {"stages": "s", "zeta": "ζ", "rho": "ρ", "sigma": "σ", "kappa": "κ"}
    rows = [[letter, *(str(getattr(item, key)) for item in identities)] for key, letter in keys.items()]
    return show(identities if as_json else table_text(rows), as_json)


@command.command()
def cfl(stages: OneStages = None, degree: OneDegree = None, as_json: JsonFlag = False) -> None:
    """The exponent of h in the proved CFL condition.

    \b
    Example:
      rkdesign tent cfl --stages 5 --degree 2
    """
    from rkdesign.api.tent import tent_cfl

    title = "η in Δt ≤ C h^η, for strong stability at p = 0 and weak stability otherwise"
    _show_grid(tent_cfl, lambda item: str(item.exponent), title, stages, degree, as_json)


@command.command()
def growth(stages: OneStages = None, degree: OneDegree = None, as_json: JsonFlag = False) -> None:
    """How fast the norm grows in the model tent.

    The result is the leading term of the propagator's norm minus 1.

    \b
    Example:
      rkdesign tent growth --stages 7 --degree 2
    """
    from rkdesign.api.tent import tent_growth

    _show_grid(tent_growth, lambda item: item.term(), "leading term of ‖R‖ − 1", stages, degree, as_json)


@command.command()
def propagator(
    m0: Annotated[Path, typer.Argument(metavar="M0", help="Matrix file: .npy, Matrix Market or text.")],
    m1: Annotated[Path, typer.Argument(metavar="M1", help="Matrix file.")],
    a: Annotated[Path, typer.Argument(metavar="A", help="Matrix file.")],
    stages: Annotated[int, typer.Option(help="Stages of SAT.")],
    subtents: Annotated[int, typer.Option(help="Steps in the tent.")] = 1,
    until: Annotated[float, typer.Option(help="Final pseudotime, at most 1.")] = 1.0,
    as_json: JsonFlag = False,
) -> None:
    """The propagator for your own matrices, and its norm.

    The system is d/dt ((M0 - t M1) u) = A u.

    \b
    Example:
      rkdesign tent propagator m0.txt m1.txt a.txt --stages 3 --subtents 4
    """
    from rkdesign.api.tent import tent_propagator

    show(tent_propagator(m0, m1, a, stages=stages, subtents=subtents, until=until), as_json)


@command.command()
def run(
    problem: Problem,
    degree: Degree = 2,
    stages: Stages = None,
    subtents: Subtents = None,
    scheme: Annotated[str | None, typer.Option(help="A Runge-Kutta scheme to step with in place of SAT.")] = None,
    cells: Annotated[int, typer.Option(help="Cells of the non-uniform mesh.")] = 16,
    until: Until = 0.25,
    plot: Plot = None,
    catalog: CatalogOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Solve a problem with tent-pitched DG.

    \b
    Example:
      rkdesign tent run wave --degree 3 --plot tents.png
    """
    from rkdesign.api.tent import tent_run

    method: dict[str, Any] = {"degree": degree, "stages": stages, "subtents": subtents, "scheme": scheme}
    with progress_bar() as progress:
        result = tent_run(problem, **method, cells=cells, until=until, plot=plot, catalog=catalog, progress=progress)
    show(result, as_json)


@command.command()
def convergence(
    problem: Problem,
    degree: Degree = 2,
    stages: Stages = None,
    subtents: Subtents = None,
    scheme: Annotated[str, typer.Option(help="The Runge-Kutta scheme to compare with.")] = "rk4",
    cells: Annotated[int, typer.Option(help="Cells of the coarsest of four meshes.")] = 16,
    until: Until = 0.25,
    plot: Plot = None,
    catalog: CatalogOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Observed orders of SAT and of a classical scheme.

    Both step inside the same tents.

    \b
    Example:
      rkdesign tent convergence advection --degree 3 --subtents 8
    """
    from rkdesign.api.tent import tent_convergence

    method: dict[str, Any] = {"degree": degree, "stages": stages, "subtents": subtents, "scheme": scheme}
    with progress_bar() as progress:
        result = tent_convergence(
            problem, **method, cells=cells, until=until, plot=plot, catalog=catalog, progress=progress
        )
    show(result, as_json)


def _show_grid(
    compute: Callable[[int, int], Any],
    cell: Callable[[Any], str],
    title: str,
    stages: int | None,
    degree: int | None,
    as_json: bool,
) -> None:
    """One result if both numbers are given, and otherwise a table over those that are not."""
    if stages is not None and degree is not None:
        return show(compute(stages, degree), as_json)
    columns: Sequence[int] = TABLE_STAGES if stages is None else [stages]
    grid = {p: [compute(s, p) for s in columns] for p in (TABLE_DEGREES if degree is None else [degree])}
    if as_json:
        return show([item for row in grid.values() for item in row], as_json)
    rows = [["", *(f"s = {s}" for s in columns)], *([f"p = {p}", *map(cell, row)] for p, row in grid.items())]
    return show(f"{title}\n{table_text(rows)}", as_json)
