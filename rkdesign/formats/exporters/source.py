"""What every exporter is given, and how its name and its opening comment are written."""

import re
import textwrap
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from rkdesign.core.results import printable
from rkdesign.core.wording import counted
from rkdesign.scheme.tableau import Kind, Scheme, Tableau, Vector

_IDENTIFIER_LENGTH = 40
"""Leaves room for a suffix within Fortran's 63 characters."""

_COMMENT_WIDTH = 110

SAFETY = 0.86
"""The gains aim at w = SAFETYᵏ. That is below the I controller's usual 0.9ᵏ, since they lag behind a growing error."""

TRUSTED_RATIO = 1.5
"""An estimate that allows a step this many times longer may only be passing through zero. The gains see no more of it.

After two in a row the step is simply short, as at the start of a run, and the I controller lengthens it.
"""

_TITLES = {
    Kind.EXPLICIT: "An explicit Runge-Kutta scheme",
    Kind.DIRK: "A diagonally implicit Runge-Kutta scheme",
    Kind.IMPLICIT: "An implicit Runge-Kutta scheme",
    Kind.ADDITIVE: "An additive (IMEX) Runge-Kutta pair",
    Kind.MULTIRATE: "A multirate family of explicit Runge-Kutta schemes",
}


class OutputFormula(NamedTuple):
    """Dense output of this `order`. `scheme` has the step's own stages, then any that only b(θ) uses, and `b_dense`."""

    scheme: Scheme
    order: int


class ControlLaw(NamedTuple):
    """Δt ← Δt · wₙ^(−β₁/k) · wₙ₋₁^(−β₂/k) · wₙ₋₂^(−β₃/k), where w is a step's error estimate over the tolerance.

    `stable` says that the step size settles wherever stability limits it.
    """

    gains: Vector
    k: int
    stable: bool = True

    @property
    def safety(self) -> Fraction:
        """For a library that multiplies every ratio of steps by it. The law then aims at w = SAFETYᵏ.

        >>> float(ControlLaw((Fraction("0.7"), Fraction("-0.4"), Fraction(0)), 5).safety)
        0.9558
        """
        return round(Fraction(SAFETY ** float(sum(self.gains))), 4)

    def rescaled(self, k: int) -> Vector:
        """β of the same law, for a library that divides by this `k`."""
        return tuple(beta * k / self.k for beta in self.gains)

    def __str__(self) -> str:
        effect = "settle" if self.stable else "may still oscillate for some eigenvalues"
        return (
            f"With the gains g, step sizes {effect} where stability limits them. Let w0, w1 and w2 be the last three "
            "error estimates over the tolerance, newest first. Accept the step if w0 <= 1, and multiply dt by "
            f"{float(self.safety)} (w0^g1 w1^g2 w2^g3)^(-1/{self.k}). Do not accept a step by that factor."
        )


class Twins(NamedTuple):
    """The pairs of stages, from 0, that share a node, and the scheme's certified nonlinear radius."""

    pairs: tuple[tuple[int, int], ...] = ()
    radius: Fraction = Fraction(0)

    def __str__(self) -> str:
        ratio = "The ratio is the largest dt |k_i - k_j| / |u_i - u_j| over stages that share a node"
        if not self.pairs:
            return f"{ratio}. No two stages of this scheme do, so it is 0 and proves nothing."
        if not self.radius:
            return f"{ratio}. It proves nothing here, since this scheme has no certified nonlinear radius."
        return (
            f"{ratio}. If it is at most the nonlinear radius, {float(self.radius)}, and <u, f(t, u)> <= 0, "
            "then the step gained no energy."
        )


