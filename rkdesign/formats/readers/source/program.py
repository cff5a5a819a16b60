"""Goes through the statements in order, and collects the tables that they define.

A table is the constants of one routine, branch or block, up to where its coefficients start to be given again. Every
assignment or other statement that has a number either went into a table or is reported as unread.
"""

import re
from collections import ChainMap
from dataclasses import replace
from itertools import accumulate, pairwise
from typing import Any

from rkdesign.core.errors import InputError
from rkdesign.formats.readers.keys import field_of, indexed, is_coefficient, place_of
from rkdesign.formats.readers.options import lines_text
from rkdesign.formats.readers.schemes.arrays import Unreadable
from rkdesign.formats.readers.schemes.sections import NamedTable, find_tables
from rkdesign.formats.readers.source.calls import TYPE
from rkdesign.formats.readers.source.definitions import functions, preprocessed
from rkdesign.formats.readers.source.effects import HOLDER_RANK, Effects
from rkdesign.formats.readers.source.grammar import ConstantFolder, may_be_type
from rkdesign.formats.readers.source.listings import is_numeric
from rkdesign.formats.readers.source.scopes import Scope, array_of, stem_of
from rkdesign.formats.readers.source.statements import Binding, Parser, Role, Statement
from rkdesign.formats.readers.source.tokens import (
    Language,
    Token,
    Tokens,
    is_group,
    language_of,
    split,
    tokenize,
    walk,
)
from rkdesign.formats.readers.source.values import NOUGHT, Record, Sparse, TooMuchWork, flattened, is_matrix
from rkdesign.formats.readers.source.variables import (
    Origin,
    SourceVariable,
    as_sparse,
    declares,
    new_entries,
    padded,
    plain,
    polynomial,
    right_side,
)
from rkdesign.numerics.expressions import Quantity
from rkdesign.numerics.literals import Number

_ZERO_INDEX = re.compile(r"\w(?:\[\w+\])?[\[(](?:\w+, ?)?0(?:, ?\w+)?[\])](?:\[\w+\])? *:?=(?!=)")
_INTEGER = re.compile(r"(?i:u?int(\d+_t|eger)?)|long|short|unsigned|size_t|\w+Int")
_ROWS_IN_BRACKETS = re.compile(r"= *\[[^\[\]=;]*+;")
_FREE_FORM = re.compile(r"(?m)^(?![cC*!#]|[ \d]{5}|[ \t]*$)|&[ \t]*$|::")
_STATEMENT_COST = 25
_MOST_TABLES = 2000


