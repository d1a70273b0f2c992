"""What goes into and comes out of a node. The float model, the fixed model and a board all stand behind it.

Every array has one row a frame. `samples` and `links` are in the node's own terms: received values
and link amplitudes in floating point, ADC codes and SNR indices in fixed point.
"""

from dataclasses import dataclass
from enum import IntEnum

from reference.arrays import Flags, Integers, Numbers, Packed, Reals


class Link(IntEnum):
    """The columns of `links`."""

    DIRECT = 0  # S1 to S2
    UPLINK1 = 1  # S1 to the relay
    UPLINK2 = 2  # S2 to the relay
    DOWNLINK = 3  # the relay to S2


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
class RelayHeader:
    sent: Flags  # whether the relay transmits at all
    indicator: Flags  # both words passed their CRC at the relay
    crc: Integers  # of the forwarded message
    soft: Reals | None = None  # `mean-llr`: L. `softnc`: the signal's correlation with the true XOR


@dataclass(frozen=True)
class RelayOutput:
    codeword: Packed  # the XOR of the two decoded words, filled in even where it is not sent
    header: RelayHeader
    signal: Reals | None = None  # `softnc`: sent instead of the codeword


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
class ReceiveOutput:
    message: Packed  # where `status` is FAILED: the last word tried
    status: Integers
    case: Integers
    decodes: Integers
