"""The operands of constant expressions in source code: names, arrays, indices and calls."""

import re
from collections.abc import Callable, Collection, Mapping
from fractions import Fraction
from functools import lru_cache
from typing import Any

from rkdesign.core.errors import InputError
from rkdesign.formats.readers.schemes.arrays import Unreadable
from rkdesign.formats.readers.source.brackets import bracketed, named_part
from rkdesign.formats.readers.source.calls import TYPE, applied_name, called, elementary, number_of, only_reads
from rkdesign.formats.readers.source.tokens import Language, Token, Tokens, is_group, is_path, listed, split, walk
from rkdesign.formats.readers.source.values import (
    NOUGHT,
    Arithmetic,
    Record,
    Sparse,
    flattened,
    integer,
    is_matrix,
    transposed,
)
from rkdesign.numerics.expressions import END, PRODUCT, SIGN, ExpressionParser, Quantity
from rkdesign.numerics.literals import read_value

_WORDS: dict[str, Any] = {"true": True, "false": False} | dict.fromkeys(("none", "null", "nullptr", "nothing"))
_WORDS |= {word: Quantity(Fraction(k)) for k, word in enumerate(("zero", "one", "two", "three", "four"))}
_WORDS["half"] = Quantity(Fraction(1, 2))
_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻", "0123456789+-")
_LIST_TYPE = re.compile(r"T\d?|[DFR]T|RealT|\w*[tT]ype|SA|Any|Real|Rational|Big\w+|Float\d+|Int\d*")
"""Types that Julia writes before a list."""

Index = int | range


