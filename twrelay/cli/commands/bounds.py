"""Work out the paper's upper bounds on the block error rate (BLER), and their asymptotes.

examples:
  twrelay bounds --ebn0 4:1:8
  twrelay bounds --code hamming:15,11 --h 0.6
"""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING

from twrelay.cli.console import print_json, print_table
from twrelay.cli.flags import add_scenario_flags, scenario_from
from twrelay.notices import note
from twrelay.settings.scenario import snr_labels

if TYPE_CHECKING:
    from twrelay.theory.bound_curves import AsymptoticGain, BoundPoint, SingleLink

_GAINS = {
    "paper": "the paper's formula (equal links)",
    "with_case_1": "with its Case I term (equal links)",
    "these_links": "with its Case I term (these links)",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_scenario_flags(parser, "code", "protocol", "ebn0")


def run(arguments: argparse.Namespace) -> int:
    scenario = scenario_from(arguments)
    from twrelay.theory.api import bounds

    result = bounds(scenario, notify=note)
    if arguments.json:
        print_json(result.as_dict())
    else:
        _print_single_link(result.single_link)
        _print_points(result.points, *snr_labels(scenario))
        _print_gain(result.gain)
    return 0


def _shown(value: float | None) -> str:
    return "-" if value is None else f"{value:.3e}"


def _print_single_link(points: list[SingleLink]) -> None:
    rows = []
    for point in points:
        figures = point.raw_ber, point.lower_bound, point.tighter_lower_bound, point.upper_bound
        rows.append((f"{point.ebn0_db:.2f}", f"{point.esn0_db:.2f}", *map(_shown, figures)))
    headings = ("Eb/N0", "Es/N0", "raw BER", "lower bound", "tighter lower", "upper bound")
    print_table(headings, rows, "BLER of the direct link alone, against SNR in dB")


def _print_points(points: list[BoundPoint], heading: str, labels: dict[float, str]) -> None:
    headings = [heading, "protocol", "upper bound", "Case I", "II.a", "II.b", "II.c", "III", "asymptote"]
    limits = ["asymptote"]
    if any(point.asymptote != point.paper_asymptote for point in points):
        headings, limits = [*headings, "paper's"], [*limits, "paper_asymptote"]
    rows = []
    for point in points:
        terms: list[float | None] = [*point.terms.values()] or [None] * 5
        figures = [point.upper_bound, *terms, *(getattr(point, key) for key in limits)]
        rows.append((labels[point.ebn0_db], point.protocol, *map(_shown, figures)))
    print_table(headings, rows, "Upper bounds on the BLER, case by case")


def _print_gain(gain: AsymptoticGain) -> None:
    title = "Asymptotic gain: TW-SDF's bound over TW-1bSF's"
    if gain.intervals is None:
        exact = [(text, f"{getattr(gain, key):.5g}") for key, text in _GAINS.items()]
        print_table(("", "gain"), exact, title)
        return
    rows = [
        (_GAINS[key], f"~{getattr(gain, key):.4g}", f"{low:.4g} .. {high:.4g}")
        for key, (low, high) in gain.intervals.items()
    ]
    print_table(("", "estimate", "95% interval"), rows, title)
