"""A catalog entry: exact coefficients, computed properties, the evidence, and where the scheme came from."""

import dataclasses
import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, get_args

from rkdesign.catalog.document import FORMAT_VERSION, checksum, read_document
from rkdesign.catalog.names import checked_name, name_key
from rkdesign.catalog.summary import entry_rows
from rkdesign.core.errors import InputError
from rkdesign.core.results import Result, jsonable
from rkdesign.numerics.literals import read_number
from rkdesign.scheme.forms.low_storage import LowStorage
from rkdesign.scheme.tableau import Tableau

if TYPE_CHECKING:
    from rkdesign.analysis.figures.properties import Properties


@dataclass(frozen=True, repr=False)
class Entry(Result):
    """One scheme of the catalog. `document` is the content of its file, and `path` the file, once it has one."""

    document: Mapping[str, Any] = field(hash=False)
    path: Path | None = field(default=None, compare=False)

    @property
    def name(self) -> str:
        """The name, which matches in any letter case."""
        return str(self.document["name"])

    @property
    def description(self) -> str:
        """One line on what the scheme is."""
        return self.document.get("description") or ""

    @property
    def citation(self) -> str | None:
        """Where the scheme was published."""
        return self.document.get("citation")

    @property
    def search(self) -> Mapping[str, Any] | None:
        """The spec, seed and version that made the scheme, if a search did."""
        return self.document.get("search")

    @property
    def properties(self) -> Mapping[str, Any]:
        """The stored properties, as `analyze` gives them in JSON."""
        properties: Mapping[str, Any] = self.document["properties"]
        return properties

    @property
    def evidence(self) -> Mapping[str, Any] | None:
        """What the acceptance gate found."""
        return self.document.get("evidence")

    @property
    def edited(self) -> bool:
        """Whether the content differs from what was stored, by the checksum."""
        return bool(self.document["checksum"] != checksum(self.document))

    @cached_property
    def tableau(self) -> Tableau:
        """The coefficients."""
        data = self.document
        try:
            form = _low_storage(data["low_storage"]) if data.get("low_storage") else None
            rounded = bool(data.get("rounded"))
            return Tableau(data["A"], data["b"], data.get("b_hat"), rounded=rounded, low_storage=form, name=self.name)
        except InputError as error:
            raise InputError(f"{self.path or self.name} is damaged: {error}") from None

    def to_json(self) -> dict[str, Any]:
        """The content of the entry's file."""
        return dict(self.document)

    def rows(self) -> list[tuple[str, str]]:
        return entry_rows(self.document, self.tableau) + ([("file", str(self.path))] if self.path else [])

    def __repr__(self) -> str:
        return f"<Entry {self.name!r}>"


def make_entry(
    name: str,
    tableau: Tableau,
    properties: "Properties",
    *,
    evidence: object = None,
    description: str = "",
    citation: str | None = None,
    search: Mapping[str, Any] | None = None,
    spectrum: Mapping[str, Any] | None = None,
) -> Entry:
    """An entry that is ready to store. `spectrum` records the one that `properties.cfl` was computed on."""
    return _sealed(
        {
            "format_version": FORMAT_VERSION,
            "name": checked_name(name),
            "description": description,
            "citation": citation,
            "search": search,
            **tableau.to_json(),
            "rounded": tableau.rounded,
            **findings(properties, evidence),
            "spectrum": spectrum,
        }
    )


def changed(entry: Entry, /, **values: Any) -> Entry:
    """A new entry with these keys replaced, and its own checksum."""
    return _sealed({**entry.document, **values})


def findings(properties: "Properties", evidence: object) -> dict[str, Any]:
    """The keys of an entry that are computed from its coefficients."""
    return {"properties": properties, "evidence": evidence, "certificate": properties.strong_stability.certificate}


def read_entry(path: Path) -> Entry:
    """The entry in a catalog's file."""
    entry = Entry(read_document(path), path)
    if name_key(entry.name) != name_key(path.stem):
        raise InputError(
            f"{path} holds the scheme {entry.name[:80]!r}: give the file that name, "
            "or store it under a new one with `rkdesign catalog add FILE --name NAME`"
        )
    return entry


def _sealed(content: Mapping[str, Any]) -> Entry:
    # Undecodable bytes of a command line arrive as lone surrogates, which no UTF-8 file can hold.
    text = json.dumps(jsonable(content), ensure_ascii=False).encode(errors="replace")
    document = json.loads(text)
    return Entry({**document, "checksum": checksum(document)})


def _low_storage(data: Mapping[str, Any]) -> LowStorage:
    for kind in get_args(LowStorage):
        vectors = [data.get(item.name) for item in dataclasses.fields(kind)]
        lists = [vector for vector in vectors if isinstance(vector, list)]
        if data.get("form") == kind.form and len(lists) == len(vectors) and len(set(map(len, lists))) == 1:
            form: LowStorage = kind(*(tuple(read_number(x).value for x in vector) for vector in lists))
            return form
    raise InputError("its low-storage form is incomplete or of an unknown kind")
