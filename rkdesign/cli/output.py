"""What every command shares: common flags, results on stdout, and notes and progress on stderr."""

import json
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from rkdesign.core.progress import Progress
from rkdesign.core.results import jsonable, printable

NEGATIVE = 1
BAD_INPUT = 2
INTERRUPTED = 130

SPECTRUM_HELP = (
    "weno3, weno5, weno7, upwind, central2, central4, dg1 to dg8, real-axis, imaginary-axis, disk, "
    "rectangle:WIDTH,HEIGHT, stencil:OFFSET=COEFFICIENT,..., a linear problem of `run`, or a file of eigenvalues."
)

SchemeArgument = Annotated[str, typer.Argument(metavar="SCHEME", help="A catalog name, a file, or nodepy:NAME.")]
JsonFlag = Annotated[bool, typer.Option("--json", help="Print one JSON document and nothing else.")]
SeedOption = Annotated[int, typer.Option("--seed", min=0, help="Seed of all random choices.")]
CatalogOption = Annotated[
    Path | None,
    typer.Option("--catalog", metavar="DIR", help="Your catalog. Default: $RKDESIGN_CATALOG, else ./schemes."),
]


def show(result: object, as_json: bool) -> None:
    """Print a result, as text or as JSON."""
    _write(json.dumps(jsonable(result), indent=2, allow_nan=False) if as_json else printable(str(result)))


def note(message: str) -> None:
    """Print a warning or an error."""
    print(printable(message), file=sys.stderr)


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """A `Progress` that draws a bar on a terminal, and elsewhere names each phase as it starts."""
    from rich import progress
    from rich.console import Console

    console = Console(stderr=True)
    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeElapsedColumn(),
    )
    current = None
    with progress.Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task("", total=None, visible=False)

        def update(phase: str, done: int, total: int) -> None:
            nonlocal current
            if phase != current and not console.is_terminal:
                note(f"{phase} …")
            current = phase
            bar.update(task, description=printable(phase), completed=done, total=total, visible=True)

        yield update


def _write(text: str) -> None:
    """Print on a stream whose code page may lack Greek letters."""
    encoding = sys.stdout.encoding or "utf-8"
    print(text.encode(encoding, "backslashreplace").decode(encoding))
