"""One word at a time: decode it, check it, and where it fails, chase it."""

from collections.abc import Callable

import numpy as np

from reference.arrays import Flags, Integers, Packed
from reference.codes.check import ErrorDetector
from reference.codes.codec import Codec
from reference.node.trace import Trace

# For some of a word's rows, and a count: that many of their least reliable positions.
Weakest = Callable[[Integers, int], Integers]


class WordDecoder:
    """Serves one operation on one batch. `candidates` counts each frame's Chase flips."""

    def __init__(
        self, codec: Codec, detector: ErrorDetector, chase: int, frames: int, trace: Trace | None
    ) -> None:
        self.codec, self.detector, self.trace = codec, detector, trace
        self.positions = min(chase, codec.code.n)
        self.candidates = np.zeros(frames, np.int16)

    def decode(
        self, word: str, rows: Integers, bits: Packed, crc_or_tag: Integers, weakest: Weakest
    ) -> tuple[Packed, Flags]:
        """The codewords, and whether each passes. One that Chase cannot correct stays as it was."""
        codeword, corrected = self.codec.decode(bits)
        passed = self.detector.passes(codeword, crc_or_tag)
        if trace := self.trace:
            syndromes = self.codec.syndromes(bits)
            locator, length = self.codec.locator(syndromes)
            trace.record(word, rows, bits=bits, syndromes=syndromes, locator=locator, locator_length=length)
            crc = self.detector.traced(codeword, crc_or_tag)
            trace.record(word, rows, codeword=codeword, corrected=corrected, crc=crc)
        if self.positions and len(failed := np.flatnonzero(~passed)):
            positions, chased = weakest(failed, self.positions), bits.take(failed, axis=0)
            mismatch = self.detector.mismatch(chased, crc_or_tag[failed])
            flips = self.codec.chase(chased, positions, self.detector.terms, mismatch)
            solved = flips > 0
            codeword[failed[solved]], passed[failed[solved]] = chased[solved], True
            self.candidates[rows[failed]] += np.where(solved, flips, 2**self.positions - 1)
            if trace:
                trace.record(word, rows[failed], weakest=positions, flips=flips)
        return codeword, passed
