"""What `sweep` returns, and its table and plot."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any

from reference.channel.logged import LinkLog
from reference.sampling.point import limits_of
from twrelay.bler.sweeps.varied import Value, value_text
from twrelay.runs import plots, tables
from twrelay.runs.curves import label_of
from twrelay.settings.scenario import SNR_KEYS

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

BLER_KEYS = (
    "bler",
    "ci_low",
    "ci_high",
    "resolved",
    "undetected_bler",
    "ber",
    "ebn0_db",
    "esn0_db",
    "log_ci_low",
    "log_ci_high",
)
_SNR_KEYS = ("required_ebn0_db", "ci_low", "ci_high", "resolved", "target_bler", "required_esn0_db")
_LOSS_KEYS = ("loss_db", "loss_ci_low", "loss_ci_high", "note")


@dataclass(frozen=True)
class Row:
    """The interval is that of `bler` at one SNR, or else of `required_ebn0_db`.

    Where `resolved` is false, `ci_high` is only a limit on the BLER, or `note` says why there is no SNR.
    """

    value: Value
    protocol: str
    model: str
    resolved: bool
    ci_low: float | None = None
    ci_high: float | None = None
    bler: float | None = None
    undetected_bler: float | None = None
    ber: float | None = None
    ebn0_db: float | None = None
    esn0_db: float | None = None
    required_ebn0_db: float | None = None
    required_esn0_db: float | None = None
    target_bler: float | None = None
    loss_db: float | None = None  # against float, on the same noise
    loss_ci_low: float | None = None
    loss_ci_high: float | None = None
    note: str | None = None
    log_ci_low: float | None = None  # as a `Point`'s
    log_ci_high: float | None = None

    def as_dict(self) -> dict[str, Any]:
        keys = _SNR_KEYS + _LOSS_KEYS if self.bler is None else BLER_KEYS
        return {key: getattr(self, key) for key in ("value", "protocol", "model", *keys)}


@dataclass(frozen=True)
class SettingSweep:
    key: str
    rows: list[Row]
    notes: list[str]
    files: list[str]
    _settings: Mapping[str, Any] = field(repr=False, compare=False)  # those that all its runs share
    link_logs: Sequence[LinkLog] = ()

    def as_dict(self) -> dict[str, Any]:
        """The object that `--json` prints."""
        rows = [row.as_dict() for row in self.rows]
        lists = {"notes": list(self.notes), "files": list(self.files)}
        return {"key": self.key, "rows": rows, **lists, "link_logs": list(map(asdict, self.link_logs))}

    def plot(self) -> Figure:
        """The rows against the setting, as a matplotlib Figure."""
        return _figure_of(self)

    def _repr_html_(self) -> str:
        return tables.page(tables_of_sweep(self), self.notes)


def tables_of_sweep(sweep: SettingSweep) -> list[tables.ResultTable]:
    return [*tables.log_tables(sweep.link_logs), _table_of_rows(sweep)]


def _table_of_rows(sweep: SettingSweep) -> tables.ResultTable:
    """One row for each value, with the curves side by side."""
    at_one_snr = sweep.rows[0].bler is not None
    undetected = any(row.resolved and row.undetected_bler for row in sweep.rows)
    paired = any(row.model == "float" for row in sweep.rows)
    lines: dict[Value, dict[str, str]] = {}
    for row in sweep.rows:
        cells = lines.setdefault(row.value, {})
        name = row.model if sweep.key == "protocol" else f"{row.protocol} {row.model}"
        if at_one_snr:
            if row.log_ci_high is None:
                cells[f"{name}\n{tables.BLER_AND_BER}"] = tables.bler_and_ber_cell(row)
            else:
                cells[f"{name}\nBLER    limit"] = (
                    f"{tables.bler_cell(row)} {tables.limit_text(row.log_ci_high)}"
                )
            if undetected:
                cells[f"{name}\nundetected"] = tables.undetected_cell(row)
        else:
            cells[f"{name}\nEb/N0"] = _with_reach(row.required_ebn0_db, row.ci_low, row.ci_high, "z.2f")
            if paired and row.model == "fixed":
                cells[f"{name}\nloss"] = _with_reach(row.loss_db, row.loss_ci_low, row.loss_ci_high, "+z.3f")
    headings = list(dict.fromkeys(heading for cells in lines.values() for heading in cells))
    rows = [[value_text(value), *(cells.get(h, "") for h in headings)] for value, cells in lines.items()]
    accuracy = tables.accuracy_of(sweep.rows) if at_one_snr else ", ± its 95% interval"
    if sweep.rows[0].log_ci_high is not None:
        accuracy = ", and its upper 95% limit for a log of this length"
    title = f"{_title(sweep)}{accuracy}{tables.slots_of(row.protocol for row in sweep.rows)}"
    return tables.ResultTable([sweep.key, *headings], rows, title)


def _with_reach(value: float | None, low: float | None, high: float | None, form: str) -> str:
    if value is None or low is None or high is None:
        return "-"
    places = int(form[-2])
    return f"{value:{form}}±{math.ceil(max(value - low, high - value) * 10**places) / 10**places:.{places}f}"


def _title(sweep: SettingSweep) -> str:
    first = sweep.rows[0]
    if first.bler is None:
        target = "each BLER" if sweep.key == "target_bler" else f"BLER {first.target_bler:g}"
        return f"Eb/N0 in dB for {target}"
    if sweep.key in SNR_KEYS or first.ebn0_db is None:
        return "BLER"
    if sweep._settings.get("esn0") is not None:
        return f"BLER at Es/N0 {first.esn0_db:z.4g} dB"
    return f"BLER at Eb/N0 {first.ebn0_db:z.4g} dB"


def _figure_of(sweep: SettingSweep) -> Figure:
    at_one_snr = sweep.rows[0].bler is not None
    figure, axes = plots.new_axes(plots.title_of(sweep._settings), sweep.key, _title(sweep), log=at_one_snr)
    places = _places(axes, list(dict.fromkeys(row.value for row in sweep.rows)))
    loss_axes = _axes_below(figure, axes) if any(row.loss_db is not None for row in sweep.rows) else None
    joined = not isinstance(sweep.rows[0].value, str | bool)  # between two choices there is nothing
    for protocol, model in dict.fromkeys((row.protocol, row.model) for row in sweep.rows):
        rows = [row for row in sweep.rows if (row.protocol, row.model) == (protocol, model)]
        style = plots.MODEL_STYLES[model] | {"color": plots.protocol_colour(protocol), "linewidth": 1.2}
        style |= {} if joined else {"linestyle": "none"}
        marks = [(places[row.value], _height(row), *limits_of(row)) for row in rows]
        plots.draw_with_bars(axes, marks, label=label_of(protocol, model), **style)
        for place in [place for place, *_, high in marks if high is None]:
            axes.plot([place], [0.97], "^", color=style["color"], transform=axes.get_xaxis_transform())
            axes.update_datalim([(place, 0)], updatey=False)
        if loss_axes and model != "float":
            losses = [(places[row.value], row.loss_db, row.loss_ci_low, row.loss_ci_high) for row in rows]
            plots.draw_with_bars(loss_axes, losses, **style)
    key = "Bars: 95% intervals"
    if not all(row.resolved for row in sweep.rows):
        key += "\n▼ upper limit only" if at_one_snr else "\n▲ no crossing found"
    plots.legend_beside(figure, axes, key)
    return figure


def _height(row: Row) -> float | None:
    return (row.bler or row.required_ebn0_db) if row.resolved else None


def _axes_below(figure: Figure, axes: Axes) -> Axes:
    """For the losses, which are too small to see between the curves."""
    grid = figure.add_gridspec(2, height_ratios=(3, 2))
    axes.set_subplotspec(grid[0])
    below = figure.add_subplot(grid[1], sharex=axes, xlabel=axes.get_xlabel(), ylabel="Fixed-point loss (dB)")
    below.grid(color="0.85", linewidth=0.7)
    below.axhline(0, color="0.5", linewidth=0.7)
    axes.label_outer()
    figure.set_figheight(6)
    return below


def _places(axes: Axes, values: Sequence[Value]) -> dict[Value, float]:
    """Sets up the horizontal axis, and returns where each value lies on it."""
    if isinstance(values[0], str | bool):
        labels = [value_text(value) for value in values]
        axes.set_xticks(range(len(values)), labels, rotation=30 if len("".join(labels)) > 50 else 0)
        axes.set_xlim(-0.5, len(values) - 0.5)
        return {value: place for place, value in enumerate(values)}
    places = {value: float(value) for value in values}
    if 0 < 100 * min(places.values()) <= max(places.values()):
        axes.set_xscale("log")
    elif isinstance(values[0], int):
        axes.locator_params(axis="x", integer=True)
    return places
