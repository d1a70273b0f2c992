"""The twin of twr_sync.c: a word behind repeated sync words, and the search for it.

twr_sync.h has the layout. Each function takes one word or body a row.
"""

from functools import lru_cache

import numpy as np

from reference.arrays import Integers, Packed

_WRONG_BIT_SCORE = -4
_BYTE_SCORES = np.array([8 + (_WRONG_BIT_SCORE - 1) * wrong.bit_count() for wrong in range(256)])


def wrap(sync_word: int, sync_bits: int, repeats: int, words: Packed) -> Packed:
    """The body to send for each word."""
    header = np.frombuffer(_header(sync_word, sync_bits, repeats), np.uint8)
    return np.hstack([np.tile(header, (len(words), 1)), words ^ _whitening(words.shape[1])])


def find(sync_word: int, sync_bits: int, repeats: int, bodies: Packed) -> tuple[Packed, Integers]:
    """The word in each body that a radio handed over, and how many bytes late the radio locked."""
    header = np.frombuffer(_header(sync_word, sync_bits, repeats), np.uint8)
    word_bytes = bodies.shape[1] - len(header)
    late_bytes = np.zeros(len(bodies), np.int64)
    if repeats > 1:
        has_equal_halves = sync_bits == 32 and sync_word >> 16 == sync_word & 0xFFFF
        step = 2 if has_equal_halves else sync_bits // 8
        # A radio that locks late hands over the end of the header.
        endings = [header[late:] for late in range(0, len(header), step)]
        scores = [_BYTE_SCORES[bodies[:, : len(ending)] ^ ending].sum(axis=1) for ending in endings]
        late_bytes = step * np.argmax(scores, axis=0)
    columns = (len(header) - late_bytes)[:, None] + np.arange(word_bytes)
    return np.take_along_axis(bodies, columns, axis=1) ^ _whitening(word_bytes), late_bytes


def _header(sync_word: int, sync_bits: int, repeats: int) -> bytes:
    """What a body holds before its word: the further copies and the marker."""
    copy = sync_word.to_bytes(4, "big")[-(sync_bits // 8) :]
    marker = bytes([copy[0] ^ 0xFF])
    return copy * (repeats - 1) + marker if repeats > 1 else b""


@lru_cache
def _whitening(word_bytes: int) -> Packed:
    bits = [1] * 9
    while len(bits) < 8 * word_bytes:
        bits.append(bits[-9] ^ bits[-4])
    return np.packbits(bits[: 8 * word_bytes], bitorder="little")
