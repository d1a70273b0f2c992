"""What `simulate` and `compare` return. Field names are the JSON keys."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from reference.sampling.crossings import Crossing, Gain
from reference.sampling.point import Loss, Point
from twrelay.experiments.results import Result
from twrelay.runs.tables import (
    ResultTable,
    Shown,
    View,
    curve_tables,
    decibels_cell,
    log_tables,
    page,
    slots_of,
)


@dataclass(frozen=True, kw_only=True)
class Simulation(Result, Shown):
    """`points` are this command's. The crossings and gains come from all that its run folder holds."""

    crossings: list[Crossing]
    gains: list[Gain]
    links_apart: list[Point] = field(default_factory=list)  # `points`, had a log's links been independent
    _shown: View = field(repr=False, compare=False)

    def _repr_html_(self) -> str:
        curves = curve_tables(self.points, self._shown.by_esn0, wide=True, apart=self.links_apart)
        tables = [*log_tables(self.link_logs), *curves]
        return page(filter(None, [*tables, target_table(self)]), [*target_lines(self), *self.notes])


@dataclass(frozen=True, kw_only=True)
class Comparison(Simulation):
    losses: list[Loss]
    passed: bool  # every loss's whole interval is within `max_loss`, or no limit was given


def target_table(result: Simulation) -> ResultTable | None:
    """A row for each protocol: the SNR that each model needs, and the loss. None if no curve crosses."""
    if all(crossing.ebn0_db is None for crossing in result.crossings):
        return None
    by_esn0 = result._shown.by_esn0
    rows: dict[str, list[str]] = {}
    for crossing in result.crossings:
        shift = (crossing.esn0_db or 0) - (crossing.ebn0_db or 0) if by_esn0 else 0
        cell = decibels_cell(crossing.ebn0_db, crossing.ci_low, crossing.ci_high, shift=shift)
        rows.setdefault(crossing.protocol, [crossing.protocol]).append(cell)
    headings = ["protocol", *dict.fromkeys(crossing.model for crossing in result.crossings)]
    if isinstance(result, Comparison):
        headings.append("loss")
        for loss in result.losses:
            rows[loss.protocol].append(decibels_cell(loss.loss_db, loss.ci_low, loss.ci_high, "+z.3f"))
    needed = f"{'Es' if by_esn0 else 'Eb'}/N0 in dB for BLER {result.crossings[0].target_bler:g}"
    return ResultTable(headings, list(rows.values()), f"{needed}, with 95% intervals{slots_of(rows)}")


def target_lines(result: Simulation, *, every_gain: bool = False, target_given: bool = False) -> list[str]:
    """The gains over the first protocol that crosses the target, and why a figure is missing."""
    gains: dict[tuple[str, str], list[Gain]] = {}
    for gain in result.gains:
        if every_gain or gain.baseline == result.gains[0].baseline:
            gains.setdefault((gain.protocol, gain.baseline), []).append(gain)
    lines = [_gain_line(each) for each in gains.values()]
    if isinstance(result, Comparison):
        return lines + [f"No loss for {one.protocol}, since {one.note}." for one in result.losses if one.note]
    if len({point.ebn0_db for point in result.points}) == 1 and not target_given:
        return lines  # it asked for a BLER, not for a crossing
    return lines + [f"No crossing of BLER {c.target_bler:g}: {c.note}." for c in result.crossings if c.note]


def _gain_line(gains: Sequence[Gain]) -> str:
    figures = (f"{g.model} {decibels_cell(g.gain_db, g.ci_low, g.ci_high)}" for g in gains)
    return f"Gain of {gains[0].protocol} over {gains[0].baseline} in dB: {', '.join(figures)}"
