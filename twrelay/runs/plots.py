"""The project's plot style, and the BLER plot. Figures are made without pyplot, so no display is needed."""

from __future__ import annotations

import io
import math
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from reference.errors import InputError
from reference.node.protocols import PROTOCOLS
from reference.sampling.point import Point, limits_of
from twrelay.files.writing import write_whole
from twrelay.runs.curves import Curve, differing_keys, label_of, setting_text
from twrelay.settings.scenario import SETTINGS, default_of
from twrelay.settings.unused import EXCHANGE_KEYS

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from twrelay.runs.figure import ShownFigure

BoundCurves = dict[str, Sequence[tuple[float, float]]]  # for each protocol: (Eb/N0, upper bound)
# x, then y with the two ends of its interval. Where y is None, only an upper limit is known, or nothing.
Mark = tuple[float, float | None, float | None, float | None]

# Okabe and Ito's palette, which stays distinct for colour-blind readers, then darker ones to go with it.
COLOURS = (
    *("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#555555"),
    *("#882255", "#999933", "#332288", "#8C510A", "#000000"),
)
MODEL_STYLES: dict[str, dict[str, Any]] = {
    "float": {"linestyle": "-", "marker": "o", "markerfacecolor": "none", "markersize": 7},
    "fixed": {"linestyle": "--", "marker": "x", "markersize": 5},
    "custom": {"linestyle": "-.", "marker": "+", "markersize": 7},
    "board": {"linestyle": "none", "marker": "s", "markerfacecolor": "none", "markersize": 10},
}
EBN0_LABEL, ESN0_LABEL, BLER_LABEL = "$E_b/N_0$ (dB)", "$E_s/N_0$ (dB)", "Block error rate"
LOWEST_SHOWN = 1e-100
_FIRST_COLOURED = ("sdf", "1bsf")
_LEGEND_ROWS = 20
_TITLED_APART = ("code", "adc_bits", "llr_bits", "field_polynomial", "adc_full_scale", "llr_fraction_bits")


def protocol_colour(protocol: str) -> str:
    """The same in every plot."""
    return COLOURS[list(dict.fromkeys([*_FIRST_COLOURED, *PROTOCOLS])).index(protocol)]


def new_axes(title: str, x_label: str, y_label: str, *, log: bool = False) -> tuple[ShownFigure, Axes]:
    from twrelay.runs.figure import ShownFigure

    figure = ShownFigure(figsize=(6.4, 4.6), layout="constrained")
    axes = figure.add_subplot(xlabel=x_label, ylabel=y_label, yscale="log" if log else "linear")
    axes.set_title(textwrap.fill(title, 72), fontsize=10)
    axes.grid(which="major", color="0.85", linewidth=0.7)
    axes.grid(which="minor", color="0.94", linewidth=0.5)
    axes.set_axisbelow(True)
    return figure, axes


def draw_with_bars(axes: Axes, marks: Iterable[Mark], **style: Any) -> None:
    """A line with a bar for each interval. A mark with no y leaves a gap, and a triangle at its limit."""
    marks = sorted(marks, key=lambda mark: mark[0])
    axes.plot([x for x, *_ in marks], [math.nan if y is None else y for _, y, *_ in marks], **style)
    for x, y, low, high in marks:
        if y is None and high is not None:
            axes.plot([x], [max(high, LOWEST_SHOWN)], "v", color=style["color"])
        elif low is not None and high is not None:
            axes.vlines(x, low, high, color=style["color"], linewidth=1)


def legend_beside(figure: Figure, axes: Axes, key: str) -> None:
    """To the right of the data. The figure grows by the legend's width."""
    columns = max(math.ceil(len(axes.get_legend_handles_labels()[1]) / _LEGEND_ROWS), 1)
    place: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1, 1), "alignment": "left"}
    legend = axes.legend(fontsize=9, title=key, title_fontsize=8, ncols=columns, frameon=False, **place)
    for text in legend.get_texts():
        text.set_parse_math(False)  # a folder's name may hold $...$
    figure.set_figwidth(5.8 + legend.get_window_extent().width / figure.dpi)


def bler_figure(curves: Sequence[Curve], by_esn0: bool, bounds: BoundCurves | None) -> ShownFigure:
    differing = differing_keys(curves)
    title = title_of({key: c.settings[key] for c in curves for key in c.settings.keys() - differing})
    points = [point for curve in curves for point in curve.points]
    if any(point.ebn0_db is None for point in points):
        return _link_log_figure(curves, title)
    figure, axes = new_axes(title, ESN0_LABEL if by_esn0 else EBN0_LABEL, BLER_LABEL, log=True)
    if not any(point.ci_high > LOWEST_SHOWN for point in points):
        axes.set_ylim(LOWEST_SHOWN, 1)
        axes.text(0.5, 0.5, f"Every point lies below {LOWEST_SHOWN:g}", ha="center", transform=axes.transAxes)
    for curve, colour in zip(curves, _colours(curves), strict=True):
        _draw_curve(axes, curve, colour, by_esn0)
    shift = points[0].esn0_db - points[0].ebn0_db if by_esn0 else 0.0
    for protocol in dict.fromkeys(curve.protocol for curve in curves):
        bound = (bounds or {}).get(protocol, ())
        if shown := [(ebn0_db + shift, min(value, 1.0)) for ebn0_db, value in bound if value > LOWEST_SHOWN]:
            label = label_of(protocol, "upper bound")
            axes.plot(*zip(*shown, strict=True), ":", color=protocol_colour(protocol), label=label)
    axes.set_ylim(top=min(axes.get_ylim()[1], 1.5))
    limits = "" if all(point.resolved for point in points) else "\n▼ upper limit only"
    legend_beside(figure, axes, f"Bands: 95% intervals{limits}")
    return figure


