"""Which variables a statement may change.

A variable may change wherever it is assigned to or stepped. An array may also change in every call that can reach it,
wherever that call stands. Only a function that is known to read, or whose body in the file shows that, leaves it alone.
"""

import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from rkdesign.formats.readers.keys import place_of
from rkdesign.formats.readers.source.brackets import named_part
from rkdesign.formats.readers.source.calls import MEASURES, VIEWS, applied_name, only_reads
from rkdesign.formats.readers.source.definitions import Function
from rkdesign.formats.readers.source.statements import ASSIGNING, Role, Statement
from rkdesign.formats.readers.source.tokens import Language, Tokens, is_group, listed, split, walk

HOLDER_RANK = 3
"""Of an object or a list that holds a table: a member or an index picks an array, and two more pick a number."""

_STATUS = re.compile(r"(?i)_|i?(err|stat|flag|ret|info)\w*|rc|ok")
"""A call that is assigned to one of these is made for its effect, not for its value."""

_LIBRARIES = ("np", "numpy", "jnp", "jax", "scipy", "sp", "sympy", "torch", "math", "mpmath")
"""Their functions return a value or change an argument, but do not do both."""

_KEYWORDS = ("return", "yield", "if", "elif", "else", "while", "for", "in", "and", "or", "not")
_BUILDS = re.compile(r"(?i)create|register|tableau|butcher")


class Reference(NamedTuple):
    """A variable with its indices and members. It has `rank` dimensions left, and ends before the token at `end`."""

    name: str
    rank: int
    end: int = 0
    member: str = ""
    called: bool = False
    """Its last `member` is a method."""


class Change(NamedTuple):
    """Variables that may change together. It is not `likely` if the call looks like one that only uses them."""

    names: list[str]
    likely: bool = True


