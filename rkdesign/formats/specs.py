"""Search specs, which are TOML."""

import tomllib
from pathlib import Path
from typing import Any

from rkdesign.errors import InputError
from rkdesign.formats.text import folded_key, in_file, read_text
from rkdesign.limits import MAX_SPEC_BYTES


def read_spec(path: str | Path) -> dict[str, Any]:
    """A spec file as a dictionary. Keys at every level are in lower case, with `_` for `-`."""
    text = read_text(path, limit=MAX_SPEC_BYTES)
    with in_file(path):
        try:
            return _folded(tomllib.loads(text))
        except (tomllib.TOMLDecodeError, RecursionError) as error:
            raise InputError(f"not valid TOML: {error}") from None


def _folded(table: dict[str, Any]) -> dict[str, Any]:
    return {folded_key(key): _folded(value) if isinstance(value, dict) else value for key, value in table.items()}
