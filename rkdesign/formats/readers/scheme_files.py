"""Tells the kinds of scheme file apart by their content, picks a table, and says how it was read."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from rkdesign.core.errors import InputError
from rkdesign.core.limits import MAX_SCHEME_BYTES, MAX_SCHEME_LINES
from rkdesign.core.wording import counted
from rkdesign.formats.readers.cells import content_lines, has_words, starts_as_number
from rkdesign.formats.readers.keys import MATRIX_NAME, field_of, is_coefficient
from rkdesign.formats.readers.options import LOG, Notes, named_roles, noting, pick, remark, unread, warn
from rkdesign.formats.readers.printouts import plain_printout
from rkdesign.formats.readers.schemes.arrays import Unreadable, has_numbers, is_list, is_vector, is_zero, matrix
from rkdesign.formats.readers.schemes.entries import with_entries_gathered
from rkdesign.formats.readers.schemes.fields import built
from rkdesign.formats.readers.schemes.precision import NEAR
from rkdesign.formats.readers.schemes.sections import NamedTable, find_tables
from rkdesign.formats.readers.source.program import SourceProgram
from rkdesign.formats.readers.source.tokens import Language, check_length, language_of
from rkdesign.formats.readers.structured import parse_json, parse_toml, parse_yaml
from rkdesign.formats.readers.tables.latex import is_latex, latex_tables, plain_mathematics
from rkdesign.formats.readers.tables.typed import typed_tables
from rkdesign.formats.readers.text import decode, holds_arrays, in_file, read_bytes, split_name
from rkdesign.formats.readers.titles import find_titles
from rkdesign.numerics.literals import PLAIN_SIGNS
from rkdesign.scheme.agreement import FORM_ROUNDING, largest_gap
from rkdesign.scheme.tableau import Kind, Scheme, Tableau

_JSON_START = re.compile(r"""(?m)^[ \t]*(?:\[\s*)?\{\s*(?:["“”'}/#]|\w+\s*:)""")
_TOML_SECTION = re.compile(r"""(?m)^[ \t]*\[\[?[^\W\d][\w. "'-]*\]\]?[ \t]*(?:#.*)?\n\s*(?:#.*\n\s*)*["'\w.-]+ *=""")
_YAML_LIST = re.compile(r"(?m)^ *[\w-]+: *(?:#.*)?\n *- +(?:- |\[|\S+ *(?:#.*)?$)")
_MOST_JSON_TOKENS = 1_000_000
"""An entry of the catalog has several matrices, with each number on its own line."""

_LISTED_ARRAYS = 20
_FEW_TABLES = 8
"""So few tables are all read, to see whether they are one scheme or one pair. More are only listed."""


def read_scheme(path: str | Path) -> tuple[Scheme, Mapping[Any, Any]]:
    """The scheme in `FILE` or `FILE:NAME`, and the values beside it. The file's name serves if it has no other."""
    file, wanted = split_name(path)
    data = read_bytes(file, limit=MAX_SCHEME_BYTES)
    with in_file(file), noting() as notes:
        if holds_arrays(data):
            tables = _within(_binary_fields(data))
        else:
            tables = _tables(text := decode(data), Path(file).suffix.lower())
            find_titles(tables, text)
        tables = _numbered([table for table in tables if table.as_told] or tables)
        if wanted is None and 1 < len(tables) <= _FEW_TABLES:
            tables = _as_one(tables)
        names = [table.name for table in tables]
        if wanted and wanted not in names and wanted.count("+") == 1:
            parts = [_scheme(tables[pick(names, name, "scheme")], "") for name in wanted.split("+")]
            tables, names = [_as_pair(parts, wanted)], [wanted]
        table = tables[0 if len(tables) == 1 and tables[0].problem else pick(names, wanted, "scheme")]
        scheme = _scheme(table, table.name if wanted else Path(file).stem)
    if notes.unread:
        notes.remarks.append(f"not read: {', '.join(dict.fromkeys(notes.unread)):.300}")
    if notes.remarks:
        LOG.info("; ".join([f"read {path}: {counted(scheme.stages, 'stage')}, {scheme.kind}", *notes.remarks]))
    for message in dict.fromkeys(notes.warnings):
        warn(message)
    return scheme, {"caption": table.title, **table.fields}


def _scheme(table: NamedTable, name: str) -> Scheme:
    try:
        if table.problem:
            raise InputError(table.problem)
        fields = {key: _upright(key, x) for key, x in table.fields.items()} if table.by_columns else table.fields
        scheme = built(fields, name)
    except InputError as error:
        if table.source is None or "the limit is" in str(error):
            raise
        raise InputError(f"{error}. {_ways_on(table.source)}") from None
    Notes(table.doubts, unread=table.unread).pass_on()
    return scheme


def _ways_on(source: Mapping[Any, Any]) -> str:
    """The arrays that were found, with their shapes, and what the user can do."""
    if not (found := list(dict.fromkeys(_shapes(source)))):
        return "`rkdesign identify` recovers a scheme from its code, by running a step"
    listed = ", ".join(found[:_LISTED_ARRAYS]) + (", …" if found[_LISTED_ARRAYS:] else "")
    return f"Arrays found: {listed}. Say which is what with --as NAME=ROLE, or run the step with `rkdesign identify`"


def _shapes(data: Mapping[Any, Any]) -> Iterator[str]:
    failed = _unreadable(data := with_entries_gathered(data))
    for key, value in data.items():
        if isinstance(value, Mapping):
            yield from _shapes(value)
        elif key in failed:
            yield f"{key!s:.40} (not understood)"
        elif is_list(value) and has_numbers(value):
            widths = [len(row) for row in value if is_list(row)]
            yield f"{key!s:.40} ({len(value)} × {max(widths)})" if widths else f"{key!s:.40} ({len(value)})"


def _unreadable(source: Mapping[Any, Any]) -> dict[Any, Unreadable]:
    """What is no constant, though it is named like A or b or is an array of fractions."""
    failed = {key: x for key, x in source.items() if isinstance(x, Unreadable) and not x.may_be_type}
    return {
        key: x for key, x in failed.items() if x.is_array or MATRIX_NAME.fullmatch(str(key)) or field_of(key) == "b"
    }


def _upright(key: Any, value: Any) -> Any:
    """A, if it is upper triangular because a Fortran program keeps a stage in each column."""
    if field_of(key) != "a" or not is_list(value) or is_vector(value):
        return value
    rows = matrix(value, "A")
    if {len(row) for row in rows} != {len(rows)} or not all(is_zero(row[:i]) for i, row in enumerate(rows)):
        return value
    if any(not is_zero(row[i + 1 :]) for i, row in enumerate(rows)):
        warn("A is upper triangular, so each of its columns was read as a stage")
    return list(zip(*rows, strict=True))


def _numbered(tables: list[NamedTable]) -> list[NamedTable]:
    """The tables, each with a name of its own."""
    counts, seen = Counter(table.name for table in tables), Counter[str]()
    for k, table in enumerate(tables, start=1):
        seen[name := table.name] += 1
        table.name = f"{name}#{seen[name]}" if name and counts[name] > 1 else name or str(k)
    return tables


def _as_one(tables: list[NamedTable]) -> list[NamedTable]:
    """One table, if the others are no schemes or repeat it, or if there are two that make an additive pair."""
    schemes: list[tuple[NamedTable, Scheme]] = []
    inconsistent = set()
    for table in tables:
        with noting():
            try:
                scheme = _scheme(table, "")
            except InputError:
                return tables
        if all(abs(float(sum(part.b)) - 1) < 50 * NEAR for part in scheme.parts):
            schemes.append((table, scheme))
        else:
            inconsistent.add(scheme.stages)
    if not schemes:
        return tables
    table, scheme = min(schemes, key=lambda found: (found[1].rounded, not found[1].has_estimator))
    kinds = {other.kind for _, other in schemes}
    if scheme.stages in inconsistent:  # it may be the other half of a form or a pair
        return tables
    if all(_same(scheme, other) for _, other in schemes):
        others = ", ".join(other.name for other in tables if other is not table)
        (remark if len(schemes) == len(tables) else warn)(
            f"table {table.name} was taken: {others} repeats it or has order 0"
        )
        return [table]
    sizes = {other.stages for _, other in schemes}
    if len(tables) == len(schemes) == 2 and kinds == {Kind.EXPLICIT, Kind.DIRK} and len(sizes) == 1:
        named = all(re.search("(?i)(ex|im)pl|erk|dirk", table.name) for table in tables)
        names = " and ".join(table.name for table in tables)
        (remark if named else warn)(f"tables {names} were read as an additive pair; FILE:NAME picks one of them")
        return [replace(_as_pair([_scheme(table, "") for table in tables], ""), title=tables[0].title)]
    return tables


def _same(one: Scheme, other: Scheme) -> bool:
    if (one.kind, one.stages) != (other.kind, other.stages):
        return False
    pairs = list(zip(one.parts, other.parts, strict=True))
    embedded = [abs(x - y) for p, q in pairs for x, y in zip(p.b_hat or (), q.b_hat or (), strict=False)]
    return all(gap <= FORM_ROUNDING for gap in [*(largest_gap(p, q).size for p, q in pairs), *embedded])


def _as_pair(parts: list[Scheme], name: str) -> NamedTable:
    if not all(isinstance(part, Tableau) for part in parts):
        raise InputError("the parts of an additive pair must be single tableaux")
    explicit, implicit = sorted(parts, key=lambda part: not part.is_explicit)
    return NamedTable(name, {"explicit": explicit, "implicit": implicit})


def _tables(text: str, suffix: str) -> list[NamedTable]:
    """The file's `suffix` tells the language of source code, and whose message is shown for text that nothing reads."""
    check_length(text, _MOST_JSON_TOKENS)
    start = _JSON_START.search(text)
    before = re.sub(r"(?m)^\s*(#|//).*", "", text[: start.start()]) if start else ""
    if start and not re.search(r"[=\[{;]|\\begin", before) and language_of(before, suffix) is Language.PLAIN:
        if re.search(r"\d", before):
            unread("the title")
        parsed = parse_json("\n" * text.count("\n", 0, start.start()) + text[start.start() :])
        return _text_tables(code, "") if (code := _notebook_code(parsed)) else _within(parsed)
    if text.count("\n") > MAX_SCHEME_LINES:
        raise InputError(f"the file has too many lines for a scheme: the limit is {MAX_SCHEME_LINES}")
    check_length(text)
    if suffix in (".yaml", ".yml") or (_YAML_LIST.search(text) and not re.search("[=|;]", re.sub("#.*", "", text))):
        return _within(parse_yaml(text))
    if (suffix == ".toml" and "=" in text) or (
        _TOML_SECTION.search(text) and language_of(text, suffix) is Language.PLAIN
    ):
        title = re.match(r"(?:[^=\[\n]*\n)*", text)
        lines = title[0] if title else ""
        if re.search(r"(?m)^[^#\n]*\d", lines):
            unread("the title")
        body = "\n" * lines.count("\n") + text[len(lines) :]
        try:
            return _within(parse_toml(body, parse_float=lambda digits: digits.replace("_", "")))
        except InputError as error:
            if suffix == ".toml" or "the limit" in str(error) or len(_TOML_SECTION.findall(text)) > 1:
                raise
    return _text_tables(_uncommented(text), suffix)


def _notebook_code(data: Any) -> str:
    """The code cells of a Jupyter notebook, one after the other."""
    cells = data.get("cells") if isinstance(data, dict) and "nbformat" in data else None
    code = [x for x in cells if isinstance(x, dict) and x.get("cell_type") == "code"] if isinstance(cells, list) else []
    return "\n".join("".join(map(str, cell.get("source") or ())) for cell in code)


def _text_tables(text: str, suffix: str) -> list[NamedTable]:
    code = language_of(text, suffix) not in (Language.PLAIN, Language.MATLAB)
    if is_latex(text) and not code:
        return latex_tables(text)
    if not code or re.search(r"(?m)^(>>>|julia>)", text):
        text = plain_mathematics(plain_printout(text, keep_types=True))
    lines = content_lines(text)
    failure = None
    if code or not _begins_as_table(lines):
        declared = re.match(r"\s*#\s*stage\s+order\s+(\d+)\s+(\d+)\s", text)  # RK-Opt's header
        body = "\n" * declared[0].count("\n") + text[declared.end() :] if declared else text
        program = SourceProgram(body.translate(PLAIN_SIGNS), suffix)
        if declared:
            for table in program.tables:
                table.fields = {**table.fields, "stages": declared[1], "order": declared[2]}
        named = named_roles(arrays := with_entries_gathered(program.arrays))
        scattered = not any(named.keys() <= (table.source or {}).keys() for table in program.tables)
        told = find_tables({name: arrays[name] for name in named}) if scattered and len(named) > 1 else []
        if told or program.tables:
            return told or program.tables
        loose = NamedTable("", program.loose, source=program.arrays)
        if {"a", "b"} <= set(map(field_of, program.loose)):
            return [loose]
        if not any(map(is_coefficient, program.loose)):
            failed = list(_unreadable(arrays).values())
            loose.problem = f"no table of coefficients was recognised{f': {failed[0]}' if failed else ''}"
        if code and "|" not in text and re.search("=|;", text):
            return [loose]
        if code or ("=" in text and (not loose.problem or any(map(is_list, program.arrays.values())))):
            failure = [loose]
    if text.lstrip().startswith(("{", "[")) and (suffix == ".json" or text.lstrip()[0] == "{"):
        return _within(parse_json(text))
    try:
        return typed_tables(content_lines(plain_printout(text)) if "[" in text else lines)
    except InputError:
        if failure:
            return failure
        raise


def _begins_as_table(lines: list[tuple[int, str]]) -> bool:
    """Whether three rows of numbers come before any name of a coefficient. Names after a table are notes on it."""
    rows = 0
    for _, text in lines:
        words = re.findall(r"[^\W\d][^\s,;:=(\[\"]*", text)
        if "[" in text or "{" in text or (len(words) == 1 and is_coefficient(words[0]) and "|" not in text):
            return False
        if "=" in text and (re.search(r"(?<!\w)([abAB]|alpha|beta)[\d_(₀-₉ ]", text) or text.rstrip().endswith("=")):
            return False
        rows += starts_as_number(text) and not has_words(text)
        if rows > 2:
            return True
    return False


def _within(data: Any) -> list[NamedTable]:
    if isinstance(data, list) and data and all(isinstance(item, Mapping) for item in data):
        data = {str(k): item for k, item in enumerate(data, start=1)}
    if not isinstance(data, Mapping):
        raise InputError('the data have no names: write {"A": [[…], …], "b": […]}')
    return find_tables(data) or find_tables(data, partial=True) or [NamedTable("", data, source=data)]


def _binary_fields(data: bytes) -> dict[str, Any]:
    """The variables of a .mat or .npz file. The members of a structure are a section."""
    from rkdesign.formats.readers.binary import parse_arrays

    fields: dict[str, Any] = {}
    for name, array in parse_arrays(data).items():
        owner, _, key = name.rpartition(".")
        if not key:
            raise InputError("the file holds one array, and a scheme needs A and b: save both with numpy.savez")
        if hasattr(array, "toarray") and max(array.shape) < 1000:
            array = array.toarray()
        if not hasattr(array, "toarray") and array.dtype.kind in "iufU":
            value = array.ravel()[0] if array.size == 1 and field_of(key) != "a" else array if array.size else None
            (fields.setdefault(owner, {}) if owner else fields)[key] = value
    return fields


def _uncommented(text: str) -> str:
    """A tableau that was copied from a comment in source code, where every line begins with the same mark."""
    for mark in ("#(?!define)", "!", "%", "//", r"\*"):
        if not re.search(rf"(?m)^(?![ \t]*+(?:{mark}|$))", text):
            return re.sub(rf"(?m)^[ \t]*+(?:{mark})+/?", "", text)
    return text
