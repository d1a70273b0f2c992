"""The plot of loss against energy."""

from collections.abc import Sequence

from matplotlib.figure import Figure

from reference.budget.rows import SchemeBudget
from twrelay.runs import plots

_DECADES_BELOW_TARGET = 5  # a far lower loss would squeeze the rest into a corner


def budget_figure(rows: Sequence[SchemeBudget], target: float) -> Figure:
    x_label = "Energy of the busiest node in a period (µJ)"
    figure, axes = plots.new_axes(
        "Loss against energy: lower left is better", x_label, "Payloads lost", log=True
    )
    floor = target / 10**_DECADES_BELOW_TARGET
    colours = dict(zip(reversed(dict.fromkeys(row.scheme for row in rows)), plots.COLOURS, strict=False))
    for row in rows:
        uj, colour = max(node.uj for node in row.nodes), colours[row.scheme]
        is_limit = not row.resolved or row.bler < floor
        marker = "v" if is_limit else "o" if row.relay_uj is None else "s"
        face = "none" if row.fade == "new" else colour
        size = 12 if row.scheme == "sdf" else 8  # hybrid often lies on top of it
        axes.plot(uj, max(row.bler, floor), marker, ms=size, color=colour, mfc=face, label=row.label)
        if not is_limit:
            axes.vlines(uj, row.ci_low, row.ci_high, color=colour, linewidth=1)
    axes.axhline(target, color="black", linestyle="--", linewidth=1, label="target")
    axes.set_xlim(0, 1.08 * axes.get_xlim()[1])
    axes.set_ylim(top=min(axes.get_ylim()[1], 1.5))
    plots.legend_beside(figure, axes, "■ needs a relay\n▼ upper limit only")
    return figure
