"""`firmware build`, `firmware export` and `ports` as functions."""

import os
from typing import Any

from hwlink.boards import BOARDS, board_named
from hwlink.wire.discovery import PortInfo, serial_ports
from reference.errors import InputError
from twrelay.board.firmware import build_files, export_sources
from twrelay.board.results import BuiltFirmware, ExportedFirmware
from twrelay.settings.resolve import ScenarioSource, resolve
from twrelay.settings.scenario import Scenario, profile_of


def build_firmware(
    scenario: ScenarioSource = None, /, *, source: str | os.PathLike[str] | None = None, **settings: Any
) -> BuiltFirmware:
    """Write ELF, HEX and BIN for `board` into `out`. `source` is an exported folder to build instead."""
    scenario = resolve(scenario, settings)
    if scenario.board is None:
        raise InputError(f"firmware build needs --board; use one of {', '.join(BOARDS)}")
    board = board_named(scenario.board)
    return build_files(profile_of(scenario), board, scenario.baud, _out(scenario, "build"), source)


def export_firmware(scenario: ScenarioSource = None, /, **settings: Any) -> ExportedFirmware:
    """Write the C core for a scenario into `out`; with `board`, also the server and that board's port."""
    scenario = resolve(scenario, settings)
    board = None if scenario.board is None else board_named(scenario.board)
    return export_sources(profile_of(scenario), board, scenario.baud, _out(scenario, "export"))


def ports() -> list[PortInfo]:
    """This machine's serial ports. None is opened."""
    return serial_ports()


def _out(scenario: Scenario, action: str) -> str:
    if scenario.out is None:
        raise InputError(f"firmware {action} needs a folder to write to; add --out DIR")
    return scenario.out
