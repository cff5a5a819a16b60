"""Tableaux pasted from LaTeX source. Their mathematics is only respelt here, and `read_number` works it out."""

import re
from typing import Any

from rkdesign.core.errors import InputError
from rkdesign.core.limits import MAX_DIGITS, MAX_NESTING
from rkdesign.formats.readers.cells import Grid, Line, Row, with_decimal_points
from rkdesign.formats.readers.keys import field_of, is_coefficient
from rkdesign.formats.readers.options import lines_text, noting
from rkdesign.formats.readers.schemes.sections import NamedTable, find_tables
from rkdesign.formats.readers.source.program import SourceProgram
from rkdesign.formats.readers.tables.symbols import Symbols
from rkdesign.formats.readers.tables.table import table_fields
from rkdesign.formats.readers.text import in_file
from rkdesign.numerics.literals import PLAIN_SIGNS

_GROUP = r"\{(?:[^{}]|\{[^{}]*+\})*+\}"
_BEGIN = re.compile(
    rf"\\begin\{{(?:(array|tabular|longtable|NiceArray|tblr)\}}\s*(?:\[\w\])?\s*{_GROUP}|([pbBvV]?matrix|smallmatrix)\}})"
)
_RULES = re.compile(
    r"\\(?:[hH]line|hdashline|(?:top|mid|bottom)rule)(?![a-zA-Z])(?:\[[^\]]*\])?|\\(?:cline|hhline|cmidrule(?:\(\w*\))?)\{[^}]*\}"
)
_ROW_END = re.compile(r"\\\\\*?(?:[ \t]*\[[^\]\n]*\])?|\\(?:cr|tabularnewline)(?![a-zA-Z])")
_INVISIBLE = re.compile(
    rf"\\(?:[hv]?phantom|[hv]space\*?|noalign|label|(?:cell|row)?color)\s*{_GROUP}|\\rule(?:\[[^\]]*\])?{_GROUP}{_GROUP}"
    r"|\\[,;:! ()]|[$~]|\\(?:q?quad|left|right|[bB]igg?[lr]?|(?:display|text|script)style|[TB]?strut|mathstrut|[TB]"
    r"|(?:math|text)(?:rm|bf|it|sf|normal)|text|mbox|boldsymbol|bm|bf|rm|num|vec|addlinespace|nonumber)(?![a-zA-Z])"
)
_WORDS = {"cdot": "*", "times": "*", "ast": "*", "star": "*", "top": "T", "ldots": "…", "dots": "…"}
_WORDS |= {
    name: name
    for name in ("alpha", "beta", "gamma", "delta", "theta", "lambda", "mu", "eta", "zeta", "nu", "sigma", "omega")
}
_ENTRY = r"(?:\\\w+\{\w\}|\\\w+ \w|\\[a-z]+|\w)_(?:\{[\d, ]+\}|\d)"
_NUMBER = re.compile(r"(?<![\w^])(?<![_^]\{)\d")
_TITLE = re.compile(r"\\(?:caption|label|(?:sub)*section\*?|paragraph)\{([^{}]{1,60})\}|(?m:^([\w ]+):$)")
_CAPTION = re.compile(rf"\\caption\*?(?:\[[^\]]*\])?({_GROUP})")
_FLOAT = re.compile(r"(?s)\\begin\{(table\*?|equation)\}.*?\\end\{\1\}")
"""Inside one of these, a caption or a label may also follow its array."""

_HEADING = re.compile(r"(alpha|beta)(_\(?[i-l],? ?[i-l]\)?)?")
_MOST_ARRAYS = 200
_FRACTIONS = ("frac", "tfrac", "dfrac", "cfrac", "sfrac", "nicefrac")
_ACCENTS = {"hat": "hat", "widehat": "hat", "tilde": "tilde", "widetilde": "tilde", "bar": "bar"}


