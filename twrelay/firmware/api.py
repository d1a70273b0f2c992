"""`firmware build` and `firmware export` as functions."""

import os
from typing import Unpack

from hwlink.boards import BOARDS, arduino_baud_warning, baud_warning, board_named
from hwlink.toolchain.prefix import checked_prefix
from reference.errors import InputError
from twrelay.firmware.images import build_files
from twrelay.firmware.results import BuiltFirmware, ExportedFirmware
from twrelay.firmware.sources import arduino_library, core_folder, write_sources
from twrelay.notices import Progress, no_progress, note
from twrelay.settings.keywords import Settings
from twrelay.settings.resolve import ScenarioSource, resolve
from twrelay.settings.scenario import Scenario, noise_odds, profile_of
from twrelay.settings.unused import note_unused


def build_firmware(
    scenario: ScenarioSource = None,
    /,
    *,
    source: str | os.PathLike[str] | None = None,
    **settings: Unpack[Settings],
) -> BuiltFirmware:
    """Write ELF, HEX and BIN for `board` into `out`. `source` is an exported folder to build instead."""
    scenario = resolve(scenario, settings)
    if scenario.board is None:
        raise InputError(f"firmware build needs --board; use one of {', '.join(BOARDS)}")
    board, profile, out = board_named(scenario.board), profile_of(scenario), _out(scenario, "build")
    note_unused("firmware build", scenario)
    built = build_files(profile, board, scenario.baud, out, source)
    if warning := baud_warning(board, scenario.baud):
        note(warning)
    return built


def export_firmware(
    scenario: ScenarioSource = None,
    /,
    *,
    prefix: str | None = None,
    arduino: bool = False,
    progress: Progress = no_progress,
    **settings: Unpack[Settings],
) -> ExportedFirmware:
    """Write the C core for a scenario into `out`, with a CMakeLists.txt and the vector runner as its test.

    `board` adds the server and that board's port. `arduino` makes the folder an Arduino library instead.
    `prefix` takes the place of `twr` in every name.
    """
    scenario, prefix = resolve(scenario, settings), checked_prefix(prefix)
    if not isinstance(arduino, bool):
        raise InputError(f"arduino is True or False, not {arduino!r}")
    if arduino and scenario.board is not None:
        raise InputError(f"--arduino serves any Arduino board; leave out --board {scenario.board}")
    board = None if scenario.board is None else board_named(scenario.board)
    profile, out, baud = profile_of(scenario), _out(scenario, "export"), scenario.baud
    unused = {} if board or arduino else {"baud": "it needs --board or --arduino"}
    note_unused("firmware export", scenario, unused=unused)
    if arduino:
        files = arduino_library(profile, baud, prefix, progress)
    else:
        files = core_folder(profile, board, baud, progress)
    paths = write_sources(files, out, prefix)
    if warning := arduino_baud_warning(baud) if arduino else board and baud_warning(board, baud):
        note(warning)
    return ExportedFirmware(out, f"0x{profile.hash:08x}", paths, noise_odds(scenario))


def _out(scenario: Scenario, action: str) -> str:
    if scenario.out is None:
        raise InputError(f"firmware {action} needs a folder to write to; add --out DIR")
    return scenario.out
