"""Several entries at once: as a sequence, a table, JSON or CSV."""

import csv
import html
import io
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, overload

from rkdesign.analysis.figures.definitions.energy import ENERGY_STABILITY, is_pointwise
from rkdesign.analysis.figures.definitions.linear import CFL, WENO5_CFL
from rkdesign.analysis.figures.figure import Value
from rkdesign.catalog.columns import COLUMNS, Column
from rkdesign.catalog.entry import Entry
from rkdesign.catalog.summary import failed_checks, one_line, spectrum_name
from rkdesign.core.layout import aligned, fits, table_text
from rkdesign.core.results import POINTWISE, Result
from rkdesign.scheme.tableau import Kind

_USUAL = [column for column in COLUMNS if column.figure.column and not column.per]
_USUAL.insert(_USUAL.index(Column(WENO5_CFL)) + 1, Column(WENO5_CFL, "-per-stage"))

_STEPS = (
    "cfl",
    "weno5_cfl",
    "shock_cfl",
    "ssp_coefficient",
    "strong_stability_radius",
    "real_interval",
    "imaginary_interval",
)
_FIRST_IN_CSV = (
    *["name", "stages", "order", "error_norm", "internal_amplification"],
    *_STEPS,
    *(f"{step}_per_stage" for step in _STEPS),
    *["spectrum", "strong_stability", "energy_stability", "description", "citation", "note"],
)
"""Programs may read CSV by position, so these keep their places and later figures follow them."""

_FORMULA_STARTS = ("=", "+", "-", "@", "＝", "＋", "－", "＠")