@dataclass
class Effects:
    """`rank` gives the number of dimensions of a variable, and None for any other name.

    `owners` are the names whose members are variables. `views` are a function's or a loop's own names for variables.
    """

    language: Language
    rank: Callable[[str], int | None]
    functions: Sequence[Function] = ()
    owners: Collection[str] = ()
    views: Mapping[str, Reference] = field(default_factory=dict)
    _known: dict[tuple[int, str, int], set[bool]] = field(default_factory=dict)
    """What `_inside` found for a function, a parameter and a rank. A long body may be called many times."""

    def of(self, statement: Statement) -> Iterator[Change]:
        """What the statement may change."""
        tokens = statement.tokens
        if not tokens or any(binding.rows for binding in statement.bindings):
            return
        guards = any(is_group(x, "(") for x in tokens[1:-1][:1]) or any(x.text == ":" for x in tokens[:-1])
        for_value = tokens[0].text.lower() in ("return", "assert", "print", "write") or (statement.role and not guards)
        for_effect = not for_value and all(_STATUS.fullmatch(binding.name) for binding in statement.bindings)
        targets = self._targets(tokens)
        yield from (Change([found.name]) for k in range(len(targets)) if (found := self._reference(targets, k)))
        yield from self._changes(tokens, self.language in (Language.C, Language.FORTRAN), for_effect)
        if self.language is Language.MATLAB:  # a function cannot change its argument, but T = f(T) replaces it
            replaced = (x.name for x in statement.bindings if x.name in (token.text for token in walk(x.value)))
            yield from (Change([name], False) for name in replaced if name in self.owners)

    def shared(self, tokens: Tokens) -> Reference | None:
        """The variable whose memory this expression is, as in `A`, `A[1]` and `&g`."""
        start = int(bool(tokens[1:]) and tokens[0].text == "&")
        found = self._reference(tokens, start) if tokens and self.language is not Language.MATLAB else None
        if not found or found.end < len(tokens) or found.called or MEASURES.fullmatch(found.member):
            return None
        by_reference = self.language is Language.FORTRAN and len(tokens) == 1 and not place_of(found.name)
        return found if start or found.rank > 0 or by_reference else None

    def reached(self, tokens: Tokens) -> list[Reference]:
        """The variables to which an expression may lead, as `[A, b]`, `A.ravel()`, `(double*) A` and C's `b + 1` do."""
        if found := self.shared(tokens):
            return [found]
        new_array = {"*", "/", "@", "**", "==", *(() if self.language is Language.C else "+-")}
        if self.language is Language.MATLAB or any(x.text in new_array for x in tokens[1:]):
            return []
        arrays = []
        for k, token in enumerate(tokens):
            if found := self._reference(tokens, k):
                is_address = k > 0 and tokens[k - 1].text == "&"
                arrays += [found] if (found.rank > 0 or is_address) and not MEASURES.fullmatch(found.member) else []
            elif token.kind == "group" and _passes_on(_callee(tokens, k)):
                inside, parts = self._within(token.items), split(split(token.items, "for")[0], ",", ";", "\n")
                arrays += [found for part in parts if part for found in inside.reached(part)]
        return arrays

    def loop_views(self, heading: Tokens) -> dict[str, Reference]:
        """In `for row in A` and `for (auto& x : b)`, the variable is a view of the array."""
        variables, *rest = split([x for x in heading if x.text != "for"], "in", ":")
        return self._elements(variables, rest[0]) if rest and all(x.text != "=" for x in variables) else {}

    def _elements(self, variables: Tokens, over: Tokens) -> dict[str, Reference]:
        names = split(variables[0].items if len(variables) == 1 and variables[0].items else variables, ",")
        if len(names) > 1 and len(over) == 2 and over[0].text in ("zip", "enumerate"):
            pairs = zip(reversed(names), reversed(listed(over[1])), strict=False)
            return {name: view for pair in pairs for name, view in self._elements(*pair).items()}
        over = list(walk(over))
        arrays = [found for k in range(len(over)) if (found := self._reference(over, k)) and found.rank > 0]
        if not arrays or any(re.search("range|len|size|index|axes", x.text) for x in over):
            return {}
        return {x.text: Reference(arrays[0].name, arrays[0].rank - 1) for x in walk(variables) if x.kind == "name"}

    def _within(self, tokens: Tokens) -> "Effects":
        """With the variables of the loops in a comprehension."""
        inside = self
        for clause in split(tokens, "for")[1:]:
            inside = replace(inside, views={**inside.views, **inside.loop_views(split(clause, "if")[0])})
        return inside

    def _reference(self, tokens: Tokens, start: int) -> Reference | None:
        """The variable whose name begins at `start`. An owner counts if it stands alone or before a method."""
        members = (".",) if self.language is Language.JULIA else (".", "->", "%")
        if tokens[start].kind != "name" or (start and tokens[start - 1].text in members):
            return None
        name, rank, end, member, called = "", None, start, "", False
        while end < len(tokens):
            token = tokens[end]
            if token.kind == "name" and (end == start or tokens[end - 1].text in members):
                longer = self.language.folded(f"{name}.{token.text}".lstrip("."))
                is_call = any(is_group(x, "(") for x in tokens[end + 1 : end + 2])
                if rank is None and longer in self.views:
                    name, rank = self.views[longer][:2]
                elif rank is None and (self.rank(longer) is not None or not (is_call and name in self.owners)):
                    name, rank = longer, self.rank(longer)
                elif not called:
                    member, called = token.text, is_call
                    rank = HOLDER_RANK - 1 if rank in (None, HOLDER_RANK) else rank
            elif is_group(token, "([") and rank is not None:
                rank -= 0 if called else sum(all(x.text != ":" for x in part) for part in listed(token))
            elif token.text not in members:
                break
            end += 1
        rank = HOLDER_RANK if rank is None and name in self.owners else rank
        return None if rank is None else Reference(name, rank, end, member, called)

    def _targets(self, tokens: Tokens) -> Tokens:
        """What is read in, imported, deleted, looped over or unpacked into."""
        first, (left, *right) = tokens[0].text.lower(), split(tokens, "=", "in")
        if first in ("read", "del", "from", "import") or "cin" in (x.text for x in tokens[:3]):
            return tokens
        if not right or self.language in (Language.C, Language.FORTRAN):
            return ()
        if len(left) == 1:
            return left[0].items
        return left if first == "for" or any(x.text == "," for x in left) else ()

    def _changes(self, tokens: Tokens, assigns: bool, for_effect: bool) -> Iterator[Change]:
        """Unless `assigns`, a plain `name =` is a keyword argument, or only binds the name anew."""
        texts = [x.text for x in tokens]
        for k, token in enumerate(tokens):
            if found := self._reference(tokens, k):
                stepped = self._steps(tokens, found.end) or self._steps(tokens, k - 2)
                rebound = texts[k + 1 : k + 2] == ["="] and (not assigns or found.rank == HOLDER_RANK)
                if _is_assigned(texts, found.end) or stepped:
                    yield from [] if rebound or found.name in self.owners else [Change([found.name])]
                elif found.called and not only_reads(found.member):
                    yield Change([found.name], for_effect and found.end == len(tokens))
            elif token.kind == "group":
                before, callee = texts[k - 1] if k else "", _callee(tokens, k)
                last = for_effect and k == len(tokens) - 1 and not only_reads(before)
                inside, (head, *loops) = self._within(token.items), split(token.items, "for")
                if callee is not None and not _is_assigned(texts, k + 1):
                    of_library = not last and _module(tokens, k) in _LIBRARIES
                    yield from inside._handed(callee, listed(replace(token, items=head)), last, of_library)
                sets = self.language is Language.C or before in ("&", "|")
                for part in listed(replace(token, items=head)):
                    yield from inside._changes(part, sets, last)
                for loop in loops:
                    yield from inside._changes(loop, False, False)

    def _steps(self, tokens: Tokens, k: int) -> bool:
        """Whether ++ or -- begins at `k`. Inside an expression of any language but C, those are two signs."""
        signs = tokens[k : k + 2] if self.language is Language.C or k in (0, len(tokens) - 2) else ()
        return "".join(x.text for x in signs) in ("++", "--") and not signs[1].spaced

    def _handed(self, callee: str, parts: Sequence[Tokens], for_effect: bool, of_library: bool) -> Iterator[Change]:
        """A change is likely if the arrays themselves are handed to a call that is made for its effect."""
        arguments = [named_part(part) for part in parts]
        handed = [(k, key, found) for k, (key, value) in enumerate(arguments) for found in self.reached(value)]
        yield from (Change([found.name]) for _, key, found in handed if key == "out")
        if not handed or of_library or self.rank(self.language.folded(callee)) is not None:
            return
        if defined := [x for x in self.functions if x.parameters and x.name.lower() == callee.lower()]:
            for function in defined:
                for k, key, found in handed:
                    parameter = key or function.parameters[min(k, len(function.parameters) - 1)]
                    if (call := (id(function), parameter, found.rank)) not in self._known:
                        self._known[call] = {change.likely for change in self._inside(function, parameter, found)}
                    yield from (Change([found.name], likely) for likely in self._known[call])
            return
        names = list(dict.fromkeys(found.name for *_, found in handed))
        is_class = callee[:1].isupper() and self.language not in (Language.C, Language.FORTRAN)
        builds_table = len(handed) > 1 and (is_class or (not for_effect and _BUILDS.search(callee)))
        if not (builds_table or only_reads(applied_name(callee, parts))):
            others = [x for x in parts if len(x) == 1 and x[0].kind == "name" and not self._reference(x, 0)]
            is_input = handed[0][0] > 0 and len(others) > 1  # as b is in combine(n, b, k, y)
            changes = callee.endswith("!") or (for_effect and self.language is not Language.JULIA and not is_class)
            direct = any(self.shared(value) for _, value in arguments)
            yield Change(names, changes and direct and not is_input)

    def _inside(self, function: Function, parameter: str, argument: Reference) -> Iterator[Change]:
        """What a function of the file's own may do to an argument, under any of its names."""
        views = {self.language.folded(parameter): argument}
        inside = Effects(self.language, lambda _: None, views=views)
        if parameter not in function.parameters:
            yield Change([argument.name], False)
        for statement in function.statements:
            if statement.role is Role.LOOP and self.language is Language.C:  # its heading may hold its body
                views |= inside.loop_views([x for group in statement.tokens[1:2] for x in group.items])
            yield from inside.of(statement)
            if statement.role is Role.LOOP:
                views |= inside.loop_views(statement.tokens)
            for binding in statement.bindings if self.language is not Language.FORTRAN else ():
                if not binding.indices and (found := inside.shared(binding.value)):
                    views[binding.name] = found


