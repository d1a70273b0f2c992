"""What a node's radio gives it: a soft sample for each bit, or only the bits."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from reference.arrays import Flags, Integers, Numbers, Packed, Reals, leading_bits, pack, unpack
from reference.node.decisions import quantise, weakest
from reference.node.decoding import Weakest
from reference.node.interface import BOTH_HEARD
from reference.node.protocols import Forwarding, Protocol
from reference.node.reception import Reception
from reference.node.voting import VotingReception
from reference.node.weighing import WeighingReception


@dataclass(frozen=True)
class FrontEnd(ABC):
    reception: ClassVar[type[Reception]]
    default_protocol: ClassVar[str]
    soft_stages: ClassVar[tuple[str, ...]]  # the stages that work on soft values, and so can saturate

    n: int  # bits in a word

    @abstractmethod
    def sample(self, received: Reals, adc: Callable[[Reals], Numbers]) -> Numbers:
        """Channel values as the node holds them."""

    @abstractmethod
    def hard_decisions(self, samples: Numbers) -> Packed: ...

    @abstractmethod
    def weakest_of(self, samples: Numbers, rows: Integers) -> Weakest:
        """The search for a word's least reliable bits, among these rows of the samples."""

    @abstractmethod
    def packed(self, values: Numbers) -> Numbers:
        """Words as the node holds them, from one value for each bit."""

    @abstractmethod
    def unpacked(self, samples: Numbers) -> Numbers:
        """The way back."""

    @abstractmethod
    def hears(self, arrived: Flags) -> Flags:
        """Whether the node gets a word in a relay's slot, given whether a packet arrived there."""

    def words_to_forward(self, protocol: Protocol, heard_mask: Integers) -> Integers:
        """Which of the heard words a relay uses, as a mask. One that missed a word uses neither."""
        return np.where(heard_mask == BOTH_HEARD, heard_mask, 0)

    @abstractmethod
    def most_decodes(self, relays: int, combinations: int) -> int:
        """The most words that a destination tries, if weighing could give it this many combinations."""


@dataclass(frozen=True)
class SoftFrontEnd(FrontEnd):
    reception = WeighingReception
    default_protocol = "1bsf"
    soft_stages = ("adc", "llr", "combine")

    centre: float = 0.0  # a sample stands for itself plus this

    def sample(self, received: Reals, adc: Callable[[Reals], Numbers]) -> Numbers:
        return adc(received)

    def hard_decisions(self, samples: Numbers) -> Packed:
        return quantise(samples)

    def weakest_of(self, samples: Numbers, rows: Integers) -> Weakest:
        return lambda some, count: weakest(samples, count, self.centre, rows[some])

    def packed(self, values: Numbers) -> Numbers:
        return values

    def unpacked(self, samples: Numbers) -> Numbers:
        return samples

    def hears(self, arrived: Flags) -> Flags:
        """It hears a silent relay as noise."""
        return np.ones_like(arrived)

    def most_decodes(self, relays: int, combinations: int) -> int:
        return 1 + relays + combinations


@dataclass(frozen=True)
class BitsFrontEnd(FrontEnd):
    """Its samples are packed words, and it has none of the stages that weigh them."""

    reception = VotingReception
    default_protocol = "hybrid"
    soft_stages = ()

    def sample(self, received: Reals, adc: Callable[[Reals], Numbers]) -> Numbers:
        return quantise(received)

    def hard_decisions(self, samples: Numbers) -> Packed:
        return leading_bits(samples, self.n)

    def weakest_of(self, samples: Numbers, rows: Integers) -> Weakest:
        return None

    def packed(self, values: Numbers) -> Numbers:
        return pack(values)

    def unpacked(self, samples: Numbers) -> Numbers:
        return unpack(samples, self.n)

    def hears(self, arrived: Flags) -> Flags:
        return arrived

    def words_to_forward(self, protocol: Protocol, heard_mask: Integers) -> Integers:
        """Under `hybrid`, a relay that heard one source sends that word alone."""
        if protocol.forwards == Forwarding.DECODED_OR_SIGNS:
            return heard_mask
        return super().words_to_forward(protocol, heard_mask)

    def most_decodes(self, relays: int, combinations: int) -> int:
        """Each relayed word has two readings, and the words vote once."""
        return 1 + 2 * relays + min(combinations, 1)
