"""Erasure decoding of a packet: the code's and the CRC's checks together, solved by Gaussian elimination.

Each position has a column of check bits, and a word's syndrome is the sum of the columns at its errors. The
erased columns are eliminated from the others and from the syndrome. What is left of the syndrome must be
zero, one column, or the sum of two. `twr_erasures.c` is the same in C.
"""

from functools import lru_cache

import numpy as np

from reference.arrays import Integers, Packed, byte_tables
from reference.codes.bch import flip_bit
from reference.codes.check import ErrorDetector, Limbs
from reference.codes.design import Design
from reference.jit import inlined, kernel

NO_SOLUTION = -1


class ErasureSolver:
    def __init__(self, code: Design, detector: ErrorDetector) -> None:
        self._detector = detector
        terms = [int.from_bytes(row.tobytes(), "little") for row in detector.terms] + [0] * (code.n - code.k)
        # The CRC's bits are the lowest, so that its mismatch can be added to a syndrome as it is.
        crc_bits = max(terms).bit_length()
        self.columns = [rest << crc_bits | term for rest, term in zip(code.remainders, terms, strict=True)]
        limbs = (crc_bits + code.n - code.k + 63) // 64
        data = b"".join(column.to_bytes(8 * limbs, "little") for column in self.columns)
        images = np.frombuffer(data, "<u8").reshape(code.n, limbs)
        self._table, self._limbs = byte_tables(images).view(np.int64), images.T.copy().view(np.int64)

    def solve(self, words: Packed, positions: Integers, erased: Integers, tags: Integers) -> Integers:
        """Each word's errors besides its first `erased` positions: 0, 1, 2 or NO_SOLUTION.

        A word that has a solution becomes that codeword, in place.
        """
        of_zeros = self._detector.mismatch(np.zeros_like(words), tags)
        further = np.empty(len(words), np.int16)
        _solve(words, self._table, self._limbs, of_zeros, positions, erased, further)
        return further


@lru_cache(maxsize=16)
def solver_of(code: Design, detector: ErrorDetector) -> ErasureSolver:
    return ErasureSolver(code, detector)


@kernel
def _eliminate(columns: Limbs, position: int, free: Limbs, pivot: Limbs, holders: Limbs) -> None:
    """Make this column a single bit, the pivot. From then on that bit says whether a column uses this one.

    A column that depends on the earlier ones has no pivot, so its position keeps its hard decision.
    """
    pivot[:], limb = 0, 0
    while limb < len(free) - 1 and not columns[limb, position] & free[limb]:
        limb += 1
    candidates = columns[limb, position] & free[limb]
    bit = candidates & -candidates
    pivot[limb] = bit
    free[limb] ^= bit
    for i in range(len(holders)):
        holders[i] = -1 if columns[limb, i] & bit else 0
    for other in range(len(free)):
        rest = columns[other, position] ^ pivot[other]
        for i in range(len(holders)):
            columns[other, i] ^= holders[i] & rest


@inlined
def _cancel(columns: Limbs, free: Limbs, first: int, second: int) -> bool:
    """Whether two columns and the syndrome sum to zero in the bits that are no pivot."""
    left = 0
    for limb in range(len(free)):
        left |= (columns[limb, first] ^ columns[limb, second] ^ columns[limb, -1]) & free[limb]
    return left == 0


@kernel
def _further_errors(columns: Limbs, free: Limbs, sums: Limbs, slots: Limbs) -> tuple[int, int]:
    """The first that fit, where n stands for none: of two, those with the lowest later position."""
    n = len(sums) - 2
    sums[:] = 0
    for limb in range(len(free)):
        for i in range(len(sums)):
            sums[i] ^= columns[limb, i] & free[limb]
    if _cancel(columns, free, n, n):
        return n, n
    for i in range(n):
        if sums[i] == sums[-1] and _cancel(columns, free, i, n):
            return i, n
    slots[:], last = -1, len(slots) - 1
    for later in range(n):
        # A column and its partner have the same hash.
        slot = (min(sums[later], sums[later] ^ sums[-1]) * 0x2545F4914F6CDD1D >> 40) & last
        while slots[slot] >= 0:
            if _cancel(columns, free, slots[slot], later):
                return int(slots[slot]), later
            slot = (slot + 1) & last
        slots[slot] = later
    return NO_SOLUTION, NO_SOLUTION


@kernel
def _solve(
    words: Packed,
    table: Limbs,
    limbs: Limbs,
    of_zeros: Limbs,
    positions: Integers,
    erased: Integers,
    further: Integers,
) -> None:
    depth, n = limbs.shape
    columns = np.zeros((depth, n + 2), np.int64)  # then one of zeros, and the syndrome
    free, pivots = np.empty(depth, np.int64), np.empty((positions.shape[1], depth), np.int64)
    scratch, slots = np.empty(n + 2, np.int64), np.empty(512 if n < 128 else 4096, np.int64)
    for row in range(len(words)):
        for limb in range(depth):
            syndrome = of_zeros[row, limb] if limb < of_zeros.shape[1] else 0
            for byte in range(len(table)):
                syndrome ^= table[byte, words[row, byte], limb]
            for i in range(n):
                columns[limb, i] = limbs[limb, i]
            columns[limb, -1], free[limb] = syndrome, -1
        for rank in range(erased[row]):
            _eliminate(columns, positions[row, rank], free, pivots[rank], scratch)
        first, second = _further_errors(columns, free, scratch, slots)
        further[row] = NO_SOLUTION if first < 0 else (first < n) + (second < n)
        for position in (first, second):
            if 0 <= position < n:
                flip_bit(words, row, position)
        for rank in range(erased[row] if first >= 0 else 0):
            for limb in range(depth):
                if (columns[limb, first] ^ columns[limb, second] ^ columns[limb, -1]) & pivots[rank, limb]:
                    flip_bit(words, row, positions[row, rank])
