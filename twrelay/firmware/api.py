"""`firmware build` and `firmware export` as functions."""

import os
from typing import Unpack

from hwlink.boards import BOARDS, arduino_baud_warning, baud_warning, board_named
from hwlink.radios import RADIOS
from hwlink.toolchain.arduino import sketch_warning
from hwlink.toolchain.prefix import checked_prefix
from hwlink.toolchain.sync_export import SyncSettings
from reference.errors import InputError
from reference.progress import Progress, no_progress
from twrelay.firmware.images import build_files
from twrelay.firmware.results import BuiltFirmware, ExportedFirmware
from twrelay.firmware.sources import arduino_library, core_folder, write_sources
from twrelay.notices import note
from twrelay.settings.keywords import Settings
from twrelay.settings.radio_settings import SYNC_KEYS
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
    """Build a board's image, which holds the node and the server that `hil` talks to.

    Args:
        scenario: A `Scenario`, or the path of a scenario file. By default every setting has its default.
        source: A folder from `export_firmware`, to build with your edits in place of our C.
        **settings: `board` and `out`, and any other setting of a `Scenario`. These win over `scenario`.

    Returns:
        A `BuiltFirmware`, with the paths of the `elf`, `hex` and `bin` files, the sizes in bytes,
        the instructions of the slowest relay and receive that a search found, and the `guard_ms` for them.

    Raises:
        InputError: A setting cannot be used, the C does not compile, or it does not fit the board.

    Example:
        >>> built = build_firmware(board="microbit", out="image")
        >>> built.hex.endswith("microbit.hex"), built.core_flash_bytes < 4096
        (True, True)
    """
    scenario = resolve(scenario, settings)
    if scenario.board is None:
        raise InputError(f"firmware build needs --board; use one of {', '.join(BOARDS)}")
    board, profile, out = board_named(scenario.board), profile_of(scenario), _out(scenario, "build")
    note_unused("firmware build", scenario)
    built = build_files(profile, board, scenario.baud, scenario.retries, out, source)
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
    """Write the node as C99, with its build files and with the vector runner as its test.

    Args:
        scenario: A `Scenario`, or the path of a scenario file. By default every setting has its default.
        prefix: It takes the place of `twr` in every name, so that two codes fit one firmware.
        arduino: Whether to write an Arduino library with its sketches.
        progress: Called now and then with a label and the share of the work that is done.
        **settings: `out`, and any other setting of a `Scenario`. `board` adds the server and that board's
            port. `radio` and the sync settings go into twr_sync_config.h.

    Returns:
        An `ExportedFirmware`, with the `files`, the settings' `hash`, and the `noise_odds` of the node.

    Raises:
        InputError: A setting cannot be used, or a file that you edited is in the way.

    Example:
        >>> exported = export_firmware(code="bch:63,51", framing="packet", adc_bits=1, out="core")
        >>> any(name.endswith("twr.h") for name in exported.files)
        True
    """
    scenario, prefix = resolve(scenario, settings), checked_prefix(prefix)
    if not isinstance(arduino, bool):
        raise InputError(f"arduino is True or False, not {arduino!r}")
    if arduino and scenario.board is not None:
        raise InputError(f"--arduino serves any Arduino board; leave out --board {scenario.board}")
    board = None if scenario.board is None else board_named(scenario.board)
    profile, out, baud = profile_of(scenario), _out(scenario, "export"), scenario.baud
    sync = _sync_settings(scenario)
    unused = {} if board or arduino else {"baud": "it needs --board or --arduino"}
    note_unused("firmware export", scenario, unused=unused)
    if arduino:
        files = arduino_library(profile, sync, baud, prefix, progress)
    else:
        files = core_folder(profile, sync, board, baud, progress)
    paths = write_sources(files, out, prefix)
    if warning := arduino_baud_warning(baud) if arduino else board and baud_warning(board, baud):
        note(warning)
    if arduino and (warning := sketch_warning(sync)):
        note(warning)
    return ExportedFirmware(out, f"0x{profile.hash:08x}", paths, noise_odds(scenario))


def _sync_settings(scenario: Scenario) -> SyncSettings | None:
    if scenario.radio is None and not scenario.sync_bits:
        return None
    radio = RADIOS[scenario.radio] if scenario.radio else None
    return SyncSettings(radio, **{key: getattr(scenario, key) for key in SYNC_KEYS})


def _out(scenario: Scenario, action: str) -> str:
    if scenario.out is None:
        raise InputError(f"firmware {action} needs a folder to write to; add --out DIR")
    return scenario.out
