"""The firmware image that a run folder's counts belong to."""

from pathlib import Path

from hwlink.wire.board_node import BoardNode
from reference.errors import InputError
from twrelay.runs.folder import COUNTS
from twrelay.runs.log import CountsLog
from twrelay.runs.manifest import MANIFEST, hash_of, read_identity
from twrelay.sampling.tally import UNDETAILED
from twrelay.sampling.two_phase import MISMATCHES

IMAGE_KEY = "firmware image"
_REBUILT = "rebuilt"  # a counter that marks the folder


def image_of(board: BoardNode, out: str | None) -> str:
    """The board's own, with one exception. `emu://BOARD` builds twrelay's image anew, so it cannot be the
    one in a version 1 folder. It carries on such a folder if that has no mismatch, and then no other may.
    """
    hello, port = board.client.hello, board.client.link.port.name.lower()
    own = f"{hello.name} {hello.image_crc:08x}"
    if out is None or not (Path(out) / MANIFEST).exists():
        return own
    identity = read_identity(Path(out))
    stored = str(identity.get(IMAGE_KEY, ""))
    tallies = CountsLog(Path(out) / COUNTS, hash_of(identity)).tallies()
    version_1, mismatches, rebuilt = (
        any(tally.total(key) for tally in tallies) for key in (UNDETAILED, MISMATCHES, f"board/{_REBUILT}")
    )
    if port.startswith("emu://") and "?" not in port:
        if version_1 and (rebuilt or not mismatches) and stored.startswith(f"{hello.name} "):
            board.counters[_REBUILT] = 1
            return stored
    elif rebuilt:
        raise InputError(f"{out} also holds counts of the emulator's own {IMAGE_KEY}; use another --out")
    return own
