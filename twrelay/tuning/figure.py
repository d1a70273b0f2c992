"""The plot of loss against word lengths and against table size."""

from itertools import cycle
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from twrelay.runs import plots
from twrelay.tuning.outcome import Trial, Tuning


def save_figure(tuning: Tuning, settings: dict[str, Any], stem: Path) -> None:
    figure = Figure(figsize=(9.5, 4.2), layout="constrained")
    figure.suptitle(f"{plots.title_of(settings)}: worst loss at any SNR, with 95% intervals", fontsize=10)
    by_width, by_table = figure.subplots(1, 2)
    by_width.set(xlabel="ADC bits", ylabel="Loss against float (dB)")
    by_width.locator_params(axis="x", integer=True)
    by_table.set(xlabel="Table bytes", xscale="log")
    for axes, stage, key in ((by_width, "widths", "adc_bits"), (by_table, "tables", "table_bytes")):
        series: dict[str, list[plots.Mark]] = {}
        for trial in (trial for trial in tuning.trials if trial.stage == stage):
            mark = getattr(trial, key), trial.loss_db, trial.ci_low, trial.ci_high
            series.setdefault(_label(trial), []).append(mark)
        for (label, marks), colour in zip(series.items(), cycle(plots.COLOURS)):
            plots.draw_with_bars(axes, marks, marker="o", ms=4, linewidth=1, color=colour, label=label)
        axes.axhline(tuning.max_loss, color="black", linestyle="--", linewidth=1, label="limit")
        if choice := tuning.choice:
            axes.plot(getattr(choice, key), choice.loss_db, "k*", ms=13, zorder=5, label="confirmed choice")
        axes.grid(color="0.88")
        axes.legend(fontsize=8)
    plots.save(figure, stem)


def _label(trial: Trial) -> str:
    if trial.stage == "tables":
        return f"{trial.adc_bits}-bit ADC, {trial.llr_bits}-bit LLR"
    return f"{trial.llr_bits}-bit LLR" if trial.llr_bits < 7 else "wider LLR"
