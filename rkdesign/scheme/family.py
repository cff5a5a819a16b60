"""Multirate families: explicit tableaux that share b and c, one for each level of a refined mesh.

NumPy is imported on use, so that the catalog can list and show a family without it.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any

from rkdesign.core.errors import InputError
from rkdesign.core.limits import MAX_MEMBERS, MAX_RATIO
from rkdesign.core.results import superscript
from rkdesign.numerics.literals import number_text
from rkdesign.numerics.rationals import flint_matrix
from rkdesign.scheme.tableau import Kind, Scheme, Tableau, Vector, as_list, coefficient_name, read_vector

if TYPE_CHECKING:
    from rkdesign.numerics.arrays import Array

ROUND_OFF = Fraction(1, 10**14)
"""Decimals that came out of double precision differ by this much, relative to their row, and mean the same."""

WIDTH_SLACK = 1e-9
"""A cell may be this share smaller than its level allows, so that round-off in its size does not change its member."""

COARSEST_ROUNDING = Fraction(1, 10**6)
"""A decimal with fewer places, such as 0.25, is taken to be meant as it stands."""


@dataclass(frozen=True, init=False)
class Family(Scheme):
    """A partitioned scheme. Each unknown forms its stages with the A of its member, and all share b and c.

    `members` go from the coarsest cells to the finest. A member serves cells `ratios[r]` times smaller than the
    coarsest. By default that is its evaluations over the first member's.

    >>> coarse = Tableau([["1/4"], ["1/2", 0]], [0, 0, 1])
    >>> family = Family([coarse, Tableau([["1/4"], [0, "1/2"]], [0, 0, 1])])
    >>> family.evaluated_stages, [str(ratio) for ratio in family.ratios]
    (((0, 2), (0, 1, 2)), ['1', '3/2'])
    """

    members: tuple[Tableau, ...]
    ratios: Vector
    name: str = field(compare=False)

    kind = Kind.MULTIRATE
    splits_unknowns = True

    def __init__(self, members: Iterable[Tableau], ratios: Iterable[object] | None = None, name: str = "") -> None:
        tableaux = tuple(as_list(members, "members"))
        if not 2 <= len(tableaux) <= MAX_MEMBERS:
            raise InputError(f"a family has 2 to {MAX_MEMBERS} members, not {len(tableaux)}")
        for number, member in enumerate(tableaux, start=1):
            _check_member(member, number, tableaux[0])
        if any(member.rounded for member in tableaux):
            tableaux = tuple(member if member.rounded else member.replace(rounded=True) for member in tableaux)
        object.__setattr__(self, "members", tableaux)
        object.__setattr__(self, "name", name)
        object.__setattr__(self, "ratios", self._read_ratios(ratios))

    def _read_ratios(self, ratios: Iterable[object] | None) -> Vector:
        given = [None] * len(self.members) if ratios is None else as_list(ratios, "ratios")
        if len(given) != len(self.members):
            raise InputError(f"there are {len(given)} ratios for {len(self.members)} members: give one for each")
        defaults = [Fraction(count, self.evaluations[0]) for count in self.evaluations]
        filled = [default if x is None else x for x, default in zip(given, defaults, strict=True)]
        values = tuple(x.value for x in read_vector(filled, "ratios"))
        if values[0] != 1:
            raise InputError(f"the ratio of member 1 is {values[0]}: it serves the coarsest cells, so give 1")
        if max(values) > MAX_RATIO:
            raise InputError(f"member {values.index(max(values)) + 1} has a ratio above the limit of {MAX_RATIO}")
        for r in range(1, len(values)):
            if values[r] < values[r - 1]:
                raise InputError(
                    f"member {r + 1} has the ratio {values[r]}, and member {r} has {values[r - 1]}: "
                    "list the members from the coarsest cells to the finest"
                )
        return values

    @classmethod
    def from_json(cls, data: Mapping[str, Any], name: str = "") -> Family:
        """The family `{"b": …, "members": [{"A": …, "ratio": 1}, …]}`. A stated c is checked against each A."""
        members, ratios = [], []
        for number, member in enumerate(as_list(data.get("members"), "members"), start=1):
            if not isinstance(member, Mapping) or "A" not in member:
                raise InputError(f'member {number} has no A: write it as {{"A": …, "ratio": …}}')
            weights = [source["b"] for source in (member, data) if source.get("b") is not None]
            if not weights:
                raise InputError("the family has no b: give the weights that its members share")
            try:
                tableau = Tableau(member["A"], weights[0], rounded=data.get("rounded") is True)
            except InputError as error:
                raise InputError(f"member {number}: {error}") from None
            _check_stated(tableau, number, data, "the family")
            _check_stated(tableau, number, member, "its own list")
            members.append(tableau)
            ratios.append(member.get("ratio"))
        return cls(members, ratios, name)

    def to_json(self) -> dict[str, Any]:
        """b, c, and each member's A and ratio. A ratio is a number if it is whole, and else a string."""
        parts = [member.to_json() for member in self.members]
        ratios = [int(ratio) if ratio.denominator == 1 else str(ratio) for ratio in self.ratios]
        members = [{"A": part["A"], "ratio": ratio} for part, ratio in zip(parts, ratios, strict=True)]
        rounded = {"rounded": True} if any("rounded" in part for part in parts) else {}
        return {"b": parts[0]["b"], "c": parts[0]["c"], "members": members} | rounded

    @property
    def parts(self) -> tuple[Tableau, ...]:
        """The members."""
        return self.members

    @property
    def part_names(self) -> tuple[str, ...]:
        return tuple(f"member {r + 1}" for r in range(len(self.members)))

    @property
    def part_marks(self) -> tuple[str, ...]:
        return tuple(f"⁽{superscript(r + 1)}⁾" for r in range(len(self.members)))

    def with_parts(self, parts: Sequence[Tableau]) -> Family:
        return Family(parts, self.ratios, self.name)

    @property
    def b(self) -> Vector:
        """The shared weights."""
        return self.nonstiff_part.b

    @property
    def c(self) -> Vector:
        """The shared nodes."""
        return self.nonstiff_part.c

    @cached_property
    def evaluated_stages(self) -> tuple[tuple[int, ...], ...]:
        """For each member, the stages at which it evaluates f, from 0: those whose weight or column is not zero."""
        return tuple(
            tuple(j for j, column in enumerate(zip(*member.A, member.b, strict=True)) if any(column))
            for member in self.members
        )

    @property
    def evaluations(self) -> tuple[int, ...]:
        """How often each member evaluates f in a step."""
        return tuple(map(len, self.evaluated_stages))

    def alone(self, index: int) -> Tableau:
        """A member as a scheme for a uniform mesh: without the stages that it forms only for its neighbours."""
        member, used = self.members[index], self.evaluated_stages[index]
        *A, b = ([row[j] for j in used] for row in (*(member.A[i] for i in used), member.b))
        return Tableau(A, b, rounded=member.rounded)

    @cached_property
    def registers(self) -> tuple[int, ...]:
        """For each member, the fewest vectors that a step must keep between evaluations, u included and the slope not.

        All later stages and the result are combinations of u and the slopes so far. This is the rank of those.
        """
        return tuple(
            max(flint_matrix([1, *row[: j + 1]] for row in (*member.A[j + 1 :], member.b)).rank() for j in used)
            for member, used in zip(self.members, self.evaluated_stages, strict=True)
        )

    def coarsest_for(self, widths: Any) -> float:
        """The least width that the first member should serve, so that a unit of time takes the fewest evaluations."""
        import numpy as np

        sizes, ratios = np.sort(np.asarray(widths, dtype=float), axis=None), np.array(self.ratios, dtype=float)
        choices = np.unique(np.outer(sizes, ratios))[::-1]
        choices = choices[choices <= min(sizes[-1], sizes[0] * ratios[-1] * (1 + WIDTH_SLACK / 2))]
        smaller = np.searchsorted(sizes, np.outer(choices, 1 / (ratios[:-1] * (1 + WIDTH_SLACK))))
        work = (self.evaluations[0] * sizes.size + smaller @ np.diff(self.evaluations)) / choices
        return float(choices[work.argmin()])

    def levels_for(self, widths: Any, coarsest: float | None = None) -> Array:
        """The member, from 0, for cells of each width: the first whose ratio is at least `coarsest` over the width.

        `coarsest` is Δt over the CFL number, and by default `coarsest_for(widths)`.
        """
        import numpy as np

        sizes, ratios = np.asarray(widths, dtype=float), np.array(self.ratios, dtype=float)
        levels = np.searchsorted(ratios * (1 + WIDTH_SLACK), (coarsest or self.coarsest_for(sizes)) / sizes)
        if levels.max() == len(ratios):
            raise InputError(f"a cell of width {sizes.min():.4g} is too small for every member: take a smaller step")
        return np.asarray(levels)

    def stepper(self, levels: Any, number: Callable[[Fraction], Any] = float) -> Callable[[Any, Any, Any, Any], Array]:
        """The step `(f, t, u, Δt)` for these levels: a member, from 0, for each index of the leading axes of u.

        f is called on all unknowns, but its values are read only where the member evaluates that stage.
        `number` turns a coefficient into the arithmetic to use.
        """
        import numpy as np

        levels = np.asarray(levels)
        if not np.isin(levels, range(len(self.members))).all():
            raise InputError(f"a level must be a member's index, from 0 to {len(self.members) - 1}")
        nodes = [number(node) for node in self.c]
        groups = [
            (levels == r, used, np.array([[number(row[j]) for j in used] for row in (*member.A, member.b)]))
            for r, (member, used) in enumerate(zip(self.members, self.evaluated_stages, strict=True))
            if (levels == r).any()
        ]

        def step(f: Callable[[Any, Array], Array], time: Any, u: Array, size: Any) -> Array:
            stage = u = np.asarray(u)
            slopes: list[Array] = []
            for i, node in enumerate(nodes):
                slope = np.asarray(f(time + node * size, stage)) * size
                slopes = slopes or [np.zeros((len(used), *u[at].shape), slope.dtype) for at, used, _ in groups]
                stage = u.astype(np.result_type(u, slope))
                for (at, used, rows), own in zip(groups, slopes, strict=True):
                    if i in used:
                        own[used.index(i)] = slope[at]
                    if known := sum(j <= i for j in used):
                        stage[at] += np.tensordot(rows[i + 1, :known], own[:known], 1)
            return stage

        return step

    def step_matrix(self, Z: Array, levels: Any, number: Callable[[Fraction], Any] = float) -> Array:
        """The matrix R of one step of u′ = Lu, where Z = ΔtL."""
        import numpy as np

        return self.stepper(levels, number)(lambda _, u: Z @ u, 0, np.eye(Z.shape[0], dtype=Z.dtype), 1)


