"""How every picture looks and is saved. Figures are made without pyplot, so no display or global state is involved.

matplotlib is loaded on first use, so that a run without a picture does not pay for it.
"""

import io
import textwrap
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rkdesign.core.errors import InputError
from rkdesign.core.outputs import output_path, write_output
from rkdesign.core.results import printable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
"""Okabe and Ito's palette, which colour-blind readers can tell apart, without its yellow, which is faint on white."""
GREY = "#666666"
DASHES = ("-", "--", "-.", ":")
MARKERS = ("o", "s", "^", "D", "v", "P", "X")
FORMATS = ("png", "svg", "pdf")
PANEL_INCHES = (6.0, 4.2)
SQUARE_INCHES = (4.6, 4.9)
DOTS_PER_INCH = 150
LABEL_CHARACTERS = 48


def new_figure(rows: int = 1, columns: int = 1, *, size: tuple[float, float] | None = None) -> tuple["Figure", Any]:
    """A figure and its axes: one `Axes`, or an array of them as from `pyplot.subplots`. `size` is in inches."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=size or (PANEL_INCHES[0] * columns, PANEL_INCHES[1] * rows), layout="constrained")
    axes = figure.subplots(rows, columns)
    for panel in figure.axes:
        panel.set_prop_cycle(color=COLOURS)
        panel.grid(color="#E4E4E4", linewidth=0.6)
        panel.set_axisbelow(True)
        panel.spines[["top", "right"]].set_visible(False)
    return figure, axes


def panel_grid(
    count: int, most_columns: int, panel: tuple[float, float] = PANEL_INCHES, spare: tuple[float, float] = (0, 0)
) -> "Figure":
    """A figure with `count` panels, filled row by row. `spare` has the inches to add for a title or a legend."""
    columns = min(count, most_columns)
    rows = -(-count // columns)
    figure, _ = new_figure(rows, columns, size=(panel[0] * columns + spare[0], panel[1] * rows + spare[1]))
    for unused in figure.axes[count:]:
        unused.remove()
    return figure


def line_style(index: int) -> dict[str, Any]:
    """The colour and dashes of a picture's `index`-th curve, which differ in greyscale print too."""
    return {"color": COLOURS[index % len(COLOURS)], "linestyle": DASHES[index % len(DASHES)]}


def plain(text: str) -> str:
    r"""A user's text as a label: `$` starts no mathematics, and a leading `_` does not hide it from the legend.

    >>> print(plain("a$b$"))
    a\$b\$
    """
    wrapped = textwrap.fill(printable(text), LABEL_CHARACTERS, max_lines=3, placeholder="…").replace("$", r"\$")
    return " " + wrapped if wrapped.startswith("_") else wrapped


def picture_path(path: str | Path) -> Path:
    """`path`, if a picture can be saved there. Call it before a long computation."""
    path = Path(path)
    if path.suffix.lower()[1:] not in FORMATS:
        raise InputError(f"cannot tell the picture format of {str(path)!r}: end the name in .png, .svg or .pdf")
    return output_path(path)


def save(figure: "Figure", path: str | Path) -> Path:
    """Write PNG, SVG or PDF, by the suffix, and make the directory if need be. One picture gives the same bytes."""
    from matplotlib import rc_context

    path = picture_path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    kind = path.suffix.lower()[1:]
    undated: dict[str, dict[str, Any]] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
    picture = io.BytesIO()
    with rc_context({"svg.hashsalt": "rkdesign", "pdf.fonttype": 42}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # such a letter of a name is drawn as a box
        figure.savefig(picture, format=kind, dpi=DOTS_PER_INCH, metadata=undated.get(kind))
    return write_output(path, picture.getvalue())