def is_latex(text: str) -> bool:
    """Whether `text` has a LaTeX array, or the rows of one."""
    return "\\begin{" in text or ("&" in text and "\\\\" in text) or bool(re.search(r"=[\s-]*+\\[dt]?frac", text))


def latex_tables(text: str) -> list[NamedTable]:
    """The tables in `text`: tableaux, columns of low-storage coefficients, matrices after `A =`, or equations."""
    text = re.sub(r"(?<!\\)((?:\\\\)*)%.*", r"\1", text.translate(PLAIN_SIGNS))
    text = re.sub(r"(?s)\\begin\{(tabular|array|longtable)\}.*?\\end\{\1\}", _as_equations, text)
    arrays = _arrays(text)
    outside = re.sub(
        r"(?s)\\begin\{(\w*(?:matrix|array|tabular|table(?<=longtable)))\}.*?\\end\{\1\}", _only_line_ends, text
    )
    equations = [(number, _cell(part)) for number, part in _parts(outside) if _is_equation(part)]
    program = SourceProgram(_on_their_lines(equations))
    prose = [n for n, part in _parts(outside) if not _is_equation(part) and _NUMBER.search(part)]
    if not arrays and (program.tables or "&" not in text or any(map(is_coefficient, program.loose))):
        for table in program.tables if prose else ():
            table.unread.append(f"numbers on {lines_text(prose)}")
        return program.tables or [NamedTable("", program.loose)]
    symbols = Symbols(equations)
    tables: list[NamedTable] = []
    last = 0
    for start, end, name in arrays or [(0, len(text), None)]:
        before, last = text[last:start], end
        if not re.search(r"\d", re.sub(r"[_^]\{?[\w,]+", "", text[start:end])):
            continue  # a tableau of symbols, such as c | A
        with noting() as notes:
            rows, rules = _rows(text[start:end], text.count("\n", 0, start) + 1, symbols)
            found: dict[str, Any] = {name: [_filled(row) for row in rows]} if name else _headed_matrices(rows)
            found = found or table_fields(Grid(rows, delimited=True), rules)
        if tables and "A" not in found and not name and "A" in tables[-1].fields:
            found = {"low_storage": found}  # columns of coefficients below their tableau
        if not tables or found.keys() & tables[-1].fields.keys():
            floating = next((x[0] for x in _FLOAT.finditer(text) if x.start() < start < x.end()), "")
            titles = _TITLE.findall(floating) or _TITLE.findall(_FLOAT.sub("", before).rpartition("\\end{table")[2])
            tables.append(NamedTable("".join(titles[-1]) if titles else "", {}, start=text.count("\n", 0, start) + 1))
            tables[-1].title = " ".join(" ".join(_CAPTION.findall(floating)).split())
        tables[-1].lines.append(text.count("\n", 0, end) + 1)
        tables[-1].fields = {**tables[-1].fields, **found}
        tables[-1].unread += notes.unread
        tables[-1].doubts += notes.warnings
    left = prose + [n for n, part in equations if n not in symbols.lines and re.search(r"=.*\d", part)]
    if len(tables) == 1 and [field_of(key) for key in tables[0].fields] == ["a"]:
        tables[0].fields = {key: x for key, x in program.loose.items() if field_of(key) != "a"} | dict(tables[0].fields)
        left = prose
    for table in tables if arrays and left else ():
        table.unread.append(f"numbers on {lines_text(left)}")
    for table in tables:
        if len(inner := find_tables(table.fields)) == 1:  # it may be an additive pair
            table.fields, table.doubts = inner[0].fields, table.doubts + inner[0].doubts
    return tables or [NamedTable("", {})]


