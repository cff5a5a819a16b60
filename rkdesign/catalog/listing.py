"""Several entries at once: as a sequence, a table, JSON or CSV."""

import csv
import io
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, overload

from rkdesign.catalog.entry import Entry
from rkdesign.catalog.figures import FIGURES, POINTWISE_NOTE, Figure, verdict_of
from rkdesign.catalog.summary import failed_checks, one_line, spectrum_name
from rkdesign.core.results import Result, table_text

_HEADINGS = {
    "stages": "stages",
    "order": "order",
    "error": "error",
    "weno5-cfl": "WENO5 CFL",
    "weno5-cfl-per-stage": "per stage",
    "shock-cfl": "shock CFL¹",
    "ssp": "SSP",
    "strong-radius": "strong radius",
}
_VERDICTS = ("strong_stability", "energy_stability")
_FORMULA_STARTS = ("=", "+", "-", "@", "＝", "＋", "－", "＠")


@dataclass(frozen=True, repr=False)
class Listing(Result, Sequence[Entry]):
    """A sequence of entries that prints as a table. `figures` get a column beside the usual ones."""

    entries: tuple[Entry, ...]
    figures: tuple[Figure, ...] = ()

    @overload
    def __getitem__(self, index: int) -> Entry: ...
    @overload
    def __getitem__(self, index: slice) -> "Listing": ...
    def __getitem__(self, index: int | slice) -> "Entry | Listing":
        return Listing(self.entries[index], self.figures) if isinstance(index, slice) else self.entries[index]

    def __len__(self) -> int:
        return len(self.entries)

    def __iter__(self) -> Iterator[Entry]:
        return iter(self.entries)

    def __repr__(self) -> str:
        return f"<Listing of {len(self)} entries>"

    def to_json(self) -> list[dict[str, Any]]:  # type: ignore[override]
        """An array of whole entries."""
        return [entry.to_json() for entry in self]

    def to_csv(self) -> str:
        """A header and a row for each entry, with every figure. No text starts a spreadsheet formula."""
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        columns = ["_".join(figure.path) + "_per_stage" * figure.per_stage for figure in FIGURES.values()]
        writer.writerow(["name", *columns, "spectrum", *_VERDICTS, "description", "citation", "note"])
        writer = csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
        for entry in self:
            verdicts = (verdict_of(entry.document, kind) for kind in _VERDICTS)
            words = (spectrum_name(entry.document), *verdicts, entry.description, entry.citation or "")
            numbers = (figure.of(entry.document) for figure in FIGURES.values())
            writer.writerow(
                [_inert(entry.name), *numbers, *map(_inert, words), f"shock_cfl is measured; {POINTWISE_NOTE}"]
            )
        return text.getvalue()

    def __str__(self) -> str:
        if not self.entries:
            return "no entry matches"
        headings = _HEADINGS | {figure.key: figure.label for figure in self.figures if figure.key not in _HEADINGS}
        rows = [["name", *headings.values(), "energy²", ""]]
        for entry in self:
            cells = {key: FIGURES[key].text(entry.document, digits=4) for key in headings}
            if cells["strong-radius"] == "-":
                cells["strong-radius"] = verdict_of(entry.document, "strong_stability")
            energy = verdict_of(entry.document, "energy_stability")
            rows.append([one_line(entry.name), *cells.values(), energy, self._remarks(entry, "cfl" in headings)])
        return f"{table_text(rows)}\n\n¹ measured on WENO5 runs with a shock, not proved\n² {POINTWISE_NOTE}"

    @staticmethod
    def _remarks(entry: Entry, has_cfl_column: bool) -> str:
        spectrum, remarks = spectrum_name(entry.document), []
        if spectrum not in ("", "weno5") and not has_cfl_column:
            remarks.append(f"CFL {FIGURES['cfl'].text(entry.document, digits=4)} on {spectrum}")
        if failed_checks(entry.document):
            remarks.append("failed a gate check")
        return "; ".join(remarks)


def _inert(text: str) -> str:
    """Spreadsheets take a leading apostrophe to mean that the rest is text."""
    text = one_line(text)
    return "'" + text if text.startswith(_FORMULA_STARTS) else text
