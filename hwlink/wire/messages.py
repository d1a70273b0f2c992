"""Version 1 of the wire protocol: the headers, and the requests that are no operation of the node.

Flashed boards hold these numbers. A later version may add to them, and never changes one.
"""

import struct
from dataclasses import dataclass, replace
from enum import IntEnum

from reference.errors import LinkError

VERSION = 1
REQUEST_HEADER = struct.Struct("<BH")  # kind, sequence number
REPLY_HEADER = struct.Struct("<BHBI")  # kind, sequence number, outcome, profile hash
LOAD_HEADER = struct.Struct("<H")  # offset
RUN_LOADED_BODY = struct.Struct("<BII")  # the operation's kind, the record's CRC, reply bytes to skip
SOAK_BODY = struct.Struct("<IHBB" + 4 * "HHBh")  # seed, exchanges, protocol, retries, and each link
UNUSUAL_SOAK = b"\x01"  # follows that body
TURN_HEADER = struct.Struct("<I")  # the turn's number
TURN_SETTINGS = struct.Struct("<BbIBBB")  # channel, power, sync word, its bits, its repeats, word bytes

HELLO, LOAD, RUN_LOADED, SOAK, SEND, LISTEN = range(6)

_KIND_REPLY = 0x80
_OUTCOME_UNGREETED = 0x80
_FEATURE_TRACE, _FEATURE_SHORT_FRAMES, _FEATURE_RADIO = 0x01, 0x02, 0x04
_HELLO_BODY = struct.Struct("<BBHHIIHHBB")
_SMALLEST_FRAME_BYTES = 64


class Outcome(IntEnum):
    DONE = 0
    MORE = 1  # the reply goes on past this frame
    UNKNOWN_KIND = 2
    BAD_LENGTH = 3
    BAD_VALUE = 4
    NOT_LOADED = 5
    RADIO_FAILED = 6


@dataclass(frozen=True)
class Reply:
    kind: int  # of the request
    sequence: int
    outcome: int
    greeted: bool  # false from a reset until the next hello
    profile_hash: int
    body: bytes


@dataclass(frozen=True)
class Hello:
    """What a board says about itself."""

    version: int
    name: str
    profile_hash: int
    traces: bool
    frame_bytes: int  # the longest content that it takes or sends
    load_bytes: int  # the longest record that LOAD takes
    ticks_per_second: int
    image_crc: int
    n: int
    k: int
    adc_bits: int
    llr_bits: int
    short_frames: bool = False  # it asks for them, because its UART's buffer is small
    radio: bool = False  # it takes SEND and LISTEN


def reply_in(content: bytes) -> Reply | None:
    """None for a frame that is no reply, such as the echo of a request."""
    if len(content) < REPLY_HEADER.size or not content[0] & _KIND_REPLY:
        return None
    kind, sequence, outcome, profile_hash = REPLY_HEADER.unpack_from(content)
    greeted, body = not outcome & _OUTCOME_UNGREETED, content[REPLY_HEADER.size :]
    return Reply(kind ^ _KIND_REPLY, sequence, outcome & ~_OUTCOME_UNGREETED, greeted, profile_hash, body)


def hello_in(reply: Reply) -> Hello:
    """What follows the board's name is passed over, so that a hello can grow."""
    if reply.body and reply.body[0] > VERSION:
        raise LinkError(
            f"the board speaks version {reply.body[0]} of the wire protocol, and this twrelay knows "
            f"version {VERSION}; upgrade twrelay, or flash an image that it has built"
        )
    if reply.outcome == Outcome.DONE and len(reply.body) > _HELLO_BODY.size:
        version, features, frame_bytes, *numbers = _HELLO_BODY.unpack_from(reply.body)
        letters = reply.body[_HELLO_BODY.size :].partition(b"\0")[0]
        name = "".join(chr(letter) if 32 <= letter < 127 else "?" for letter in letters)
        if version == VERSION and frame_bytes >= _SMALLEST_FRAME_BYTES:
            traces, short_frames = bool(features & _FEATURE_TRACE), bool(features & _FEATURE_SHORT_FRAMES)
            hello = Hello(version, name, reply.profile_hash, traces, frame_bytes, *numbers)
            return replace(hello, short_frames=short_frames, radio=bool(features & _FEATURE_RADIO))
    raise LinkError("the board's hello is malformed; flash an image from `twrelay firmware build`")
