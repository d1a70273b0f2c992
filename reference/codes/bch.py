"""The compiled BCH encoder, decoder and Chase search, on packed words.

A word is decoded in four stages: remainder, syndromes, locator (Berlekamp-Massey), roots (Chien).
Bit i of a word is the coefficient of x^(n-1-i). A remainder is held in 64-bit limbs, lowest first,
shifted up by the word's padding so that its bytes line up with the word's last bytes.
`exp` holds α^i for 0 <= i < 2 * order, so a sum of two logarithms needs no reduction.
"""

import numpy as np
from numpy.typing import NDArray

from reference.arrays import Integers, Packed
from reference.jit import inlined, kernel

Limbs = NDArray[np.int64]
DecoderTables = tuple[int, int, Limbs, Limbs, Limbs, Limbs, Limbs]  # as `_locate_errors` names them

FAILED = -1
# A cache entry holds `count + 2` in 4 bits (0 means not decoded yet), then 10 bits a position.
_CACHED_POSITIONS = 5


@inlined
def _remainder_limb(words: Packed, row: int, table: Limbs, limb: int) -> int:
    value = 0
    for byte in range(table.shape[1]):
        value ^= table[limb, byte, words[row, byte]]
    return value


@inlined
def _add_limb(words: Packed, row: int, limb: int, value: int) -> None:
    last = words.shape[1] - 1 - 8 * limb
    for byte in range(min(8, last + 1)):
        words[row, last - byte] ^= (value >> 8 * byte) & 0xFF


@inlined
def flip_bit(words: Packed, row: int, position: int) -> None:
    words[row, position >> 3] ^= 0x80 >> (position & 7)


@kernel
def restore_parity(words: Packed, table: Limbs) -> None:
    """Make each word the codeword of its first k bits: c(x) = r(x) + (r(x) mod g(x))."""
    for row in range(len(words)):
        for limb in range(len(table)):
            _add_limb(words, row, limb, _remainder_limb(words, row, table, limb))


