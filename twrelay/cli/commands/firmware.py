"""Export the node as C, or build an image of it for a board.

examples:
  twrelay firmware export --out core
  twrelay firmware build --board microbit --out image
"""

import argparse
import sys
from dataclasses import asdict
from pathlib import Path

from hwlink.boards import BOARDS
from twrelay.cli.console import describe, odds_sentence, print_json, print_table, progress_display
from twrelay.cli.flags import add_scenario_flags, scenario_from
from twrelay.firmware.results import BuiltFirmware
from twrelay.notices import note
from twrelay.settings.scenario import Scenario

_MAIN_KEYS = ("out", "board", "radio", "code", "framing", "adc_bits", "erasures")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(dest="action", metavar="export|build", required=True)
    export = actions.add_parser("export", help="write the C", usage="%(prog)s --out DIR [options]")
    add_scenario_flags(describe(export, _export.__doc__), *_MAIN_KEYS)
    export.add_argument("--arduino", action="store_true", help="write an Arduino library with its sketches")
    export.add_argument(
        "--prefix", metavar="NAME", help="in place of twr, so that two codes fit one firmware"
    )

    build = actions.add_parser(
        "build", help="build an image", usage="%(prog)s --board NAME --out DIR [options]"
    )
    add_scenario_flags(describe(build, _build.__doc__), *_MAIN_KEYS)
    build.add_argument("--source", metavar="DIR", help="build the C in this exported folder, with your edits")


def run(arguments: argparse.Namespace) -> int:
    (_export if arguments.action == "export" else _build)(scenario_from(arguments), arguments)
    return 0


def _export(scenario: Scenario, arguments: argparse.Namespace) -> None:
    """Write the node as C99, with its build files and a test. --board adds the server that `hil` talks to.

    examples:
      twrelay firmware export --out core --framing packet --adc-bits 1 --erasures 16
      twrelay firmware export --out twrelay --arduino --radio cc1101 --erasures 16
    """
    from twrelay.firmware.api import export_firmware

    with progress_display() as progress:
        exported = export_firmware(
            scenario, prefix=arguments.prefix, arduino=arguments.arduino, progress=progress
        )
    if arguments.json:
        return print_json(asdict(exported))
    print(f"{len(exported.files)} files for {scenario.code}, hash {exported.hash}, in {exported.out}")
    if exported.noise_odds:
        print(odds_sentence(exported.noise_odds))
    print("PORTING.md there says how to use them.")
    if arguments.arduino:
        sketches = ", ".join(Path(name).stem for name in exported.files if name.endswith(".ino"))
        print(f"Put the folder in your sketchbook's libraries folder. Its examples are {sketches}.")


def _build(scenario: Scenario, arguments: argparse.Namespace) -> None:
    """Build the node and the server that `hil` talks to, as ELF, HEX and BIN.

    It reports the sizes, the slowest relay and receive that a search finds, and the guard that they need.

    examples:
      twrelay firmware build --board microbit --out image
      twrelay firmware build --board nrf52840dk --source core --out image
    """
    from twrelay.firmware.api import build_firmware

    if sys.stderr.isatty():
        note("Building with zig...")
    built = build_firmware(scenario, source=arguments.source)
    if arguments.json:
        return print_json(asdict(built))
    board = BOARDS[built.board]
    rows = [
        ("the core, as it ships", built.core_flash_bytes, built.core_ram_bytes, built.core_stack_bytes),
        (
            "the image: core, traced copy, server",
            built.image_flash_bytes,
            built.image_ram_bytes,
            built.image_stack_bytes,
        ),
        (f"the {board.chip} has", board.flash_bytes, board.ram_bytes, ""),
    ]
    title = f"{scenario.code} for the {built.board}, hash {built.hash}, {built.baud} baud"
    print_table(("bytes", "flash", "RAM with stack", "stack"), rows, title)
    _print_timing(built, scenario.retries)
    print(built.elf, built.hex, built.bin, sep="\n")
    print("To flash it, copy the HEX file to the board's USB drive.")


def _print_timing(built: BuiltFirmware, retries: int) -> None:
    from hwlink.instructions import CYCLES_PER_INSTRUCTION
    from hwlink.timing.guard import milliseconds

    if built.relay_instructions is None or built.receive_instructions is None:
        return
    board = BOARDS[built.board]
    receive = f"receive, with --retries {retries}" if retries else "receive, without retries"
    calls = {"relay": built.relay_instructions, receive: built.receive_instructions}
    rows = [(call, count, milliseconds(board, count)) for call, count in calls.items()]
    print_table(("slowest call found", "instructions", f"ms at {board.cpu_hz // 10**6} MHz"), rows)
    print(
        f"Give the schedule a guard of {built.guard_ms} ms, plus your radio's latency and your clocks' drift."
    )
    print(
        f"This is a search and not a bound, and it allows {CYCLES_PER_INSTRUCTION} cycles an instruction.\n"
    )
