"""What goes into and comes out of a node. The float model, the fixed model and a board all stand behind it.

Every array has one row a frame. `samples` and `links` are in the node's own terms: received values
and link amplitudes in floating point, ADC codes and SNR indices in fixed point. A bits-only node's
samples are packed words.
"""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from enum import IntEnum
from typing import Any

import numpy as np

from reference.arrays import Flags, Integers, Numbers, Packed, Reals

BOTH_HEARD = 3
RELAYED_WORDS = ("relayed", "relayed2", "relayed3", "relayed4")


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
    candidates: Integers | None = None  # Chase flips, or erasure searches; a board does not count them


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
    heard: Integers | None = None  # 1 for `direct`, 2 for `relayed`, 4 for `relayed2`...; None: all
    relayed2: Numbers | None = None  # from the further relays
    relayed3: Numbers | None = None
    relayed4: Numbers | None = None


@dataclass(frozen=True)
class ReceiveOutput:
    message: Packed  # of a packet, the payload. Where `status` is FAILED: the last one tried, or zeros
    status: Integers
    case: Integers
    decodes: Integers  # words tried, without those candidates
    candidates: Integers | None = None  # Chase flips, or erasure searches; a board does not count them


RelayRequest = RelayInput | PacketRelayInput
ReceiveRequest = ReceiveInput | PacketReceiveInput
Request = RelayRequest | ReceiveRequest
_HEADER_NAMES = {"sent": "sent", "indicator": "indicator", "relay_crc": "crc"}


def relay_request(values: Mapping[str, Any]) -> RelayRequest:
    """From values under their names in the vectors. Tags make it a packet's; other names are ignored."""
    kind = PacketRelayInput if "first_tag" in values else RelayInput
    return kind(**_arguments(kind, values))


def receive_request(values: Mapping[str, Any]) -> ReceiveRequest:
    """As `relay_request`."""
    if "source_tag" in values:
        return PacketReceiveInput(**_arguments(PacketReceiveInput, values))
    return ReceiveInput(**_arguments(ReceiveInput, {**values, "header": header_of(values)}))


def header_of(values: Mapping[str, Any]) -> RelayHeader:
    sent, indicator, crc = (values[name] for name in _HEADER_NAMES)
    return RelayHeader(sent != 0, indicator != 0, crc, values.get("soft"))


def values_in(source: Request | RelayOutput | ReceiveOutput) -> dict[str, Any]:
    """The way back: a request's or an output's values, under their names in the vectors."""
    values = dict(vars(source))
    if header := values.pop("header", None):
        values |= {name: getattr(header, member) for name, member in _HEADER_NAMES.items()}
        values["soft"] = header.soft
    if isinstance(source, PacketRelayInput | PacketReceiveInput):
        values["heard"] = heard_of(source)
    return values | ({"payload": source.message} if isinstance(source, ReceiveOutput) else {})


def _arguments(kind: type[Request], values: Mapping[str, Any]) -> dict[str, Any]:
    return {field.name: values[field.name] for field in fields(kind) if field.name in values}


def relayed_words(request: ReceiveRequest) -> list[Numbers]:
    return [word for name in RELAYED_WORDS if (word := getattr(request, name, None)) is not None]


def heard_of(request: PacketRelayInput | PacketReceiveInput) -> Integers:
    if request.heard is not None:
        return request.heard
    if isinstance(request, PacketRelayInput):
        return np.full(len(request.first), BOTH_HEARD, np.uint8)
    return np.full(len(request.direct), (2 << len(relayed_words(request))) - 1, np.uint8)
