"""pyserial's handler for `emu://BOARD` and `emu://BOARD?image=FILE`. pyserial finds it by this name."""

import os
import re
from pathlib import Path
from urllib.parse import unquote

from fixedpoint.profile import Profile
from hwlink.boards import BOARDS, Board, board_named
from hwlink.emulator.port import EmulatedPort
from hwlink.toolchain.build import build_image
from hwlink.toolchain.core_export import core_files
from hwlink.toolchain.image_file import read_image
from hwlink.toolchain.sources import board_files
from reference.errors import InputError
from twrelay.settings.scenario import Scenario, profile_of

# The file's name is all the rest, so a space, a backslash or an ampersand in it needs no escape.
_URL = re.compile(r"emu://([^/?]*)/?(?:\?image=(.+))?", re.IGNORECASE | re.DOTALL)


class Serial(EmulatedPort):
    """With no image named, it builds one for `profile`, which is the default scenario's unless it is set."""

    profile: Profile | None = None

    def board_and_image(self) -> tuple[Board, bytes]:
        match = _URL.fullmatch(str(self.port))
        if not match:
            raise InputError(
                f"cannot read --port {self.port}; write emu://BOARD or emu://BOARD?image=FILE, "
                f"where BOARD is one of {', '.join(BOARDS)}"
            )
        board, file = board_named(match[1]), match[2]
        if file:
            return board, read_image(_path_of(file))
        files = core_files(self.profile or profile_of(Scenario())) | board_files(board, self.baudrate)
        return board, build_image(board, files).flash


def _path_of(text: str) -> Path:
    """As it is written if there is such a file; otherwise with `%20` and `~` spelt out."""
    spelt_out = os.path.expanduser(unquote(text))  # noqa: PTH111  # unlike Path's, it needs no home
    return Path(spelt_out if not os.path.exists(text) and os.path.exists(spelt_out) else text)  # noqa: PTH110
