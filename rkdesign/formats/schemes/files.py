"""Tells the kinds of scheme file apart."""

import json
from pathlib import Path

from rkdesign.formats.schemes.fields import tableau_from_fields
from rkdesign.formats.text import in_file, read_text
from rkdesign.scheme.tableau import Tableau


def read_scheme(path: str | Path) -> Tableau:
    """The scheme in a file."""
    text = read_text(path)
    with in_file(path):
        return tableau_from_fields(json.loads(text, parse_float=str), name=Path(path).stem)
