"""The paper's results figures, drawn from the measurements."""

from collections.abc import Sequence
from itertools import groupby
from typing import Literal

from twrelay.runs import plots
from twrelay.theory.reproduction import published
from twrelay.theory.reproduction.measurements import GAIN_EBN0_DB, Curves, Measurements

# After twrelay.runs.plots, which quiets matplotlib's first import.
from matplotlib.figure import Figure  # isort: skip
from matplotlib.lines import Line2D  # isort: skip

_BLER = "Block error rate"
_MARKERS = "osd^"


def figures_of(measured: Measurements) -> dict[str, Figure]:
    """By file name."""
    ebn0 = plots.EBN0_LABEL
    return {
        "table_1": _table_1(measured),
        "hamming": _against_bounds(measured.hamming, "Hamming (15,11)", ebn0, asymptotes=True),
        "bch": _against_bounds(measured.bch, "BCH (127,113)", ebn0, asymptotes=True),
        "code_lengths": _code_lengths(measured.lengths),
        "gain": _gain(measured),
        "reliability_h": _against_bounds(
            measured.against_h, "Reliability rules: BCH (127,113) at 7 dB", "Amplitude h of the direct link"
        ),
        "reliability_snr": _against_bounds(
            measured.weak_direct, "Reliability rules: BCH (127,113) at h = 0.6", ebn0
        ),
    }


def _key(
    label: str, linestyle: Literal["-", "--", ":", "none"], marker: str = "", colour: str = "0.3"
) -> Line2D:
    return Line2D(
        [], [], label=label, linestyle=linestyle, marker=marker, color=colour, markerfacecolor="none"
    )


def _table_1(measured: Measurements) -> Figure:
    figure = Figure(figsize=(6.4, 2.9), layout="constrained")
    axes = figure.add_subplot()
    axes.set_title("Table I: $W_k$ of the BCH codes with t = 2 (shaded: differs from the paper)", fontsize=10)
    axes.set_axis_off()
    sources = {"paper": published.TABLE_1} | {
        name: measured.table_1[name] for name in ("extended", "bounded")
    }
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


def _against_bounds(curves: Curves, title: str, x_label: str, *, asymptotes: bool = False) -> Figure:
    figure, axes = plots.new_axes(title, x_label, _BLER)
    axes.set_yscale("log")
    handles = []
    for (label, curve), colour, marker in zip(curves.items(), plots.COLOURS, _MARKERS, strict=False):
        axes.plot(curve.x, [bound.upper_bound for bound in curve.bounds], color=colour, linewidth=1.2)
        points = list(zip(curve.x, curve.simulated, strict=True))
        if limits := [(x, point.ci_high) for x, point in points if not point.resolved]:
            axes.plot(*zip(*limits, strict=True), "v", color=colour)
        if seen := [(x, point) for x, point in points if point.resolved]:
            figures = [(point.bler, point.ci_low, point.ci_high) for _, point in seen]
            axes.errorbar([x for x, _ in seen], *_bars(figures), marker, color=colour, mfc="none", ms=5)
        handles.append(_key(label, "-", marker, colour))
    handles += [_key("simulated, with 95% interval", "none", "o"), _key("upper bound", "-")]
    if not all(point.resolved for curve in curves.values() for point in curve.simulated):
        handles.append(Line2D([], [], label="upper limit only", linestyle="none", marker="v", color="0.3"))
    if asymptotes:
        axes.set_ylim(axes.get_ylim()[0] / 10, min(axes.get_ylim()[1], 1.5))
        for curve, colour in zip(curves.values(), plots.COLOURS, strict=False):
            axes.plot(curve.x, [bound.asymptote or 0.0 for bound in curve.bounds], ":", color=colour)
        handles.append(_key("asymptote", ":"))
    axes.legend(handles=handles, fontsize=9, loc="lower left")
    return figure


def _bars(figures: Sequence[tuple[float, float, float]]) -> tuple[list[float], list[list[float]], None]:
    """(value, low, high) as `errorbar` takes them: y, yerr and xerr."""
    below, above = [value - low for value, low, _ in figures], [high - value for value, _, high in figures]
    return [value for value, *_ in figures], [below, above], None


def _code_lengths(curves: Curves) -> Figure:
    figure, axes = plots.new_axes("Upper bounds for three codes", plots.EBN0_LABEL, _BLER)
    for index, (label, curve) in enumerate(curves.items()):
        bounds = [bound.upper_bound for bound in curve.bounds]
        axes.semilogy(
            curve.x, bounds, "-" if index % 2 else "--", color=plots.COLOURS[index // 2], label=label
        )
    axes.set_ylim(1e-12, 1.5)
    axes.legend(fontsize=9, loc="lower left")
    return figure


def _gain(measured: Measurements) -> Figure:
    title = "Gain of TW-1bSF over TW-SDF for BCH codes"
    figure, axes = plots.new_axes(title, "Correctable errors t", "Ratio of block error rates")
    axes.set_yscale("log")
    handles = []
    lengths = groupby(measured.gains, key=lambda row: row.code.n)
    for (n, group), colour in zip(lengths, plots.COLOURS, strict=False):
        rows = list(group)
        axes.plot([row.code.t for row in rows], [row.asymptotic.paper for row in rows], color=colour)
        for row in rows:
            face = colour if row.asymptotic.exact else "white"
            axes.plot(row.code.t, row.asymptotic.paper, "o", color=colour, mfc=face, ms=5)
        if seen := {row.code.t: row.simulated for row in rows if row.simulated}:
            axes.errorbar(list(seen), *_bars(list(seen.values())), "x--", color=colour, linewidth=1, ms=5)
        handles.append(_key(f"n = {n}", "-", colour=colour))
    handles += [
        Line2D([], [], label="asymptotic", marker="o", color="0.3"),
        _key("asymptotic, sampled $W_k$", "-", "o"),
        _key(f"simulated at {GAIN_EBN0_DB:g} dB", "--", "x"),
    ]
    axes.set_xticks(sorted({row.code.t for row in measured.gains}))
    figure.legend(handles=handles, fontsize=9, loc="outside lower center", ncols=4)
    return figure
