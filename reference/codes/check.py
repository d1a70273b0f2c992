"""What tells a right word from a wrong one: a CRC in a header or inside a packet, or the ideal check.

Each is linear, so Chase decoding can follow it through a flip without reading the word again.
"""

from abc import ABC, abstractmethod
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray

from reference.arrays import Flags, Integers, Packed, byte_tables, leading_bits, pack, packed_size, unpack
from reference.codes.crc import CRCS, Crc
from reference.jit import kernel

TAG_BYTES = 4
Limbs = NDArray[np.int64]


class ErrorDetector(ABC):
    """Reads the first k bits of each packed row, so it takes messages and codewords alike.

    `crc_or_tag` is what the receiver has beside the word: the header's CRC, or a packet's tag.
    """

    def __init__(self, k: int) -> None:
        self.k = k

    @abstractmethod
    def residue(self, words: Packed) -> Integers:
        """An affine function of the word."""

    def wanted(self, crc_or_tag: Integers) -> Integers:
        """The residue of a right word."""
        return crc_or_tag

    def traced(self, words: Packed, crc_or_tag: Integers) -> Integers:
        """The CRC that firmware works out for the word."""
        return self.residue(words)

    def passes(self, words: Packed, crc_or_tag: Integers) -> Flags:
        equal: Flags = self.residue(words) == self.wanted(crc_or_tag)
        return equal if equal.ndim == 1 else np.asarray(equal.all(axis=1))

    def mismatch(self, words: Packed, crc_or_tag: Integers) -> Limbs:
        """Zero where a word passes. Flipping bit i of the word adds `terms[i]`."""
        return _limbs(self.residue(words) ^ self.wanted(crc_or_tag))

    @cached_property
    def terms(self) -> Limbs:
        units = pack(np.eye(self.k + 1, self.k, dtype=np.uint8))  # the last row is the zero word
        residues = _limbs(self.residue(units))
        return np.asarray(residues[:-1] ^ residues[-1])


class Check(ErrorDetector):
    """The check that a header carries for its message."""

    def crc(self, words: Packed) -> Integers:
        return self.residue(words)


class IdealCheck(Check):
    """The header holds the message itself, so no error goes unseen."""

    def residue(self, words: Packed) -> Integers:
        return leading_bits(words, self.k)


class CrcCheck(Check):
    def __init__(self, k: int, name: str) -> None:
        super().__init__(k)
        self._of_zero, terms = _affine(CRCS[name], packed_size(k))
        self._table = _tabulated(terms[:k])

    def residue(self, words: Packed) -> Integers:
        return _mapped(words, self._table, self._of_zero)


class PacketCheck(ErrorDetector):
    """The ideal check on a packet: all k bits are payload, and a tag is the true payload."""

    def __init__(self, k: int) -> None:
        super().__init__(k)
        self.payload_bits = k

    def payload(self, words: Packed) -> Packed:
        return leading_bits(words, self.payload_bits)

    def append_crc(self, payloads: Packed, tags: Integers) -> Packed:
        """The message of each payload."""
        return self.payload(payloads)

    def crc(self, words: Packed, tags: Integers) -> Integers:
        return self.payload(words)

    def residue(self, words: Packed) -> Integers:
        return self.payload(words)

    def traced(self, words: Packed, crc_or_tag: Integers) -> Integers:
        return self.crc(words, crc_or_tag)


class CrcPacketCheck(PacketCheck):
    """A message is its payload, then the complement of the CRC of the scrambled tag and the payload.

    Without the complement, silence would be a valid packet for tag 0 under CRC-8, whose register starts at 0.
    """

    def __init__(self, k: int, name: str) -> None:
        super().__init__(k)
        self._width = CRCS[name].width
        self.payload_bits = k - self._width
        of_zero, terms = _affine(CRCS[name], TAG_BYTES + packed_size(self.payload_bits))
        of_payload = terms[8 * TAG_BYTES :][: self.payload_bits]
        self._of_zero = of_zero ^ (2**self._width - 1)
        self._tag_table, self._payload_table = _tabulated(terms[: 8 * TAG_BYTES]), _tabulated(of_payload)
        self._table = _tabulated(of_payload + [1 << bit for bit in reversed(range(self._width))])

    def append_crc(self, payloads: Packed, tags: Integers) -> Packed:
        crcs = unpack(_big_endian(self.crc(payloads, tags)), 32)[:, -self._width :]
        return pack(np.hstack([unpack(payloads, self.payload_bits), crcs]))

    def crc(self, words: Packed, tags: Integers) -> Integers:
        return np.asarray(_mapped(words, self._payload_table, 0) ^ self.wanted(tags))

    def residue(self, words: Packed) -> Integers:
        return _mapped(words, self._table, 0)

    def wanted(self, crc_or_tag: Integers) -> Integers:
        return _mapped(_big_endian(scrambled(crc_or_tag)), self._tag_table, self._of_zero)


@lru_cache(maxsize=16)
def check_of(name: str, k: int) -> Check:
    return IdealCheck(k) if name == "ideal" else CrcCheck(k, name)


@lru_cache(maxsize=16)
def packet_check_of(name: str, k: int) -> PacketCheck:
    return PacketCheck(k) if name == "ideal" else CrcPacketCheck(k, name)


def _affine(crc: Crc, size: int) -> tuple[int, list[int]]:
    """A CRC of `size` bytes is its value for zeros, plus one term for each set bit."""
    of_zero = crc.of(bytes(size))
    return of_zero, [crc.of((1 << 8 * size - 1 - bit).to_bytes(size)) ^ of_zero for bit in range(8 * size)]


def _tabulated(terms: list[int]) -> NDArray[np.uint32]:
    return byte_tables(np.array(terms, np.uint64)[:, None])[:, :, 0].astype(np.uint32)


def _mapped(words: Packed, table: NDArray[np.uint32], of_zero: int) -> Integers:
    values = np.full(len(words), of_zero, np.uint32)
    _add_terms(np.ascontiguousarray(words), table, values)
    return values


def scrambled(tags: Integers) -> Integers:
    """MurmurHash3's finaliser. Were the CRC linear in the tag, the relay's word would depend only on the
    XOR of the two tags, and so pass in every exchange whose tags differ in the same bits."""
    mixed = tags.astype(np.uint32)
    mixed = (mixed ^ mixed >> 16) * np.uint32(0x85EBCA6B)
    mixed = (mixed ^ mixed >> 13) * np.uint32(0xC2B2AE35)
    return np.asarray(mixed ^ mixed >> 16)


def _big_endian(values: Integers) -> Packed:
    return values.astype(">u4").view(np.uint8).reshape(-1, 4)


def _limbs(values: Integers) -> Limbs:
    if values.ndim == 1:
        return values.astype(np.int64)[:, None]
    return np.pad(values, ((0, 0), (0, -values.shape[1] % 8))).view(np.int64)


@kernel
def _add_terms(words: Packed, table: NDArray[np.uint32], crcs: NDArray[np.uint32]) -> None:
    for row in range(len(words)):
        crc = crcs[row]
        for byte in range(len(table)):
            crc ^= table[byte, words[row, byte]]
        crcs[row] = crc
