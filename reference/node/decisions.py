"""From signed values to packed bits, and to the least reliable of them, in either model."""

import numpy as np

from reference.arrays import Integers, Numbers, Packed, packed_size
from reference.jit import inlined, kernel


def quantise(samples: Numbers) -> Packed:
    """A negative sample is bit 1. Zero is bit 0."""
    bits = np.empty((len(samples), packed_size(samples.shape[1])), np.uint8)
    _quantise(np.ascontiguousarray(samples), bits)
    return bits


def decide(combined: Numbers, direct_bits: Packed) -> Packed:
    """The sign of each combined LLR. A tie goes to the direct link's own bit, which favours neither value."""
    bits = np.array(direct_bits, np.uint8, order="C")
    _decide(np.ascontiguousarray(combined), bits)
    return bits


def weakest(
    values: Numbers, count: int, centre: float = 0.0, rows: Integers | None = None
) -> tuple[Integers, Integers]:
    """Each row's positions of smallest |value + centre|, weakest first; a tie goes to the lower index.

    And how many of them are weaker than the row's strongest: only those may be erased.
    """
    rows = np.arange(len(values)) if rows is None else rows
    positions, erasable = np.empty((len(rows), count), np.int16), np.empty(len(rows), np.int16)
    _weakest(np.ascontiguousarray(values), rows, float(centre), positions, erasable)
    return positions, erasable


@inlined
def _gathered(eight_flags: np.uint64) -> np.uint64:
    """Eight bytes of 0 or 1, read as a little-endian word, to one byte with the first flag on top."""
    return (eight_flags * np.uint64(0x8040201008040201)) >> np.uint64(56)


@kernel
def _quantise(samples: Numbers, bits: Packed) -> None:
    words = np.zeros(bits.shape[1], np.uint64)
    negative = words.view(np.uint8)
    for row in range(len(samples)):
        for i in range(samples.shape[1]):
            negative[i] = samples[row, i] < 0
        for byte in range(len(words)):
            bits[row, byte] = _gathered(words[byte])


@kernel
def _decide(combined: Numbers, bits: Packed) -> None:
    words, ones = np.zeros(bits.shape[1], np.uint64), np.uint64(0x0101010101010101)
    kinds = words.view(np.uint8)  # 1 for a negative value, 2 for a tie
    for row in range(len(combined)):
        for i in range(combined.shape[1]):
            kinds[i] = (combined[row, i] < 0) + 2 * (combined[row, i] == 0)
        for byte in range(len(words)):
            ties = _gathered(words[byte] >> np.uint64(1) & ones)
            bits[row, byte] = _gathered(words[byte] & ones) | (ties & bits[row, byte])


@kernel
def _weakest(values: Numbers, rows: Integers, centre: float, positions: Integers, erasable: Integers) -> None:
    last = positions.shape[1] - 1
    smallest = np.empty(last + 1)
    for row in range(len(rows)):
        source, bar, greatest = rows[row], np.inf, 0.0
        for i in range(values.shape[1]):
            magnitude = abs(values[source, i] + centre)
            greatest = max(greatest, magnitude)
            if i <= last or magnitude < bar:
                place = min(i, last)
                while place and magnitude < smallest[place - 1]:
                    smallest[place], positions[row, place] = smallest[place - 1], positions[row, place - 1]
                    place -= 1
                smallest[place], positions[row, place] = magnitude, i
                bar = smallest[last]
        erasable[row] = np.searchsorted(smallest, greatest)
