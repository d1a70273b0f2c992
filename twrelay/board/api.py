"""`firmware build`, `firmware export`, `hil` and `ports` as functions."""

import os
from typing import Any

from hwlink.boards import BOARDS, board_named
from hwlink.discovery import PortInfo, serial_ports
from reference.errors import InputError, LinkError
from twrelay.board.connection import connected
from twrelay.board.firmware import build_files, export_sources
from twrelay.board.results import BoardResult, BuiltFirmware, ExportedFirmware, RunCutShortError
from twrelay.console import Progress, no_progress
from twrelay.scenario import Scenario, ScenarioSource, profile_of, resolve, stated_settings

# The default sweep to the default precision would take hours on a serial line.
_FRAMES_WITHOUT_A_GOAL = 2000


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


def hil(
    scenario: ScenarioSource = None, /, *, progress: Progress = no_progress, **settings: Any
) -> BoardResult:
    """The BLER of the board on `port`, beside the two models on the same noise.

    A mismatch raises nothing: see `mismatches`. A LinkError in mid-run has the counts so far as `result`.
    """
    stated = stated_settings(scenario, settings)
    if all(stated.get(key) is None for key in ("precision", "frames", "max_frames", "max_time")):
        stated["max_frames"] = _FRAMES_WITHOUT_A_GOAL
    scenario = Scenario(**stated)
    profile = profile_of(scenario)
    if scenario.port is None:
        raise InputError("hil needs --port: a device from `twrelay ports`, auto, or emu://microbit")
    run = None
    try:
        with connected(scenario.port, scenario.baud, profile, progress) as client:
            from twrelay.board.run import BoardRun  # slow to load, and a dead port should not wait for it

            run = BoardRun(scenario, client, progress)
            return run.run()
    except LinkError as error:
        if run is None:
            raise
        raise RunCutShortError(str(error), run.result()) from None
    except KeyboardInterrupt as error:
        if run and run.recorder.first:
            error.add_note(f"the board had a mismatch, which is saved in {run.recorder.first.vectors}")
        raise


def ports() -> list[PortInfo]:
    """This machine's serial ports. None is opened."""
    return serial_ports()


def _out(scenario: Scenario, action: str) -> str:
    if scenario.out is None:
        raise InputError(f"firmware {action} needs a folder to write to; add --out DIR")
    return scenario.out
