"""Results as tables, for a terminal or a notebook."""

from __future__ import annotations

import html
import math
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from typing import TYPE_CHECKING, Any, NamedTuple

from reference.channel.logged import LinkLog
from reference.node.protocols import PROTOCOLS
from reference.sampling.point import Point, limits_of
from twrelay.runs import plots
from twrelay.runs.curves import TWO_SLOTS, Run, curves_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

BLER_AND_BER = f"BLER {'BER':>7}"
_MOST_CURVES_WITH_BER = 4  # more would not fit 80 columns
_WRONG_BITS = {"0": range(1), "1 or 2": range(1, 3), "3 to 8": range(3, 9), "more": range(9, 2**16)}


class ResultTable(NamedTuple):
    headings: Sequence[str]  # one may have two lines
    rows: Sequence[Sequence[object]]
    title: str

    def html(self) -> str:
        def line(tag: str, cells: Sequence[object]) -> str:
            texts = (html.escape(str(cell)).replace("\n", "<br>") for cell in cells)
            return "<tr>" + "".join(f'<{tag} style="white-space:pre">{t}</{tag}>' for t in texts) + "</tr>"

        body = "".join(line("td", row) for row in self.rows)
        return f"<table><caption>{html.escape(self.title)}</caption>{line('th', self.headings)}{body}</table>"


class View(NamedTuple):
    """What a plot or a table needs beyond the points."""

    settings: Mapping[str, Any]
    by_esn0: bool = False
    bounds: plots.BoundCurves | None = None


class Shown:
    """Gives a result with `points` a plot."""

    points: list[Point]
    _shown: View

    def plot(
        self, *, protocol: str | Collection[str] | None = None, model: str | Collection[str] | None = None
    ) -> Figure:
        """The BLER curves as a matplotlib Figure. `protocol` and `model` pick some of them."""
        curves = curves_of([Run("", self._shown.settings, self.points)], protocol, model)
        return plots.bler_figure(curves, self._shown.by_esn0, self._shown.bounds)


def page(tables: Iterable[ResultTable], lines: Iterable[str]) -> str:
    return "".join([*(table.html() for table in tables), *(f"<p>{html.escape(line)}</p>" for line in lines)])


def log_tables(logs: Sequence[LinkLog]) -> list[ResultTable]:
    """What the link logs hold, if there are any."""
    if not logs:
        return []
    is_network = logs[0].sender is not None and len({log.file for log in logs}) == 1
    names = ["from", "to"] if is_network else ["log"]
    headings = [*names, "packets", "missed", *(f"wrong bits\n{name}" for name in _WRONG_BITS)]
    rows = []
    for log in logs:
        heard = (sum(log.wrong_bits[b] for b in log.wrong_bits if b in span) for span in _WRONG_BITS.values())
        shares = [f"{count / log.packets:.1%}" for count in (log.missed, *heard)]
        rows.append([*([log.sender, log.receiver] if is_network else [log.file]), log.packets, *shares])
    title = f"The links of {logs[0].file}" if is_network else "The link"
    return [ResultTable(headings, rows, f"{title}, as shares of the packets sent")]


def _replay_table(points: Sequence[Point], apart: Sequence[Point]) -> ResultTable:
    headings = ["protocol", "model", "BLER", "95% interval", "undetected"]
    rows = [[p.protocol, p.model, bler_cell(p), interval_cell(p), undetected_cell(p)] for p in points]
    if not apart:
        return ResultTable(headings, rows, "Share of the payloads that each node loses on this link")
    rows = [[*row, bler_cell(point)] for row, point in zip(rows, apart, strict=True)]
    return ResultTable(
        [*headings, "BLER with links\ndrawn apart"], rows, "Share of S1's payloads that S2 loses"
    )


def bler_table(points: Sequence[Point], *, by_esn0: bool = False, wide: bool = False) -> ResultTable:
    """One row for each SNR, with the curves side by side. Only a `wide` one has room for many BERs."""
    if points and points[0].ebn0_db is None:
        return _replay_table(points, ())
    title = f"Error rates against SNR in dB{accuracy_of(points)}{slots_of(p.protocol for p in points)}"
    if not wide and len({(point.protocol, point.model) for point in points}) > _MOST_CURVES_WITH_BER:
        return _side_by_side(points, by_esn0, f"{title}; --verbose adds the BER", "BLER", bler_cell)
    return _side_by_side(points, by_esn0, title, BLER_AND_BER, bler_and_ber_cell)