class ConstantFolder(ExpressionParser):
    """Works out constant expressions. `lookup` gives a variable's value, and raises KeyError if there is none.

    What is no constant raises `Unreadable`. `doubts` collects the readings that the user should hear of, and `defined`
    has the functions whose meaning the file sets for itself. `integers` are the names of integer type.
    """

    def __init__(self, language: Language, origin: int, lookup: Callable[[str], Any]) -> None:
        super().__init__()
        self.language, self.origin, self._lookup = language, origin, lookup
        self.right_to_left = {Language.JULIA: ("^",), Language.MATLAB: ()}.get(language, ("**",))
        self.arithmetic = Arithmetic()
        self.doubts: list[str] = []
        self.macros: dict[str, Tokens] = {}
        self.defined: Collection[str] = ()
        self.integers: set[str] = set()
        self.origin_is_known = True
        self._bound: Mapping[str, Any] = {}

    def value(self, tokens: Tokens, bound: Mapping[str, Any] | None = None) -> Any:
        """The value of `tokens`, with some more names `bound`."""
        if len(tokens) == 1 and tokens[0].kind == "number":
            return _literal(tokens[0].text)
        self._check_integer_operators(tokens)
        outer, self._bound = self._bound, {**self._bound, **(bound or {})}
        try:
            return self.parse(tokens)
        finally:
            self._bound = outer

    def _check_integer_operators(self, tokens: Tokens) -> None:
        """Between whole numbers, / truncates in C and Fortran, and ^ is no power in C and Python."""
        for k, sign in enumerate(tokens[1:-1], start=1):
            if sign.text not in ("/", "^") or not all(map(self.is_whole, (tokens[k - 1], tokens[k + 1]))):
                continue
            if sign.text == "^" and self.language in (Language.C, Language.PYTHON):
                raise Unreadable(f"^ is no power in {self.language}")
            start = next((j + 1 for j in range(k - 1, -1, -1) if tokens[j].text in ("+", "-")), 0)
            term = [*tokens[start:k], tokens[k + 1]]
            if sign.text == "/" and self.language in (Language.C, Language.FORTRAN) and all(map(self.is_whole, term)):
                quotient = self.parse(tokens[start : k + 2])
                if isinstance(quotient, Quantity) and quotient.number.denominator > 1:
                    self.doubts.append(f"{quotient.number} was read as a fraction, but {self.language} truncates it")

    def is_whole(self, token: Token) -> bool:
        """Whether there is nothing but whole numbers and operators in it."""
        if is_group(token, "("):
            return all(map(self.is_whole, token.items))
        return token.text.isdecimal() or token.text in "+-*/" or self.language.folded(token.text) in self.integers

    def check_origin(self, array: Any, groups: Tokens) -> None:
        """In text of no known language, `A[1]` may be the first row of a list or the second."""
        if isinstance(array, list) and not self.origin_is_known and groups[0].text == "[":
            texts = {x.text for x in walk(groups[0].items)} | {x.text for x in walk(groups[1:]) if x.kind != "group"}
            if texts.isdisjoint(("[", "end", str(len(array)))):
                raise Unreadable("its indices may count from 0 or from 1: give the file the suffix of its language")

    def attempt(self, tokens: Tokens) -> Any:
        """The value of `tokens`, or the `Unreadable` that says why there is none."""
        try:
            return self.value(tokens)
        except Unreadable as reason:
            return Unreadable(str(reason), may_be_type(tokens))

    def indices(self, groups: Tokens, sizes: tuple[int, ...] = ()) -> list[Index]:
        """The indices in `groups`, as written. An open range ends at the array's size, or else is empty."""
        groups = [x.items[0] if len(x.items) == 1 and is_group(x.items[0], "[") else x for x in groups]
        found: list[Index] = []
        for k, part in enumerate(part for group in groups for part in listed(group)):
            size = sizes[k] if k < len(sizes) else 0
            last = {"end": Quantity(Fraction(size))} if size else {}
            ends = [integer(self.value(x, last)) if x else None for x in split(part, ":")]
            if len(ends) > 2 or (not size and any(x and x < 0 for x in ends)):
                raise Unreadable("an index has a stride, or counts from an end that is not known")
            start, stop = (x + size if x and x < 0 else x for x in (ends[0], ends[-1]))
            start = self.origin if start is None else start
            stop = size + self.origin if stop is None else stop + (self.language is not Language.PYTHON)
            found.append(start if len(ends) == 1 else range(start, stop))
        return found

    def take(self) -> Token:
        self.arithmetic.spend(1)
        return super().take()

    def expression(self, least: int, power: str = "") -> Any:
        while self.next.text in self.macros:  # as the preprocessor does, with no brackets round the text
            self._lookup(self.next.text)
            self.rest += reversed(self.macros[self.take().text])
            self.arithmetic.spend(1000)
        return super().expression(least, power)

    def implied_product(self, token: Token) -> int:
        if token.kind != "name" and not is_group(token, "(") and token.text not in ("√", "∛"):
            return 0
        return SIGN if self.language is Language.JULIA and not token.spaced else PRODUCT

    def combine(self, operator: str, left: Any, right: Any) -> Any:
        if operator == "//" and self.language is Language.PYTHON:
            raise Unreadable("// rounds down in Python: write /")
        sign = operator.replace("**", "^").replace("//", "/")
        elementwise = self.language in (Language.PYTHON, Language.FORTRAN) and sign[0] not in ".+"
        if sign == "*" and not (isinstance(left, list) and isinstance(right, list)):
            elementwise = False  # it may repeat a list
        return self.arithmetic.apply(f".{sign}" if elementwise else sign, number_of(left), number_of(right))

    def fault(self, predicate: str) -> InputError:
        return Unreadable(f"it {predicate}")

    def unexpected(self, token: Token) -> InputError:
        if token.text in ("(", "[", "{") and token.kind == "sign":
            return Unreadable("its brackets do not match")
        return Unreadable(f"{token.text[:20]!r} is out of place" if token.text else "it ends too soon")

    def atom(self, token: Token) -> Any:
        value: Any
        if token.kind == "number":
            value = _literal(token.text)
        elif token.kind == "string":
            value = token.text.strip(token.text[0])
        elif token.kind == "name":
            value = self._named(token)
        elif token.kind != "group":
            raise self.unexpected(token)
        elif self.language is Language.C and self.rest and self._is_cast(token):
            return self.expression(SIGN)
        else:
            value = self.arithmetic.checked(bracketed(token, self))
        return self._with_suffixes(value)

    def _is_cast(self, group: Token) -> bool:
        names = [x.text for x in group.items if x.kind == "name" and TYPE.fullmatch(x.text) and len(x.text) > 1]
        return group.text == "(" and bool(names) and all(x.kind == "name" or x.text == "[" for x in group.items)

    def _with_suffixes(self, value: Any) -> Any:
        while True:
            token, after = self.next, self.rest[-2] if len(self.rest) > 1 else END
            array = isinstance(value, list | Sparse | Record)
            if token.text in ("'", ".'") or (array and token.text in (".", "^") and "T" in _texts(after)):
                del self.rest[-2 if token.text in (".", "^") else -1 :]
                value = transposed(self._dense(value))
            elif token.kind == "sign" and token.text.translate(_RAISED) != token.text:
                value = self.combine("^", value, _literal(self.take().text.translate(_RAISED)))
            elif array and token.text == "." and after.kind == "name":
                del self.rest[-2:]
                value = self._member(self._dense(value), after.text)
            elif array and is_group(token, "(["):
                groups = [self.take()]
                while is_group(self.next, "["):
                    groups.append(self.take())
                value = self._entry(value, groups)
            else:
                return self._dense(value) if isinstance(value, Sparse) and value.entries else value

    def _dense(self, value: Any) -> Any:
        return self.arithmetic.checked(value.dense(self.origin)) if isinstance(value, Sparse) else value

    def _member(self, owner: Any, name: str) -> Any:
        if isinstance(owner, Record) and name in owner:
            return _known(owner[name])
        if not is_group(self.next, "(") or name == "t":
            raise Unreadable(f"it uses .{name}, and programs are not run")
        return self._call(name, self.take(), [owner])

    def _entry(self, array: Any, groups: Tokens) -> Any:
        if isinstance(array, Record):
            raise Unreadable("it looks something up, and programs are not run")
        self.check_origin(array, groups)
        if isinstance(array, Sparse) and not any(x.text in (":", "end", "-") for group in groups for x in group.items):
            place = tuple(k for k in self.indices(groups) if isinstance(k, int))
            if all(len(other) == len(place) for other in array.entries):
                return array.entries.get(place, NOUGHT)
        array = self._dense(array)
        sizes = (len(array), max(map(len, array))) if is_matrix(array) else (len(array),)

        def picked(value: Any, indices: list[Index]) -> Any:
            if not indices:
                return value
            places = [indices[0]] if isinstance(indices[0], int) else indices[0]
            if not isinstance(value, list) or any(not 0 <= k - self.origin < len(value) for k in places):
                raise Unreadable("an index is outside its array")
            found = [picked(value[k - self.origin], indices[1:]) for k in places]
            return found[0] if isinstance(indices[0], int) else found

        return picked(array, self.indices(groups, sizes))

    def _named(self, token: Token) -> Any:
        """A variable, or a call. Either may have owners, modules and type parameters round its name."""
        path = token.text
        while True:
            key = self.language.folded(path)
            member = self.next.text in (".", "->", "%", "::") and len(self.rest) > 1 and self.rest[-2].kind == "name"
            try:
                value = self._bound[key] if key in self._bound else self._lookup(key)
                owner = isinstance(value, Unreadable | Sparse) and member and self.rest[-2].text != "T"
                converts = is_group(self.next, "([") and isinstance(value, Unreadable)
                converts = converts and (value.may_be_type or key in self.defined)
                if not owner and not converts:
                    return _known(value)
            except KeyError:
                pass
            if not member:
                break
            self.take()
            path += "." + self.take().text
        name = path.rpartition(".")[2]
        if self.next.text == "<" and ">" in (texts := [x.text for x in self.rest[-12:]][::-1]):
            del self.rest[-texts.index(">") - 1 :]
        ratio = name == "Rational" and self.next.text == "["  # Mathematica's, which has no type parameter
        while self.next.text in ("{", ".") and len(self.rest) > 1 and self.rest[-2].text in ("(", "[", "."):
            self.take()  # Julia's SVector{3,T}(…) and T.(…)
        if self.next.kind == "string" and not self.next.spaced:  # big"0.1"
            return number_of(self.take().text.strip("\"'"))
        if is_group(self.next, "[{") and (_LIST_TYPE.fullmatch(name) or self.next.text == "{") and not ratio:
            value = bracketed(group := self.take(), self)
            return value[0] if group.text == "{" and len(value) == 1 and TYPE.fullmatch(name) else value
        if is_group(self.next, "(["):
            return self._call(name, self.take(), [], module=path != name)
        if key in self.defined:
            raise Unreadable(f"the file gives {name} a meaning of its own")
        if name.lower() in _WORDS:
            return _WORDS[name.lower()]
        if name.lower() in ("pi", "π", "m_pi", "petsc_pi"):
            return elementary("pi")
        raise Unreadable(f"{path[:40]!r} has no value above it")

    def _call(self, name: str, group: Token, given: list[Any], module: bool = False) -> Any:
        parts = [named_part(part) for part in listed(group)]
        named = {"order": "C"} if name == "reshape" and (given or module) else {}
        named |= {self.language.folded(key): self.attempt(x) for key, x in parts if key}
        given = given + [self.attempt(part) for key, part in parts if not key]
        if record := _record(name, parts, given, named):
            return record
        if not module and self.language.folded(name) in self.defined:
            raise Unreadable(f"it calls {name}, which the file defines, and programs are not run")
        inner = [x for x in group.items if x.text not in ("+", "-", "/")]
        literal = bool(inner) and group.text == "(" and all(x.kind in ("number", "string") for x in inner)
        takes_size = name.islower() and all(x.text.isdecimal() for x in group.items)  # as eye(3) does
        doubt = self.doubts.append if literal and len(name) > 2 and not takes_size else None
        value = self.arithmetic.checked(called(name, given, named, self.arithmetic, doubt))
        applied = applied_name(name, listed(group))
        if isinstance(value, list) and value in given and applied.islower() and not only_reads(applied):
            self.doubts.append(f"{applied}(…) was taken to leave its array as it is")
        return value


