"""What goes into and comes out of a node. The float model, the fixed model and a board all stand behind it.

Every array has one row a frame. `samples` and `links` are in the node's own terms: received values
and link amplitudes in floating point, ADC codes and SNR indices in fixed point.
"""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from reference.arrays import Flags, Integers, Numbers, Packed, Reals

BOTH_HEARD = 3


class Status(IntEnum):
    """Which word passed the source's CRC."""

    FAILED = 0
    DIRECT = 1
    RELAYED = 2
    COMBINED = 3


class Case(IntEnum):
    """How the two words were combined: the paper's Cases I to III."""

    NONE = 0
    ONE = 1
    TWO = 2
    THREE = 3


@dataclass(frozen=True)
class RelayInput:
    protocol: str
    first: Numbers  # samples from S1
    second: Numbers | None  # samples from S2; None in one-way relaying
    first_crc: Integers
    second_crc: Integers
    links: Numbers | None = None  # read by `softnc` and `mean-llr` alone


@dataclass(frozen=True)
class PacketRelayInput:
    """Under the ideal check, which has no CRC to mix it into, a tag is the true payload."""

    protocol: str
    first: Numbers
    second: Numbers | None
    first_tag: Integers
    second_tag: Integers
    heard: Integers | None = None  # 1 for `first` plus 2 for `second`; None: both, in every frame


@dataclass(frozen=True)
class RelayHeader:
    """Under packet framing none of it is sent, and `crc` is 0."""

    sent: Flags  # whether the relay transmits at all
    indicator: Flags  # both words passed their CRC at the relay
    crc: Integers  # of the forwarded message
    soft: Reals | None = None  # `mean-llr`: L. `softnc`: the signal's correlation with the true XOR


@dataclass(frozen=True)
class RelayOutput:
    codeword: Packed  # the XOR of the two decoded words, filled in even where it is not sent
    header: RelayHeader
    signal: Reals | None = None  # `softnc`: sent instead of the codeword
    candidates: Integers | None = None  # Chase flips tried; a board does not count them


@dataclass(frozen=True)
class ReceiveInput:
    protocol: str
    retries: int
    direct: Numbers
    relayed: Numbers  # ignored where `header.sent` is false
    source_crc: Integers
    header: RelayHeader
    own_message: Packed
    links: Numbers


@dataclass(frozen=True)
class PacketReceiveInput:
    protocol: str
    retries: int
    direct: Numbers
    relayed: Numbers  # noise, where the relay was silent
    source_tag: Integers
    own_payload: Packed | None  # None in one-way relaying
    own_tag: Integers
    heard: Integers | None = None  # 1 for `direct` plus 2 for `relayed`; None: both, in every frame


@dataclass(frozen=True)
class ReceiveOutput:
    message: Packed  # of a packet, the payload. Where `status` is FAILED: the last one tried, or zeros
    status: Integers
    case: Integers
    decodes: Integers  # words tried, without their Chase flips
    candidates: Integers | None = None  # Chase flips tried; a board does not count them


RelayRequest = RelayInput | PacketRelayInput
ReceiveRequest = ReceiveInput | PacketReceiveInput


def heard_of(request: PacketRelayInput | PacketReceiveInput, frames: int) -> Integers:
    return np.full(frames, BOTH_HEARD, np.uint8) if request.heard is None else request.heard
