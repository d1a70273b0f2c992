"""The project's plot style, and the BLER plot. Figures are made without pyplot, so no display is needed."""

import io
import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from twrelay.files.writing import write_whole
from twrelay.sampling.results import PROTOCOL_LABELS, Point

# Without this, matplotlib reports building its font cache, and a home folder that it cannot write to.
logging.getLogger("matplotlib").setLevel(logging.ERROR)

from matplotlib import rc_context  # noqa: E402
from matplotlib.axes import Axes  # noqa: E402
from matplotlib.figure import Figure  # noqa: E402

# Okabe and Ito's palette, which stays distinct for colour-blind readers.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#555555")
PROTOCOL_COLOURS = dict(
    zip(("sdf", "1bsf", "df", "softnc", "hybrid", "direct"), (*COLOURS[:5], COLOURS[6]), strict=True)
) | {"pnc": COLOURS[5], "anc": "#000000"}
MODEL_STYLES: dict[str, dict[str, Any]] = {
    "float": {"linestyle": "-", "marker": "o", "markerfacecolor": "none", "markersize": 7},
    "fixed": {"linestyle": "--", "marker": "x", "markersize": 5},
    "board": {"linestyle": "none", "marker": "s", "markerfacecolor": "none", "markersize": 10},
}
EBN0_LABEL = "$E_b/N_0$ (dB)"
_LOWEST_SHOWN = 1e-100


@dataclass(frozen=True)
class Curve:
    label: str
    points: Sequence[Point]
    style: Mapping[str, Any]


def new_axes(title: str, x_label: str, y_label: str) -> tuple[Figure, Axes]:
    figure = Figure(figsize=(6.4, 4.6), layout="constrained")
    axes = figure.add_subplot()
    axes.set_title(title, fontsize=10, wrap=True)
    axes.set(xlabel=x_label, ylabel=y_label)
    axes.grid(which="major", color="0.85", linewidth=0.7)
    axes.grid(which="minor", color="0.94", linewidth=0.5)
    axes.set_axisbelow(True)
    return figure, axes


def curves_of(points: Sequence[Point]) -> list[Curve]:
    """One for each protocol and model."""
    groups: dict[tuple[str, str], list[Point]] = {}
    for point in points:
        groups.setdefault((point.protocol, point.model), []).append(point)
    return [
        Curve(
            f"{PROTOCOL_LABELS[protocol]}, {model}",
            group,
            MODEL_STYLES[model] | {"color": PROTOCOL_COLOURS[protocol]},
        )
        for (protocol, model), group in groups.items()
    ]


def draw_curve(axes: Axes, curve: Curve) -> None:
    """A line with its 95% band. A point with no errors is drawn as its upper limit, with a triangle."""
    seen = [point for point in curve.points if point.bler > _LOWEST_SHOWN]
    ebn0_db, colour = [point.ebn0_db for point in seen], curve.style["color"]
    low = [max(point.ci_low, point.bler / 100) for point in seen]
    high = [point.ci_high for point in seen]
    axes.set_yscale("log")
    axes.plot(ebn0_db, [point.bler for point in seen], label=curve.label, linewidth=1.2, **curve.style)
    axes.fill_between(ebn0_db, low, high, color=colour, alpha=0.18, linewidth=0)
    if len(seen) == 1:
        axes.vlines(ebn0_db, low, high, color=colour, linewidth=1.2)
    limits = [point for point in curve.points if point.bler <= _LOWEST_SHOWN < point.ci_high]
    axes.plot([point.ebn0_db for point in limits], [point.ci_high for point in limits], "v", color=colour)


def bler_figure(
    curves: Sequence[Curve], title: str, bounds: Mapping[str, Sequence[tuple[float, float]]] | None = None
) -> Figure:
    figure, axes = new_axes(title, EBN0_LABEL, "Block error rate")
    if not any(point.ci_high > _LOWEST_SHOWN for curve in curves for point in curve.points):
        axes.set_ylim(_LOWEST_SHOWN, 1)
        axes.text(
            0.5, 0.5, f"Every point lies below {_LOWEST_SHOWN:g}", ha="center", transform=axes.transAxes
        )
    for curve in curves:
        draw_curve(axes, curve)
    for protocol, bound in (bounds or {}).items():
        if shown := [(ebn0_db, min(value, 1.0)) for ebn0_db, value in bound if value > _LOWEST_SHOWN]:
            label = f"{PROTOCOL_LABELS[protocol]}, upper bound"
            axes.plot(*zip(*shown, strict=True), ":", color=PROTOCOL_COLOURS[protocol], label=label)
    axes.set_ylim(top=min(axes.get_ylim()[1], 1.5))
    unseen = any(not point.bler for curve in curves for point in curve.points)
    key = "Bands: 95% intervals" + ("\n▼ no errors: upper limit" if unseen else "")
    axes.legend(fontsize=9, title=key, title_fontsize=8, loc="best")
    return figure


def title_of(settings: Mapping[str, Any]) -> str:
    """The code, the widths, and whatever makes the channel other than the paper's."""
    family, _, size = settings.get("code", "Several codes").partition(":")
    parts = [f"BCH ({size})" if size else family]
    if "adc_bits" in settings and "llr_bits" in settings:
        parts.append(f"{settings['adc_bits']}-bit ADC, {settings['llr_bits']}-bit LLR")
    usual = {"h": 1, "h1": 1, "h2": 1, "relay_power": 1, "fading": "none", "check": "crc32", "retries": 0}
    usual |= {"overflow": "saturate", "one_way": False, "snr_error_db": 0, "dc_offset": 0}
    parts += [f"{key} = {settings[key]}" for key, value in usual.items() if settings.get(key, value) != value]
    return ", ".join(parts)


def save(figure: Figure, stem: Path) -> list[Path]:
    """Write STEM.png and STEM.svg. The same figure gives the same bytes."""
    paths = []
    for kind, metadata in {"png": {"Software": None}, "svg": {"Date": None, "Creator": None}}.items():
        image = io.BytesIO()
        with rc_context({"svg.hashsalt": "twrelay"}):
            figure.savefig(image, format=kind, dpi=200, metadata=metadata)
        paths.append(stem.with_name(f"{stem.name}.{kind}"))
        write_whole(paths[-1], image.getvalue())
    return paths
