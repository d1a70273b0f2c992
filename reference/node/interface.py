"""What goes into and comes out of a node. The float model, the fixed model and a board all stand behind it.

Every array has one row a frame. `samples` and `links` are in the node's own terms: received values
and link amplitudes in floating point, ADC codes and SNR indices in fixed point. A bits-only node's
samples are packed words.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from enum import IntEnum
from typing import Any, ClassVar

import numpy as np

from reference.arrays import Flags, Integers, Numbers, Packed, Reals

BOTH_HEARD = 3
RELAYED_WORDS = ("relayed", "relayed2", "relayed3", "relayed4")  # their names in the vectors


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
class RelayRequest(ABC):
    stage: ClassVar[str]  # the operation's name in the vectors and in the C

    protocol: str
    first: Numbers  # samples from S1
    second: Numbers | None  # samples from S2; None in one-way relaying
    links: Numbers | None = field(default=None, kw_only=True)  # read by `softnc` and `mean-llr` alone

    @property
    def frames(self) -> int:
        return len(self.first)

    @property
    @abstractmethod
    def crcs_or_tags(self) -> tuple[Integers, Integers]:
        """What each source's word is checked against."""

    @property
    def heard_mask(self) -> Integers:
        """For each frame, 1 if `first` was heard, plus 2 if `second` was."""
        return np.full(self.frames, BOTH_HEARD, np.uint8)


@dataclass(frozen=True)
class RelayInput(RelayRequest):
    stage = "relay"

    first_crc: Integers
    second_crc: Integers

    @property
    def crcs_or_tags(self) -> tuple[Integers, Integers]:
        return self.first_crc, self.second_crc


@dataclass(frozen=True)
class PacketRelayInput(RelayRequest):
    """Under the ideal check, which has no CRC to mix it into, a tag is the true payload."""

    stage = "packet_relay"

    first_tag: Integers
    second_tag: Integers
    heard: Integers | None = None  # as `heard_mask`; None: both, in every frame

    @property
    def crcs_or_tags(self) -> tuple[Integers, Integers]:
        return self.first_tag, self.second_tag

    @property
    def heard_mask(self) -> Integers:
        return super().heard_mask if self.heard is None else self.heard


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
class ReceiveRequest(ABC):
    stage: ClassVar[str]

    protocol: str
    retries: int
    direct: Numbers
    relayed: tuple[Numbers, ...]  # a word from each relay

    @property
    def frames(self) -> int:
        return len(self.direct)

    @property
    @abstractmethod
    def crc_or_tag(self) -> Integers:
        """What the other source's word is checked against."""

    @property
    @abstractmethod
    def heard_mask(self) -> Integers:
        """For each frame, 1 if `direct` was heard, plus 2 for the first relay's word, 4 for the next..."""

    @property
    def heard_words(self) -> Flags:
        """The same, with a row for the direct word and one for each relay's."""
        mask = self.heard_mask
        return np.stack([mask & (1 << word) != 0 for word in range(1 + len(self.relayed))])


@dataclass(frozen=True)
class ReceiveInput(ReceiveRequest):
    """It has one relayed word, which is ignored where `header.sent` is false."""

    stage = "receive"

    source_crc: Integers
    header: RelayHeader
    own_message: Packed
    links: Numbers

    @property
    def crc_or_tag(self) -> Integers:
        return self.source_crc

    @property
    def heard_mask(self) -> Integers:
        return np.where(self.header.sent, np.uint8(BOTH_HEARD), np.uint8(1))


@dataclass(frozen=True)
class PacketReceiveInput(ReceiveRequest):
    """A soft node's relayed word is noise where that relay was silent."""

    stage = "packet_receive"

    source_tag: Integers
    own_payload: Packed | None  # None in one-way relaying
    own_tag: Integers
    heard: Integers | None = None  # as `heard_mask`; None: every word, in every frame

    @property
    def crc_or_tag(self) -> Integers:
        return self.source_tag

    @property
    def heard_mask(self) -> Integers:
        every_word = 2 ** (1 + len(self.relayed)) - 1
        return np.full(self.frames, every_word, np.uint8) if self.heard is None else self.heard


@dataclass(frozen=True)
class ReceiveOutput:
    message: Packed  # of a packet, the payload. Where `status` is FAILED: the last one tried, or zeros
    status: Integers
    case: Integers
    decodes: Integers  # words tried, without those candidates
    candidates: Integers | None = None  # Chase flips, or erasure searches; a board does not count them


Request = RelayRequest | ReceiveRequest
_HEADER_NAMES = {"sent": "sent", "indicator": "indicator", "relay_crc": "crc"}


def relay_request(values: Mapping[str, Any]) -> RelayRequest:
    """From values under their names in the vectors. Tags make it a packet's; other names are ignored."""
    kind = PacketRelayInput if "first_tag" in values else RelayInput
    return kind(**_arguments(kind, values))


def receive_request(values: Mapping[str, Any]) -> ReceiveRequest:
    """As `relay_request`."""
    values = {**values, "relayed": tuple(values[name] for name in RELAYED_WORDS if name in values)}
    if "source_tag" in values:
        return PacketReceiveInput(**_arguments(PacketReceiveInput, values))
    return ReceiveInput(**_arguments(ReceiveInput, {**values, "header": header_of(values)}))


def header_of(values: Mapping[str, Any]) -> RelayHeader:
    sent, indicator, crc = (values[name] for name in _HEADER_NAMES)
    return RelayHeader(sent != 0, indicator != 0, crc, values.get("soft"))


def values_in(source: Request | RelayOutput | ReceiveOutput) -> dict[str, Any]:
    """The way back: a request's or an output's values, under their names in the vectors."""
    values = dict(vars(source))
    values |= zip(RELAYED_WORDS, values.pop("relayed", ()), strict=False)
    if header := values.pop("header", None):
        values |= {name: getattr(header, member) for name, member in _HEADER_NAMES.items()}
        values["soft"] = header.soft
    if "heard" in values:
        values["heard"] = source.heard_mask  # type: ignore[union-attr]
    if "message" in values:
        values["payload"] = values["message"]
    return values


def _arguments(kind: type[Request], values: Mapping[str, Any]) -> dict[str, Any]:
    return {field.name: values[field.name] for field in fields(kind) if field.name in values}
