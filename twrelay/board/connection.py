"""From `--port` to a board that answers, and holds the right profile."""

import time
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager, suppress

from serial import SerialBase

from fixedpoint.profile import Profile
from hwlink.boards import ARDUINO, BOARDS, baud_warning
from hwlink.wire.client import BoardClient, OldFirmwareError
from hwlink.wire.discovery import find_board, seconds_to_start
from hwlink.wire.link import SerialLink
from hwlink.wire.serial_port import SerialPort, unopened_port
from hwlink.wire.session import OtherBuildError
from reference.errors import InputError, LinkError
from reference.progress import Progress, no_progress
from twrelay.board import protocol_emu
from twrelay.files.writing import command_line
from twrelay.notices import note
from twrelay.settings.scenario import SETTINGS, Scenario, flag_of, profile_of


@contextmanager
def opened(port: SerialBase, baud: int, release_rts_dtr: bool, progress: Progress) -> Iterator[SerialPort]:
    """The port, once the board behind it has had time to start."""
    progress(f"opening {port.port}", 0.0)
    with closing(SerialPort(port, baud, release_rts_dtr)) as line:
        if isinstance(port, protocol_emu.Serial) and (warning := baud_warning(port.machine.board, baud)):
            note(f"The emulator has no USB bridge. {warning}")
        time.sleep(seconds_to_start(line.name))
        yield line


@contextmanager
def connected(
    url: str,
    baud: int,
    profile: Profile,
    progress: Progress = no_progress,
    protocols: Iterable[str] = (),
    release_rts_dtr: bool = False,
) -> Iterator[BoardClient]:
    """A board with another profile is bad input at the start, and a failure of the board later on.

    One that is too old is bad input: at once for any of `protocols`, or else at the first such request.
    """
    port = unopened_port(find_board(profile.hash, baud, release_rts_dtr) if url.lower() == "auto" else url)
    if isinstance(port, protocol_emu.Serial):
        port.profile = profile
    with opened(port, baud, release_rts_dtr, progress) as line:
        client = None
        try:
            client = BoardClient(SerialLink(line), profile, note)
            client.require(protocols=protocols)
            yield client
        except (OtherBuildError, OldFirmwareError) as error:
            if client and isinstance(error, OtherBuildError):
                raise LinkError(f"after a reset, {_with_fix(error, baud, profile)}") from None
            raise InputError(_with_fix(error, baud, profile)) from None


def _with_fix(error: OtherBuildError | OldFirmwareError, baud: int, profile: Profile) -> str:
    """The name comes from the board, so it goes into the command only if it is one of ours."""
    board_name = error.hello.name
    speed = ["--baud", str(baud)] if baud != SETTINGS["baud"].default else []
    if board_name in BOARDS:
        source, arguments = "the image", ["build", "--board", board_name, *speed]
    elif board_name == ARDUINO:
        source, arguments = "the server sketch of the library", ["export", "--arduino", *speed]
    else:
        source, arguments = "your port, built with the sources", ["export"]
        arguments += ["--board", "microbit"] if isinstance(error, OldFirmwareError) else []  # for the server
    command = ["twrelay", "firmware", *arguments, *_flags_for(profile), "--out", "firmware"]
    return f"{error}; reflash it with {source} that this writes:\n  {command_line(command)}"


def _flags_for(profile: Profile) -> list[str]:
    """Only those that the defaults would not give."""
    settings = profile.settings()
    for key in list(settings):
        fewer = {other: value for other, value in settings.items() if other != key}
        with suppress(InputError):
            if profile_of(Scenario(**fewer)).hash == profile.hash:
                settings = fewer
    return [argument for key, value in settings.items() for argument in (flag_of(key), str(value))]
