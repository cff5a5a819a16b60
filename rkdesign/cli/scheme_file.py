"""`--output` of the commands that make a scheme: a JSON file that every other command reads."""

import json
from pathlib import Path
from typing import Any

from rkdesign.catalog.store import user_directory
from rkdesign.cli.output import note
from rkdesign.core.errors import InputError
from rkdesign.core.outputs import output_path, write_output


def check_output(output: Path | None, catalog: Path | None) -> None:
    """Refuse a file that is not JSON, or that must not be written, before the work starts."""
    if output is not None and output_path(output, catalog=user_directory(catalog)).suffix.lower() != ".json":
        raise InputError(f"--output writes JSON, so end {output} in .json; `rkdesign export` writes other formats")


def write_scheme(output: Path | None, document: dict[str, Any], catalog: Path | None) -> None:
    """Write the scheme, if a file was asked for."""
    if output is not None:
        write_output(output, json.dumps(document, indent=2) + "\n", catalog=user_directory(catalog))
        note(f"wrote {output}")
