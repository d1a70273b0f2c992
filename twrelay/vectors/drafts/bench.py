"""What drafts are made with: random numbers that never change, and the model's words."""

import hashlib
from collections.abc import Sequence

import numpy as np

from reference.arrays import Bits, Integers, pack, unpack
from twrelay.vectors.model import Model


class Bench:
    """Draws from SHAKE-128, so a seed gives the same numbers on every platform and numpy version."""

    def __init__(self, model: Model, seed: int, stage: str, random_cases: int) -> None:
        self.model, self.profile, self.code = model, model.profile, model.profile.code
        self.random_cases = random_cases
        self._key, self._draws = f"{seed} {stage}", 0

    def integers(self, low: int, high: int, count: int) -> Integers:
        """From `low` to `high`, both included."""
        self._draws += 1
        stream = hashlib.shake_128(f"{self._key} {self._draws}".encode()).digest(8 * count)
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

    def samples(self, word: Bits, largest: int | None = None) -> Integers:
        """Samples with the word's signs. About one in eight is next to zero, and one in eight `largest`."""
        largest = self.profile.adc_max if largest is None else largest
        margin = largest // 6
        sizes = np.clip(self.integers(-margin, largest + margin, len(word)), 0, largest)
        return np.where(word, ~sizes, sizes)


def with_padding_set(word: Bits) -> Bits:
    """Packed, with ones where the zero padding belongs."""
    return ~pack(word ^ 1)
