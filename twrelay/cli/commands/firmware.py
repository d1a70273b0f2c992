"""`twrelay firmware export` and `twrelay firmware build`."""

from __future__ import annotations

import argparse
import sys
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

from hwlink.boards import BOARDS
from twrelay.cli.console import odds_sentence, print_json, print_table, progress_display
from twrelay.cli.flags import add_scenario_flags, scenario_from
from twrelay.notices import note

if TYPE_CHECKING:
    from twrelay.firmware.results import BuiltFirmware

_BUILT_IN = ("code", "node", "fixed")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(dest="action", metavar="export|build", required=True)
    boards = f"Boards: {', '.join(BOARDS)}."

    summary = "write the C core with its CMakeLists.txt and test; with --board, also the server and its port"
    export = actions.add_parser(
        "export", help=summary, description=summary, usage="%(prog)s --out DIR [options]", epilog=boards
    )
    export.add_argument(
        "--prefix",
        metavar="NAME",
        help="use NAME for twr in every name, so that two codes fit in one firmware",
    )
    export.add_argument(
        "--arduino",
        action="store_true",
        help="write an Arduino library, with example sketches for hil and for radios",
    )
    add_scenario_flags(export, "out", "board", "baud", shown=_BUILT_IN)

    summary = "build a board's image as ELF, HEX and BIN, and report its sizes"
    usage = "%(prog)s --board NAME --out DIR [options]"
    build = actions.add_parser("build", help=summary, description=summary, usage=usage, epilog=boards)
    build.add_argument("--source", metavar="DIR", help="build the C in this exported folder, with your edits")
    add_scenario_flags(build, "out", "board", "baud", shown=_BUILT_IN)


def run(arguments: argparse.Namespace) -> int:
    scenario = scenario_from(arguments)
    from twrelay.firmware.api import build_firmware, export_firmware

    if arguments.action == "export":
        with progress_display() as progress:
            exported = export_firmware(
                scenario, prefix=arguments.prefix, arduino=arguments.arduino, progress=progress
            )
        if arguments.json:
            print_json(asdict(exported))
        else:
            print(f"{len(exported.files)} files for {scenario.code}, hash {exported.hash}, in {exported.out}")
            if exported.noise_odds:
                print(odds_sentence(exported.noise_odds))
            print("PORTING.md there says how to use them.")
            if arguments.arduino:
                print("Put the folder in your sketchbook's libraries folder.")
                sketches = (Path(file).stem for file in exported.files if file.endswith(".ino"))
                print(f"Its examples are {', '.join(sketches)}.")
        return 0
    if sys.stderr.isatty():
        note("Building with zig...")
    built = build_firmware(scenario, source=arguments.source)
    if arguments.json:
        print_json(asdict(built))
    else:
        _print_built(built, scenario.code)
    return 0


def _print_built(built: BuiltFirmware, code: str) -> None:
    board = BOARDS[built.board]
    rows = [
        ("the core, as it ships", built.core_flash_bytes, built.core_ram_bytes),
        ("the image: core, traced copy, server", built.image_flash_bytes, built.image_ram_bytes),
        (f"the {board.chip} has", board.flash_bytes, board.ram_bytes),
    ]
    title = f"{code} for the {built.board}, hash {built.hash}, {built.baud} baud"
    print_table(("bytes", "flash", "RAM with stack"), rows, title)
    print(built.elf, built.hex, built.bin, sep="\n")
    print("To flash it, copy the HEX file to the board's USB drive.")
