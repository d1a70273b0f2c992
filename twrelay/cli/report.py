"""Results as tables for the terminal."""

import argparse
from collections.abc import Iterable, Sequence

from reference.sampling.point import Point
from twrelay.bler.results import Simulation, target_lines, target_table
from twrelay.cli.console import print_json, print_table
from twrelay.experiments.results import Result, Saturation
from twrelay.notices import note
from twrelay.runs.tables import ber_cell, bler_cell, curve_tables, interval_cell, log_tables, slots_of
from twrelay.settings.scenario import Scenario
from twrelay.settings.unused import NOT_USED, chosen_keys

_NEGLIGIBLE_SHARE = 0.01


def print_simulation(result: Simulation, scenario: Scenario, arguments: argparse.Namespace) -> None:
    if scenario.bounds and scenario.out is None:  # in Python, the result's own plot has them
        note(f"{NOT_USED}--bounds (they go in the plot; add --out DIR).")
    if arguments.json:
        print_json(result.as_dict())
        return
    print_curves(
        result, verbose=arguments.verbose, by_esn0=scenario.esn0 is not None, apart=result.links_apart
    )
    if table := target_table(result):
        print_table(*table, end="")
    target_given = "target_bler" in chosen_keys(scenario)
    print_notes(target_lines(result, every_gain=arguments.verbose, target_given=target_given) + result.notes)
    print_folder(scenario.out)


def print_curves(result: Result, *, verbose: bool, by_esn0: bool, apart: Sequence[Point] = ()) -> None:
    """One row for each SNR. `verbose` puts every interval, count and saturation before it."""
    of_logs = log_tables(result.link_logs)
    for table in of_logs:
        print_table(*table)
    if verbose and not of_logs:
        print_points(result.points, result.sampler)
        if result.saturations:
            _print_saturations(result.saturations)
    for table in curve_tables(result.points, by_esn0, wide=verbose, apart=apart):
        print_table(*table)
    _print_omitted(result.points, 0.0 if verbose else _NEGLIGIBLE_SHARE)


def print_notes(notes: Iterable[str]) -> None:
    """Those on unused settings went to standard error before the run."""
    for line in notes:
        if not line.startswith(NOT_USED):
            print(line)


def print_folder(out: str | None) -> None:
    if out is not None:
        print(f"Counts, results.csv, bler.png and bler.svg are in {out}")


def print_points(points: Sequence[Point], sampler: str) -> None:
    headings = ("Eb/N0", "Es/N0", "protocol", "model", "BLER", "95% interval", "BER", "frames", "errors")
    rows = []
    for p in points:
        bler = bler_cell(p), interval_cell(p), ber_cell(p)
        rows.append((f"{p.ebn0_db:zg}", f"{p.esn0_db:z.2f}", p.protocol, p.model, *bler, p.frames, p.errors))
    method = f"{sampler} sampler"
    if sampler == "rare":
        method += ": frames and errors count only exchanges that can fail"
    print_table(headings, rows, f"Each point ({method}){slots_of(point.protocol for point in points)}")


def _print_omitted(points: Sequence[Point], least_share: float) -> None:
    if floors := [p.omitted_bler for p in points if not p.resolved and p.omitted_bler > p.ci_high / 2]:
        print(
            f"A limit here is mostly the odds that a wrong word passes the check, up to {max(floors):.0e}. "
            "More frames will not lower it; --check ideal leaves it out."
        )
    if omitting := [p for p in points if p.resolved and p.omitted_bler > least_share * p.bler]:
        worst = max(omitting, key=lambda point: point.omitted_bler / point.bler)
        print(
            f"Left out: wrong words that pass the check. They matter most at Eb/N0 {worst.ebn0_db:g} dB: "
            f"about {worst.omitted_bler:.0e} beside a BLER of {worst.bler:.0e}."
        )


def _print_saturations(saturations: Sequence[Saturation]) -> None:
    shares: dict[float, dict[str, str]] = {}
    for row in saturations:
        share = f"{row.saturated / row.values:.2%}" if row.values else "unused"
        shares.setdefault(row.ebn0_db, {})[row.stage] = share
    stages = list(next(iter(shares.values())))
    rows = [(f"{ebn0_db:g}", *row.values()) for ebn0_db, row in shares.items()]
    print_table(("Eb/N0", *stages), rows, "Values that saturate or wrap in ordinary traffic, by stage")