def _check_member(member: object, number: int, first: Tableau) -> None:
    if not isinstance(member, Tableau):
        raise InputError(f"member {number} must be a Tableau, not {type(member).__name__}")
    if not member.is_explicit:
        raise InputError(f"member {number} has entries on or above its diagonal: a family's members are explicit")
    if not any(member.b):
        raise InputError(f"all weights b of member {number} are zero: check b")
    _check_shared("b", member, number, first.b, "member 1", first.rounded)
    _check_shared("c", member, number, first.c, "member 1", first.rounded)


def _check_stated(member: Tableau, number: int, data: Mapping[str, Any], owner: str) -> None:
    for letter in ("b", "c"):
        if data.get(letter) is not None:
            stated = read_vector(data[letter], letter)
            _check_shared(letter, member, number, [x.value for x in stated], owner, any(x.rounded for x in stated))


def _check_shared(
    letter: str, member: Tableau, number: int, shared: Sequence[Fraction], owner: str, rounded: bool
) -> None:
    """Refuse a member whose b or c is not the shared one. Nodes may differ by the rounding of a row's decimals."""
    if len(shared) != member.stages:
        raise InputError(f"member {number} has {member.stages} stages but {letter} of {owner} has {len(shared)}")
    rounded = rounded or member.rounded
    for i, (own, wanted) in enumerate(zip(member.b if letter == "b" else member.c, shared, strict=True)):
        if own == wanted:
            continue
        row = [x for x in member.A[i] if x] if letter == "c" else []
        slack = ROUND_OFF * max(1, sum(map(abs, row))) + len(row) * _last_place(row)
        if not rounded or abs(own - wanted) > slack:
            cause = f"check row {i + 1} of its A" if letter == "c" else "otherwise mass is lost at interfaces"
            raise InputError(
                f"{coefficient_name(letter, i)} is {number_text(own, rounded)} in member {number} but "
                f"{number_text(wanted, rounded)} in {owner}: all members must share {letter}; {cause}"
            )


def _last_place(row: Sequence[Fraction]) -> Fraction:
    """The unit of the last decimal place to which the row was rounded, or 0 if it was not."""
    units = (COARSEST_ROUNDING * 10 / 10**k for k in range(10))
    unit = next((unit for unit in units if all((x / unit).denominator == 1 for x in row)), Fraction(0))
    return unit if unit <= COARSEST_ROUNDING else Fraction(0)
