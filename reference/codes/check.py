"""The check that a header carries for its message: a CRC, or the paper's ideal one."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from reference.arrays import Flags, Integers, Packed, byte_tables, leading_bits, packed_size
from reference.codes.crc import CRCS
from reference.jit import kernel


class Check:
    """Covers the first k bits of each packed row, so it takes messages and codewords alike."""

    def __init__(self, k: int) -> None:
        self.k = k

    def crc(self, words: Packed) -> Integers:
        raise NotImplementedError

    def passes(self, words: Packed, crc: Integers) -> Flags:
        equal: Flags = self.crc(words) == crc
        return equal if equal.ndim == 1 else np.asarray(equal.all(axis=1))


class IdealCheck(Check):
    """The header holds the message itself, so no error goes unseen."""

    def crc(self, words: Packed) -> Integers:
        return leading_bits(words, self.k)


class CrcCheck(Check):
    def __init__(self, k: int, name: str) -> None:
        super().__init__(k)
        crc, size = CRCS[name], packed_size(k)
        # A CRC is affine: its value for the zero message, plus one term for each set bit.
        self._of_zero = crc.of(bytes(size))
        terms = [crc.of((1 << 8 * size - 1 - bit).to_bytes(size)) ^ self._of_zero for bit in range(k)]
        self._table = byte_tables(np.array(terms, np.uint64)[:, None])[:, :, 0].astype(np.uint32)

    def crc(self, words: Packed) -> Integers:
        crcs = np.full(len(words), self._of_zero, np.uint32)
        _add_terms(np.ascontiguousarray(words), self._table, crcs)
        return crcs


@lru_cache(maxsize=16)
def check_of(name: str, k: int) -> Check:
    return IdealCheck(k) if name == "ideal" else CrcCheck(k, name)


@kernel
def _add_terms(words: Packed, table: NDArray[np.uint32], crcs: NDArray[np.uint32]) -> None:
    for row in range(len(words)):
        crc = crcs[row]
        for byte in range(len(table)):
            crc ^= table[byte, words[row, byte]]
        crcs[row] = crc
