"""From `--port` to a greeted board that holds the right profile."""

import shlex
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress

from fixedpoint.profile import Profile
from hwlink.boards import BOARDS
from hwlink.wire.client import BoardClient, OtherBuildError
from hwlink.wire.discovery import find_board
from hwlink.wire.link import Link
from hwlink.wire.serial_port import SerialPort, unopened_port
from reference.errors import InputError, LinkError
from twrelay.board import protocol_emu
from twrelay.notices import Progress, no_progress
from twrelay.settings.scenario import SETTINGS, Scenario, flag_of, profile_of


@contextmanager
def connected(
    url: str, baud: int, profile: Profile, progress: Progress = no_progress
) -> Iterator[BoardClient]:
    """A board with another profile is bad input at the start, and a failure of the board later on."""
    port = unopened_port(find_board(profile.hash, baud) if url.lower() == "auto" else url)
    if isinstance(port, protocol_emu.Serial):
        port.profile = profile
    progress(f"opening {port.port}", 0.0)
    with closing(SerialPort(port, baud)) as opened:
        try:
            client = BoardClient(Link(opened), profile)
        except OtherBuildError as error:
            raise InputError(f"{error}. {_mend(error.hello.name, baud, profile)}") from None
        try:
            yield client
        except OtherBuildError as error:
            raise LinkError(f"after a reset, {error}. {_mend(error.hello.name, baud, profile)}") from None


def _mend(board_name: str, baud: int, profile: Profile) -> str:
    """The name comes from the board, so it goes into the command only if it is one of ours."""
    if board_name in BOARDS:
        lead, words = "Flash it with the image that this builds", ["build", "--board", board_name]
        words += ["--baud", str(baud)] if baud != SETTINGS["baud"].default else []
    else:
        lead, words = "Build its firmware again with the core that this writes", ["export"]
    command = ["twrelay", "firmware", *words, *_flags_for(profile), "--out", "firmware"]
    return f"{lead}:\n  {shlex.join(command)}"


def _flags_for(profile: Profile) -> list[str]:
    """Only those that the defaults would not give."""
    settings = profile.settings()
    for key in list(settings):
        fewer = {other: value for other, value in settings.items() if other != key}
        with suppress(InputError):
            if profile_of(Scenario(**fewer)).hash == profile.hash:
                settings = fewer
    return [word for key, value in settings.items() for word in (flag_of(key), str(value))]
