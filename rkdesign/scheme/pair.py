"""Additive (IMEX) pairs, for u′ = f(t, u) + g(t, u) with f taken explicitly and the stiff g implicitly."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from rkdesign.core.errors import InputError
from rkdesign.scheme.tableau import Kind, Scheme, Tableau


@dataclass(frozen=True)
class AdditivePair(Scheme):
    """Two tableaux with the same stages. Their weights and their nodes may differ.

    >>> euler = AdditivePair(Tableau([[1]], [1, 0]), Tableau([[0], [0, 1]], [0, 1]))
    >>> euler.stages, str(euler.kind)
    (2, 'additive')
    """

    explicit: Tableau
    implicit: Tableau
    name: str = field(default="", compare=False)

    kind = Kind.ADDITIVE
    splits_terms = True
    part_names = ("explicit", "implicit")
    part_marks = ("ᴱ", "ᴵ")

    def __post_init__(self) -> None:
        if not all(isinstance(part, Tableau) for part in self.parts):
            raise InputError("both parts of an additive pair must be a Tableau")
        if self.explicit.stages != self.implicit.stages:
            raise InputError(
                f"the explicit part has {self.explicit.stages} stages and the implicit part {self.implicit.stages}: "
                "pad the shorter one with zeros"
            )
        if not self.explicit.is_explicit:
            raise InputError("the explicit part has entries on or above its diagonal: check that, or swap the parts")
        if (self.explicit.b_hat is None) != (self.implicit.b_hat is None):
            raise InputError("only one part has b_hat: give it for both, or for neither")

    @property
    def parts(self) -> tuple[Tableau, ...]:
        """The explicit part, then the implicit one."""
        return self.explicit, self.implicit

    def with_parts(self, parts: Sequence[Tableau]) -> "AdditivePair":
        explicit, implicit = parts
        return AdditivePair(explicit, implicit, self.name)

    def to_json(self) -> dict[str, Any]:
        """Each part under its name."""
        return {"explicit": self.explicit.to_json(), "implicit": self.implicit.to_json()}