def curve_tables(
    points: Sequence[Point], by_esn0: bool, *, wide: bool = False, apart: Sequence[Point] = ()
) -> list[ResultTable]:
    """The BLER, and then the undetected errors, if a wrong word was seen to pass its check."""
    if apart:
        return [_replay_table(points, apart)]
    tables = [bler_table(points, by_esn0=by_esn0, wide=wide)]
    if any(point.resolved and point.undetected_bler and point.ebn0_db is not None for point in points):
        title = "Of that BLER, wrong words that passed the check and were delivered"
        tables.append(_side_by_side(points, by_esn0, title, "undetected", undetected_cell))
    return tables


def bler_cell(point: Any) -> str:
    return f"{point.bler:.2e}" if point.resolved else limit_text(limits_of(point)[1])


def interval_cell(point: Point) -> str:
    low, high = limits_of(point)
    return f"{low:.2e}..{high:.2e}"


def ber_cell(point: Any) -> str:
    return f"{point.ber:.1e}" if point.resolved and point.ber is not None else "-"


def bler_and_ber_cell(point: Any) -> str:
    return f"{bler_cell(point)} {ber_cell(point):>7}"


def undetected_cell(point: Any) -> str:
    if not point.resolved:
        return "-"
    limit = getattr(point, "undetected_ci_high", None)  # a sweep's row has none
    if limit and 0 < point.undetected_bler < limit / 1000:  # seen only in a stratum of hardly any weight
        return limit_text(limit)
    return f"{point.undetected_bler:.1e}" if point.undetected_bler else "none seen"


def limit_text(limit: float) -> str:
    """Rounded up, so that it is still a limit."""
    return f"<{float(Context(prec=2, rounding=ROUND_CEILING).create_decimal(repr(float(limit)))):.1e}"


def accuracy_of(points: Sequence[Any]) -> str:
    """For a title: the widest interval among the measured points, and what "<" means."""
    widths = [(p.ci_high - p.ci_low) / 2 / p.bler for p in points if p.resolved and p.bler]
    within = f"; each BLER ±{math.ceil(100 * max(widths))}% or better (95%)" if widths else ""
    return within + ("" if all(point.resolved for point in points) else '; "<" is an upper limit')


def slots_of(protocols: Iterable[str]) -> str:
    """For a title: which of these protocols are quicker than the rest."""
    names = [name for name in dict.fromkeys(protocols) if PROTOCOLS[name].two_slots]
    return f"; {' and '.join(names)}: {TWO_SLOTS}" if names else ""


def decibels_cell(
    value: float | None, low: float | None, high: float | None, form: str = "z.2f", shift: float = 0.0
) -> str:
    """The interval is rounded outward, so that it never looks narrower than it is."""
    if value is None or low is None or high is None:
        return "-"
    value, low, high = value + shift, low + shift, high + shift
    unit = Decimal(10) ** -int(form[-2])
    ends = Decimal(str(low)).quantize(unit, ROUND_FLOOR), Decimal(str(high)).quantize(unit, ROUND_CEILING)
    return f"{value:{form}} ({ends[0]:{form}}..{ends[1]:{form}})"


def _side_by_side(
    points: Sequence[Point], by_esn0: bool, title: str, what: str, cell: Callable[[Point], str]
) -> ResultTable:
    curves = list(dict.fromkeys((point.protocol, point.model) for point in points))
    cells: dict[float, dict[tuple[str, str], str]] = {}
    for point in points:
        snr_db = round(point.esn0_db if by_esn0 else point.ebn0_db, 9)
        cells.setdefault(snr_db, {})[point.protocol, point.model] = cell(point)
    headings = ["Es/N0" if by_esn0 else "Eb/N0", *(f"{name} {model}\n{what}" for name, model in curves)]
    rows = [[f"{snr_db:zg}", *(row.get(curve, "") for curve in curves)] for snr_db, row in cells.items()]
    return ResultTable(headings, rows, title)