class SourceProgram:
    """The `tables` in source code or in a listing. `loose` has the constants outside any routine, table or not."""

    def __init__(self, text: str, suffix: str = "") -> None:
        self.language = language_of(text, suffix)
        text, self._conditions = preprocessed(text)
        self._text = text
        origin = 0 if self.language in (Language.C, Language.PYTHON) or _ZERO_INDEX.search(text) else 1
        self._folder = ConstantFolder(self.language, origin, self._lookup)
        self._folder.origin_is_known = self.language is not Language.PLAIN or not origin or ":=" in text
        self._scope = Scope("", ChainMap(), origin)
        self._pointers = set(re.findall(r"[*&] *(\w+) *[=;,]", text))
        self._views: dict[str, set[str]] = {}
        self._members: dict[str, set[str]] = {}
        self._sources: list[tuple[NamedTable, list[SourceVariable]]] = []
        self._read: list[SourceVariable] = []
        self._unread: set[Origin] = set()
        self._suspect: set[Origin] = set()
        self.tables: list[NamedTable] = []
        tokens = tokenize(
            text, self.language, fixed_form=self.language is Language.FORTRAN and not _FREE_FORM.search(text)
        )
        self.arrays: dict[str, Any] = {}
        """Every array in any scope, for a refusal to list."""
        statements = Parser(text, self.language).statements(tokens)
        calls_as = self.language
        if calls_as is Language.PLAIN and (suffix == ".m" or _ROWS_IN_BRACKETS.search(text)):
            calls_as = Language.MATLAB if suffix == ".m" else Language.JULIA
        self._effects = Effects(calls_as, self._rank, defined := list(functions(statements)), self._members)
        self._folder.defined = {self.language.folded(x.name) for x in defined if not x.is_conversion()}
        self._walk(statements)
        self.loose = self._scope.fields(self._scope.own)
        self._close()
        self._folder.arithmetic.spend(len(self.tables) * len(self._unread) // 10)
        for table, variables in self._sources:  # a doubt may arise after its table is complete
            doubts = {doubt: line for variable in variables for doubt, line in variable.doubts.items()}
            table.doubts += [f"line {line}: {doubt}" for doubt, line in list(doubts.items())[:3]]
            near = {x for x in self._unread if len(self.tables) == 1 or table.lines[0] <= x[0] <= table.lines[-1]}
            if near:
                table.unread.append(f"numbers on {lines_text(line for line, _ in near)}")
            if suspect := [line for line, _ in near & self._suspect]:
                table.doubts.append(f"{lines_text(suspect)} may hold coefficients, but went unused: check there")

    def constants(self) -> dict[str, tuple[Number, int]]:
        """The numbers that are named outside any routine, each with its line."""
        return {
            name: (plain(x.value), x.line) for name, x in self._scope.known.items() if isinstance(x.value, Quantity)
        }

    def _rank(self, name: str) -> int | None:
        """The dimensions of a variable that has numbers to lose. A view without a value is taken for a row."""
        variable = self._scope.known.get(name)
        if not variable:
            return None
        if variable.has_numbers():
            return None if variable.constant else variable.rank()
        if variable.view_of:
            return self._scope.known[self._owner(name)].rank() - 1
        return HOLDER_RANK if variable.holds else None

    def _lookup(self, name: str) -> Any:
        self._read.append(variable := self._scope.known[name])
        return variable.value

    def _walk(self, statements: list[Statement]) -> None:
        """What a branch changes outside takes effect after the last of its alternatives."""
        pending: dict[str, SourceVariable] = {}
        for statement in [*statements, Statement((), 0)]:
            while pending and (statement.role is not Role.BRANCH or statement.tokens[0].text.lower() == "if"):
                self._scope.set(name := next(iter(pending)), pending.pop(name))
            if statement.role:
                pending |= self._nested(statement)
            else:
                self._statement(statement)

    def _nested(self, heading: Statement) -> dict[str, SourceVariable]:
        """Reads what a heading holds. If that is no table, it gives the variables that this changes outside."""
        outer, count, macros = self._scope, len(self.tables), dict(self._folder.macros)
        around = {} if heading.role is Role.ROUTINE else outer.inherited | outer.own
        inherited = {name: x for name, x in around.items() if is_coefficient(stem_of(name))}
        label = _method_name(heading) if self.language is Language.JULIA else heading.label
        inner = self._scope = Scope(label or outer.label, outer.known.new_child(), outer.origin, inherited)
        self._folder.arithmetic.spend(len(around) + len(macros))
        for token in walk(heading.tokens) if heading.role is Role.ROUTINE else ():
            if token.text in outer.known and token.text != heading.label:  # an argument hides a variable
                filled = self.language is Language.FORTRAN or is_coefficient(token.text)
                value = Sparse() if filled else Unreadable(f"{token.text} is an argument", may_be_type=True)
                inner.known[token.text] = SourceVariable(value, token.line)
        if heading.role is Role.LOOP and self.language is Language.C:  # its heading may hold its body
            self._note_loop_variables(heading.tokens[1].items if heading.tokens[1:] else ())
        self._statement(heading)
        if heading.role is Role.LOOP and self.language is not Language.C:
            self._note_loop_variables(heading.tokens)
        self._walk(heading.body)
        if heading.role is not Role.LOOP:
            self._close()
        self._scope, self._folder.macros = outer, macros
        if len(self.tables) > count:
            return {}
        if heading.role is Role.BLOCK:
            return inner.own
        where = {Role.LOOP: "in a loop", Role.ROUTINE: "in a function"}.get(
            heading.role or Role.BRANCH, "under a condition"
        )
        return {
            name: SourceVariable(Unreadable(f"line {x.line} sets {name} {where}, and programs are not run"), x.line)
            for name, x in inner.own.items()
            if heading.role is not Role.ROUTINE
            or (name in outer.own and x.first_line == (outer.own[name].first_line or outer.own[name].line))
        }

    def _note_loop_variables(self, heading: Tokens) -> None:
        for name, array in self._effects.loop_views(heading).items():
            variable = SourceVariable(
                Unreadable(f"{name} is the variable of a loop", may_be_type=True), heading[0].line
            )
            if self._is_holder(array.name):
                variable.holds = [array.name]
            else:
                variable.view_of = self._owner(array.name)
            self._scope.known[name] = variable

    def _is_holder(self, name: str) -> bool:
        """Whether a name that leads to numbers is an object or a container, and no array."""
        return self._rank(name) in (None, HOLDER_RANK)

    def _held(self, name: str) -> list[SourceVariable]:
        """The variables to which a name leads, at any depth. An array does not count itself."""
        known, names = self._scope.known, [name]
        for holder in names:
            inner = [*(known[holder].holds if holder in known else ()), *sorted(self._members.get(holder, ()))]
            self._folder.arithmetic.spend(len(inner) * len(names) // 50 + 1)
            names += [x for x in inner if x not in names]
        held = names if self._is_holder(name) else names[1:]
        return [known[x] for x in held if x in known and not known[x].constant]

    def _owner(self, name: str) -> str:
        """The variable in whose memory this one lies."""
        owner = self._scope.known[name].view_of
        return owner if owner in self._scope.known else name

    def _statement(self, statement: Statement) -> None:
        tokens = list(walk(statement.tokens))
        self._folder.arithmetic.spend(_STATEMENT_COST)
        if statement.role is not Role.ROUTINE:
            self._apply_effects(statement)
        left = {x.start: x for x in tokens if x.kind == "number"}
        for binding in statement.bindings:
            own = tokens if binding.rows else walk([*binding.indices, *binding.value])
            self._bind(binding, self._origins([left.pop(x.start) for x in own if x.start in left]))
        if self.language in (Language.C, Language.FORTRAN) and not statement.role:
            self._note_types(statement)
        origins = self._origins(list(left.values()))
        if tokens and not statement.role:
            self._note_title(statement, tokens)
            if not statement.bindings:
                self._bare(statement, tokens, origins)

    def _origins(self, numbers: list[Token]) -> set[Origin]:
        origins = {(x.line, x.start) for x in numbers[:1]}
        self._unread |= origins
        return origins

    def _bare(self, statement: Statement, tokens: list[Token], origins: set[Origin]) -> None:
        """A statement that assigns nothing may be a mistyped coefficient, or construct a table."""
        own, first = self._scope.own, tokens[0]
        if is_numeric(statement.tokens) or place_of(first.text) or first.text in own:
            self._suspect |= origins
        if origins and any(is_group(x, "[{") for x in tokens):
            self._bind(Binding("", first.line, value=statement.tokens[first.text == "return" :]), origins)

    def _apply_effects(self, statement: Statement) -> None:
        """What a statement may change, other than by an assignment that is read, has no value from there on.

        A call that is handed a whole table, or otherwise looks like a use, is taken for one, and the user is told.
        So is whatever is done to a holder, since it need not concern the coefficients.
        """
        scope, assigned = self._scope, {binding.name for binding in statement.bindings}
        for names, likely in list(self._effects.of(statement)):
            line = statement.tokens[0].line
            for holder in names:
                for variable in self._held(holder):
                    variable.doubts.setdefault(f"what is done with {holder} was taken to change no coefficient", line)
            variables = {x: scope.known[x] for x in (self._owner(x) for x in names if not self._is_holder(x))}
            if not likely or (len(variables) > 1 and find_tables(scope.fields(variables))):
                doubt = f"a function that is handed {' and '.join(variables)} was taken to change nothing"
                for variable in variables.values():
                    variable.doubts.setdefault(doubt, line)
                continue
            views = {x for name in variables for x in self._views.get(name, ()) if x in scope.known}
            for name in {*variables, *(x for x in views if self._owner(x) in variables)} - assigned:
                old = scope.known[name]
                reason = Unreadable(f"line {line} changes {name} or may do so, and programs are not run")
                scope.set(name, SourceVariable(reason, line, first_line=old.first_line or old.line))

    def _note_types(self, statement: Statement) -> None:
        """C and Fortran declare which names are constants, and which are integers."""
        words = {self.language.folded(x.text) for x in split(statement.tokens, "=")[0]}
        for binding in statement.bindings:
            if variable := self._scope.own.get(binding.name):
                variable.constant = not words.isdisjoint(("const", "constexpr", "parameter"))
            if binding.operator == "#" and all(map(self._folder.is_whole, binding.value)):
                self._folder.integers.add(binding.name)
            elif binding.declared:
                self._folder.integers.discard(binding.name)
        if any(map(_INTEGER.fullmatch, words)) and "double" not in words:
            declared = (split(part, "=")[0] for part in split(statement.tokens, ","))
            self._folder.integers |= {self.language.folded(x.text) for part in declared for x in part[-1:]}

    def _note_title(self, statement: Statement, tokens: list[Token]) -> None:
        """A table takes the name under which it is registered, or stored in a dictionary."""
        names = [x.text for x in tokens[1:] if x.kind == "name"]
        if any(name in self._scope.own and field_of(name) in ("a", "b") for name in names):
            titles = [stem_of(x.name) for x in statement.bindings if "." in x.name and not array_of(x.name)]
            if re.search("(?i)register|create", " ".join([tokens[0].text, *names])):
                firsts = [x.items[0] for x in tokens if is_group(x, "(") and x.items]
                titles += [
                    x.text.strip("\"'") for x in firsts if x.kind == "string" or (x.text.isupper() and x.text[3:])
                ]
            self._scope.title = titles[0] if titles else self._scope.title

    def _bind(self, binding: Binding, origins: set[Origin]) -> None:
        folder, place = self._folder, indexed(binding.name) if place_of(binding.name) else None
        self._read, folder.doubts = [], []
        dense = place and [[x.text for x in group.items] for group in binding.indices] in ([["θ"]], [["theta"]])
        name = "b_dense" if dense else binding.name
        old = self._scope.known.get(name)
        given = old is not None and old.has_numbers()
        try:
            self._check_unconditional([*binding.indices, *binding.value])
            value = self._dense_row(binding, place.indices[0], old) if place and dense else self._value(binding, old)
        except TooMuchWork:
            raise
        except InputError as reason:
            where = "" if str(reason).startswith("line ") else f"line {binding.line}, in {name or 'a call'}: "
            typed = may_be_type(binding.value) and not binding.indices
            value = Unreadable(f"{where}{reason}", typed, _gives_fractions(binding))
            if name and value.is_array:
                self.arrays.setdefault(stem_of(name), value)
        if binding.operator == "#":
            folder.macros.pop(name, None)
            loose = any(x.kind == "sign" for x in binding.value[1:]) and isinstance(value, Quantity)
            folder.macros |= {name: binding.value} if loose and all(x.text != name for x in walk(binding.value)) else {}
        variable = self._variable(name, value, binding.line, origins)
        if binding.indices or binding.operator != "=":
            variable.view_of = old.view_of if old and not binding.declared else ""
        elif held := self._holds(name, binding, variable):
            variable.holds = held
        elif (shared := self._effects.shared(binding.value)) and self._is_view(binding):
            variable.view_of = self._owner(shared.name) if self._owner(shared.name) != name else ""
            self._views.setdefault(variable.view_of, set()).add(name)
        if "." in name and (variable.holds or _may_be_in_table(name, variable)):
            for owner, member in pairwise(accumulate(name.split("."), "{}.{}".format)):
                self._members.setdefault(owner, set()).add(member)
        if _has_record(value) and self._record(name, variable):
            return
        whole = not binding.indices or binding.declared or isinstance(value, list)
        if old and whole and not any(source is old for source in self._read):
            if self._owns(name):
                self._restart(None)
            else:
                self._given_again(binding, old.value, value)
        if old and given and old is self._scope.known.get(name):
            variable.first_line = 0 if whole else old.first_line or old.line
            continued = name in self._scope.own or not (is_coefficient(stem_of(name)) or self._scope.repeated)
            if continued and self._is_conditional(binding, old) and (value != old.value or not whole):
                cause = f"line {binding.line} sets {name} under a preprocessor condition, which is not worked out"
                variable.value = Unreadable(cause)
                folder.macros.pop(name, None)
        if name:
            self._scope.set(name, variable)

    def _holds(self, name: str, binding: Binding, variable: SourceVariable) -> list[str]:
        """What a variable leads to, unless it is a plain view or a copy. A record has its table in itself."""
        shared = self._effects.shared(binding.value)
        copied = variable.has_numbers() and self.language not in (Language.PYTHON, Language.JULIA)
        if copied or (shared and not self._is_holder(shared.name)):
            return []
        reached = [found.name for found in self._effects.reached(binding.value) if found.name != name]
        return [name, *reached] if _has_record(variable.value) else reached

    def _is_view(self, binding: Binding) -> bool:
        """Whether assigning an array shares it and makes no copy. In C that takes a pointer or a reference."""
        if self.language is Language.C:
            return binding.name in self._pointers
        return self.language is Language.PYTHON or (self.language is Language.JULIA and len(binding.value) == 1)

    def _is_conditional(self, binding: Binding, old: SourceVariable) -> bool:
        """Whether the preprocessor may keep the old assignment and drop the new one."""
        condition = self._conditions[binding.line]
        return condition != self._conditions[old.line][: len(condition)]

    def _check_unconditional(self, tokens: Tokens) -> None:
        if len({self._conditions[x.line] for x in walk(tokens) if x.kind == "number"}) > 1:
            raise Unreadable("part of it stands under a preprocessor condition, which is not worked out")

    def _owns(self, name: str) -> bool:
        """Whether a whole table has been given as the members of this variable."""
        return any(other.startswith(f"{name}.") for other in self._scope.own) and bool(self._tables())

    def _value(self, binding: Binding, old: SourceVariable | None) -> Any:
        folder = self._folder
        value = right_side(binding, folder, self._text)
        if binding.indices:
            return (
                padded(binding, value, folder)
                if declares(binding, value, old is not None)
                else self._changed(binding, value, old)
            )
        if binding.operator in ("=", "#"):
            return value
        current = folder.value([replace(binding.value[0], kind="name", text=binding.name, items=())])
        return folder.arithmetic.apply("." + binding.operator[0], current, value)

    def _dense_row(self, binding: Binding, row: int, old: SourceVariable | None) -> Sparse:
        array = as_sparse(old.value if old else None, 1)
        array.entries |= {(row, j): x for j, x in enumerate(polynomial(binding, self._folder), start=1)}
        self._read += [old] if old else []
        return array

    def _variable(self, name: str, value: Any, line: int, origins: set[Origin]) -> SourceVariable:
        """A new variable, which answers for the numbers of all that it was worked out from."""
        variable = SourceVariable(value, line, set(origins), dict.fromkeys(self._folder.doubts, line))
        coefficient, failed = is_coefficient(stem_of(name)), isinstance(value, Unreadable)
        for source in {id(source): source for source in self._read}.values():
            feeds = coefficient or (bool(name) and isinstance(source.value, Quantity))
            is_row = is_matrix(source.value) and isinstance(value, list) and not is_matrix(value)
            source.referenced |= feeds and not failed and not is_row  # a matrix that gives b its row stays in view
            if source.value is value and source is self._scope.own.get(name):  # it was changed in place
                source.origins |= variable.origins
                variable.origins = source.origins
            else:
                variable.origins |= source.origins
                self._folder.arithmetic.spend(len(source.origins) // 20)
            variable.doubts = source.doubts | variable.doubts
        literal = isinstance(value, list) or getattr(value, "entries", None) or place_of(stem_of(name))
        mistyped = failed and not self._read and not re.search("not run|has no value", str(value))
        if array_of(name) in ("a", "b", "c", "b_hat", "b_error", "b_tilde") and (mistyped or (literal and not failed)):
            self._suspect |= origins
        return variable

    def _changed(self, binding: Binding, value: Any, old: SourceVariable | None) -> Sparse:
        """The array, once some of its entries are set."""
        folder = self._folder
        if old and old is self._scope.own.get(binding.name) and isinstance(old.value, Sparse) and old.value.entries:
            array = old.value  # nothing else holds it, so it needs no copy
        else:
            folder.check_origin(old.value if old and old.has_numbers() else None, binding.indices)
            array = as_sparse(old.value if old else None, folder.origin)
            folder.arithmetic.spend(len(array.entries) // 10)
        entries = new_entries(binding, value, array, folder)
        fresh = binding.operator == "=" and not any(source is old for source in self._read)
        for place, x in entries.items():
            before = array.entries.get(place, NOUGHT)
            if binding.operator != "=":
                entries[place] = folder.arithmetic.apply(binding.operator[0], before, x)
            elif fresh and before != NOUGHT and old and isinstance(old.value, Sparse):
                name = f"{binding.name}[{', '.join(map(str, place))}]"
                if self._given_again(binding._replace(name=name), before, x):
                    return Sparse(entries)
        self._read += [old] if old else []
        array.entries |= entries
        return array

    def _given_again(self, binding: Binding, old: Any, new: Any) -> bool:
        """A coefficient that is given again begins a new table, if the last is whole. True if it does."""
        stem = stem_of(binding.name)
        arrays = isinstance(old, list | Sparse) or isinstance(new, list | Sparse)
        if not (earlier := self._scope.own.get(binding.name.partition("[")[0])):
            return False
        conditional = self._is_conditional(binding, earlier)
        if not ((is_coefficient(stem) or conditional) if arrays else place_of(stem)):
            return False
        if conditional and not arrays and not binding.indices:
            return False
        same = old.number == new.number if isinstance(old, Quantity) and isinstance(new, Quantity) else old == new
        if same and array_of(stem) != "a":
            return False
        differs = not same and not isinstance(new, Unreadable) and not (arrays and isinstance(new, Quantity))
        if tables := self._tables():
            self._restart(binding if differs else None)
            if not same and not differs:
                self.tables[-len(tables)].doubts.append(
                    f"line {binding.line} gives {stem} another value, which was not used"
                )
            return True
        if differs and old != NOUGHT and SourceVariable(old, binding.line).has_numbers():
            if self.language is Language.PLAIN:
                raise (Unreadable if binding.indices else InputError)(_second_time(binding))
            self._folder.doubts.append(f"{binding.name} is given a second time, and the last value was used")
        return False

    def _restart(self, repeated: Binding | None) -> None:
        self._close()
        self._scope.restart(repeated)

    def _record(self, name: str, variable: SourceVariable) -> bool:
        """A constructor that holds a table is that table, unless it only passes on the variables of the scope."""
        if any(source.value is variable.value for source in self._read):
            return True  # another name for a table that is known
        data, scope = plain(variable.value), self._scope
        tables = find_tables(data if isinstance(data, dict) else {str(k): x for k, x in enumerate(data, 1)})
        passed = isinstance(data, dict) and all(
            any(field_of(other) == field_of(key) and x.value is variable.value[key] for other, x in scope.own.items())
            for key, item in data.items()
            if isinstance(item, list) and (field_of(key) or key.startswith("argument"))
        )
        if not tables or (passed and self._tables()):
            return False
        used = set(map(id, self._read))
        scope.own = {other: x for other, x in scope.own.items() if id(x) not in used}
        title = stem_of(name).strip("_")
        self._add(tables, {name: variable}, scope.label if title in ("", "tableau") and scope.label else title)
        scope.known[name] = variable
        return True

    def _tables(self) -> list[NamedTable]:
        sizes = (
            len(x.value.entries if isinstance(x.value, Sparse) else flattened(x.value))
            for x in self._scope.own.values()
        )
        self._folder.arithmetic.spend(4 * sum(sizes))
        return self._scope.tables()

    def _close(self) -> None:
        scope, tables = self._scope, self._tables()
        if not tables and scope.repeated and self.tables and is_coefficient(stem_of(scope.repeated.name)):
            self.tables[-1].problem = _second_time(scope.repeated)
        variables = {
            name: x for name, x in (scope.inherited | scope.own).items() if not isinstance(x.value, Unreadable)
        }
        self._add(tables, variables, scope.title or scope.label)
        self.arrays |= scope.arrays()
        pieces = [x.line for name, x in scope.own.items() if place_of(stem_of(name)) and array_of(name) in ("a", "b")]
        for table in tables:
            table.lines = sorted(x.line for x in scope.own.values())
            if len({self._conditions[line] for line in pieces}) > 1:
                line = max(pieces, key=lambda line: len(self._conditions[line]))
                table.problem = (
                    f"line {line} sets a coefficient under a preprocessor condition, which is not worked out"
                )

    def _add(self, tables: list[NamedTable], variables: dict[str, SourceVariable], title: str) -> None:
        sources = [x for name, x in variables.items() if _may_be_in_table(name, x)]
        for table in tables:
            table.lines = sorted(variable.line for variable in variables.values())
            table.start = min((x.first_line or x.line for x in sources), default=0)
            table.name = table.name if len(tables) > 1 and table.name else title or table.name
            table.by_columns = self.language is Language.FORTRAN
            self._unread.difference_update(*(variable.origins for variable in variables.values()))
            self.tables.append(table)
            self._sources.append((table, sources))
        if len(self.tables) > _MOST_TABLES:
            raise InputError(f"there are too many tables: the limit is {_MOST_TABLES}")


def _has_record(value: Any) -> bool:
    return any(isinstance(x, Record) for x in (value if isinstance(value, list) else [value]))


def _may_be_in_table(name: str, variable: SourceVariable) -> bool:
    """Any array may. A number with a name such as `dt` only gets there through the coefficients made from it."""
    return bool(isinstance(variable.value, list | Sparse | Record) or indexed(stem_of(name)) or array_of(name))


def _gives_fractions(binding: Binding) -> bool:
    """Whether it looks like part of a table: a list, or an entry at a fixed index, with a number that is not whole."""
    fixed = all(x.kind != "name" for x in walk(binding.indices))
    array = fixed if binding.indices else any(x.text in ("[", "{", "(/") for x in binding.value[:1])
    return array and any(x.text == "/" or (x.kind == "number" and "." in x.text) for x in walk(binding.value))


def _method_name(heading: Statement) -> str:
    """Julia's methods of one function differ in the type of an argument, which is then part of their names."""
    declared = [y.text for group in heading.tokens[2:3] for x, y in pairwise(group.items) if x.text == "::"]
    types = [name for name in declared if not (TYPE.fullmatch(name) or name == "Val")]
    return f"{heading.label}-{types[0]}" if types else heading.label


def _second_time(binding: Binding) -> str:
    return f"line {binding.line}: {binding.name} is given a second time: remove one, or complete the second scheme"