def _link_log_figure(curves: Sequence[Curve], title: str) -> ShownFigure:
    """With no SNR, each node has one point. They stand side by side."""
    if any(curve.points[0].ebn0_db is not None for curve in curves):
        raise InputError(
            "a run on a link log has no SNR, so it cannot share a plot with curves; plot it apart"
        )
    figure, axes = new_axes(title, "", BLER_LABEL, log=True)
    for place, (curve, colour) in enumerate(zip(curves, _colours(curves), strict=True)):
        (point,), style = curve.points, MODEL_STYLES[curve.model] | {"color": colour, "linestyle": "none"}
        mark = place, point.bler if point.resolved else None, *limits_of(point)
        draw_with_bars(axes, [mark], label=curve.label, **style)
    axes.set_xticks(range(len(curves)), [PROTOCOLS[curve.protocol].label for curve in curves])
    axes.set_xlim(-0.5, len(curves) - 0.5)
    legend_beside(figure, axes, "Bars: 95% intervals\n▼ upper limit only")
    return figure


def title_of(settings: Mapping[str, Any]) -> str:
    """The code, the widths, and whatever makes the node or the channel other than the paper's."""
    family, _, size = settings.get("code", "Several codes").partition(":")
    parts = [f"BCH ({size})" if size else family]
    widths = [f"{settings[key]}-bit {key[:3].upper()}" for key in ("adc_bits", "llr_bits") if key in settings]
    parts += ["bits only"] if settings.get("adc_bits") == 1 else widths
    parts += [
        setting_text(key, settings[key]).replace(" ", "\N{NO-BREAK SPACE}")
        for key in SETTINGS
        if key in settings.keys() & EXCHANGE_KEYS - {*_TITLED_APART, "protocol", "ebn0", "esn0"}
        and settings[key] != default_of(key)
    ]
    return ", ".join(parts)


def save(figure: Figure, stem: Path) -> list[Path]:
    """Write STEM.png and STEM.svg. The same figure gives the same bytes."""
    from matplotlib import rc_context

    paths = []
    for kind, metadata in {"png": {"Software": None}, "svg": {"Date": None, "Creator": None}}.items():
        image = io.BytesIO()
        with rc_context({"svg.hashsalt": "twrelay"}):
            figure.savefig(image, format=kind, dpi=200, metadata=metadata)
        paths.append(stem.with_name(f"{stem.name}.{kind}"))
        write_whole(paths[-1], image.getvalue())
    return paths


def _colours(curves: Sequence[Curve]) -> Sequence[Any]:
    """Within one run a protocol has one colour, and the marker tells its models apart."""
    if not any(curve.detail for curve in curves) and len({curve.run for curve in curves}) == 1:
        return [protocol_colour(curve.protocol) for curve in curves]
    if len(curves) <= len(COLOURS):
        return COLOURS[: len(curves)]
    from matplotlib import colormaps

    return [colormaps["turbo"](index / (len(curves) - 1)) for index in range(len(curves))]


def _draw_curve(axes: Axes, curve: Curve, colour: Any, by_esn0: bool) -> None:
    """A line with its 95% band. An unresolved point stands apart from it, as a triangle at its limit."""

    def snrs(points: Sequence[Point]) -> list[float]:
        return [point.esn0_db if by_esn0 else point.ebn0_db for point in points]

    seen = [point for point in curve.points if point.resolved and point.bler > LOWEST_SHOWN]
    low, high = [max(point.ci_low, point.bler / 100) for point in seen], [point.ci_high for point in seen]
    style: dict[str, Any] = MODEL_STYLES[curve.model] | {"color": colour, "linewidth": 1.2}
    axes.plot(snrs(seen), [point.bler for point in seen], label=curve.label, **style)
    axes.fill_between(snrs(seen), low, high, color=colour, alpha=0.18, linewidth=0)
    if len(seen) == 1:
        axes.vlines(snrs(seen), low, high, color=colour, linewidth=1.2)
    if limits := [point for point in curve.points if not point.resolved and point.ci_high > LOWEST_SHOWN]:
        axes.plot(snrs(limits), [point.ci_high for point in limits], "v", color=colour)
