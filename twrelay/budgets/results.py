"""What `budget` returns, with its tables and its plot. Field names are the JSON keys."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from reference.budget.rows import SchemeBudget
from reference.budget.verdict import SchemeChoice, days_text
from twrelay.files.writing import JsonResult
from twrelay.runs.tables import ResultTable, limit_text, page
from twrelay.settings.scenario import flag_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_DUTY_CYCLE = 0.01
_NARROW_INTERVAL = 1.2  # a loss whose upper limit is within this factor is printed without it


@dataclass(frozen=True)
class BudgetInput:
    """A figure that the budget used, under its setting's name."""

    setting: str
    value: float
    source: str
    confirmed: bool


@dataclass(frozen=True)
class Budget(JsonResult):
    schemes: list[SchemeBudget]
    target_bler: float
    verdict: str
    choices: list[SchemeChoice]
    assumptions: dict[str, str]  # by scheme
    inputs: list[BudgetInput]
    notes: list[str]

    def plot(self) -> Figure:
        """Loss against energy, as a matplotlib Figure."""
        from twrelay.budgets.figure import budget_figure

        return budget_figure(self.schemes, self.target_bler)

    def _repr_html_(self) -> str:
        return page(budget_tables(self), [*self.notes, self.verdict])


def budget_tables(budget: Budget) -> list[ResultTable]:
    """The answer comes last, where a terminal leaves it in sight."""
    inputs = [
        (
            flag_of(one.setting),
            f"{one.value:.10g}",
            one.source if one.confirmed else f"UNCONFIRMED: {one.source}",
        )
        for one in budget.inputs
    ]
    uses = [use.replace("_", "-") for use in budget.schemes[0].nodes[0].uj_by_use]
    of_nodes = [line for row in budget.schemes for line in _node_lines(row)]
    return [
        _ending_in_text(("figure", "value", "from"), inputs, "What the budget rests on"),
        _ending_in_text(("scheme", "assumes"), list(budget.assumptions.items()), "The schemes"),
        ResultTable(
            ["scheme", "fade", "node", *uses], of_nodes, "Where each node's energy goes, in µJ a period"
        ),
        _summary(budget.schemes),
    ]


def _ending_in_text(headings: Sequence[str], rows: Sequence[Sequence[str]], title: str) -> ResultTable:
    """The last column is padded, so that its text starts at the left."""
    width = max(len(row[-1]) for row in rows)
    padded = [[*line[:-1], line[-1].ljust(width)] for line in (headings, *rows)]
    return ResultTable(padded[0], padded[1:], title)


def _summary(rows: Sequence[SchemeBudget]) -> ResultTable:
    def each(values: Iterable[float | None], text: Callable[[float], str]) -> list[str]:
        return ["-" if value is None else text(value) for value in values]

    columns = {
        "scheme": [row.scheme for row in rows],
        "fade": [row.fade or "-" for row in rows],
        "loss": [f"{row.bler:.2e}" if row.resolved else limit_text(row.bler) for row in rows],
        "95%\nlimit": [limit_text(row.ci_high) for row in rows],
        "air\nms": [f"{row.air_ms:.2f}" for row in rows],
        "duty\ncycle": each((row.duty_cycle for row in rows), _duty_cycle),
        "source\nµJ": each((row.source_uj for row in rows), _microjoules),
        "relay\nµJ": each((row.relay_uj for row in rows), _microjoules),
        "source\ndays": each((row.source_days for row in rows), days_text),
        "relay\ndays": each((row.relay_days for row in rows), days_text),
    }
    if all(row.ci_high <= _NARROW_INTERVAL * row.bler for row in rows):
        del columns["95%\nlimit"]
    title = "The worse direction and the busiest nodes, in each period"
    title += "" if all(row.resolved for row in rows) else '; "<" is an upper limit'
    return ResultTable(list(columns), list(zip(*columns.values(), strict=True)), title)


def _duty_cycle(share: float) -> str:
    percent = f"{share:.3%}" if share >= 1e-5 else "<0.001%"
    return percent + ("!" if share > MOST_DUTY_CYCLE else " ")


def _node_lines(row: SchemeBudget) -> Iterator[list[str]]:
    """Nodes that would print the same share a line."""
    alike: dict[tuple[str, ...], list[str]] = {}
    for node in row.nodes:
        alike.setdefault(tuple(map(_microjoules, node.uj_by_use.values())), []).append(node.node)
    for cells, names in alike.items():
        yield [row.scheme, row.fade or "-", ",".join(names), *cells]


def _microjoules(uj: float) -> str:
    return f"{uj:,.0f}" if uj >= 100 else f"{uj:.1f}"
