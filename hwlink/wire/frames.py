"""Serial frames: a zero, COBS(content, CRC-32 of the content), a zero. `twr_frame.c` is its twin."""

import zlib

from cobs import cobs

MAX_CONTENT_BYTES = 480
# A short one has 63 bytes at most. It passes a J-Link whose drive is on, and fits an Arduino's buffer.
SHORT_CONTENT_BYTES = 56
_CRC_BYTES = 4
_MAX_STUFFED_BYTES = MAX_CONTENT_BYTES + _CRC_BYTES + 2


def frame_of(content: bytes) -> bytes:
    """The leading zero ends whatever noise came before the serial frame."""
    stuffed: bytes = cobs.encode(content + zlib.crc32(content).to_bytes(_CRC_BYTES, "little"))
    return b"\0" + stuffed + b"\0"


def wire_bytes(content_bytes: int) -> int:
    """The length of a serial frame. COBS adds one more byte for a run of 254 without a zero."""
    return content_bytes + _CRC_BYTES + 3


class FrameParser:
    """Finds the intact serial frames in a stream, however it is cut up and whatever lies between them."""

    def __init__(self) -> None:
        self.damaged = 0  # runs of bytes between two zeros that were no serial frame
        self._unfinished = b""

    def feed(self, data: bytes) -> list[bytes]:
        """The content of each serial frame that `data` completes."""
        *pieces, rest = (self._unfinished + data).split(b"\0")
        self._unfinished = rest[: _MAX_STUFFED_BYTES + 1]  # enough to know that it is too long
        contents = [_content_of(piece) for piece in pieces if piece]
        self.damaged += contents.count(b"")
        return [content for content in contents if content]


def _content_of(stuffed: bytes) -> bytes:
    """Empty unless the serial frame is intact."""
    if len(stuffed) > _MAX_STUFFED_BYTES:
        return b""
    try:
        checked: bytes = cobs.decode(stuffed)
    except cobs.DecodeError:
        return b""
    content, crc = checked[:-_CRC_BYTES], int.from_bytes(checked[-_CRC_BYTES:], "little")
    return content if len(content) <= MAX_CONTENT_BYTES and zlib.crc32(content) == crc else b""
