"""Search specs, which are TOML or JSON."""

import json
import re
from pathlib import Path
from typing import Any

from rkdesign.core.errors import InputError
from rkdesign.core.limits import MAX_SPEC_BYTES
from rkdesign.formats.readers.options import warn
from rkdesign.formats.readers.structured import parse_json, parse_toml
from rkdesign.formats.readers.text import folded_key, in_file, read_text

_SETTING = re.compile(
    r"[^#]*=|\s*[\[{]|\s*[\w-]+\s*:\s*\S+\s*$|\W*(stages|order|m(ax|in)imi[sz]e|require|at.least|spectrum|seed)\b",
    re.IGNORECASE,
)
"""A line that sets something, or tries to. It must not be passed over as a title."""


def read_spec(path: str | Path) -> dict[str, Any]:
    """A spec file as a dictionary. Keys at every level are in lower case, with `_` for `-`."""
    text = read_text(path, limit=MAX_SPEC_BYTES)
    with in_file(path):
        if text.lstrip().startswith("{"):
            parse_json(text)  # for its limits, and its messages
            try:
                return dict(_folded(json.loads(text)))
            except ValueError as error:
                raise InputError(f"not valid JSON: {error}") from None
        return dict(_folded(parse_toml(_with_literal_paths(_without_title(text)))))


def _without_title(text: str) -> str:
    lines = text.split("\n")
    first_setting = next((index for index, line in enumerate(lines) if _SETTING.match(line) and "=" in line), 0)
    for index, line in enumerate(lines[:first_setting]):
        if _SETTING.match(line):
            break
        if line.strip() and not line.lstrip().startswith("#"):
            warn(f"line {index + 1} of the spec, {line.strip()[:60]!r}, was taken for a title: begin it with #")
            lines[index] = ""
    return "\n".join(lines)


def _with_literal_paths(text: str) -> str:
    """A Windows path in double quotes, whose single backslashes TOML would take for escapes such as a line feed."""
    return re.sub(
        r"""(?mi)^([ \t]*+spectrum[ \t]*+=[ \t]*+)"((?:[^"'\\\n]|\\(?![\\"]|u[\da-f]{4}))*+)\"""", r"\1'\2'", text
    )


def _folded(value: Any) -> Any:
    if isinstance(value, list):
        return [_folded(item) for item in value]
    if not isinstance(value, dict):
        return value
    spellings: dict[str, str] = {}
    for key in value:
        if (other := spellings.setdefault(folded_key(key), key)) != key:
            raise InputError(f"{other[:40]!r} and {key[:40]!r} are the same key: remove one")
    return {folded: _folded(value[key]) for folded, key in spellings.items()}