def _is_assigned(texts: list[str], end: int) -> bool:
    """Whether a sign of assignment begins at `end`."""
    signs = texts[end : end + 2]
    return bool(re.match(r"(\*\*|//|[@|&])=", "".join(signs)) or (signs and signs[0] in ASSIGNING))


def _callee(tokens: Tokens, k: int) -> str | None:
    """What the group at `k` calls, with Julia's ! for a change. Empty if it has no plain name, and None if no call."""
    if not is_group(tokens[k], "(") or not k:
        return None
    end = k - (tokens[k - 1].text == ".")  # Julia's f.(x)
    start = end - 1 - (end > 1 and tokens[end - 1].text == "!" and not tokens[end - 1].spaced)
    if start >= 0 and tokens[start].kind == "name":
        return None if tokens[start].text in _KEYWORDS else "".join(x.text for x in tokens[start:end])
    if tokens[k].spaced or (tokens[k - 1].kind != "group" and tokens[k - 1].text != ">"):
        return None
    return tokens[k - 2].text if k > 1 and tokens[k - 1].text == "{" else ""  # Julia's SVector{3}(b)


def _passes_on(callee: str | None) -> bool:
    """Whether brackets may keep the arrays in them: those of a list, of a constructor or of a view."""
    return callee is None or callee[:1].isupper() or callee == "dict" or bool(VIEWS.fullmatch(callee))


def _module(tokens: Tokens, k: int) -> str:
    """The first name in the path of the call whose arguments are at `k`."""
    start = k - 1
    while start > 1 and tokens[start - 1].text == ".":
        start -= 2
    return tokens[start].text if start < k - 1 else ""
