"""The plot of loss against word lengths and against table size."""

from itertools import cycle

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from twrelay.runs.plots import COLOURS
from twrelay.tuning.outcome import Trial, Tuning


def trade_figure(tuning: Tuning, title: str) -> Figure:
    figure = Figure(figsize=(9.5, 4.2), layout="constrained")
    figure.suptitle(f"{title}: worst loss over the sweep, with 95% intervals", fontsize=10)
    by_width, by_table = figure.subplots(1, 2)
    by_width.set(xlabel="ADC bits", ylabel="Loss against float (dB)")
    by_width.xaxis.set_major_locator(MaxNLocator(integer=True))
    by_table.set(xlabel="Table bytes", xscale="log")

    widths: dict[str, list[Trial]] = {}
    tables: dict[str, list[Trial]] = {}
    for trial in tuning.trials:
        if trial.stage == "widths":
            widths.setdefault(f"{trial.llr_bits}-bit LLR" if trial.llr_bits < 7 else "wider LLR", []).append(
                trial
            )
        elif trial.stage == "tables":
            tables.setdefault(f"{trial.adc_bits}-bit ADC, {trial.llr_bits}-bit LLR", []).append(trial)
    _draw(by_width, widths, "adc_bits", tuning)
    _draw(by_table, tables, "table_bytes", tuning)
    return figure


def _draw(axes: Axes, series: dict[str, list[Trial]], key: str, tuning: Tuning) -> None:
    for (label, trials), colour in zip(series.items(), cycle(COLOURS)):
        trials = sorted(trials, key=lambda trial: getattr(trial, key))
        places, losses = [getattr(trial, key) for trial in trials], [trial.loss_db for trial in trials]
        reach = [[t.loss_db - t.ci_low for t in trials], [t.ci_high - t.loss_db for t in trials]]
        axes.errorbar(places, losses, reach, marker="o", markersize=4, linewidth=1, color=colour, label=label)
    axes.axhline(tuning.max_loss, color="black", linestyle="--", linewidth=1, label="limit")
    if choice := tuning.choice:
        axes.plot(
            getattr(choice, key), choice.loss_db, "k*", markersize=13, zorder=5, label="confirmed choice"
        )
    axes.grid(color="0.88")
    axes.legend(fontsize=8)
