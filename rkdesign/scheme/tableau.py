"""A scheme is N Butcher tableaux on shared stages. This is the type that all share, and the case N = 1."""

import dataclasses
import html
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence, Set
from dataclasses import dataclass, field
from enum import StrEnum
from fractions import Fraction
from functools import cached_property, partial
from itertools import islice
from typing import Any, Self

from rkdesign.core.errors import InputError, NotApplicable
from rkdesign.core.layout import aligned, column_blocks
from rkdesign.core.limits import MAX_STAGES
from rkdesign.numerics.literals import ZERO, Number, number_text, read_number
from rkdesign.numerics.rationals import from_flint, short_integer_rows, to_flint
from rkdesign.scheme.low_storage import LowStorage
from rkdesign.scheme.polynomial import Polynomial, polynomial_coefficients, trimmed
from rkdesign.scheme.stability_function import StabilityFunction
from rkdesign.scheme.typeset import MOST_NOTEBOOK_STAGES, Cells, latex_array, shortened

Vector = tuple[Fraction, ...]
Matrix = tuple[Vector, ...]

_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")


class Kind(StrEnum):
    """How a step finds its stages: in turn, by one solve for each, by one solve for all, or with several tableaux."""

    EXPLICIT = "explicit"
    DIRK = "dirk"
    IMPLICIT = "implicit"
    ADDITIVE = "additive"
    MULTIRATE = "multirate"


class Scheme(ABC):
    """N tableaux on shared stages: a `Tableau`, an `AdditivePair` or a `Family`.

    An additive scheme has a part for each term of f, and a partitioned one a part for each set of unknowns. The order
    conditions of both are those of trees with N colours. Ask a scheme for what you need of it, not for its `kind`.
    """

    name: str
    low_storage: LowStorage | None = None
    """The form that takes a whole step in few registers. A scheme of several parts has none."""

    @property
    @abstractmethod
    def parts(self) -> tuple["Tableau", ...]:
        """The N tableaux."""

    @property
    @abstractmethod
    def kind(self) -> Kind:
        """The word for this sort of scheme in reports, specs and the catalog."""

    @abstractmethod
    def with_parts(self, parts: Sequence["Tableau"]) -> Self:
        """A scheme of the same sort, made of these tableaux."""

    @abstractmethod
    def to_json(self) -> dict[str, Any]:
        """The coefficients as strings."""

    def map_parts(self, change: Callable[["Tableau"], "Tableau"]) -> Self:
        """The scheme with `change` applied to each tableau."""
        return self.with_parts([change(part) for part in self.parts])

    def with_rows(self, rows: Sequence[Sequence[Fraction]], *, rounded: bool = False) -> Self:
        """The scheme with other coefficients: for each part in turn, the rows of A and then b."""
        s = self.stages
        tops = range(0, len(rows), s + 1)
        return self.with_parts([Tableau(rows[top : top + s], rows[top + s], rounded=rounded) for top in tops])

    def replace(self, **changes: Any) -> Self:
        """A copy with these fields changed."""
        return dataclasses.replace(self, **changes)  # type: ignore[type-var]

    @property
    def part_names(self) -> tuple[str, ...]:
        """What messages call each tableau. Empty if there is only one."""
        return ()

    @property
    def part_marks(self) -> tuple[str, ...]:
        """The superscript that tells each tableau's A, b and c from the others' in a formula."""
        return ("",)

    @property
    def stages(self) -> int:
        """The number of stages, s."""
        return len(self.nonstiff_part.b)

    @property
    def rounded(self) -> bool:
        """Whether some part only approximates the intended one."""
        return any(part.rounded for part in self.parts)

    @property
    def has_estimator(self) -> bool:
        """Whether there are embedded weights b̂."""
        return all(part.b_hat is not None for part in self.parts)

    @property
    def is_explicit(self) -> bool:
        """Whether a step solves no equation."""
        return all(part.kind is Kind.EXPLICIT for part in self.parts)

    @property
    def splits_terms(self) -> bool:
        """Whether a step needs the right-hand side as a nonstiff and a stiff term."""
        return False

    @property
    def splits_unknowns(self) -> bool:
        """Whether a step needs the level of each unknown."""
        return False

    @property
    def nonstiff_part(self) -> "Tableau":
        """The tableau that steps the slowest terms or unknowns: the only one, the explicit one, or the coarsest."""
        return self.parts[0]

    @property
    def stiff_part(self) -> "Tableau":
        """The tableau that steps the fastest terms or unknowns: the only one, the implicit one, or the finest."""
        return self.parts[-1]

    @property
    def as_explicit(self) -> "Tableau | None":
        """The scheme itself if it is one explicit tableau, to which the theory of polynomials applies. Else None."""
        return self if isinstance(self, Tableau) and self.is_explicit else None

    def require_tableau(self, subject: str) -> "Tableau":
        """The scheme itself, if it is one tableau. `subject` names the theory or the command that needs it to be."""
        if isinstance(self, Tableau):
            return self
        sort = "additive pairs" if self.splits_terms else "multirate families"
        raise NotApplicable(f"{subject} does not apply to {sort}")

    def require_explicit(self, subject: str) -> "Tableau":
        """The scheme itself, if it is one explicit tableau."""
        tableau = self.require_tableau(subject)
        if tableau.is_explicit:
            return tableau
        i, j = next((i, j) for i, row in enumerate(tableau.A) for j in range(i, self.stages) if row[j])
        raise NotApplicable(
            f"{subject} does not apply to implicit schemes, and {coefficient_name('a', i, j)} is not zero: "
            f"if the scheme is meant to be explicit, check row {i + 1} of A"
        )

    def __str__(self) -> str:
        return "\n\n".join(f"{name}\n{part}" for name, part in zip(self.part_names, self.parts, strict=True))

    def _repr_latex_(self) -> str | None:
        """The tableaux side by side, with long numbers shortened and marked so. None if they are large."""
        if self.stages > MOST_NOTEBOOK_STAGES:
            return None
        arrays = (latex_array(*part.cells(partial(shortened, rounded=part.rounded))) for part in self.parts)
        return "$$" + "\n\\qquad\n".join(arrays) + "$$"


