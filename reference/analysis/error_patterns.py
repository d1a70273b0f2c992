"""What the decoder makes of t+1 errors on the zero codeword: a tally of the decoded words by weight."""

from collections.abc import Iterator
from itertools import chain, combinations
from math import comb

import numpy as np

from reference.arrays import Integers, Packed, pack, packed_size
from reference.codes.code import Code
from reference.codes.codec import codec_of
from reference.codes.field import remainder

_MOST_TAILS = 2**19
_BATCH = 2**15
_LOOKUP_PARITY_BITS = 21
_LOOKUP_SECONDS = 2e-8  # for one pattern


def decode_seconds(code: Code) -> float:
    """A rough cost of one pattern. It is a model, not a timing, so every machine picks the same method."""
    return 2e-7 + 1.5e-9 * code.t * (code.n + 2 * (code.n - code.k))


def whole_sphere_seconds(code: Code) -> float:
    patterns = comb(code.n, code.t + 1)
    if _lookup_pays(code):
        return float(2 ** (code.n - code.k) * decode_seconds(code) + patterns * _LOOKUP_SECONDS)
    return patterns * decode_seconds(code)


def tally_whole_sphere(code: Code) -> Integers:
    return _tally_by_lookup(code) if _lookup_pays(code) else tally_every_pattern(code, 0)


def tally_every_pattern(code: Code, first: int) -> Integers:
    """Over all patterns with no error before bit `first`."""
    tails, heads = _split_patterns(first, code.n, code.t + 1)
    single_errors = pack(np.eye(code.n, dtype=np.uint8))
    tail_words = np.bitwise_xor.reduce(single_errors[tails], axis=1)
    counts = np.zeros(code.n + 1, np.int64)
    for head, rows in heads:
        counts += _tally(code, tail_words[rows] ^ np.bitwise_xor.reduce(single_errors[head], axis=0))
    return counts


def tally_random_patterns(code: Code, samples: int, rng: np.random.Generator, *, in_parity: bool) -> Integers:
    """Over uniform draws from the patterns that lie wholly in the parity bits, or from all the others."""
    counts = np.zeros(code.n + 1, np.int64)
    while missing := samples - int(counts.sum()):
        words = _random_patterns(code, code.k if in_parity else 0, min(missing, _BATCH), rng)
        counts += _tally(code, words if in_parity else words[codec_of(code).message(words).any(axis=1)])
    return counts


def _tally(code: Code, words: Packed) -> Integers:
    weights = np.bitwise_count(codec_of(code).decode(words)[0]).sum(axis=1, dtype=np.int16)
    return np.bincount(weights, minlength=code.n + 1)


def _random_patterns(code: Code, first: int, count: int, rng: np.random.Generator) -> Packed:
    """Floyd's algorithm, on every word at once."""
    words, rows = np.zeros((count, packed_size(code.n)), np.uint8), np.arange(count)
    for last in range(code.n - code.t - 1, code.n):
        position = rng.integers(first, last + 1, count)
        position[words[rows, position >> 3] & (0x80 >> (position & 7)) != 0] = last
        words[rows, position >> 3] |= (0x80 >> (position & 7)).astype(np.uint8)
    return words


def _split_patterns(first: int, n: int, size: int) -> tuple[Integers, Iterator[tuple[list[int], slice]]]:
    """Each set of `size` positions once: a table of last positions, and each head with the rows after it."""
    tail_size = 1
    while tail_size < size and comb(n - first, tail_size + 1) <= _MOST_TAILS:
        tail_size += 1
    positions = chain.from_iterable(combinations(range(first, n), tail_size))
    tails = np.fromiter(positions, np.int16).reshape(-1, tail_size)

    def heads() -> Iterator[tuple[list[int], slice]]:
        for head in combinations(range(first, n - tail_size), size - tail_size):
            start = len(tails) - comb(n - 1 - head[-1], tail_size) if head else 0
            for row in range(start, len(tails), _BATCH):
                yield list(head), slice(row, row + _BATCH)

    return tails, heads()


def _lookup_pays(code: Code) -> bool:
    parity_bits = code.n - code.k
    return bool(parity_bits <= _LOOKUP_PARITY_BITS and 2**parity_bits < comb(code.n, code.t + 1))


def _tally_by_lookup(code: Code) -> Integers:
    """The decoder sees a pattern's remainder alone, so it runs once for each remainder, not each pattern."""
    n, t = code.n, code.t
    corrected_by_remainder = _corrected_by_remainder(code)
    single_errors = pack(np.eye(n, dtype=np.uint8))
    remainders = np.array([remainder(1 << n - 1 - bit, code.generator) for bit in range(n)], np.int32)
    in_message = np.arange(n) < code.k
    parities = remainders * in_message  # what re-encoding makes of each error
    xor = np.bitwise_xor.reduce

    tails, heads = _split_patterns(0, n, t + 1)
    tail_remainders, tail_parities = xor(remainders[tails], axis=1), xor(parities[tails], axis=1)
    tail_in_message = in_message[tails].sum(axis=1, dtype=np.uint8)
    counts = np.zeros(n + 1, np.int64)
    for head, rows in heads:
        corrected = corrected_by_remainder.take(tail_remainders[rows] ^ xor(remainders[head]))
        reencoded = np.bitwise_count(tail_parities[rows] ^ xor(parities[head]))
        reencoded += tail_in_message[rows] + int(in_message[head].sum())
        counts += np.bincount(reencoded.compress(corrected < 0), minlength=n + 1)
        # Within t of t+1 errors there is no codeword but one of weight 2t+1.
        counts[2 * t + 1] += np.count_nonzero((corrected >= 0) & (corrected <= t))
        if (overreached := corrected > t).any():
            words = xor(single_errors[tails[rows][overreached]], axis=1) ^ xor(single_errors[head], axis=0)
            counts += _tally(code, words)
    return counts


def _corrected_by_remainder(code: Code) -> Integers:
    """A remainder is the word that has it for parity bits and a zero message."""
    size, parity_bits = packed_size(code.n), code.n - code.k
    corrected = np.empty(2**parity_bits, np.int8)
    for start in range(0, len(corrected), _BATCH):
        shifted = np.arange(start, min(start + _BATCH, len(corrected))) << -code.n % 8
        words = np.zeros((len(shifted), size), np.uint8)
        for byte in range(min(size, 4)):
            words[:, -1 - byte] = shifted >> 8 * byte & 0xFF
        corrected[start : start + _BATCH] = codec_of(code).decode(words)[1]
    return corrected