def _headed_matrices(rows: list[Row]) -> dict[str, Any]:
    """Shu-Osher's α and β, each below its heading. Side by side, their headings must show two indices."""
    found: dict[str, list[list[str]]] = {}
    names: list[str] = []
    for row in rows:
        headings = [x for cell in row.cells if (x := _HEADING.fullmatch(cell))]
        if headings and (all(x[2] for x in headings) or len([cell for cell in row.cells if cell]) == 1):
            names = [x[1] for x in headings]
            found |= {name: [] for name in names}
        elif not names:
            return {}
        else:
            width, numbering = divmod(max(len(x.cells) for x in rows), len(names))
            cells = _filled(row)[numbering:]
            for k, name in enumerate(names):
                found[name].append(cells[k * width : (k + 1) * width])
    return found


def _as_equations(match: re.Match[str]) -> str:
    """An array that only lists coefficients by name, with or without = between a name and its value."""
    listed = re.sub(rf"({_ENTRY})[\s$]*&(?=[\s$]*(?:[-+.\d]|\\\w?frac))", r"\1 = ", match[0])
    if len(re.findall(rf"{_ENTRY}[\s$&]*=", listed)) < 3 or not (begin := _BEGIN.match(listed)):
        return match[0]
    body = listed[begin.end() : listed.rindex("\\end")]
    return "\n" * begin[0].count("\n") + _RULES.sub("", body).replace("$", "")


def _on_their_lines(parts: list[Line]) -> str:
    lines = [""] * max((number for number, _ in parts), default=0)
    for number, part in parts:
        lines[number - 1] += f"{part.rstrip(' ,.')}; "
    return "\n".join(lines)


def _only_line_ends(match: re.Match[str]) -> str:
    return "\n" * match[0].count("\n")


def _parts(text: str) -> list[Line]:
    """The stretches of `text` between the marks that align or delimit mathematics."""
    text = re.sub(
        r"\\(?:begin|end)\{[\w*]+\}|\\\\(?:\[\w+\])?|\\[\[\]]|\\q?quad|\$", "&", re.sub(r"& *= *&?", "=", text)
    )
    return [(number, part) for number, line in enumerate(text.split("\n"), start=1) for part in line.split("&")]


def _is_equation(part: str) -> bool:
    whole = "=" in part and not part.rstrip().endswith("=") and part.count("{") == part.count("}")
    return whole and not re.search(r"\\[a-z]+\*?\[\w+=", part)


def _arrays(text: str) -> list[tuple[int, int, str | None]]:
    """Where the body of each array starts and ends, and the field that it is set equal to."""
    arrays = []
    for begin in _BEGIN.finditer(text):
        end = text.find(f"\\end{{{begin[1] or begin[2]}}}", begin.end())
        if end < 0:
            line = text.count("\n", 0, begin.start()) + 1
            raise InputError(
                f"line {line}: the {begin[1] or begin[2]} has no \\end, so it may be cut short: paste it all"
            )
        before = text[max(0, begin.start() - 60) : begin.start()].rpartition("\\end{array}")[2]
        label = re.search(
            r"((?:\\\w+\s*)?(?:\{\\?\w+\}|(?<!\w)\w)(?:\^\S+?)?|\\\w+)\s*&?=\s*(?:\\left\s*[(\[])?\s*$", before
        )
        name = _cell(re.sub(r"\\q?quad", "", label[1])) if label else ""
        is_field = field_of(name) or (re.match("[aAbc]", name) and "|" not in begin[0])
        arrays.append((begin.end(), end, name if is_field else None))
        if len(arrays) > _MOST_ARRAYS:
            raise InputError(f"there are too many arrays: the limit is {_MOST_ARRAYS}")
    return arrays


def _filled(row: Row) -> list[str]:
    return [cell or "0" for cell in row.cells]


def plain_mathematics(text: str) -> str:
    """`text` with the mathematics between dollar signs, as Markdown has it, in plain notation."""
    return re.sub(r"\$([^$\n|]+)\$", lambda match: _cell(match[1]), text)