@dataclass(frozen=True, init=False)
class Tableau(Scheme):
    """A Runge-Kutta scheme. The nodes c are the row sums of A.

    A may be square, or leave out the zeros above its diagonal. An explicit scheme may leave out its diagonal too, and
    its empty first row. Entries are integers, fractions, floats or strings. One decimal entry in A, b or b̂ makes the
    tableau `rounded`: an approximation of the intended one.

    `b_hat` has the weights of an embedded estimator. `b_dense` is the dense output: for each stage, the coefficients
    of θ, θ², … in bᵢ(θ).

    >>> print(Tableau([["2/3"]], ["1/4", "3/4"]))
    0    |
    2/3  |  2/3
    -----+----------
         |  1/4  3/4
    """

    A: Matrix
    b: Vector
    b_hat: Vector | None
    rounded: bool = field(default=False, kw_only=True)
    low_storage: LowStorage | None = field(compare=False)
    name: str = field(compare=False)
    b_dense: Matrix | None = field(compare=False)

    def __init__(
        self,
        A: Iterable[Iterable[object]],
        b: Iterable[object],
        b_hat: Iterable[object] | None = None,
        *,
        rounded: bool = False,
        low_storage: LowStorage | None = None,
        name: str = "",
        b_dense: Iterable[Iterable[object]] | None = None,
    ) -> None:
        weights = read_vector(b, "b")
        if not weights:
            raise InputError("b is empty: a scheme needs at least one stage")
        if len(weights) > MAX_STAGES:
            raise InputError(f"b has {len(weights)} entries: the limit is {MAX_STAGES} stages")
        rows = _read_rows(A, len(weights))
        embedded = None if b_hat is None else read_vector(b_hat, "b_hat")
        if embedded is not None and len(embedded) != len(weights):
            raise InputError(f"b_hat has {len(embedded)} entries but b has {len(weights)}: give one for each stage")
        values = {
            "A": tuple(_values(row) for row in rows),
            "b": _values(weights),
            "b_hat": None if embedded is None else _values(embedded),
            "rounded": rounded or any(x.rounded for row in (*rows, weights, embedded or []) for x in row),
            "low_storage": low_storage,
            "name": name,
            "b_dense": None if b_dense is None else _read_dense(b_dense, len(weights)),
        }
        for key, value in values.items():
            object.__setattr__(self, key, value)

    @classmethod
    def from_low_storage(cls, form: LowStorage, *, rounded: bool = False, name: str = "") -> "Tableau":
        """The tableau that a low-storage form computes. It keeps the form, for the stepper and the exporters."""
        return cls(*form.butcher(), rounded=rounded, low_storage=form, name=name)

    @cached_property
    def c(self) -> Vector:
        """The nodes."""
        return tuple(sum(row, Fraction(0)) for row in self.A)

    @cached_property
    def kind(self) -> Kind:
        """`explicit` if A is strictly lower triangular, `dirk` if it has a diagonal too, and else `implicit`."""
        if any(any(row[i + 1 :]) for i, row in enumerate(self.A)):
            return Kind.IMPLICIT
        return Kind.DIRK if any(row[i] for i, row in enumerate(self.A)) else Kind.EXPLICIT

    @property
    def parts(self) -> tuple["Tableau", ...]:
        """The tableau alone."""
        return (self,)

    def with_parts(self, parts: Sequence["Tableau"]) -> "Tableau":
        (tableau,) = parts
        return tableau

    def row_length(self, i: int) -> int:
        """How many entries of row i, from 0, a scheme of this kind may fill. Row s stands for b."""
        lengths = {Kind.EXPLICIT: i, Kind.DIRK: i + 1}
        return min(lengths.get(self.kind, self.stages), self.stages)

    def replace(self, **changes: Any) -> "Tableau":
        """A copy with these fields changed. A new A or b drops the low-storage form and b(θ), which follow from them.

        >>> Tableau([[1]], ["1/2", "1/2"], name="heun").replace(b_hat=[1, 0]).name
        'heun'
        """
        stale: dict[str, Any] = {"low_storage": None, "b_dense": None} if changes.keys() & {"A", "b"} else {}
        return dataclasses.replace(self, **(stale | changes))

    @cached_property
    def stability_function(self) -> StabilityFunction:
        """R(z) = P(z)/Q(z) of the coefficients as they stand."""
        if self.is_explicit:
            return StabilityFunction(self.stability_polynomial)
        return StabilityFunction.of(self.A, self.b)

    @cached_property
    def stability_polynomial(self) -> Polynomial:
        """R(z) of an explicit scheme's coefficients as they stand, from z⁰."""
        self.require_explicit("a stability polynomial")
        if short := short_integer_rows((*self.A, self.b)):
            (*rows, b), denominator = short
            return trimmed([Fraction(x, denominator**k) for k, x in enumerate(polynomial_coefficients(rows, b))])
        A = [[to_flint(x) for x in row[:i]] for i, row in enumerate(self.A)]
        return trimmed([from_flint(x) for x in polynomial_coefficients(A, [to_flint(x) for x in self.b])])

    def to_json(self) -> dict[str, Any]:
        """A (square), b and c as strings, with b_hat, b_dense and the low-storage form where there are any."""
        data: dict[str, Any] = {"A": [self._texts(row) for row in self.A], "b": self._texts(self.b)}
        data["c"] = self._texts(self.c)
        if self.b_hat is not None:
            data["b_hat"] = self._texts(self.b_hat)
        if self.b_dense is not None:
            data["b_dense"] = [self._texts(row) for row in self.b_dense]
        if self.low_storage is not None:
            data["low_storage"] = self.low_storage.to_json(self.rounded)
        if self.rounded and not any("." in x for row in (*data["A"], data["b"], data.get("b_hat", ())) for x in row):
            data["rounded"] = True  # no decimal shows it
        return data

    def _texts(self, vector: Vector) -> list[str]:
        return [number_text(x, self.rounded) for x in vector]

    def __str__(self) -> str:
        above, below = self.cells(partial(number_text, rounded=self.rounded))
        rows = [[node, "|", *entries] for node, *entries in (*above, *below)]
        blocks = []
        for block in column_blocks(rows, labels=2):
            lines = aligned(block).split("\n")
            rule = ("-" * lines[0].index("|") + "+").ljust(max(map(len, lines)), "-")
            blocks.append("\n".join([*lines[: self.stages], rule, *lines[self.stages :]]))
        return "\n\n".join(blocks)

    def cells(self, text: Callable[[Fraction], str]) -> tuple[Cells, Cells]:
        """The rows above the rule, with c and A, and those below it, with b and b̂. Structural zeros are blank."""
        above = [
            [text(node), *(text(x) if j < self.row_length(i) else "" for j, x in enumerate(row))]
            for i, (node, row) in enumerate(zip(self.c, self.A, strict=True))
        ]
        return above, [["", *map(text, weights)] for weights in (self.b, self.b_hat) if weights]

    def _repr_html_(self) -> str | None:
        """Only for a tableau too large to typeset, since a notebook prefers HTML to LaTeX."""
        return f"<pre>{html.escape(str(self))}</pre>" if self.stages > MOST_NOTEBOOK_STAGES else None


