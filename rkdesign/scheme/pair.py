"""Additive (IMEX) pairs, for u′ = f(t, u) + g(t, u) with f taken explicitly and the stiff g implicitly."""

import dataclasses
from dataclasses import dataclass, field
from typing import Any, ClassVar, TypeAlias

from rkdesign.core.errors import InputError, NotApplicable
from rkdesign.scheme.tableau import Kind, Tableau
from rkdesign.scheme.typeset import notebook_latex


@dataclass(frozen=True)
class AdditivePair:
    """Two tableaux with the same stages. Their weights and their nodes may differ.

    >>> euler = AdditivePair(Tableau([[1]], [1, 0]), Tableau([[0], [0, 1]], [0, 1]))
    >>> euler.stages, str(euler.kind)
    (2, 'additive')
    """

    explicit: Tableau
    implicit: Tableau
    name: str = field(default="", compare=False)

    kind: ClassVar[Kind] = Kind.ADDITIVE

    def __post_init__(self) -> None:
        if not all(isinstance(part, Tableau) for part in self.parts):
            raise InputError("both parts of an additive pair must be a Tableau")
        if self.explicit.stages != self.implicit.stages:
            raise InputError(
                f"the explicit part has {self.explicit.stages} stages and the implicit part {self.implicit.stages}: "
                "pad the shorter one with zeros"
            )
        if self.explicit.kind is not Kind.EXPLICIT:
            raise InputError("the explicit part has entries on or above its diagonal: check that, or swap the parts")
        if (self.explicit.b_hat is None) != (self.implicit.b_hat is None):
            raise InputError("only one part has b_hat: give it for both, or for neither")

    @property
    def parts(self) -> tuple[Tableau, ...]:
        """The explicit part, then the implicit one."""
        return self.explicit, self.implicit

    @property
    def stages(self) -> int:
        """The number of stages, s."""
        return self.explicit.stages

    @property
    def rounded(self) -> bool:
        """Whether either part only approximates the intended one."""
        return any(part.rounded for part in self.parts)

    def replace(self, **changes: Any) -> "AdditivePair":
        """A copy with these fields changed."""
        return dataclasses.replace(self, **changes)

    def require_explicit(self, subject: str) -> Tableau:
        """Raises: a pair is not an explicit scheme."""
        raise NotApplicable(f"{subject} does not apply to additive pairs")

    def to_json(self) -> dict[str, Any]:
        """Each part under its name."""
        return {"explicit": self.explicit.to_json(), "implicit": self.implicit.to_json()}

    def __str__(self) -> str:
        return f"explicit\n{self.explicit}\n\nimplicit\n{self.implicit}"

    def _repr_latex_(self) -> str | None:
        return notebook_latex(self.parts)


Scheme: TypeAlias = Tableau | AdditivePair
