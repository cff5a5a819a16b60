"""`rkdesign export`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from rkdesign.cli.output import CatalogOption, JsonFlag, SchemeArgument, note, show


def command(
    scheme: SchemeArgument,
    to: Annotated[
        str | None,
        typer.Option(
            "--to",
            metavar="FORMAT",
            help="python, c, fortran, sundials, petsc, diffrax, scipy, julia, nodepy, latex or json.",
        ),
    ] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="Write to this file, not to the terminal.")
    ] = None,
    digits: Annotated[
        int | None, typer.Option("--digits", metavar="N", help="Show N significant digits in a LaTeX table.")
    ] = None,
    catalog: CatalogOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Write a scheme as code for your solver, or as LaTeX or JSON.

    \b
    Example:
      rkdesign export ssp104 --to fortran --output ssp104.f90
    """
    from rkdesign.api.export import export_document

    if to is None and not as_json:
        raise typer.BadParameter("say which format to write, such as --to python", param_hint="--to")
    document = export_document(scheme, "json" if to is None else to, output=output, catalog=catalog, digits=digits)
    if as_json:
        show(document, as_json=True)
    elif output is None:
        _print_as_file(document["text"])
    else:
        note(f"wrote {output}")


def _print_as_file(text: str) -> None:
    """Redirected output is UTF-8 whatever the code page, since Python and Julia read source files so."""
    if sys.stdout.isatty() or not hasattr(sys.stdout, "buffer"):
        show(text.removesuffix("\n"), as_json=False)
    else:
        sys.stdout.flush()
        sys.stdout.buffer.write(text.encode())
        sys.stdout.buffer.flush()