@dataclass(frozen=True, repr=False)
class Listing(Result, Sequence[Entry]):
    """A sequence of entries that prints as a table. `columns` are shown beside the usual ones.

    `left_out` counts the matching entries of other kinds than the one listed.
    """

    entries: tuple[Entry, ...]
    columns: tuple[Column, ...] = ()
    left_out: int = 0

    @overload
    def __getitem__(self, index: int) -> Entry: ...
    @overload
    def __getitem__(self, index: slice) -> "Listing": ...
    def __getitem__(self, index: int | slice) -> "Entry | Listing":
        return Listing(self.entries[index], self.columns) if isinstance(index, slice) else self.entries[index]

    def __len__(self) -> int:
        return len(self.entries)

    def __repr__(self) -> str:
        return f"<Listing of {len(self)} entries>"

    def to_json(self) -> list[dict[str, Any]]:  # type: ignore[override]
        """An array of whole entries."""
        return [entry.to_json() for entry in self]

    def to_csv(self) -> str:
        """A header and a row for each entry, with every figure. No text starts a spreadsheet formula."""
        numbers = {(column.figure.key + column.per).replace(".", "_").replace("-", "_"): column for column in COLUMNS}
        headings, text = list(dict.fromkeys([*_FIRST_IN_CSV, "kind", *numbers])), io.StringIO()
        csv.writer(text, lineterminator="\n").writerow(headings)
        writer = csv.DictWriter(text, headings, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
        measured = ", ".join(name for name, x in numbers.items() if x.figure.value is Value.MEASURED and not x.per)
        for entry in self:
            caveat = f"; the energy verdict is {POINTWISE}" if is_pointwise(entry.properties) else ""
            words = {
                "name": entry.name,
                "kind": entry.kind,
                "spectrum": spectrum_name(entry.document),
                "description": entry.description,
                "citation": entry.citation or "",
                "note": f"measured: {measured}{caveat}",
            }
            cells = {
                name: x.figure.verdict(entry.properties) if x.figure.value is Value.VERDICT else x.of(entry.document)
                for name, x in numbers.items()
            }
            writer.writerow(cells | {name: _inert(word) for name, word in words.items()})
        return text.getvalue()

    def __str__(self) -> str:
        if not self.entries:
            return "\n".join(["no entry matches", *self._footnotes([])])
        columns = self._shown()
        optional = [column for column in columns[3:] if column not in self.columns]
        hidden: list[Column] = []
        cells = self._cells(columns)
        while optional and not fits(aligned(self._table(cells, remarks=False)), 2):
            hidden.insert(0, optional.pop())
            del cells[hidden[0]]
        columns, table = list(cells), self._table(cells)
        beside = fits(aligned(table), 2)
        below = [] if beside else [f"{x.name}: {text}" for x in self if (text := self._warnings(x))]
        narrow = [f"A wider window or a pipe also shows: {', '.join(x.label for x in hidden)}."] if hidden else []
        notes = "\n".join([*below, *self._footnotes(columns), *narrow])
        return f"{table_text(table if beside else self._table(cells, remarks=False))}\n\n{notes}".rstrip()

    def _repr_html_(self) -> str:
        header, *rows = ([html.escape(cell) for cell in row] for row in self._table(self._cells(self._shown())))
        body = "".join(f"<tr><td>{'</td><td>'.join(row)}</td></tr>" for row in rows)
        notes = "<br>".join(map(html.escape, self._footnotes(self._shown())))
        return f"<table><tr><th>{'</th><th>'.join(header)}</th></tr>{body}</table><p>{notes}</p>"

    def _shown(self) -> list[Column]:
        """The usual columns that any entry has a value in, and those that were asked for."""
        usual = (column for column in _USUAL if any(column.of(entry.document) is not None for entry in self))
        return list(dict.fromkeys([*usual, *self.columns]))

    def _cells(self, columns: list[Column]) -> dict[Column, list[str]]:
        return {column: [column.text(entry.document, digits=4) for entry in self] for column in columns}

    def _table(self, cells: dict[Column, list[str]], *, remarks: bool = True) -> list[tuple[str, ...]]:
        """The headings, and a row for each entry."""
        keys = ["name"] if all(entry.kind is Kind.EXPLICIT for entry in self) else ["name", "kind"]
        columns = list(cells)
        table = [[key, *(one_line(getattr(entry, key)) for entry in self)] for key in keys]
        table += [[self._heading(column, columns), *texts] for column, texts in cells.items()]
        if remarks:
            table.append(["", *(self._remarks(entry, columns) for entry in self)])
        return list(zip(*table, strict=True))

    def _heading(self, column: Column, columns: list[Column]) -> str:
        follows = column.per and columns[columns.index(column) - 1] == Column(column.figure)
        mark = "²" if column.figure is ENERGY_STABILITY and self._has_pointwise() else ""
        mark += "¹" if column.figure.value is Value.MEASURED else ""
        return (column.per.replace("-", " ").strip() if follows else column.label) + mark

    def _has_pointwise(self) -> bool:
        return any(is_pointwise(entry.properties) for entry in self)

    def _footnotes(self, columns: list[Column]) -> list[str]:
        notes = {
            "¹ measured, not proved": any(column.figure.value is Value.MEASURED for column in columns),
            f"² with no nonlinear radius, `stable` is {POINTWISE}": (
                Column(ENERGY_STABILITY) in columns and self._has_pointwise()
            ),
            f"--kind all also lists {self.left_out} implicit, additive or multirate ones.": bool(self.left_out),
        }
        return [note for note, applies in notes.items() if applies]

    def _remarks(self, entry: Entry, columns: list[Column]) -> str:
        spectrum, cfl = spectrum_name(entry.document), CFL.number(entry.properties)
        repeats = cfl in (None, WENO5_CFL.number(entry.properties)) or Column(CFL) in columns
        design = "" if repeats else f"CFL {CFL.number_text(cfl, digits=4)} on {spectrum}"
        if members := entry.properties.get("members"):
            counts = ", ".join(one_line(member.get("evaluations")) for member in members)
            design = ", ".join(filter(None, [f"{counts} evaluations", f"measured {design or 'CFL'}" if cfl else ""]))
        return "; ".join(filter(None, [design, self._warnings(entry)]))

    @staticmethod
    def _warnings(entry: Entry) -> str:
        found = {
            "failed a gate check": failed_checks(entry.document),
            "from an earlier release: refresh it": entry.is_old,
        }
        return "; ".join(text for text, applies in found.items() if applies)


def _inert(text: str) -> str:
    """Spreadsheets take a leading apostrophe to mean that the rest is text."""
    text = one_line(text)
    return "'" + text if text.startswith(_FORMULA_STARTS) else text
