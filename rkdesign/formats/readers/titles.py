"""The title of a table, and the orders that it states."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from rkdesign.formats.readers.keys import OWN_OUTPUT
from rkdesign.formats.readers.schemes.sections import NamedTable
from rkdesign.formats.readers.text import folded_key

_ORDINALS = "first|second|third|fourth|fifth|sixth|seventh|eighth|ninth|tenth|eleventh|twelfth"
_CARDINALS = "one|two|three|four|five|six|seven|eight|nine|ten|eleven|twelve"
_VALUES = {word: k for words in (_ORDINALS, _CARDINALS) for k, word in enumerate(words.split("|"), start=1)}
_ORDINAL = rf"(?:{_ORDINALS}|[1-9]\d? ?(?:st|nd|rd|th))"
_CARDINAL = rf"(?:{_CARDINALS}|[1-9]\d?)\b(?![./]\d|[ -]stage)"
_CLAIM = re.compile(
    rf"\b({_ORDINAL})(?:[ -]*(?:and|/)[ -]*({_ORDINAL}))?[ -]+order\b"
    rf"|\borders?(?: of accuracy)?(?: p ?=)?[ :=-]+({_CARDINAL})(?: ?(?:\((?=\d+\))|and )({_CARDINAL}))?"
)
_OTHER_ORDER = re.compile(
    r"(?<![-\d])(?<!\d )\b(stage|weak|strong|stiff|effective)[ -]order|\b(linear|odes?|up to|at least)\b"
    r"|dense|output|interpol|continuous|dispers|dissipat|phase|polynomial|condition|spa(ce|tial)|central|upwind|weno"
    r"|finite|difference|derivative|equation|system|error|or (more|higher)"
)
"""Marks a clause on some order other than the scheme's classical one."""

_CODE = re.compile(r"[^#%!/*]*=")
_DATA = re.compile(r"""\s*([\[{]|[\w"]+\s*[=:])""")
_TITLE_KEYS = ("title", "name", "caption", "description", "comment")
_SHORT_HEAD = 12
"""So few lines above a file's only table are all about it."""

_LONGEST_TITLE = 5000


def find_titles(tables: Sequence[NamedTable], text: str) -> None:
    """Gives each table without a caption the paragraph above it, or a line below that begins with "Table"."""
    lines, end = text.split("\n"), 0
    for table in tables:
        start = table.start - 1 if table.start else next((k for k, x in enumerate(lines) if _DATA.match(x)), 0)
        above = ["" if table.source is not None and _CODE.match(line) else line for line in lines[end:start]]
        paragraphs = re.split(r"\n\s*\n", "\n".join(above).strip())[::-1]
        if len(tables) > 1 or sum(bool(line.strip()) for line in above) > _SHORT_HEAD:
            paragraphs = paragraphs[:1] if table.start else []
        else:
            paragraphs += [line for line in lines[start:] if re.match(r"\W*Table\b", line)]
        table.title = table.title or next(filter(stated_orders, paragraphs), "")
        end = max(table.lines, default=start)


def titles_among(fields: Mapping[Any, Any]) -> list[str]:
    """The texts under keys such as `title`. The description in an entry of the catalog also speaks of other schemes."""
    keys = _TITLE_KEYS if OWN_OUTPUT.isdisjoint(fields) else ()
    return [text for key, text in fields.items() if isinstance(text, str) and folded_key(key) in keys]


def stated_orders(title: str) -> list[int]:
    r"""The orders of the scheme and its estimator, in the first sentence that states any.

    >>> stated_orders("A pair of order 5(4)"), stated_orders("$3^{rd}$-order, with stage order 2"), stated_orders("RK4")
    ([5, 4], [3], [])
    """
    text = re.sub(r"\\(?:text|math)\w*|[$^{}]", "", title[:_LONGEST_TITLE].lower())
    for sentence in re.split(r"\.\s|\n", re.sub("[_~]", " ", text).replace("–", "-")):
        clauses = re.split(r"[,;]|\b(?:with|for(?! linear))\b", sentence)
        claims = [claim for clause in clauses if not _OTHER_ORDER.search(clause) for claim in _CLAIM.findall(clause)]
        if words := [word for claim in claims for word in claim if word]:
            return [_VALUES.get(word) or int(re.sub(r"\D", "", word)) for word in words]
    return []
