"""The measurements as tables: one for each figure, and one for each result that has no figure."""

from collections.abc import Sequence
from dataclasses import astuple

from reference.node.protocols import PROTOCOLS
from twrelay.theory.reproduction import published
from twrelay.theory.reproduction.measurements import RETRY_BLER, RETRY_COST_EBN0_DB, Curves, Measurements

Row = dict[str, object]


def tables_of(measured: Measurements) -> dict[str, list[Row]]:
    """By file name. A figure and its table share one."""
    return {
        "table_1": _table_1(measured),
        "hamming": _curves(measured.hamming, "ebn0_db"),
        "bch": _curves(measured.bch, "ebn0_db"),
        "code_lengths": [
            {"curve": label, "ebn0_db": bound.ebn0_db} | _picked(bound, "upper_bound", "asymptote")
            for label, curve in measured.length_curves().items()
            for bound in curve
        ],
        "gain": _gains(measured),
        "reliability_h": _curves(measured.against_h, "h"),
        "reliability_snr": _curves(measured.weak_direct, "ebn0_db"),
        "energy": _energy(measured),
        "retries": [
            {"retries": retries, "target_bler": RETRY_BLER}
            | _with_interval("gain_db", gain_db)
            | {"ebn0_db": RETRY_COST_EBN0_DB}
            | _with_interval("extra_decodes", extra_decodes)
            for retries, gain_db, extra_decodes in measured.retries
        ],
        "baselines": [
            {"scheme": label}
            | _picked(point, "ebn0_db", "bler", "ci_low", "ci_high", "resolved")
            | {"two_slots": PROTOCOLS[point.protocol].two_slots}
            for label, point in measured.baselines.items()
        ],
    }


def _table_1(measured: Measurements) -> list[Row]:
    return [
        {"n": n, "weight": weight, "paper": values[row]}
        | {decoder: measured.table_1[decoder][n][row] for decoder in ("extended", "bounded")}
        for n, values in published.TABLE_1.items()
        for row, weight in enumerate(published.TABLE_1_WEIGHTS)
    ]


def _curves(curves: Curves, x_name: str) -> list[Row]:
    return [
        {"curve": label, x_name: x}
        | _picked(point, "bler", "ci_low", "ci_high", "frames", "errors", "resolved")
        | _picked(bound, "upper_bound", "asymptote")
        for label, curve in curves.items()
        for x, point, bound in curve
    ]


def _gains(measured: Measurements) -> list[Row]:
    rows = []
    for code, gain, simulated in measured.gains:
        limits = gain.intervals["paper"] if gain.intervals else (gain.paper, gain.paper)
        row: Row = {"n": code.n, "k": code.k, "t": code.t, "spf": "exact" if gain.exact else "estimate"}
        row |= _with_interval("asymptotic_gain", (gain.paper, *limits))
        rows.append(row | {"with_case_1": gain.with_case_1} | _with_interval("simulated_gain", simulated))
    return rows


def _energy(measured: Measurements) -> list[Row]:
    rows = []
    for point in measured.energy:
        row = _picked(point, "ebn0_db", "protocol", "frames")
        for name in ("destination_decodes", "total_decodes", "transmit_energy"):
            *counted, paper, expected = astuple(getattr(point, name))
            row |= _with_interval(name, counted) | {f"{name}_paper": paper, f"{name}_expected": expected}
        rows.append(row)
    return rows


def _picked(record: object, *keys: str) -> Row:
    return {key: getattr(record, key) for key in keys}


def _with_interval(name: str, figures: Sequence[float] | None) -> Row:
    keys = name, f"{name}_ci_low", f"{name}_ci_high"
    return dict(zip(keys, figures, strict=True)) if figures else dict.fromkeys(keys)
