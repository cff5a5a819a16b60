"""Where the bundled catalog and search specs live."""

from pathlib import Path
from typing import Literal


def bundled_directory(name: Literal["catalog", "searches"]) -> Path:
    """A wheel carries these inside the package; a checkout keeps them beside it."""
    package = Path(__file__).resolve().parents[1]
    installed = package / "_data" / name
    return installed if installed.is_dir() else package.parent / name
