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
        """A page with the tables and its legend."""
        tables = []
        for header, *rows in self._tables():
            named = [[f"`{name}`".replace("|", "\\|"), *cells] for name, *cells in rows]
            tables.append("\n".join(f"| {' | '.join(row)} |" for row in (header, ["---"] * len(header), *named)))
        return _PAGE.format(seed=self.reports[0].seed) + "\n\n".join(tables)

    def __str__(self) -> str:
        return "\n\n".join(map(table_text, self._tables()))

    def _tables(self) -> list[list[list[str]]]:
        """One for each set of properties, since those depend on the kind of scheme. The widest comes first."""
        tables: dict[tuple[str, ...], list[list[str]]] = {}
        for report in self.reports:
            rows = tables.setdefault(tuple(report.outcomes), [["scheme", *report.outcomes]])
            rows.append([report.name, *(x.verdict() for x in report.outcomes.values())])
        return sorted(tables.values(), key=lambda rows: -len(rows[0]))
