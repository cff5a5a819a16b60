"""What every command shares: common flags, results on stdout, and notes and progress on stderr."""

import json
import shutil
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, TextIO

import typer

from rkdesign.core.layout import fitted_to, wrapped
from rkdesign.core.progress import Progress
from rkdesign.core.results import jsonable, printable

NEGATIVE = 1
BAD_INPUT = 2
INTERRUPTED = 130

SPECTRUM_HELP = (
    "weno3, weno5, weno7, upwind, central2, central4, dg1 to dg8, dgsem1 to dgsem8, "
    "real-axis, imaginary-axis, disk, "
    "rectangle:WIDTH,HEIGHT, stencil:OFFSET=COEFFICIENT,..., a linear problem of `run`, or a file of eigenvalues."
)

PROBLEM_HELP = (
    "Your problem: a mapping with f, initial and until, or a function that returns one. "
    "Or LIBRARY.so:NAME, with --initial and --until."
)


def scheme_names(incomplete: str) -> list[str]:
    """What the shell offers for a SCHEME. If no name fits, it offers files."""
    from rkdesign.catalog.store import catalog_files

    return sorted(name for name in catalog_files(None) if name.startswith(incomplete.lower()))


SchemeArgument = Annotated[
    str, typer.Argument(metavar="SCHEME", help="A catalog name, a file, or nodepy:NAME.", autocompletion=scheme_names)
]
InitialOption = Annotated[
    Path | None, typer.Option("--initial", metavar="FILE", help="The initial data of your own f: one row or column.")
]
JsonFlag = Annotated[bool, typer.Option("--json", help="Print one JSON document and nothing else.")]
CatalogOption = Annotated[
    Path | None,
    typer.Option("--catalog", metavar="DIR", help="Your catalog. Default: $RKDESIGN_CATALOG, else ./schemes."),
]


def show(result: object, as_json: bool) -> None:
    """Print a result, as text or as JSON. Only a terminal has its width fitted, and only for a result's own text."""
    if as_json:
        return _write(json.dumps(jsonable(result), indent=2, allow_nan=False))
    with fitted_to(None if isinstance(result, str) else _width(sys.stdout)):
        return _write(wrapped(printable(str(result))))


def note(message: str) -> None:
    """Print a warning or an error."""
    with fitted_to(_width(sys.stderr)):
        print(wrapped(printable(message)), file=sys.stderr)


def _width(stream: TextIO) -> int | None:
    return shutil.get_terminal_size().columns if stream.isatty() else None


@contextmanager
def progress_bar(patience: float = 0.0) -> Iterator[Progress]:
    """A `Progress` that draws a bar on a terminal, and elsewhere names each phase as it starts.

    It shows nothing for the first `patience` seconds.
    """
    from rich import progress
    from rich.console import Console

    console = Console(stderr=True)
    console.quiet = not console.is_terminal  # or rich 13 ends even a disabled bar with an empty line
    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeElapsedColumn(),
    )
    current, start = None, time.monotonic()
    with progress.Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task("", total=None, visible=False)

        def update(phase: str, done: int, total: int) -> None:
            nonlocal current
            if time.monotonic() - start < patience:
                return
            if phase != current and not console.is_terminal:
                note(f"{phase} …")
            current = phase
            bar.update(task, description=printable(phase), completed=done, total=total, visible=True)

        yield update


def _write(text: str) -> None:
    """Print on a stream whose code page may lack Greek letters."""
    encoding = sys.stdout.encoding or "utf-8"
    print(text.encode(encoding, "backslashreplace").decode(encoding))
