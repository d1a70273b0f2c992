"""What stimuli are made with: random numbers that never change, and the model's words."""

import hashlib
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fixedpoint.stage_model import StageModel, Values, values_of
from fixedpoint.vectors.stimuli import HYBRID, PAPER_PROTOCOLS, Inputs
from fixedpoint.vectors.stimuli.hearing import hearing_of
from reference.arrays import Bits, Integers, pack, unpack


class SentWord(NamedTuple):
    """A codeword, and what it is checked against: its CRC, or a packet's tag."""

    word: Bits
    crc_or_tag: int


class CaseBuilder:
    """Draws from SHAKE-128, so a seed gives the same numbers on every platform and numpy version."""

    def __init__(
        self, model: StageModel, seed: int | str, stage: str, random_cases: int, hybrid: bool = False
    ) -> None:
        self.model, self.profile, self.code = model, model.profile, model.profile.code
        self.stage, self.random_cases, self.hybrid = stage, random_cases, hybrid
        self.protocols = (*PAPER_PROTOCOLS, HYBRID) if hybrid else PAPER_PROTOCOLS
        self.mid_rise = int(self.profile.adc_rounding == "floor")
        # The inputs that the two framings name differently.
        self.check_input, self.own = (
            ("tag", "own_payload") if self.profile.packets else ("crc", "own_message")
        )
        self._stream, self._draws = f"{seed} {stage}", 0
        self._answers: dict[Hashable, Values] = {}
        self.hearing = hearing_of(self.profile)(self.profile, self.integers)

    def with_one_relay(self) -> "CaseBuilder":
        model = StageModel(replace(self.profile, relays=1))
        return CaseBuilder(model, f"{self._stream} one", self.stage, self.random_cases, self.hybrid)

    def answer(self, inputs: Inputs) -> Values:
        """It is kept, since many stimuli are tried on the model before they become cases."""
        values = values_of(inputs)
        key = frozenset(values.items())
        if key not in self._answers:
            self._answers[key] = self.model.answer(self.stage, values)
        return self._answers[key]

    def integers(self, low: int, high: int, count: int) -> Integers:
        """From `low` to `high`, both included."""
        self._draws += 1
        stream = hashlib.shake_128(f"{self._stream} {self._draws}".encode()).digest(8 * count)
        draws: Integers = (np.frombuffer(stream, "<u8") >> 1).astype(np.int64)
        return low + draws % (high - low + 1)

    def integer(self, low: int, high: int) -> int:
        return int(self.integers(low, high, 1)[0])

    def shuffled(self, count: int) -> Integers:
        return np.argsort(self.integers(0, 2**40, count), kind="stable")

    def bits(self, count: int) -> Bits:
        return self.integers(0, 1, count).astype(np.uint8)

    def codeword(self) -> Bits:
        return self.encoded(self.bits(self.code.k))

    def source(self, payload: Bits | None = None, tag: int | None = None) -> SentWord:
        """What is not given is random. Only a packet has a tag."""
        payload = self.bits(self.profile.payload_bits) if payload is None else payload
        if not self.profile.packets:
            return SentWord(self.encoded(payload), self.crc(payload))
        tag = self.integer(0, 2**32 - 1) if tag is None else tag
        message = self.model.node.packets.append_crc(pack(payload[None]), np.array([tag], np.uint32))
        return SentWord(self.encoded(unpack(message, self.code.k)[0]), tag)

    def crc_of(self, source: SentWord) -> int:
        return int(
            self.model.node.detector.traced(
                pack(source.word[None]), np.array([source.crc_or_tag], np.uint32)
            )[0]
        )

    def encoded(self, message: Bits) -> Bits:
        return unpack(self.model.node.codec.encode(pack(message[None, : self.code.k])), self.code.n).ravel()

    def decoded(self, word: Bits) -> Bits:
        return unpack(self.model.node.codec.decode(pack(word[None]))[0], self.code.n).ravel()

    def crc(self, word: Bits) -> int:
        return int(self.model.node.check.crc(pack(word[None]))[0])

    def ones_at(self, positions: Sequence[int] | Integers) -> Bits:
        word = np.zeros(self.code.n, np.uint8)
        word[np.array(positions, np.int64)] = 1
        return word

    def errors(self, count: int, start: int = 0) -> Bits:
        """A word with ones at `count` random positions from `start` on, or at all of them."""
        return self.ones_at(start + self.shuffled(self.code.n - start)[:count])

    def polynomial(self, value: int) -> Bits:
        """The word whose coefficient of x^d is bit d of `value`."""
        return np.array([value >> degree & 1 for degree in reversed(range(self.code.n))], np.uint8)

    def sized(self, word: Bits, sizes: Integers) -> Integers:
        """Samples with the word's signs. Equal sizes have equal magnitudes, which are 2 size + `mid_rise`."""
        return np.where(word, -sizes - self.mid_rise, sizes)

    def summing_to(self, word: Bits, magnitude: int) -> Integers:
        """Uneven samples with the least sum of magnitudes that reaches this one, or else the largest."""
        n, top = len(word), self.profile.adc_max
        steps = min(max((magnitude - n * self.mid_rise + 1) // 2, 0), n * top)
        sizes, half = steps // n + (np.arange(n) < steps % n), n // 2
        moved = self.integers(0, top, half) % (np.minimum(sizes[n - half :], top - sizes[:half]) + 1)
        sizes[:half] += moved
        sizes[n - half :] -= moved
        return self.sized(word, sizes[self.shuffled(n)])

    def stuck_levels(self) -> tuple[int, ...]:
        return 0, -1, self.profile.adc_max, -self.profile.adc_max - 1


def with_padding_set(word: Bits) -> Bits:
    """Packed, with ones where the zero padding belongs."""
    return ~pack(word ^ 1)