@kernel
def find_syndromes(remainder: Limbs, padding: int, exp: Limbs, log: Limbs, syndromes: Limbs) -> None:
    """syndromes[j - 1] = r(α^j) for j = 1..2t. The remainder has the same values there as the word."""
    order = len(log) - 1
    for j in range(len(syndromes)):
        syndromes[j] = 0
    for bit in range(padding, 64 * len(remainder)):
        if remainder[bit >> 6] >> (bit & 63) & 1:
            for j in range(1, len(syndromes), 2):
                syndromes[j - 1] ^= exp[j * (bit - padding) % order]
    for j in range(2, len(syndromes) + 1, 2):
        half = syndromes[j // 2 - 1]  # S(2j) = S(j)^2 in a binary code
        syndromes[j - 1] = exp[2 * log[half]] if half else 0


@kernel
def find_locator(syndromes: Limbs, exp: Limbs, log: Limbs, locator: Limbs, previous: Limbs) -> int:
    """Berlekamp-Massey: the shortest Λ(x), with Λ(0) = 1, that generates the syndromes. Returns its length.

    Every second discrepancy of a binary code is zero, so it takes t steps. The length is at most 2t - 1.
    `previous` is scratch space of the locator's size, 2t.
    """
    order = len(log) - 1
    for i in range(len(locator)):
        locator[i] = previous[i] = 1 if i == 0 else 0
    length, gap, previous_discrepancy = 0, 1, 1
    for step in range(0, len(syndromes), 2):
        discrepancy = syndromes[step]  # d = S(step+1) + sum of Λ(i) S(step+1-i)
        for i in range(1, length + 1):
            if locator[i] and syndromes[step - i]:
                discrepancy ^= exp[log[locator[i]] + log[syndromes[step - i]]]
        if discrepancy:
            grows = 2 * length <= step
            ratio = (log[discrepancy] - log[previous_discrepancy] + order) % order
            # Λ += (d / d') x^gap B, from the top down so that B can take the old Λ in place.
            for i in range(step + 1, -1, -1):
                old = locator[i]
                if i >= gap and previous[i - gap]:
                    locator[i] ^= exp[ratio + log[previous[i - gap]]]
                if grows:
                    previous[i] = old
            if grows:
                length, gap, previous_discrepancy = step + 1 - length, 0, discrepancy
        gap += 2
    return length


@kernel
def find_roots(locator: Limbs, length: int, n: int, exp: Limbs, log: Limbs, positions: Limbs) -> int:
    """Chien search: the bit positions n-1-d with Λ(α^-d) = 0. Returns how many there are.

    Only d < n is tried, so a root in the shortened part leaves the count short of the length.
    """
    order = len(log) - 1
    values = np.ones(n, np.int64)
    for i in range(1, length + 1):
        if locator[i]:
            power = log[locator[i]]
            for d in range(n):
                values[d] ^= exp[power]
                power += order - i if power < i else -i
    count = 0
    for d in range(n):
        if values[d] == 0:
            positions[count] = n - 1 - d
            count += 1
    return count


@kernel
def _locate_errors(remainder: Limbs, decoder: DecoderTables) -> int:
    """The number of errors, with their positions in `scratch[0]`, or FAILED."""
    n, max_errors, table, exp, log, _, scratch = decoder
    positions, syndromes, locator = scratch[0], scratch[1], scratch[2]
    find_syndromes(remainder, -n % 8, exp, log, syndromes)
    length = find_locator(syndromes, exp, log, locator, scratch[3])
    if length > max_errors or find_roots(locator, length, n, exp, log, positions) != length:
        return FAILED
    # The result must be a codeword: a generator can have roots beyond α..α^2t, as Bluetooth's has.
    for limb in range(len(remainder)):
        left = remainder[limb]
        for i in range(length):
            left ^= table[limb, positions[i] >> 3, 0x80 >> (positions[i] & 7)]
        if left:
            return FAILED
    return length


@inlined
def _cached(entry: int, scratch: Limbs) -> int:
    count = (entry & 15) - 2
    for i in range(count):
        scratch[0, i] = (entry >> 4 + 10 * i) & 1023
    return count


@kernel
def _located(remainder: Limbs, decoder: DecoderTables) -> int:
    """As `_locate_errors`. The outcome depends on the remainder alone, so `cache`, unless empty, keeps it.

    Threads may share the cache: an entry is one aligned word, and every writer stores the same value.
    """
    n, _, _, _, _, cache, scratch = decoder
    count = _locate_errors(remainder, decoder) if remainder.any() else 0
    if len(cache) and count <= _CACHED_POSITIONS:
        entry = count + 2
        for i in range(count):
            entry |= scratch[0, i] << 4 + 10 * i
        cache[remainder[0] >> (-n % 8)] = entry
    return count


@kernel
def correct(words: Packed, decoder: DecoderTables, corrected: Integers) -> None:
    """Decode each word in place. A word that fails keeps its first k bits and gets their parity."""
    n, _, table, _, _, cache, scratch = decoder
    remainder = np.empty(len(table), np.int64)
    padding = -n % 8
    for row in range(len(words)):
        for limb in range(len(table)):
            remainder[limb] = _remainder_limb(words, row, table, limb)
        entry = cache[remainder[0] >> padding] if len(cache) else 0
        count = _cached(entry, scratch) if entry else _located(remainder, decoder)
        for i in range(count):
            flip_bit(words, row, scratch[0, i])
        if count == FAILED:
            for limb in range(len(table)):
                _add_limb(words, row, limb, remainder[limb])
        corrected[row] = count


@kernel
def chase(
    words: Packed, decoder: DecoderTables, weakest: Integers, terms: Limbs, mismatch: Limbs, winners: Integers
) -> None:
    """Find each word's first pattern of flips that decodes and clears `mismatch`, and apply it in place.

    A flip adds one term to the remainder and one to the mismatch, so no candidate word is ever formed.
    """
    n, _, table, _, _, cache, scratch = decoder
    remainder = np.empty(len(table), np.int64)
    padding = -n % 8
    for row in range(len(words)):
        for limb in range(len(table)):
            remainder[limb] = _remainder_limb(words, row, table, limb)
        for flips in range(1, 1 << weakest.shape[1]):
            for j in range(weakest.shape[1]):  # the bits that differ from the pattern before
                position = weakest[row, j]
                for limb in range(len(table)):
                    remainder[limb] ^= table[limb, position >> 3, 0x80 >> (position & 7)]
                for limb in range(terms.shape[1] if position < len(terms) else 0):
                    mismatch[row, limb] ^= terms[position, limb]
                if flips >> j & 1:
                    break
            entry = cache[remainder[0] >> padding] if len(cache) else 0
            count = _cached(entry, scratch) if entry else _located(remainder, decoder)
            passes = count != FAILED
            for limb in range(terms.shape[1]):
                left = mismatch[row, limb]
                for i in range(count):
                    left ^= terms[scratch[0, i], limb] if scratch[0, i] < len(terms) else 0
                passes &= left == 0
            if passes:
                for j in range(weakest.shape[1]):
                    if flips >> j & 1:
                        flip_bit(words, row, weakest[row, j])
                for i in range(count):
                    flip_bit(words, row, scratch[0, i])
                winners[row] = flips
                break
