"""A code's encoder and decoder on batches of packed words: the form that the nodes use."""

from functools import lru_cache

import numpy as np

from reference.arrays import Integers, Packed, byte_tables, leading_bits, packed_size
from reference.codes import bch
from reference.codes.design import Design
from reference.codes.field import field_of

_CACHED_PARITY_BITS = 21  # 16 MB at most, and only the pages in use are resident


class Codec:
    """Padding bits in an argument never change a result, and are zero in every result."""

    def __init__(self, code: Design) -> None:
        self.code = code
        field = field_of(code.field_polynomial)
        self._exp = np.array(field.exp * 2, np.int64)
        self._log = np.array(field.log, np.int64)
        self._table = _remainder_table(code)
        self._max_errors = code.t if code.decoder == "bounded" else 2 * code.t - 1
        parity_bits = code.n - code.k
        self._cache = np.zeros(2**parity_bits if parity_bits <= _CACHED_PARITY_BITS else 0, np.int64)

    def encode(self, messages: Packed) -> Packed:
        n, size = self.code.n, packed_size(self.code.k)
        words = np.zeros((len(messages), packed_size(n)), np.uint8)
        words[:, :size] = messages[:, :size]  # whatever follows the message is overwritten as parity
        words[:, -1] &= (0xFF << (-n % 8)) & 0xFF
        bch.restore_parity(words, self._table)
        return words

    def message(self, codewords: Packed) -> Packed:
        return leading_bits(codewords, self.code.k)

    def decode(self, words: Packed) -> tuple[Packed, Integers]:
        """The codewords, and the number of bits corrected in each: -1 on failure."""
        n = self.code.n
        if words.shape[1] != packed_size(n):
            raise ValueError(f"a packed word has {packed_size(n)} bytes, not {words.shape[1]}")
        codewords = leading_bits(words, n)
        corrected = np.empty(len(words), np.int16)
        bch.correct(codewords, self._decoder(), corrected)
        return codewords, corrected

    def chase(self, words: Packed, weakest: Integers, terms: bch.Limbs, mismatch: bch.Limbs) -> Integers:
        """Each word's first pattern, bit j flipping `weakest[j]`, that decodes and passes its check; or 0.

        A word that has one becomes that codeword, in place. `terms` and `mismatch` are the check's.
        """
        flips = np.zeros(len(words), np.int16)
        bch.chase(words, self._decoder(), weakest, terms, mismatch, flips)
        return flips

    def _decoder(self) -> bch.DecoderTables:
        scratch = np.empty((4, 2 * self.code.t), np.int64)
        return self.code.n, self._max_errors, self._table, self._exp, self._log, self._cache, scratch

    def syndromes(self, words: Packed) -> Integers:
        """S1..S2t of each word, as field elements in the polynomial basis."""
        syndromes = np.empty((len(words), 2 * self.code.t), np.int64)
        columns = np.arange(words.shape[1])
        for word, row in zip(words, syndromes, strict=True):
            limbs = np.bitwise_xor.reduce(self._table[:, columns, word], axis=1)
            bch.find_syndromes(limbs, -self.code.n % 8, self._exp, self._log, row)
        return syndromes

    def locator(self, syndromes: Integers) -> tuple[Integers, Integers]:
        """For each row of a binary word's syndromes: Λ0..Λ(2t-1) with Λ0 = 1, and the locator's length."""
        locators = np.empty(syndromes.shape, np.int64)
        scratch = np.empty(syndromes.shape[1], np.int64)
        lengths = [
            bch.find_locator(row, self._exp, self._log, locator, scratch)
            for row, locator in zip(np.array(syndromes, np.int64, order="C"), locators, strict=True)
        ]
        return locators, np.array(lengths, np.int64)


@lru_cache(maxsize=16)
def codec_of(code: Design) -> Codec:
    return Codec(code)


def _remainder_table(code: Design) -> bch.Limbs:
    """table[limb, byte, value]: what one byte of a word adds to its remainder modulo the generator."""
    padding = -code.n % 8
    limbs = (code.n - code.k + padding + 63) // 64
    images = b"".join((power << padding).to_bytes(8 * limbs, "little") for power in code.remainders)
    table = byte_tables(np.frombuffer(images, "<u8").reshape(code.n, limbs))
    return np.ascontiguousarray(table.transpose(2, 0, 1)).view(np.int64)