def _record(name: str, parts: list[tuple[str, Tokens]], given: list[Any], named: dict[str, Any]) -> Record | None:
    """The arguments of a constructor that is given arrays by name, or a matrix and a vector."""
    if name == "struct" and all(isinstance(key, str) for key in given[::2]):
        return Record(zip(given[::2], given[1::2], strict=False))
    arrays = [
        x
        for x in (*given, *named.values())
        if isinstance(x, list) and all(isinstance(y, Quantity) for y in flattened(x))
    ]
    by_name = len(named) > 1 and any(isinstance(x, list | Record) for x in named.values())
    if name.lower() == "reshape" or not (by_name or (any(map(is_matrix, arrays)) and not all(map(is_matrix, arrays)))):
        return None
    plain = [part for key, part in parts if not key]
    keys = [
        part[0].text if len(part) == 1 and part[0].kind == "name" else f"argument {k}"
        for k, part in enumerate(plain, 1)
    ]
    return Record(dict(zip(keys, given, strict=False)) | named)


def may_be_type(tokens: Tokens) -> bool:
    """Whether an expression that is no constant could name a type of number."""
    return (
        is_path(tokens)
        or tokens[0].text in ("kind", "typeof", "eltype", "promote_type")
        or [x.text for x in walk(tokens)][:3] == ["real", "(", "eltype"]
    )


def _texts(token: Token) -> list[str]:
    return [token.text, *(x.text for x in token.items[:2] if len(token.items) == 1)]


def _known(value: Any) -> Any:
    if isinstance(value, Unreadable):
        raise Unreadable(str(value))
    return value


@lru_cache(maxsize=1024)
def _literal(text: str) -> Quantity:
    plain = re.sub(r"`+[\d.]*|_(?=\d{3})|_\w+$|(?<=[\d.])[fFlLqQ]$", "", text)
    try:
        return read_value(re.sub(r"f|\*\^", "e", plain))
    except InputError as error:
        raise Unreadable(str(error)) from None
