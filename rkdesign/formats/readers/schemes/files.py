"""Tells the kinds of scheme file apart, by their content rather than their names."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from rkdesign.core.errors import InputError
from rkdesign.core.limits import MAX_SCHEME_BYTES, MAX_SCHEME_LINES
from rkdesign.formats.readers.cells import content_lines
from rkdesign.formats.readers.printouts import plain_printout
from rkdesign.formats.readers.schemes.blocks import block_fields, has_blocks
from rkdesign.formats.readers.schemes.fields import citation_in, scheme_from_fields
from rkdesign.formats.readers.schemes.latex import is_latex, latex_fields, plain_mathematics
from rkdesign.formats.readers.schemes.typed import typed_table_fields
from rkdesign.formats.readers.structured import parse_json, parse_toml
from rkdesign.formats.readers.text import in_file, read_text
from rkdesign.scheme.pair import Scheme

_JSON_START = re.compile(r"""(?m)^[ \t]*(?:\[\s*)?\{\s*(?:["“”'}/#]|\w+\s*:)""")
_TOML_ARRAY = re.compile(r"""(?m)^[ \t]*["']?[\w.-]+["']?[ \t]*=[ \t]*[\[{]""")
_NOT_TOML = re.compile(r"(?m)^[^#\"'\n]*(?:;|[\d.)] +[-+]?[\d.]|[^\Wt]\()")
"""MATLAB's rows, and calls of functions other than roots."""


def read_scheme(path: str | Path) -> tuple[Scheme, str]:
    """The scheme in a file, and its citation or "". Unless the file names the scheme, it is named after the file."""
    text = read_text(path, limit=MAX_SCHEME_BYTES)
    with in_file(path):
        fields = _fields(text, Path(path).suffix.lower())
        return scheme_from_fields(fields, name=Path(path).stem), citation_in(fields)


def _fields(text: str, suffix: str) -> Mapping[str, Any]:
    """The file's `suffix` only chooses whose message is shown for text that no reader takes."""
    start = _JSON_START.search(text)
    if start and not re.search(r"[=\[{]|\\begin", re.sub(r"(?m)^\s*(#|//).*", "", text[: start.start()])):
        return _json_fields("\n" * text.count("\n", 0, start.start()) + text[start.start() :])
    if text.count("\n") > MAX_SCHEME_LINES:
        raise InputError(f"the file has too many lines for a scheme: the limit is {MAX_SCHEME_LINES}")
    if _TOML_ARRAY.search(text) and (suffix == ".toml" or not _NOT_TOML.search(text)):
        title = re.match(r"(?:[^=\[\n]*\n)*", text)
        body = "\n" * title[0].count("\n") + text[title.end() :] if title else text
        try:
            return parse_toml(body, parse_float=lambda digits: digits.replace("_", ""))
        except InputError:
            if suffix == ".toml" or not has_blocks(content_lines(text)):
                raise
    text = _uncommented(text)
    if is_latex(text):
        return latex_fields(text)
    lines = content_lines(plain_mathematics(plain_printout(text)))
    if has_blocks(lines):
        declared = re.match(r"\s*#\s*stage\s+order\s+(\d+)\s", text)  # RK-Opt's header
        return block_fields(lines) | ({"stages": declared[1]} if declared else {})
    if suffix == ".toml" and "=" in text:
        return parse_toml(text)
    if text.lstrip().startswith(("{", "[")) and (suffix == ".json" or text.lstrip()[0] == "{"):
        return _json_fields(text)
    return typed_table_fields(lines)


def _uncommented(text: str) -> str:
    """A tableau that was copied from a comment in source code, where every line begins with the same mark."""
    for mark in ("#", "!", "%", "//", r"\*"):
        if not re.search(rf"(?m)^(?![ \t]*+(?:{mark}|$))", text):
            return re.sub(rf"(?m)^[ \t]*+(?:{mark})+/?", "", text)
    return text


def _json_fields(text: str) -> Mapping[str, Any]:
    data = parse_json(text)
    if isinstance(data, list) and data and all(isinstance(item, Mapping) for item in data):
        if len(data) > 1:
            raise InputError(f"the file lists {len(data)} schemes: keep one")
        data = data[0]
    if not isinstance(data, Mapping):
        raise InputError('the JSON is not an object: write {"A": [[…], …], "b": […]}')
    return data
