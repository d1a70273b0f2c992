"""The firmware image that a run folder's counts belong to."""

from pathlib import Path

from hwlink.wire.board_node import BoardNode
from hwlink.wire.messages import Hello
from reference.errors import InputError
from reference.sampling.two_phase import MISMATCHES
from twrelay.runs.folder import COUNTS
from twrelay.runs.log import CountsLog
from twrelay.runs.manifest import MANIFEST, hash_of, read_identity

IMAGE_KEY = "firmware image"
_REBUILT, _OWN_IMAGE = "rebuilt", "own_image"  # counters that mark the folder
# The CRCs of no bytes, and of "123456789", which users' ports have copied from an example.
_SAME_FOR_ANY_IMAGE = (0, 0xCBF43926)


def is_identified(hello: Hello) -> bool:
    """Whether the board would say so if it were reflashed."""
    return hello.image_crc not in _SAME_FOR_ANY_IMAGE


def image_of(board: BoardNode, out: str | None) -> str:
    """The board's own, with one exception. `emu://BOARD` builds twrelay's image anew, so it cannot be the
    one in a folder from another release. It carries on such a folder if that has no mismatch and is not
    marked as another board's, and then no other board may.
    """
    hello, port = board.client.hello, board.client.link.port.name.lower()
    own, is_built_anew = f"{hello.name} {hello.image_crc:08x}", port.startswith("emu://") and "?" not in port
    board.counters[_OWN_IMAGE] = int(not is_built_anew)
    if out is None or not (Path(out) / MANIFEST).exists():
        return own
    identity = read_identity(Path(out))
    stored = str(identity.get(IMAGE_KEY, ""))
    tallies = CountsLog(Path(out) / COUNTS, hash_of(identity)).tallies()
    if tallies and not is_identified(hello):
        raise InputError(
            f"the {hello.name} does not identify its {IMAGE_KEY}, so the counts in {out} may be another "
            "build's; use another --out, or have twr_port_identify give the image"
        )
    keys = MISMATCHES, f"board/{_OWN_IMAGE}", f"board/{_REBUILT}"
    mismatches, own_image, rebuilt = (any(tally.total(key) for tally in tallies) for key in keys)
    if rebuilt and not is_built_anew:
        raise InputError(f"{out} also holds counts of the emulator's own {IMAGE_KEY}; use another --out")
    is_open = rebuilt or not (mismatches or own_image)
    if is_built_anew and is_open and stored != own and stored.startswith(f"{hello.name} "):
        board.counters[_REBUILT] = 1
        return stored
    return own
