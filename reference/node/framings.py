"""What travels with a word: the paper's free header, or nothing but a CRC inside the packet."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np

from reference.arrays import Flags, Integers, Numbers, Packed, packed_size
from reference.codes.check import ErrorDetector, PacketCheck, check_of, packet_check_of
from reference.codes.code import Code
from reference.node.interface import (
    PacketReceiveInput,
    PacketRelayInput,
    ReceiveInput,
    ReceiveRequest,
    RelayInput,
    RelayRequest,
)
from reference.node.protocols import Protocol, SoftCombiner


class Source(NamedTuple):
    """What a source sends in each frame, and what the other nodes check it against."""

    message: Packed  # a packet's message starts with its payload
    crc_or_tag: Integers


@dataclass(frozen=True)
class Framing(ABC):
    name: ClassVar[str]
    relay_input: ClassVar[type[RelayRequest]]
    receive_input: ClassVar[type[ReceiveRequest]]

    code: Code
    check: str

    @property
    @abstractmethod
    def packets(self) -> PacketCheck:
        """It turns a payload into a message, and back."""

    @property
    @abstractmethod
    def detector(self) -> ErrorDetector: ...

    @property
    def payload_bits(self) -> int:
        return self.packets.payload_bits

    @property
    @abstractmethod
    def crc32_data_bits(self) -> int:
        """The data length at which CRC-32's Hamming distance holds for a word. It covers whole bytes."""

    @abstractmethod
    def header_crc(self, forwarded: Packed) -> Integers: ...

    @abstractmethod
    def own_message(self, request: Any) -> Packed:
        """The message that the destination itself sent."""

    @abstractmethod
    def try_combining(self, reception: Any, rows: Integers) -> None:
        """Combine the words of these frames, using whatever arrived beside them."""

    @abstractmethod
    def tries_maximal_ratio_first(self, protocol: Protocol) -> bool:
        """Whether a destination with soft samples does so in every case, and not only in Case I."""

    @abstractmethod
    def source(self, payloads: Packed, rng: np.random.Generator, number: int) -> Source:
        """Source 0 is S1, and source 1 is S2."""

    @abstractmethod
    def known_values(self, first: Source, second: Source, links: Callable[[], Numbers]) -> dict[str, Any]:
        """What the relay and S2 know without hearing a word, under the names in the vectors."""

    @abstractmethod
    def is_on_the_air(self, sent: Flags) -> Flags | bool:
        """Whether the relay's slot holds a signal, given whether it chose to send."""


@dataclass(frozen=True)
class IdealFraming(Framing):
    """CRCs, the relay's flags and the links' SNRs arrive beside the words, and are never damaged."""

    name = "ideal"
    relay_input, receive_input = RelayInput, ReceiveInput

    @property
    def packets(self) -> PacketCheck:
        return packet_check_of("ideal", self.code.k)

    @property
    def detector(self) -> ErrorDetector:
        return check_of(self.check, self.code.k)

    @property
    def crc32_data_bits(self) -> int:
        """The header's CRC is intact, so 32 of the message's bits count as the CRC's."""
        return 8 * packed_size(self.payload_bits) - 32

    def header_crc(self, forwarded: Packed) -> Integers:
        return self.detector.residue(forwarded)

    def own_message(self, request: ReceiveInput) -> Packed:
        return request.own_message

    def try_combining(self, reception: Any, rows: Integers) -> None:
        request = reception.request
        reception.try_combining_by_header(rows, request.header, reception.arithmetic.given_lut(request, rows))

    def tries_maximal_ratio_first(self, protocol: Protocol) -> bool:
        return protocol.combiner == SoftCombiner.LIMITED_LLR

    def source(self, payloads: Packed, rng: np.random.Generator, number: int) -> Source:
        return Source(payloads, self.header_crc(payloads))

    def known_values(self, first: Source, second: Source, links: Callable[[], Numbers]) -> dict[str, Any]:
        crcs = {
            "first_crc": first.crc_or_tag,
            "source_crc": first.crc_or_tag,
            "second_crc": second.crc_or_tag,
        }
        return crcs | {"own_message": second.message, "links": links()}

    def is_on_the_air(self, sent: Flags) -> Flags | bool:
        """The header tells the destination to ignore the slot, so what it holds does not matter."""
        return True


@dataclass(frozen=True)
class PacketFraming(Framing):
    """Only words are sent. Each holds a CRC of its payload and of a tag that every node knows."""

    name = "packet"
    relay_input, receive_input = PacketRelayInput, PacketReceiveInput

    @property
    def packets(self) -> PacketCheck:
        return packet_check_of(self.check, self.code.k)

    @property
    def detector(self) -> ErrorDetector:
        return self.packets

    @property
    def crc32_data_bits(self) -> int:
        return 8 * packed_size(self.payload_bits)

    def header_crc(self, forwarded: Packed) -> Integers:
        return np.zeros(len(forwarded), np.uint32)

    def own_message(self, request: PacketReceiveInput) -> Packed:
        if request.own_payload is None:
            return np.zeros((request.frames, packed_size(self.code.k)), np.uint8)
        return self.packets.append_crc(request.own_payload, request.own_tag)

    def try_combining(self, reception: Any, rows: Integers) -> None:
        reception.try_combining(rows)

    def tries_maximal_ratio_first(self, protocol: Protocol) -> bool:
        return True

    def source(self, payloads: Packed, rng: np.random.Generator, number: int) -> Source:
        """A tag's lowest bit names its source, so that the two never share one."""
        if self.check == "ideal":
            return Source(payloads, payloads)
        tags = 2 * rng.integers(2**31, size=len(payloads), dtype=np.uint32) + np.uint32(number)
        return Source(self.packets.append_crc(payloads, tags), tags)

    def known_values(self, first: Source, second: Source, links: Callable[[], Numbers]) -> dict[str, Any]:
        tags = dict.fromkeys(("first_tag", "source_tag"), first.crc_or_tag)
        tags |= dict.fromkeys(("second_tag", "own_tag"), second.crc_or_tag)
        return tags | {"own_payload": self.packets.payload(second.message)}

    def is_on_the_air(self, sent: Flags) -> Flags | bool:
        return sent


def framing_named(name: str, code: Code, check: str) -> Framing:
    kinds = {kind.name: kind for kind in (IdealFraming, PacketFraming)}
    return kinds[name](code, check)