def order_barrier(parts: Iterable[Tableau], stages: int) -> int:
    """No scheme of these parts that uses so many stages has a higher order, as none is more accurate than a part.

    That is 2s in general, and s + 1 for a DIRK part. An explicit part meets Butcher's barriers: order p takes p + 1
    stages from 5 on, p + 2 from 7 on and p + 3 from 8 on.
    """
    explicit = max(p for p in range(stages + 1) if p + (p >= 5) + (p >= 7) + (p >= 8) <= stages)
    barriers = {Kind.EXPLICIT: explicit, Kind.DIRK: stages + 1 if stages else 0, Kind.IMPLICIT: 2 * stages}
    return min(barriers[part.kind] for part in parts)


def coefficient_name(letter: str, *indices: int) -> str:
    """A coefficient as papers write it, from indices that count from 0.

    >>> coefficient_name("a", 3, 1), coefficient_name("a", 10, 1)
    ('a₄₂', 'a₁₁,₂')
    """
    separator = "," if max(indices) >= 9 else ""
    return letter + separator.join(str(index + 1) for index in indices).translate(_SUBSCRIPTS)


def _values(numbers: Sequence[Number]) -> Vector:
    return tuple(number.value for number in numbers)


def as_list(items: Any, where: str) -> list[Any]:
    """The entries of a vector or the rows of a matrix. `where` names it in messages."""
    if getattr(items, "is_Matrix", False):  # sympy's matrices iterate over entries
        items = items.tolist()
    elif hasattr(items, "__array__"):  # numpy.matrix has rows that are matrices; a data frame iterates over labels
        import numpy as np

        items = np.asarray(items)[()]
    if isinstance(items, str | bytes | Mapping | Set) or not isinstance(items, Iterable):
        raise InputError(f"{where} must be a list, not {type(items).__name__}")
    listed = list(islice(items, MAX_STAGES + 3))  # some forms have up to two entries more than stages
    if len(listed) > MAX_STAGES + 2:
        raise InputError(f"{where} has too many entries: the limit is {MAX_STAGES} stages")
    return listed


