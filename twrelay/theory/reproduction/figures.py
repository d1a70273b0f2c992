"""The paper's results figures, drawn from the measurements."""

from itertools import groupby
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from twrelay.runs import plots
from twrelay.runs.plots import BLER_LABEL, COLOURS, EBN0_LABEL
from twrelay.theory.reproduction import published
from twrelay.theory.reproduction.measurements import GAIN_EBN0_DB, Curves, Measurements


def save_figures(measured: Measurements, folder: Path) -> list[Path]:
    rules = "Reliability rules: BCH (127,113) at"
    figures = {
        "table_1": _table_1(measured),
        "hamming": _against_bounds(measured.hamming, "Hamming (15,11)", asymptotes=True),
        "bch": _against_bounds(measured.bch, "BCH (127,113)", asymptotes=True),
        "code_lengths": _code_lengths(measured),
        "gain": _gain(measured),
        "reliability_h": _against_bounds(measured.against_h, f"{rules} 7 dB", "Direct link amplitude h"),
        "reliability_snr": _against_bounds(measured.weak_direct, f"{rules} h = 0.6"),
    }
    return [path for name, figure in figures.items() for path in plots.save(figure, folder / name)]


def _add_to_legend(axes: Axes, label: str, form: str, colour: str = "0.3", face: str = "none") -> None:
    axes.plot([], [], form, label=label, color=colour, mfc=face)


def _table_1(measured: Measurements) -> Figure:
    figure = Figure(figsize=(6.4, 2.9), layout="constrained")
    axes = figure.add_subplot()
    axes.set_title("Table I: $W_k$ of the BCH codes with t = 2 (shaded: differs from the paper)", fontsize=10)
    axes.set_axis_off()
    sources = {"paper": published.TABLE_1} | {key: measured.table_1[key] for key in ("extended", "bounded")}
    cells, shades = [], []
    for row, weight in enumerate(published.TABLE_1_WEIGHTS):
        for source, columns in sources.items():
            cells.append([f"$W_{weight}$, {source}", *(str(values[row]) for values in columns.values())])
            equal = [True, *(columns[n][row] == values[row] for n, values in published.TABLE_1.items())]
            shades.append(["white" if same else "#FBE3CF" for same in equal])
    headings = ["", *(f"n = {n}" for n in published.TABLE_1)]
    widths = [1.5, *[1.0] * len(published.TABLE_1)]
    table = axes.table(cells, shades, colLabels=headings, colWidths=widths, bbox=axes.viewLim.unit())
    table.auto_set_font_size(False)
    table.set_fontsize(9)
    return figure


def _against_bounds(
    curves: Curves, title: str, x_label: str = EBN0_LABEL, asymptotes: bool = False
) -> Figure:
    figure, axes = plots.new_axes(title, x_label, BLER_LABEL, log=True)
    for (label, curve), colour, marker in zip(curves.items(), COLOURS, "osd^", strict=False):
        axes.plot([p.x for p in curve], [p.bound.upper_bound for p in curve], color=colour, linewidth=1.2)
        marks = [(x, p.bler if p.resolved else None, p.ci_low, p.ci_high) for x, p, _ in curve]
        plots.draw_with_bars(axes, marks, color=colour, linestyle="none", marker=marker, mfc="none", ms=5)
        _add_to_legend(axes, label, f"{marker}-", colour)
    _add_to_legend(axes, "simulated, with 95% interval", "o")
    _add_to_legend(axes, "upper bound", "-")
    if not all(point.simulated.resolved for curve in curves.values() for point in curve):
        _add_to_legend(axes, "upper limit only", "v", face="0.3")
    if asymptotes:
        axes.set_ylim(axes.get_ylim()[0] / 10, min(axes.get_ylim()[1], 1.5))
        for curve, colour in zip(curves.values(), COLOURS, strict=False):
            axes.plot([p.x for p in curve], [p.bound.asymptote or 0.0 for p in curve], ":", color=colour)
        _add_to_legend(axes, "asymptote", ":")
    axes.legend(fontsize=9, loc="lower left")
    return figure


def _code_lengths(measured: Measurements) -> Figure:
    figure, axes = plots.new_axes("Upper bounds for three codes", EBN0_LABEL, BLER_LABEL, log=True)
    for index, (label, curve) in enumerate(measured.length_curves().items()):
        snrs, bounds = [point.ebn0_db for point in curve], [point.upper_bound for point in curve]
        axes.plot(snrs, bounds, "-" if index % 2 else "--", color=COLOURS[index // 2], label=label)
    axes.set_ylim(1e-12, 1.5)
    axes.legend(fontsize=9, loc="lower left")
    return figure


def _gain(measured: Measurements) -> Figure:
    title = "Gain of TW-1bSF over TW-SDF for BCH codes"
    figure, axes = plots.new_axes(title, "Correctable errors t", "Ratio of block error rates", log=True)
    for (n, group), colour in zip(groupby(measured.gains, lambda row: row.code.n), COLOURS, strict=False):
        rows = list(group)
        gains = {code.t: gain.paper for code, gain, _ in rows}
        axes.plot(list(gains), list(gains.values()), color=colour, label=f"n = {n}")
        for code, gain, _ in rows:
            axes.plot(code.t, gain.paper, "o", color=colour, mfc=colour if gain.exact else "white", ms=5)
        marks = [(code.t, *simulated) for code, _, simulated in rows if simulated]
        plots.draw_with_bars(axes, marks, color=colour, linestyle="--", marker="x", linewidth=1, ms=5)
    _add_to_legend(axes, "asymptotic", "o-", face="0.3")
    _add_to_legend(axes, "asymptotic, sampled $W_k$", "o-")
    _add_to_legend(axes, f"simulated at {GAIN_EBN0_DB:g} dB", "x--")
    axes.set_xticks(sorted({row.code.t for row in measured.gains}))
    figure.legend(fontsize=9, loc="outside lower center", ncols=4)
    return figure
