"""What an assignment does to a variable."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import islice, product
from typing import Any

from rkdesign.core.errors import InputError
from rkdesign.formats.readers.keys import field_of
from rkdesign.formats.readers.schemes.arrays import Unreadable
from rkdesign.formats.readers.source.brackets import bracketed
from rkdesign.formats.readers.source.grammar import ConstantFolder, Index
from rkdesign.formats.readers.source.listings import is_numeric, listed_value
from rkdesign.formats.readers.source.statements import Binding
from rkdesign.formats.readers.source.tokens import Language, Token, is_group, walk
from rkdesign.formats.readers.source.values import NOUGHT, Record, Sparse, flattened, integer, is_matrix
from rkdesign.numerics.expressions import Quantity
from rkdesign.numerics.literals import Number, rounded_number
from rkdesign.numerics.rationals import flint_matrix, from_flint

_HIGHEST_DEGREE = 12
"""Of a polynomial bᵢ(θ)."""

Entries = dict[tuple[int, ...], Quantity]
Origin = tuple[int, int]
"""Stands for the numbers of one assignment or statement, by the line and the position of the first."""


@dataclass
class SourceVariable:
    """A value, with the assignments that went into it and any doubts about their reading."""

    value: Any
    line: int
    origins: set[Origin] = field(default_factory=set)
    doubts: dict[str, int] = field(default_factory=dict)
    referenced: bool = False
    first_line: int = 0
    """Where it first got numbers, if entries of it were changed since."""
    view_of: str = ""
    """The array whose memory it shares, as after `B = A` in Python."""
    holds: Sequence[str] = ()
    """The variables to which it may lead, as after `table = Tableau(A, b)` or `v = A.ravel()`."""
    constant: bool = False
    """It is declared so, and no statement can change it."""

    def rank(self) -> int:
        """Its number of dimensions."""
        if isinstance(self.value, Sparse):
            return max(map(len, islice(self.value.entries, 1)), default=0)
        return 1 + is_matrix(self.value[:1]) if isinstance(self.value, list) else 0

    def has_numbers(self) -> bool:
        """Whether it is more than a declaration, or an array of zeros."""
        if isinstance(self.value, Quantity):
            return True
        array = self.value.entries.values() if isinstance(self.value, Sparse) else self.value
        rows = array if isinstance(self.value, list | Sparse) else ()
        return any(isinstance(x, Quantity) and x.number for row in rows for x in flattened(row))


def right_side(binding: Binding, folder: ConstantFolder, text: str) -> Any:
    """The value that is assigned. Bare numbers in plain text may have decimal commas, and spaces between them."""
    tokens, rows = binding.value, binding.rows
    arrays = any(is_group(x, "[{") or x.text in ("(/", "[", "{") or any(y.text == "," for y in x.items) for x in tokens)
    if not rows and tokens and folder.language is Language.PLAIN and is_numeric(tokens) and not arrays:
        rows = [(binding.line, text[tokens[0].start : tokens[-1].end])]
    if rows:
        try:
            return _as_values(listed_value(f"{binding.name}[1]" if binding.indices else binding.name, rows))
        except InputError:
            spelt_as_code = folder.language is not Language.PLAIN or re.search(r"[(`]|\*\^", rows[0][1])
            if not tokens or not spelt_as_code or isinstance(value := folder.attempt(tokens), Unreadable):
                raise
            return value
    if any(token.text == "," for token in tokens):
        return bracketed(Token("group", "(", binding.line, 0, 0, True, tokens), folder)
    return folder.value(tokens)


def _as_values(found: Any) -> Any:
    if isinstance(found, Number):
        return Quantity(found.value, found.rounded)
    return [_as_values(x) for x in (found[0] if len(found) == 1 and isinstance(found[0], list) else found)]


def declares(binding: Binding, value: Any, exists: bool) -> bool:
    """Whether the brackets after the name give the size of an array, and do not pick entries of it."""
    if isinstance(value, Record):
        return True
    inner = [token.text for token in walk(binding.indices)]
    if binding.declared or not isinstance(value, list):
        return binding.declared
    row = len(binding.indices) == 1 and len(inner) == 2 and (exists or field_of(binding.name) in ("a", "beta"))
    return ":" not in inner and (not row or is_matrix(value))


def padded(binding: Binding, value: Any, folder: ConstantFolder) -> Any:
    """C fills what an initialiser leaves out with zeros."""
    if any(x.kind == "number" and not x.text.isdecimal() for x in walk(binding.indices)):
        raise Unreadable("its size is not a whole number")
    try:
        sizes = [integer(folder.value(group.items)) for group in binding.indices]
    except Unreadable:
        return value
    if folder.language is not Language.C or not isinstance(value, list):
        return value
    if all(x == NOUGHT for x in flattened(value)) and max(sizes) > 1:
        return Sparse()
    if len(sizes) == 2 and is_matrix(value):
        value = [row + [NOUGHT] * (sizes[1] - len(row)) for row in value]
    return value + [NOUGHT] * (sizes[0] - len(value)) if len(sizes) == 1 and not is_matrix(value) else value


def as_sparse(old: Any, origin: int) -> Sparse:
    """A copy of an array that is about to be changed."""
    if isinstance(old, Unreadable):
        raise Unreadable(str(old))
    if isinstance(old, Sparse):
        return Sparse(dict(old.entries), old.shape)
    if isinstance(old, list) and any(x != NOUGHT for x in flattened(old)):
        return Sparse.of(old, origin)
    return Sparse(shape=(len(old),) * (1 + is_matrix(old))) if isinstance(old, list) else Sparse()


def new_entries(binding: Binding, value: Any, array: Sparse, folder: ConstantFolder) -> Entries:
    """The entries that `array[indices] = value` sets."""
    sizes: tuple[int, ...] = ()
    if any(x.text in (":", "end", "-") for x in walk(binding.indices)) and (array.shape or array.entries):
        folder.arithmetic.spend(len(array.entries) // 5)
        sizes = (max([*array.shape, *(max(place) + 1 - folder.origin for place in array.entries)]),) * 2
    indices = folder.indices(binding.indices, sizes)
    if isinstance(value, Sparse):
        return {}
    entries = flattened(value)
    if not all(isinstance(x, Quantity) for x in entries):
        raise Unreadable("it is not a number")
    ranges = [k for k, index in enumerate(indices) if isinstance(index, range)]
    if isinstance(value, list) and not ranges:
        ranges, indices = [len(indices)], [*indices, range(folder.origin, folder.origin)]
    open_ended = (
        not ranges or any(a.text == ":" for group in binding.indices for a in group.items[-1:]) or len(ranges) == 1
    )
    if isinstance(value, list) and len(ranges) == 1 and open_ended:
        start = _places(indices[ranges[0]]).start
        closed = [x.text for x in walk(binding.indices)]
        if (
            ":" in closed[:-1]
            and closed[closed.index(":") + 1] != ","
            and len(_places(indices[ranges[0]])) != len(entries)
        ):
            raise Unreadable(f"{len(entries)} numbers do not fit its range")
        indices[ranges[0]] = range(start, start + len(entries))
    elif is_matrix(value) and len(ranges) == 2:
        i, j = (_places(index).start for index in indices[:2])
        return {(i + k, j + m): x for k, row in enumerate(value) for m, x in enumerate(row)}
    places = list(product(*map(_places, indices)))
    if not 0 < len(indices) < 3 or (not places and value != NOUGHT):
        raise Unreadable("its indices are not those of a vector or a matrix of known size")
    folder.arithmetic.spend(len(places))
    return dict(zip(places, entries if isinstance(value, list) else entries * len(places), strict=False))


def _places(index: Index) -> range:
    return index if isinstance(index, range) else range(index, index + 1)


def polynomial(binding: Binding, folder: ConstantFolder) -> list[Quantity]:
    """The coefficients of θ, θ², … in `b1(θ) = …`, by exact interpolation at whole numbers."""
    name = binding.indices[-1].items[0].text
    samples = [folder.value(binding.value, {name: Quantity(Fraction(k))}) for k in range(_HIGHEST_DEGREE + 2)]
    if not all(isinstance(x, Quantity) and not x.irrational for x in samples):
        raise Unreadable("it is not a polynomial with rational or decimal coefficients")
    powers = flint_matrix([[k**j for j in range(len(samples))] for k in range(len(samples))])
    coefficients = [from_flint(x) for x in powers.solve(flint_matrix([[x.number] for x in samples])).entries()]
    if coefficients[0] or coefficients[-1]:
        raise Unreadable(f"it is not a polynomial of degree {_HIGHEST_DEGREE} at most that vanishes at 0")
    while len(coefficients) > 2 and not coefficients[-1]:
        coefficients.pop()
    return [Quantity(x, any(sample.decimal for sample in samples)) for x in coefficients[1:]]


def plain(value: Any) -> Any:
    """`value` in the types that the readers of schemes take."""
    if isinstance(value, Quantity):
        return rounded_number(value)
    if isinstance(value, Record):
        return {key: plain(item) for key, item in value.items() if not isinstance(item, Sparse)}
    return [plain(item) for item in value] if isinstance(value, list) else value