def _rows(body: str, first_line: int, symbols: Symbols) -> tuple[list[Row], list[int]]:
    rows: list[Row] = []
    rules = []
    line, position = first_line, 0
    for end in [*_ROW_END.finditer(body), None]:
        source = body[position : end.start() if end else None]
        bare = _RULES.sub("", source)
        start = line + bare[: len(bare) - len(bare.lstrip())].count("\n")
        if bare != source:
            rules.append(len(rows))
        bare = re.sub(r"\\multicolumn\s*\{1\}\s*" + _GROUP, "", bare)
        bare = re.sub(
            rf"\\multicolumn\s*\{{(\d\d?)\}}\s*{_GROUP}\s*\{{\s*\}}", lambda gap: "&" * (int(gap[1]) - 1), bare
        )
        with in_file(f"line {start}"):
            if "\\multicolumn" in bare:
                spanning = re.findall(r"\{\$?(\\(?:alpha|beta)(?:_\{[a-z, ]+\})?)\$?\}", bare)
                cells = list(map(_cell, spanning)) or ["title"]
            else:
                cells = [symbols.replaced(_cell(cell)).rstrip(".,") for cell in bare.split("&")]
        if any(cells):
            rows.append(Row(start, cells))
        line, position = line + source.count("\n"), end.end() if end else 0
    # A rule is known by a line between its rows, which rows that share a line do not have.
    above = [rows[k].line - 1 for k in rules if 0 < k < len(rows) and rows[k - 1].line < rows[k].line]
    return with_decimal_points(rows, commas_are_decimal=True), above


def _cell(source: str) -> str:
    """A cell's mathematics in the notation of `read_number`."""
    if len(source) > 5 * MAX_DIGITS:
        raise InputError(f"a cell is too long: the limit is {MAX_DIGITS} digits")
    source = _INVISIBLE.sub("", source.replace("{,}", ",")).strip()
    source = source[source.startswith("--") :]  # a dash for a minus sign, outside mathematics
    if re.search(rf"\d\s*\\(?:{'|'.join(_FRACTIONS)})", source):
        raise InputError(f"{source[:40]!r} is a product or a mixed number: write one fraction, or add a missing &")
    tokens = re.findall(r"\\[a-zA-Z]+|\s+|.", source)[::-1]
    text = _group(tokens, depth=0)
    if tokens:
        raise InputError(f"{source[:40]!r} has an unmatched brace")
    return text.strip()


def _group(tokens: list[str], depth: int) -> str:
    """Converts tokens, taken from the end of the list, up to the brace that closes the group."""
    text = ""
    while tokens and tokens[-1] != "}":
        if tokens[-1] == "\\over":
            tokens.pop()
            return f"(({text})/({_group(tokens, depth + 1)}))"
        text += _item(tokens, depth, bracket=bool(text.strip()))
    return text


def _item(tokens: list[str], depth: int, bracket: bool = False) -> str:
    if depth > MAX_NESTING:
        raise InputError(f"braces are nested too deeply: the limit is {MAX_NESTING} levels")
    token = tokens.pop() if tokens else ""
    command = token.removeprefix("\\") if len(token) > 1 else ""
    if token == "{":
        text = _group(tokens, depth + 1).strip()
        if tokens:
            tokens.pop()
        return text if re.fullmatch(r"[+-]?[\w.,*]*", text) and not bracket else text and f"({text})"
    if command in _FRACTIONS:
        return f"(({_argument(tokens, depth)})/({_argument(tokens, depth)}))"
    if command == "sqrt" and tokens[-1:] == ["["] and "]" in tokens:
        degree = "".join(iter(tokens.pop, "]"))[1:]
        return f"(({_argument(tokens, depth)})^(1/{degree}))"
    if command == "sqrt":
        return f"sqrt({_argument(tokens, depth)})"
    if command in _ACCENTS:
        return _argument(tokens, depth) + _ACCENTS[command]
    if token == "^":
        return f"^({_argument(tokens, depth)})"
    return _WORDS.get(command, token)


def _argument(tokens: list[str], depth: int) -> str:
    while tokens and tokens[-1].isspace():
        tokens.pop()
    return _item(tokens, depth + 1)
