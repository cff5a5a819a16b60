"""Text that fits a terminal. Lines break between words and tables between columns, so that no number is cut.

Nothing is fitted unless a width is set: piped output, and `str` of a result, keep their lines whole.
"""

import re
import textwrap
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar

GAP = "  "
"""Between columns. A line that has it after its first word is a row of a table, and any other line is prose."""

_WIDTH: ContextVar[int | None] = ContextVar("width", default=None)


@contextmanager
def fitted_to(width: int | None) -> Iterator[None]:
    """Within this block, text is laid out for a terminal of this many columns."""
    token = _WIDTH.set(width)
    try:
        yield
    finally:
        _WIDTH.reset(token)


def fits(text: str, indent: int = 0) -> bool:
    """Whether no line is too wide."""
    width = _WIDTH.get()
    return width is None or all(indent + len(line) <= width for line in text.split("\n"))


def wrapped(text: str, indent: int = 0) -> str:
    """Each line that is too wide, broken at spaces. `indent` columns are taken already."""
    width, lines = _WIDTH.get(), []
    for line in text.split("\n"):
        if width is None or fits(line, indent):
            lines.append(line)
            continue
        label = re.match(r"\s*(\S.{0,28}?\s{2,}(?=\S))?", line)
        hanging = " " * min(label.end() if label else 0, width // 2)
        lines += textwrap.wrap(
            line, max(width - indent, 20), subsequent_indent=hanging, break_long_words=False, break_on_hyphens=False
        )
    return "\n".join(lines)


def aligned(rows: Sequence[Sequence[str]]) -> str:
    """Rows of cells as left-aligned columns, however wide."""
    widths = [max(len(cell) for cell in column) for column in zip(*rows, strict=True)]
    return "\n".join(GAP.join(map(str.ljust, row, widths)).rstrip() for row in rows)


def column_blocks(rows: Sequence[Sequence[str]], labels: int = 1) -> list[list[list[str]]]:
    """The table in parts that each fit. Every part repeats the first `labels` columns."""
    if fits(aligned(rows), len(GAP)):
        return [[list(row) for row in rows]]
    blocks = [[list(row[: labels + 1]) for row in rows]]
    for j in range(labels + 1, len(rows[0])):
        wider = [[*cells, row[j]] for cells, row in zip(blocks[-1], rows, strict=True)]
        if fits(aligned(wider), len(GAP)):
            blocks[-1] = wider
        else:
            blocks.append([[*row[:labels], row[j]] for row in rows])
    return blocks


def table_text(rows: Sequence[Sequence[str]], labels: int = 1) -> str:
    """Rows of cells as left-aligned columns. A table that is too wide goes on below itself.

    >>> with fitted_to(16):
    ...     print(table_text([["", "rk4", "ssp33"], ["CFL", "1.7319", "1.4349"]]))
         rk4
    CFL  1.7319
    <BLANKLINE>
         ssp33
    CFL  1.4349
    """
    return "\n\n".join(map(aligned, column_blocks(rows, labels)))


def labelled_text(rows: Sequence[tuple[str, str]]) -> str:
    """Labels on the left and their texts on the right. A table that does not fit there goes below its label."""
    indent, lines = max((len(label) for label, _ in rows), default=0) + len(GAP), []
    for label, text in rows:
        if "\n" in text and not fits(text, indent) and any(GAP in line.strip() for line in text.split("\n")):
            lines.append(f"{label}\n{textwrap.indent(text, GAP)}")
        else:
            lines.append(label.ljust(indent) + wrapped(text, indent).replace("\n", "\n" + " " * indent))
    return "\n".join(lines)
