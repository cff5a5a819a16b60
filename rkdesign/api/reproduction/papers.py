"""The papers that can be reproduced."""

from importlib import import_module
from pathlib import Path

from rkdesign.api.reproduction.report import Reproduction
from rkdesign.core.errors import InputError, known
from rkdesign.core.progress import Progress, silent

PAPERS = ("wang-spiteri", "ranocha-ketcheson", "tadmor", "sun-shu", "gopalakrishnan-sun")


def reproduce(paper: str, *, output: str | Path | None = None, progress: Progress = silent) -> Reproduction:
    """Recompute a paper's tables, printed value beside computed value, and redraw its figures.

    The figures go to the directory `output`, by default `figures/PAPER`.
    """
    name = known("paper", paper, PAPERS)
    directory = Path("figures", name) if output is None else Path(output)
    if directory.exists() and not directory.is_dir():
        raise InputError(f"{directory} is a file: give a directory for the figures")
    directory.mkdir(parents=True, exist_ok=True)
    result: Reproduction = import_module(f"rkdesign.api.reproduction.{name.replace('-', '_')}").reproduce(
        directory, progress
    )
    return result