def read_vector(entries: object, where: str) -> list[Number]:
    """The numbers in `entries`. `where` names the vector in messages."""
    numbers = []
    for position, entry in enumerate(as_list(entries, where), start=1):
        try:
            numbers.append(read_number(entry))
        except InputError as error:
            raise InputError(f"entry {position} of {where}: {error}") from None
    return numbers


def _read_rows(A: object, stages: int) -> list[list[Number]]:
    """The rows of A, padded to a square."""
    given = as_list(A, "A")
    rows = [read_vector(row, f"row {i} of A") for i, row in enumerate(given, start=1)]
    if len(rows) == stages - 1 and all(len(row) == i for i, row in enumerate(rows, start=1)):
        rows.insert(0, [])
    if len(rows) != stages:
        raise InputError(f"A has {len(rows)} rows but b has {stages} entries: give one row for each stage")
    for i, row in enumerate(rows):
        if not i <= len(row) <= stages:
            raise InputError(
                f"row {i + 1} of A has {len(row)} entries: give the {i} below the diagonal, or all {stages}"
            )
    lower = any(x.value for i, row in enumerate(rows) for x in row[: i + 1])
    if not lower and any(x.value for row in rows for x in row):
        raise InputError("A is zero on and below its diagonal, so it looks transposed: give one row per stage")
    return [row + [ZERO] * (stages - len(row)) for row in rows]


def _read_dense(b_dense: object, stages: int) -> Matrix:
    """The coefficients of each bᵢ(θ), padded to one degree."""
    rows = [read_vector(row, f"row {i} of b_dense") for i, row in enumerate(as_list(b_dense, "b_dense"), start=1)]
    if len(rows) != stages:
        raise InputError(f"b_dense has {len(rows)} rows but b has {stages} entries: give one row for each stage")
    degree = max(map(len, rows))
    if not degree:
        raise InputError("b_dense is empty: give the coefficients of θ, θ², … for each stage")
    return tuple(_values(row + [ZERO] * (degree - len(row))) for row in rows)