@dataclass(frozen=True)
class Source:
    """A scheme to export. It has a b_hat only if that is a valid estimator, of order `embedded_order`.

    `residual` is the largest one of the order conditions, which is 0 for exact coefficients. `output`, `control` and
    `twins` are there only for the targets that use them, and `digits` only for LaTeX.
    """

    scheme: Scheme
    order: int
    embedded_order: int | None = None
    citation: str = ""
    residual: float = 0.0
    output: OutputFormula | None = None
    control: ControlLaw | None = None
    twins: Twins = Twins()  # noqa: RUF009 (a tuple is immutable)
    digits: int | None = None

    @property
    def tableau(self) -> Tableau:
        """The scheme, where it is known to be a single tableau."""
        assert isinstance(self.scheme, Tableau)
        return self.scheme

    @property
    def name(self) -> str:
        """The scheme's name, on one line and without control characters."""
        return _one_line(self.scheme.name) or "scheme"

    @property
    def identifier(self) -> str:
        """The name in lower-case ASCII letters, digits and underscores, to which an exporter adds a suffix."""
        letters = unicodedata.normalize("NFKD", self.scheme.name).encode("ascii", "ignore").decode()
        word = "_".join(re.findall("[a-z0-9]+", letters.lower())) or "scheme"
        return (f"rk_{word}" if word[0].isdigit() else word)[:_IDENTIFIER_LENGTH].rstrip("_")

    def facts(self) -> list[str]:
        """Sentences on what the scheme is and where it is from. They hold the user's text, unescaped."""
        stages = self.scheme.stages
        estimator = f"an embedded scheme of order {self.embedded_order}"
        facts = [
            f"{self.name}: {counted(stages, 'stage')}, order {self.order}, "
            + (f"with {estimator}." if self.embedded_order else "no error estimator, so for fixed steps.")
        ]
        if self.citation.strip():
            facts.append(f"Source: {_one_line(self.citation)}")
        if self.residual:
            facts.append(f"The coefficients are rounded: the order conditions hold to {self.residual:.0e}.")
        return facts

    def comment(self, marker: str, usage: str, notes: Iterable[object] = ()) -> str:
        """The opening comment, each line behind `marker`: the facts, the `usage` as it is, and a paragraph to a note.

        The user's text starts on the third line, since Python takes an encoding from the first two. It never ends the
        comment, where a backslash would splice in a line of code, and it cannot open or close a C comment.
        """
        text = [re.sub(r"(?<=\*)(?=/)|(?<=/)(?=\*)|(?<=\?)(?=\?)", " ", fact) for fact in self.facts()]
        lines = [f"{_TITLES[self.scheme.kind]}, exported by rkdesign.", ""]
        lines += [line for fact in text for line in textwrap.wrap(fact, _COMMENT_WIDTH)]
        lines += ["", *textwrap.dedent(usage).strip("\n").split("\n")]
        for note in filter(None, notes):
            lines += ["", *textwrap.wrap(str(note), _COMMENT_WIDTH, break_on_hyphens=False)]
        return "\n".join(f"{marker} {line}".rstrip() for line in lines) + "\n"

    def c_comment(self, usage: str, notes: Iterable[object] = ()) -> str:
        """The opening comment of a C file."""
        return f"/*\n{self.comment(' *', usage, notes)} */\n"


def ends_at_solution(tableau: Tableau) -> bool:
    """Whether the last stage is the new solution. In an explicit scheme its slope is the next step's first (FSAL)."""
    return tableau.A[-1] == tableau.b


def with_end_stage(tableau: Tableau) -> Tableau:
    """The scheme with f(uₙ₊₁) as one more stage, of weight 0."""
    b_dense = tableau.b_dense and [*tableau.b_dense, []]
    b_hat = tableau.b_hat and [*tableau.b_hat, 0]
    return tableau.replace(A=[*tableau.A, tableau.b], b=[*tableau.b, 0], b_hat=b_hat, b_dense=b_dense)


def more_evaluations(count: int) -> str:
    """The cost of dense output, in words."""
    return f"{count or 'no'} more {'evaluation' if count == 1 else 'evaluations'} of f"


def _one_line(text: str) -> str:
    return printable(" ".join(text.split()))
