"""A low-storage recurrence as statements. Every language gets its step from here, so all compute what `run` does."""

from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import NamedTuple

from rkdesign.formats.exporters.code_text import literal, wrapped
from rkdesign.scheme.estimator import ERROR, recurrence_with_error
from rkdesign.scheme.recognition import find_form
from rkdesign.scheme.recurrence import SLOPE, SOLUTION, Assignment, Recurrence
from rkdesign.scheme.tableau import Tableau


class Notation(NamedTuple):
    """How a language writes a register, stage i's entry of a vector such as `ls_a`, a literal, and an empty sum.

    `end` closes a statement. With a `continuation` mark, which C leaves empty, long statements are broken into lines.
    """

    register: Callable[[str], str]
    entry: Callable[[str], str]
    number: Callable[[str], str]
    zero: str
    times: str = " * "
    end: str = ""
    continuation: str | None = None

    def statements(self, assignments: Iterable[Assignment]) -> list[str]:
        """The lines of one statement for each assignment.

        >>> from rkdesign.scheme.recurrence import assignments
        >>> Notation(str, "{}[i]".format, str, "0").statements(assignments("du = A*du - k"))
        ['du = ls_a[i] * du - k']
        """
        lines = []
        for target, terms, _ in assignments:
            total = " ".join(self._term(name, weight) for name, weight in terms).removeprefix("+ ")
            statement = f"{self.register(target)} = {total or self.zero}{self.end}"
            lines += [statement] if self.continuation is None else wrapped(statement, self.continuation)
        return lines

    def _term(self, name: str, weight: str | Fraction | int) -> str:
        if isinstance(weight, str):
            return f"+ {self.entry(vector_name(weight))}{self.times}{self.register(name)}"
        factor = "" if abs(weight) == 1 else f"{self.number(literal(abs(Fraction(weight))))}{self.times}"
        return f"{'-' if weight < 0 else '+'} {factor}{self.register(name)}"


def vector_name(weight: str) -> str:
    """The exported name of a vector that a recurrence uses."""
    return weight if weight == "b_error" else f"ls_{weight.lower()}"


def recurrence_of(tableau: Tableau, *, with_error: bool = False) -> Recurrence:
    """The recurrence of a scheme that has a low-storage form."""
    assert tableau.low_storage is not None
    return recurrence_with_error(tableau) if with_error else tableau.low_storage.recurrence


def work_registers(recurrence: Recurrence) -> list[str]:
    """The arrays that a step needs besides the caller's solution and error."""
    return [name for name in (*recurrence.registers, SLOPE) if name not in (SOLUTION, ERROR)]


def storage_text(tableau: Tableau) -> str:
    """What the exported step of an explicit scheme needs besides the solution.

    >>> storage_text(load("rk4"))
    '5 work arrays besides the solution, as a full tableau'
    """
    form = tableau.low_storage or find_form(tableau)
    if form is None:
        return f"{tableau.stages + 1} work arrays besides the solution, as a full tableau"
    return f"{len(work_registers(form.recurrence))} work arrays besides the solution, in {form.title}"


def indented(lines: Iterable[str], indent: int) -> str:
    """The lines as a block of code, each with its line end."""
    return "".join(f"{' ' * indent}{line}\n" for line in lines)
