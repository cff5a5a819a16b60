"""The whole catalog against the properties."""

from dataclasses import dataclass
from typing import Any

from rkdesign.core.results import Result, table_text
from rkdesign.validate.attacks.report import AttackReport

_PAGE = """\
# The catalog under attack

`rkdesign attack --all --markdown > docs/attack-table.md` writes this page. This run used seed {seed}.
`rkdesign attack SCHEME` prints the witnesses, and [attacks.md](attacks.md) defines the properties.

- **broken**: there is a counterexample, confirmed in exact or ball arithmetic.
- **semi-inner product**: that counterexample needs one, and refutes nothing for a true inner product.
- **unbounded**: the energy grows by the same factor in every step.
- **survived N examples**: the attack found nothing. That is no proof.
- **nothing to attack**: the entry's SSP coefficient is 0.

"""


@dataclass(frozen=True)
class AttackTable(Result):
    """A report for each scheme."""

    reports: tuple[AttackReport, ...]

    def to_json(self) -> Any:
        """An array of the reports."""
        return [report.to_json() for report in self.reports]

    def to_markdown(self) -> str:
        """A page with the table and its legend."""
        header, *rows = self._cells()
        rows = [[f"`{name}`".replace("|", "\\|"), *cells] for name, *cells in rows]
        lines = [f"| {' | '.join(row)} |" for row in (header, ["---"] * len(header), *rows)]
        return _PAGE.format(seed=self.reports[0].seed) + "\n".join(lines)

    def __str__(self) -> str:
        return table_text(self._cells())

    def _cells(self) -> list[list[str]]:
        rows = [[report.name, *(x.verdict() for x in report.outcomes.values())] for report in self.reports]
        return [["scheme", *self.reports[0].outcomes], *rows]
