"""Hardware in the loop: run exchanges on a board, compare every reply with the fixed-point
model, and report the board's block error rate (BLER). Then the board soaks: it makes
and runs many more exchanges, so that a rare fault shows too. Last, it runs every vector
of the stages that it has.

With --frames the board runs every exchange. Otherwise the models run many, and the board
as few as --precision allows; --max-frames then limits the board's.

examples:
  twrelay hil --port emu://microbit --ebn0 5 --precision 0.3
  twrelay hil --port auto --soak 1000000 --out run --junit hil.xml
"""

from __future__ import annotations

import argparse
import sys
from typing import TYPE_CHECKING

from twrelay.cli.console import print_json, print_table, progress_display
from twrelay.cli.flags import add_scenario_flags, add_verbose_flag, scenario_from
from twrelay.files.writing import command_line
from twrelay.notices import note
from twrelay.settings.scenario import Scenario, default_of

if TYPE_CHECKING:
    from twrelay.hil_runs.results import BoardResult, Soak


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_scenario_flags(parser, "port", "baud", "ebn0", "precision", "soak", "max_time", "out")
    parser.add_argument("--no-vectors", action="store_true", help="skip the vectors")
    parser.add_argument("--junit", metavar="FILE", help="write a JUnit XML report")
    add_verbose_flag(parser)


def run(arguments: argparse.Namespace) -> int:
    scenario = scenario_from(arguments)
    from twrelay.hil_runs.api import hil
    from twrelay.hil_runs.results import RunCutShortError

    try:
        with progress_display() as progress:
            result = hil(scenario, vectors=not arguments.no_vectors, junit=arguments.junit, progress=progress)
    except RunCutShortError as error:
        _report(error.result, scenario, arguments)
        if error.result.points and scenario.out is None:
            note("These are the counts so far. With --out DIR a run keeps them, and can resume.")
        elif error.result.points and error.result.board.identified:
            note(f"The counts so far are in {scenario.out}, and the same command resumes.")
        raise
    _report(result, scenario, arguments)
    return 1 if result.mismatches else 0


def _report(result: BoardResult, scenario: Scenario, arguments: argparse.Namespace) -> None:
    from twrelay.cli.report import print_curves, print_folder, print_notes

    if arguments.json:
        print_json(result.as_dict())
    elif result.points:
        print_curves(result, verbose=arguments.verbose, by_esn0=scenario.esn0 is not None)
        if arguments.verbose:
            _print_timings(result)
            _print_link(result)
        elif result.link.repeats:
            print(f"{result.link.repeats} of {result.link.requests:,} requests were repeated; see --verbose.")
        print_notes(result.notes)
        print_folder(scenario.out)
    elif result.complete:
        print_notes(result.notes)
    if result.stages_left_out and not arguments.json:
        print(f"Left out, since the board lacks them: the stages {', '.join(result.stages_left_out)}.")
    sys.stdout.flush()  # so that the verdict is last in a log that holds both streams
    if result.mismatches:
        note(_failure(result, scenario))
    elif result.complete and not arguments.json:
        what = "output and intermediate value" if result.board.traces else "output"
        passed = f"Passed: 0 mismatches. Every {what} of the board equals the fixed-point model's."
        vectors = result.vectors.cases if result.vectors else 0
        print(f"Vectors run: {vectors:,}. Unusual exchanges soaked: {result.unusual_soak_frames:,}.")
        print(passed, _hidden_faults(result.soak), sep="\n" if result.soak.frames else " ")
        on_board = [point for point in result.points if point.model == "board"]
        if limits := sum(not point.resolved for point in on_board):
            print(f"Its BLER is not measured at {limits} of {len(on_board)} points: < marks an upper limit.")


def _hidden_faults(soak: Soak) -> str:
    if soak.hidden_fault_limit is None:
        return "Without a soak, rare faults were not measured."
    return (
        f"Its outputs also matched in a soak of {soak.frames:,} ordinary exchanges. A fault that strikes "
        f"fewer than 1 in {int(1 / soak.hidden_fault_limit):,} of them could still hide (95%)."
    )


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
    frames = {point.ebn0_db: 0 for point in result.points}
    for point in (point for point in result.points if point.model == "board"):
        frames[point.ebn0_db] = max(frames[point.ebn0_db], point.frames)
    print(
        f"Plain frames: {result.plain_frames:,} of {sum(frames.values()):,}.\n"
        f"Link {result.board.port}: {link.exchanges:,} exchanges in {link.seconds:.1f} s "
        f"({link.exchanges_per_second:.0f} a second), {link.bytes_sent + link.bytes_received:,} bytes, "
        f"{link.payload_share:.1%} of them payload.\n"
        f"Requests: {link.requests:,}, and {link.repeats} repeats. Board resets: {link.resets}. "
        f"Damaged serial frames: {link.damaged_frames}. Stale replies: {link.stale_replies}.\n"
    )


def _failure(result: BoardResult, scenario: Scenario) -> str:
    verdict = f"FAILED: {result.mismatches} mismatches between the board and the fixed-point model."
    if result.first_mismatch is None:
        return f"{verdict}\nAn earlier command found them, and saved vectors in {scenario.out}."
    replay = ["twrelay", "vectors", "check", result.first_mismatch.vectors, "--port", result.board.port]
    replay += ["--baud", str(scenario.baud)] if scenario.baud != default_of("baud") else []
    replay += ["--release-rts-dtr"] if scenario.release_rts_dtr else []
    return (
        f"{verdict}\nThe first: {result.first_mismatch.message}\n"
        f"It is saved as a vector set. Replay it with:\n  {command_line(replay)}"
    )
