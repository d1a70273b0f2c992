"""`twrelay hil`."""

from __future__ import annotations

import argparse
import shlex
from typing import TYPE_CHECKING

from twrelay.cli.console import print_json, print_table, progress_display
from twrelay.cli.flags import add_scenario_flags, given_settings
from twrelay.cli.report import print_result
from twrelay.notices import note
from twrelay.settings.resolve import stated_settings
from twrelay.settings.scenario import SETTINGS, Scenario

if TYPE_CHECKING:
    from twrelay.hil_runs.results import BoardResult


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Without --precision, --frames, --max-frames or --max-time, a point stops at 2000 frames."
    add_scenario_flags(parser, "port", "baud", "out", "plain_share")


def run(arguments: argparse.Namespace) -> int:
    settings = stated_settings(arguments.scenario, given_settings(arguments))
    scenario = Scenario(**settings)
    from twrelay.hil_runs.api import hil
    from twrelay.hil_runs.results import RunCutShortError

    try:
        with progress_display() as progress:
            result = hil(progress=progress, **settings)
    except RunCutShortError as error:
        _report(error.result, scenario, arguments.json)
        if error.result.points and scenario.out is None:
            note("These are the counts so far. With --out DIR a run keeps them, and can resume.")
        elif error.result.points:
            note(f"The counts so far are in {scenario.out}, and the same command resumes.")
        raise
    _report(result, scenario, arguments.json)
    return 1 if result.mismatches else 0


def _report(result: BoardResult, scenario: Scenario, as_json: bool) -> None:
    if as_json:
        print_json(result.as_dict())
    elif result.points:
        print_result(result, scenario.out)
        _print_timings(result)
        _print_link(result)
    if result.mismatches:
        note(_failure(result, scenario))
    elif result.complete and not as_json:
        what = "output and intermediate value" if result.board.traces else "output"
        print(f"Passed: 0 mismatches. Every {what} of the board equals the fixed-point model's.")


def _print_timings(result: BoardResult) -> None:
    board = result.board
    rows = [
        (timing.operation, timing.calls, f"{timing.mean_ticks:.0f}", f"{timing.mean_microseconds:.1f}")
        for timing in result.timings
        if timing.mean_microseconds is not None
    ]
    clock = "emulated at one cycle an instruction" if board.emulated else "by its own timer"
    if rows:
        title = f"Mean compute time on the {board.name}, {clock}; receive by the word that passed"
        print_table(("operation", "calls", "ticks", "microseconds"), rows, title)


def _print_link(result: BoardResult) -> None:
    link = result.link
    frames = sum({point.ebn0_db: point.frames for point in result.points}.values())
    print(f"Plain frames: {result.plain_frames:,} of {frames:,} ({result.plain_frames / frames:.0%}).")
    print(
        f"Link {result.board.port}: {link.exchanges:,} exchanges in {link.seconds:.1f} s "
        f"({link.exchanges_per_second:.0f} a second), {link.bytes_sent + link.bytes_received:,} bytes, "
        f"{link.payload_share:.1%} of them payload.\n"
        f"Requests: {link.requests:,}, and {link.repeats} repeats. Damaged frames: {link.damaged_frames}. "
        f"Stale replies: {link.stale_replies}. Board resets: {link.resets}.\n"
    )


def _failure(result: BoardResult, scenario: Scenario) -> str:
    verdict = f"FAILED: {result.mismatches} mismatches between the board and the fixed-point model."
    if result.first_mismatch is None:
        return f"{verdict}\nAn earlier command found them, and saved vectors in {scenario.out}."
    replay = ["twrelay", "vectors", "check", result.first_mismatch.vectors, "--port", result.board.port]
    replay += ["--baud", str(scenario.baud)] if scenario.baud != SETTINGS["baud"].default else []
    return (
        f"{verdict}\nThe first: {result.first_mismatch.message}\n"
        f"It is saved as a vector set. Replay it with:\n  {shlex.join(replay)}"
    )
